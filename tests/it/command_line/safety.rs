//! Nothing is lost to a signal, a closed pipe, another writer or a run that does not start.

use super::shell::{Folder, bash, numbered};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

const RULES: &str = "[[rule]]\nname = 'even'\nexpr = 'n%2==0'\n";

/// Starts a command on a pipe that stays open, and waits until it has read these records.
fn started(line: &str, records: &str) -> Child {
    // Tests that run in the background of a shell ignore SIGINT, and the command would then do the same.
    let line =
        if cfg!(target_os = "linux") { &line.replace("tapevm ", "env --default-signal=INT tapevm ") } else { line };
    let mut command = bash(line);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(format!("{records}bad\n").as_bytes()).unwrap();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

fn signal(child: &Child, name: &str) {
    assert!(bash(&format!("kill -{name} {}", child.id())).status().unwrap().success());
}

#[test]
fn a_signal_ends_the_input_and_then_the_process() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let folder = Folder::new().with("rules", RULES);
        let path = folder.run("pwd").stdout;
        let line = format!("cd {}; exec tapevm route -c --out-dir out rules", path.trim());
        let mut child = started(&line, "{\"n\":2}\n");
        let _open = child.stdin.take();
        signal(&child, name);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), &output.stdout[..]), (Some(number), &b"{\"even\":1}\n"[..]));
        assert_eq!(folder.read("out/even.ndjson"), "{\"n\":2}\n");
    }
}

#[test]
fn a_second_signal_stops_at_once() {
    // Nobody reads the results, so the run cannot finish.
    let mut child = started("exec tapevm eval -j1 'sort n'", &numbered(3000).concat());
    let _open = child.stdin.take();
    signal(&child, "INT");
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    while child.try_wait().unwrap().is_none() {
        signal(&child, "TERM");
    }
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}

#[test]
fn two_runs_can_append_to_one_file() {
    let folder = Folder::new().with("in", numbered(20_000).concat());
    folder
        .run("tapevm eval pass in >> out & tapevm filter 'where true' in >> out; wait; tapevm eval 'count()' out")
        .prints("40000\n");
}

#[test]
fn files_are_written_to_their_end_when_stdout_is_closed() {
    let folder = Folder::new().with("rules", RULES).with("in", numbered(20_000).concat());
    folder
        .run("tapevm route --unmatched rest rules in | head -1 >/dev/null; wc -l < rest | tr -d ' '")
        .prints("10000\n");
}

#[test]
fn nothing_is_emptied_by_a_run_that_does_not_start() {
    let folder = Folder::new().with("rules", RULES).with("in", "{\"n\":2}\n{\"n\":1}\n").with("bad", "earlier");
    folder.run("tapevm route --out-dir out --unmatched rest rules in").prints("");
    for refused in [
        "--out-dir out rules in",
        "--overwrite --out-dir out --unmatched rest rules in nope",
        "--overwrite --out-dir out --unmatched no/folder rules in",
        "--out-dir new/deep --unmatched rest rules in",
    ] {
        assert_eq!(folder.run(&format!("tapevm route --reject bad {refused}")).status, 2);
        folder
            .run("cat bad out/even.ndjson rest; ls")
            .prints("earlier{\"n\":2}\n{\"n\":1}\nbad\nin\nout\nrest\nrules\n");
    }
}
