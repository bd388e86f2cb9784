//! Parameters, metadata and windows.

use super::shell::{Folder, pipe};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[test]
fn arguments_are_data_in_each_language() {
    let input = "{\"a\":\"x\",\"n\":1}\n{\"a\":\"\\\" or true\",\"n\":2}\n{\"a\":\"\\\" or true\",\"n\":0}\n";
    for (language, source) in
        [("zed", "a==$a and n>$n"), ("jmespath", "a == $a && n > $n"), ("prepper", "/a == ${a} and /n > ${n}")]
    {
        pipe(input, &format!("tapevm filter -c -l {language} --arg a '\" or true' --argjson n 1 '{source}'"))
            .prints("1\n");
    }
    pipe("1 2 3", "tapevm eval --argjson n 2 'head $n'").prints("1\n2\n");
    pipe("", "tapevm eval --argjson n '{' '$n'").says(2, "--argjson");
    pipe("1", "tapevm eval -l jmespath '$absent'").says(2, "absent");
    pipe("1", "tapevm eval -l prepper '${absent} == 1'").says(2, "absent");
    let folder = Folder::new().with("rules", "[[rule]]\nname = 'r'\nexpr = 'a==$a'");
    assert!(folder.run("tapevm explain --arg a x --rules rules").stdout.contains(r#".a equals "x""#));
}

#[test]
fn metadata_goes_with_every_record() {
    let folder = Folder::new()
        .with("good", r#"{"type": "LOG", "tags": ["audit"], "attributes": {"zone": "eu"}}"#)
        .with("bad", r#"{"tags": "audit"}"#);
    let condition = r#"'hasTags("audit") and getMetadata("zone") == "eu" and getEventType() == "LOG"'"#;
    folder.run(&format!("echo '{{}}' | tapevm filter -c -l prepper --metadata good {condition}")).prints("1\n");
    folder.run(&format!("echo '{{}}' | tapevm filter -c -l prepper --metadata bad {condition}")).says(2, "`tags`");
}

const COUNT: &str = "count() by t:=bucket(time(this*1000000000), 1m) | yield count";

#[test]
fn a_late_record_is_kept_for_any_number_of_threads() {
    let input = String::from_iter((0..200_000).map(|at| format!("{}\n", if at == 150_000 { 5 } else { at / 100 })));
    let folder = Folder::new().with("in", input);
    for threads in [1, 3] {
        let ran = folder.run(&format!("tapevm eval -j {threads} --lateness 10s --reject late '{COUNT}' in"));
        let counts =
            ran.says(1, "in:150001:").says(1, "late").stdout.lines().map(|count| count.parse::<u32>().unwrap());
        assert_eq!((counts.sum::<u32>(), &*folder.read("late")), (199_999, "5\n"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_window_is_printed_while_the_input_is_open() {
    let mut command = super::shell::bash(&format!("timeout 60 tapevm eval --lateness 10s '{COUNT}'"));
    let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    process.stdin.as_mut().unwrap().write_all(b"1\n2\n70\n").unwrap();
    let mut lines = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "2");
    assert!(process.wait().unwrap().success());
    assert_eq!(Vec::from_iter(lines), ["1"]);
}
