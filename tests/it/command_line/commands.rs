//! The commands and their options, end to end.

use super::shell::{Folder, numbered, pipe, tapevm};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[test]
fn eval_prints_in_each_style() {
    let input = r#"{"a": {"b": "x\ty"}}"#;
    pipe(input, "tapevm eval -l jmespath a").prints("{\"b\":\"x\\ty\"}\n");
    pipe(input, "tapevm eval -l jmespath -r a.b").prints("x\ty\n");
    pipe(input, "tapevm eval -l jmespath -p a").prints("{\n  \"b\": \"x\\ty\"\n}\n");
    pipe(input, "tapevm eval -l carbon z").prints("undef\n");
    pipe(input, "tapevm eval -l carbon --skip-missing z").prints("");
    pipe(input, "tapevm eval -l jmespath -n 'type(@) == `\"null\"`'").prints("true\n");
    pipe("1 2\n3", "tapevm eval -l jmespath --slurp 'sum(@)'").prints("6\n");
}

#[test]
fn filter_keeps_bytes_counts_and_inverts() {
    let input = "{ \"a\" : 1.0 }\n{\"a\":2}\n{\n  \"a\": 1\n}\n";
    pipe(input, "tapevm filter -l prepper '/a == 2'").prints("{\"a\":2}\n");
    pipe(input, "tapevm filter -l prepper -v '/a == 2'").prints("{ \"a\" : 1.0 }\n{\n  \"a\": 1\n}\n");
    pipe(input, "tapevm filter -l prepper -cv '/a == 2'").prints("2\n");
    pipe(input, "tapevm filter -l prepper -c '/a == 3'").prints("0\n");
}

#[test]
fn files_and_stdin_are_read_in_order() {
    let folder = Folder::new().with("one", "1").with("two", "2\n").with("query", "\u{feff}[@,\r\n@]\r\n");
    folder.run("echo 3 | tapevm eval -l jmespath @ one - two").prints("1\n3\n2\n");
    folder.run("tapevm eval -l jmespath -f query one two").prints("[1,1]\n[2,2]\n");
    let ran = folder.run("tapevm eval -l jmespath @ one absent two");
    assert_eq!(ran.says(2, "cannot read absent: No such file").stdout, "1\n2\n");
}

#[test]
fn any_number_of_threads_gives_the_same_output() {
    let lines = numbered(20_000);
    let folder = Folder::new().with("in", lines.concat());
    let wanted: String = lines.iter().filter(|line| line.contains("k3")).map(String::as_str).collect();
    for threads in [1, 2, 5] {
        folder.run(&format!("tapevm filter -j {threads} -l jmespath \"key == 'k3'\" in")).prints(&wanted);
        folder.run(&format!("cat in | tapevm eval -j {threads} -l qest --slurp sum:n")).prints("199990000\n");
    }
}

#[test]
fn results_far_larger_than_their_records_stay_in_order() {
    let input: String = (0..200).map(|n| format!("{n}\n")).collect();
    let ran = pipe(&input, "tapevm eval -j 3 -l jmespath -r 'pad_left(to_string(@), `50000`)'");
    assert!(ran.stdout.len() > 10_000_000 && ran.stdout.replace(' ', "") == input);
}

#[test]
fn output_comes_as_soon_as_input_pauses() {
    let mut command = tapevm();
    command.args(["eval", "-j", "3", "-l", "jmespath", "a"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let steps = ["{\"a\":0}", "{\"a\":1}\n", "{\"a\":\"cut\n{\"a\":2}\n", "{\"a\":0,\n{\"a\":3}\n{\n", "\"a\":4\n}\n"];
    for (number, step) in steps.iter().enumerate() {
        stdin.write_all(step.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), number.to_string());
    }
    drop(stdin);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn fail_fast_stops_at_the_first_failure_even_on_an_idle_pipe() {
    let mut command = tapevm();
    command.args(["eval", "--fail-fast", "-j", "3", "-l", "jmespath", "abs(@)"]).stdin(Stdio::piped());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"1\n\"x\"\n2\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"1\n"[..]));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    pipe("", "yes 1 | tapevm eval -l jmespath @ | head -1; exit ${PIPESTATUS[1]}").prints("1\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    pipe("1", "tapevm eval -l jmespath @ > /dev/full").says(2, "cannot write the output: No space left");
    pipe("1", "tapevm filter -c -l jmespath @ > /dev/full").says(2, "cannot write the output: No space left");
    pipe("x", "tapevm eval -l jmespath --reject /dev/full @").says(2, "cannot write /dev/full: No space left");
}

#[test]
fn an_output_that_is_also_an_input_is_refused() {
    let folder = Folder::new().with("in", "1\n").with("query", "@");
    folder.run("ln in link");
    for tail in ["@ in >> in", "@ in --reject link", "@ --reject ./in < in", "-f query in --reject query"] {
        folder.run(&format!("tapevm eval -l jmespath {tail}")).says(2, "is also an input");
    }
    assert_eq!((folder.read("in"), folder.read("query")), ("1\n".into(), "@".into()));
}

#[test]
fn stats_count_records_matches_and_failures() {
    let input = "{\"a\":\"yes\"}\n{\"a\":\"no\"}\n{\"a\":\"no\"}\n{\"a\":\"yes\"}\n{\"a\":\"no\"}\n";
    pipe(format!("{input}?"), "tapevm filter --stats -l jmespath \"a == 'yes'\"")
        .says(1, "6 records, 2 matches, 1 failure in");
    pipe(input, "tapevm filter --stats --assume-valid -l jmespath \"a == 'yes'\"")
        .says(0, "5 records, 2 matches, 0 failures");
}

#[test]
fn check_and_explain_run_nothing() {
    pipe("", "tapevm check -l prepper '/a == 1'").prints("");
    pipe("", "tapevm check -l jmespath 'lenght(a)'").says(2, "^^^^^^").says(2, "did you mean `length`?");
    assert!(pipe("", "tapevm explain -l jmespath 'tags[*].text'").stdout.contains("reads .tags[*].text"));
    pipe("", "tapevm explain -l qest --ast sum:a").prints("{\"pipe\":[\"sum\"],\"path\":[\"a\"]}\n");
}

#[test]
fn typical_slips_are_told_what_to_do_next() {
    let folder = Folder::new().with("in.json", "[{\"a\": 1}]");
    folder.run("tapevm eval -l jmespath '.a | .b' in.json").says(2, "looks like jq");
    folder.run("tapevm filter -l jmespath '/a == 1' in.json").says(2, "use `-l prepper`");
    folder.run("tapevm filter -l jmespath in.json a").says(2, "the expression comes first");
    folder.run("tapevm eval --each .a in.json").says(0, "looks like jq");
    folder.run("tapevm filter 'tail 1' in.json").says(2, "use `eval`");
    folder.run("tapevm .a in.json").says(2, "a command comes first");
    folder.run("tapevm -l jmespath eval a").says(2, "a command comes first");
    folder.run("tapevm eval -l jq a").says(2, "possible values: zed, jmespath");
    folder.run("tapevm eval -n -l jmespath a in.json").says(2, "-n reads no input");
    folder.run("tapevm filter -l jmespath a in.json").says(0, "--each");
}

#[test]
fn colour_is_for_terminals_and_user_text_stays_text() {
    let colours =
        |settings: &str| pipe("", &format!("{settings} tapevm check -l jmespath '['")).stderr.contains('\x1b');
    assert_eq!(
        [colours(""), colours("NO_COLOR= CLICOLOR_FORCE=1"), colours("NO_COLOR=1 CLICOLOR_FORCE=1")],
        [false, true, false]
    );
    pipe("", "tapevm eval -l jmespath a $'\\e[2J'").says(2, "\\u{1b}[2J");
}

#[test]
fn help_completions_and_the_manual_cover_the_options() {
    assert!(pipe("", "tapevm filter --help").stdout.contains("Examples:"));
    assert!(pipe("", "tapevm completions bash").stdout.contains("--assume-valid"));
    assert!(pipe("", "tapevm man").stdout.contains("out\\-dir"));
}

#[test]
fn aggregates_and_ordered_queries_are_right_with_any_threads() {
    let folder = Folder::new().with("in", numbered(45_000).concat());
    for query in ["count(), sum(n), collect(n) by key", "n % 999 == 0 | sort -r n | cut n", "yield n / 9000 | uniq"] {
        let alone = folder.run(&format!("tapevm eval -j 1 '{query}' in"));
        assert!(alone.stdout.lines().count() >= 5, "{alone:?}");
        folder.run(&format!("tapevm eval -j 8 '{query}' in")).prints(&alone.stdout);
    }
    folder.run("tapevm filter 'count()' in").says(2, "`tapevm eval` prints its results");
}

#[test]
fn head_stops_the_reading() {
    pipe("", "yes '{\"a\":1}' | tapevm eval -z -j 4 'head 2'").prints("{a:1}\n{a:1}\n");
    pipe("", "yes '{\"a\": 1}' | tapevm filter 'a == 1 | head 1'").prints("{\"a\": 1}\n");
}

#[test]
fn a_malformed_constant_pattern_is_warned_of_and_gives_false() {
    let rules = "[[rule]]\nname = 'all'\nexpr = 'true'\n[[rule]]\nname = 'logs'\nexpr = '/a !~ \"*.log\"'\n";
    let folder = Folder::new().with("rules.toml", rules).with("in.json", r#"{"a": "x"}"#);
    let in_expression = "warning: bad regular expression: a `*` has nothing to repeat";
    let in_rules = "warning: rules.toml:6: rule `logs`: bad regular expression";
    for (line, words, stdout) in [
        (r#"tapevm check -l prepper '/a !~ "*.log"'"#, in_expression, ""),
        (r#"tapevm eval -l prepper '/a !~ "*.log"' in.json"#, in_expression, "false\n"),
        (r#"tapevm filter -c -l prepper '/a !~ "*.log"' in.json"#, in_expression, "0\n"),
        ("tapevm check -l prepper --rules rules.toml", in_rules, ""),
        ("tapevm route -c -l prepper rules.toml in.json", in_rules, "{\"all\":1,\"logs\":0}\n"),
    ] {
        assert_eq!(folder.run(line).says(0, words).says(0, "|       ^^^^^^^").stdout, stdout, "{line}");
    }
}
