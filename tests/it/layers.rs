//! Imports point one way, down the table in the architecture's page.

use std::path::PathBuf;

#[test]
fn each_folder_imports_only_from_those_below_it() {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    let layers: Vec<Vec<_>> =
        rows.map(|folders| folders.split(['`', ',', ' ']).filter(|name| !name.is_empty()).collect()).collect();
    let (mut files, mut upward) = (0, Vec::new());
    for (level, folder) in
        layers.iter().enumerate().flat_map(|(level, folders)| folders.iter().map(move |folder| (level, folder)))
    {
        let mut pending = vec![PathBuf::from("src").join(folder)];
        while let Some(path) = pending.pop() {
            pending.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
            let Ok(source) = std::fs::read_to_string(&path) else { continue };
            let forbidden = layers[..=level].iter().flatten().filter(|other| *other != folder);
            upward.extend(
                forbidden
                    .filter(|other| source.contains(&format!("crate::{other}")))
                    .map(|other| (path.clone(), *other)),
            );
            files += 1;
        }
    }
    assert!(files > 100 && upward.is_empty(), "{upward:?}");
}
