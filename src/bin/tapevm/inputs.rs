//! Which files a run reads.

use crate::Outcome;
use crate::message::Fatal;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use tapevm::{Input, Program};

#[derive(Default)]
pub struct Inputs {
    /// No folders. `-` is stdin.
    pub paths: Vec<PathBuf>,
    /// For each of the first paths, the name by which the query asked for it.
    pub sources: Vec<&'static str>,
}

impl Inputs {
    /// Those that the command line names, or else stdin.
    pub fn named(mut paths: Vec<PathBuf>) -> Outcome<Self> {
        if paths.is_empty() {
            if io::stdin().is_terminal() {
                return Err(Fatal::new("there is no input")
                    .with_hint("name a file or pipe one in; `-` reads what you type, and `eval -n` needs no input"));
            }
            paths.push("-".into());
        }
        Ok(Self { paths: paths.into_iter().flat_map(files).collect(), sources: Vec::new() })
    }

    /// The files that the program names come first. Without one of them its results would be wrong, not just fewer.
    pub fn of_program(program: &Program, named: Vec<PathBuf>) -> Outcome<Self> {
        let mut inputs = Self::default();
        for name in program.sources() {
            if let Some(error) = Path::new(name).metadata().err().filter(|_| name != "-") {
                let hint = "the query's `file` names it; to search for the word, quote it: \"file\"";
                return Err(Fatal::file("read", Path::new(name), &error).with_hint(hint));
            }
            inputs.paths.extend(files(name.into()));
            // It is needed until the process ends.
            inputs.sources.resize(inputs.paths.len(), name.to_owned().leak());
        }
        if program.reads_input() {
            inputs.paths.extend(Self::named(named)?.paths);
        }
        Ok(inputs)
    }
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    if path == Path::new("-") { vec![path] } else { Input::list(path) }
}
