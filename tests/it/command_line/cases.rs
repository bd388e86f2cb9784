//! Runs the cases in `tests/cases` whose input only the command can frame.

use super::shell::{run, tapevm};
use crate::cases::all;

#[test]
fn every_case_that_needs_framing_passes() {
    let mut failures = Vec::new();
    for case in all().iter().filter(|case| case.has("--each") || case.json_records().is_none()) {
        let command = Some(case.text("command")).filter(|command| !command.is_empty()).unwrap_or("eval");
        let arguments =
            [command, "-l", case.text("lang")].into_iter().chain(case.flags()).chain(["--", case.text("expr")]);
        let ran = run(tapevm().args(arguments), case.text("input").as_bytes());
        let outcome = match ran.status {
            0 => Ok(ran.stdout.clone()),
            1 => Err("eval"),
            2 => Err("compile"),
            _ => Err("crash"),
        };
        if outcome == Err("crash") || !case.accepts(&outcome) {
            failures.push(format!("{}: {:.400}", case.text("id"), format!("{ran:?}")));
        }
    }
    assert!(failures.is_empty(), "{} cases failed:\n{}", failures.len(), failures.join("\n"));
}
