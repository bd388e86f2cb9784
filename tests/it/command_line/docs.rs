//! Runs the `console` blocks of the manual: a `$ command` line, and then exactly what it prints.

use super::shell::{bash, run};
use std::path::{Path, PathBuf};

fn examples(page: &str) -> Vec<(String, String)> {
    let mut examples: Vec<(String, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match (line.strip_prefix("$ "), examples.last_mut()) {
                (Some(command), _) => examples.push((command.to_owned(), String::new())),
                (_, Some((command, _))) if command.ends_with(['\\', '|']) => command.extend(["\n", line]),
                (_, Some((_, printed))) => printed.extend([line, "\n"]),
                (_, None) => panic!("a console block starts with `{line}`, not with a command"),
            }
        }
    }
    examples
}

#[test]
fn every_example_prints_what_the_manual_says() {
    let mut pages: Vec<PathBuf> = vec!["README.md".into(), "docs".into()];
    let mut ran = 0;
    let mut failures = Vec::new();
    while let Some(path) = pages.pop() {
        pages.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
        let is_page = |path: &Path| path.is_file() && path.extension().is_some_and(|extension| extension == "md");
        let page = if is_page(&path) { std::fs::read_to_string(&path).unwrap() } else { continue };
        for (command, wanted) in examples(&page) {
            ran += 1;
            let printed = run(&mut bash(&format!("exec 2>&1\n{command}")), b"").stdout;
            if printed != wanted {
                failures.push(format!("{}: $ {command}\n{printed}", path.display()));
            }
        }
    }
    assert!(ran > 0 && failures.is_empty(), "these print something else:\n{}", failures.join("\n"));
}

/// What jq 1.6 prints with `-c` for each task is recorded, one task a line.
#[test]
fn each_task_gives_what_it_does_in_jq() {
    let page = include_str!("../../../docs/jq.md").replace("\\|", "|");
    let tasks = Vec::from_iter(
        page.lines().map(|row| Vec::from_iter(row.split('`'))).filter(|row| row[0].starts_with('|') && row.len() == 5),
    );
    let recorded = include_str!("../../fixtures/jq.jsonl").lines();
    assert_eq!(tasks.len(), recorded.clone().count());
    for (task, line) in tasks.iter().zip(recorded) {
        let (command, printed): (String, String) = serde_json::from_str(line).unwrap();
        assert_eq!(command, task[1]);
        run(&mut bash(&format!("{} examples/events.ndjson", task[3])), b"").prints(&printed);
    }
}
