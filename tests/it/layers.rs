//! Imports point one way: down the table in the architecture's page, and never in a circle within a folder.

use proc_macro2::{TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The names on the way from the crate's root to a module or an item.
type Names = Vec<String>;

/// Every path in some source, with each `use` tree spread out. Macros count; comments and strings do not.
fn paths(tokens: TokenStream, prefix: &[String], found: &mut Vec<Names>) {
    let mut path = prefix.to_vec();
    let mut colons = 2;
    for token in tokens {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
            TokenTree::Ident(name) if colons == 2 => {
                path.push(name.to_string());
                colons = 0;
            }
            other => {
                let goes_on = colons == 2;
                let ended = std::mem::replace(&mut path, prefix.to_vec());
                colons = 2;
                match other {
                    TokenTree::Group(group) => paths(group.stream(), if goes_on { &ended } else { &[] }, found),
                    TokenTree::Ident(name) => {
                        path.push(name.to_string());
                        colons = 0;
                    }
                    _ => {}
                }
                found.push(ended);
            }
        }
    }
    found.push(path);
}

/// What a module's source names, as paths from the root.
fn imports(module: &[String], source: &str, is_module: impl Fn(&[String]) -> bool) -> Vec<Names> {
    // Unit tests may use whatever they like.
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut found = Vec::new();
    paths(source.parse().unwrap(), &[], &mut found);
    let resolve = |path: Names| {
        let ups = path.iter().take_while(|name| *name == "super").count();
        match path.first()?.as_str() {
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&module[..module.len().checked_sub(ups)?], &path[ups..]].concat()),
            _ => (path.len() > 1 && is_module(&[module, &path[..1]].concat())).then(|| [module, &path].concat()),
        }
    };
    found.into_iter().filter_map(resolve).filter(|path| !path.is_empty()).collect()
}

struct Crate {
    sources: BTreeMap<Names, String>,
}

impl Crate {
    fn read() -> Self {
        let mut sources = BTreeMap::new();
        let mut pending = vec![PathBuf::from("src")];
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                sources.insert(module_of(&path), std::fs::read_to_string(&path).unwrap());
            }
        }
        // The command is a crate of its own, which can reach only the public API.
        let is_left_out = |name: &String| ["bin", "tests", "testing"].contains(&name.as_str());
        sources.retain(|module, _| !module.iter().any(is_left_out));
        Self { sources }
    }

    /// For each module, the modules that define what it uses.
    fn dependencies(&self) -> BTreeMap<&Names, BTreeSet<Names>> {
        let is_module = |path: &[String]| self.sources.contains_key(path);
        let imports: BTreeMap<_, _> =
            self.sources.iter().map(|(module, source)| (module, imports(module, source, is_module))).collect();
        let home = |path: &Names| {
            let mut path = path.clone();
            loop {
                let known = (0..=path.len()).rfind(|length| is_module(&path[..*length])).unwrap();
                let module = path[..known].to_vec();
                let is_reexport = |other: &&Names| {
                    other.len() > known + 1 && other.starts_with(&module) && other.last() == path.get(known)
                };
                match imports[&module].iter().find(is_reexport) {
                    Some(original) => path = original.clone(),
                    None => return module,
                }
            }
        };
        imports.iter().map(|(module, paths)| (*module, paths.iter().map(home).collect())).collect()
    }
}

fn module_of(file: &Path) -> Names {
    let names = file.with_extension("").iter().skip(1).map(|name| name.to_str().unwrap().to_owned()).collect::<Names>();
    names.into_iter().filter(|name| name != "mod" && name != "lib").collect()
}

#[test]
fn every_way_to_write_an_import_is_seen() {
    let source = "use crate::{json, vm::{Frame}}; // crate::ir\n fn f(a: super::B) { m!(crate::api::Vm::new()) }";
    let found = imports(&["x".into(), "y".into()], source, |_| false);
    for wanted in ["json", "vm::Frame", "x::B", "api::Vm::new"] {
        assert!(found.iter().any(|path| path.join("::") == wanted), "{wanted} in {found:?}");
    }
    assert!(!found.iter().any(|path| path[0] == "ir"));
}

#[test]
fn each_module_imports_only_from_those_below_it() {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    let layers: Vec<Vec<_>> = rows.map(|names| names.split(['`', ',', ' ']).collect()).collect();
    let level = |name: &str| layers.iter().position(|layer| layer.contains(&name)).expect(name);
    let mut upward = Vec::new();
    for (module, used) in Crate::read().dependencies() {
        let Some(ours) = module.first() else { continue };
        let is_upward = |other: &Names| other.first().is_some_and(|top| top != ours && level(top) <= level(ours));
        upward.extend(used.into_iter().filter(is_upward).map(|other| (module.join("::"), other.join("::"))));
    }
    assert!(upward.is_empty(), "{upward:?}");
}

/// What a folder's `mod.rs` defines is the vocabulary of its files, so only they are compared.
#[test]
fn the_files_of_a_folder_form_no_circle() {
    let mut edges = BTreeSet::new();
    for (module, used) in Crate::read().dependencies() {
        for other in used {
            let shared = module.iter().zip(&other).take_while(|(ours, theirs)| ours == theirs).count();
            if shared < module.len() && shared < other.len() {
                edges.insert((module[..=shared].join("::"), other[..=shared].join("::")));
            }
        }
    }
    assert!(edges.len() > 100);
    // An import that leads to a dead end, or that nothing leads to, is in no circle.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| before.iter().any(|edge| edge.0 == *to) && before.iter().any(|edge| edge.1 == *from));
        if edges == before {
            break;
        }
    }
    assert!(edges.is_empty(), "{edges:#?}");
}
