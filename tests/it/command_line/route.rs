//! `route`, and rules files.

use super::shell::{Folder, numbered};

const RULES: &str = include_str!("../../fixtures/rules-1.toml");
const BOTH: &str = r#"{"rcode": "NXDOMAIN", "rtt": 1}"#;
const SLOW: &str = r#"{"rtt": 2}"#;

fn folder() -> Folder {
    Folder::new().with("rules", RULES).with("in", format!("{BOTH}\n{{}}\n{{\n  \"rtt\": 2\n}}\n"))
}

fn rule(name: &str, expression: &str) -> String {
    format!("[[rule]]\nname = '{name}'\nlang = 'jmespath'\nexpr = '{expression}'\n")
}

#[test]
fn records_are_printed_with_their_rules() {
    let wanted = format!(
        "{{\"rules\":[\"failed-lookups\",\"slow\"],\"event\":{BOTH}}}\n{{\"rules\":[\"slow\"],\"event\":{SLOW}}}\n"
    );
    folder().run("tapevm route -l jmespath rules in").prints(&wanted);
    folder().run("tapevm route -l jmespath --first rules < in").prints(&wanted.replace(",\"slow\"", ""));
    let from_windows = format!("\u{feff}{}", RULES.replace('\n', "\r\n"));
    folder().with("rules", from_windows).run("tapevm route -l jmespath rules in").prints(&wanted);
}

#[test]
fn counts_include_zeros() {
    folder()
        .run("tapevm route -c -l jmespath rules in")
        .prints("{\"failed-lookups\":1,\"slow\":2,\"never \\\"seen\\\" é\":0}\n");
}

#[test]
fn files_are_written_and_never_silently_replaced() {
    let folder = folder();
    let command = "tapevm route -l jmespath --out-dir out/deep --unmatched rest rules in";
    folder.run(command).prints("");
    folder.run(command).says(2, "rest exists").says(2, "--overwrite");
    folder.run(&format!("rm rest; {command}")).says(2, "failed-lookups.ndjson exists");
    folder.run(&format!("{command} --overwrite")).prints("");
    folder.run(&format!("{command} --overwrite out/deep/slow.ndjson")).says(2, "is also an input");
    assert_eq!(folder.read("out/deep/slow.ndjson"), format!("{BOTH}\n{SLOW}\n"));
    assert_eq!(
        (folder.read("out/deep/failed-lookups.ndjson"), folder.read("rest")),
        (format!("{BOTH}\n"), "{}\n".into())
    );
}

#[test]
fn nothing_is_written_outside_the_folder() {
    for name in ["../escaped", "/escaped", "a\\b"] {
        let ran = folder().with("rules", rule(name, "rtt")).run("tapevm route --out-dir out rules in; ls");
        assert_eq!(ran.says(0, "cannot name a file").stdout, "in\nrules\n");
    }
    let folder = folder().with("rules", rule("link", "rcode"));
    folder.run("mkdir out; ln -s ../escaped out/link.ndjson; tapevm route --out-dir out rules in").says(2, "exists");
    folder.run("tapevm route --overwrite --out-dir out rules in; ls").prints("in\nout\nrules\n");
}

#[test]
fn there_may_be_more_rules_than_file_descriptors() {
    let lines = numbered(5000);
    let rules = (0..300).map(|n| rule(&format!("r{n}"), &format!("n == `{n}` || n == `{}`", 4999 - n)));
    let folder = Folder::new().with("rules", rules.collect::<String>()).with("in", lines.concat());
    folder.run("ulimit -n 20; tapevm route -j 3 --out-dir out rules in").prints("");
    (0..300).for_each(|n| assert_eq!(folder.read(&format!("out/r{n}.ndjson")), lines[n].clone() + &lines[4999 - n]));
}

#[test]
fn a_rule_that_fails_does_not_disturb_the_others() {
    let folder = Folder::new().with("rules", rule("bad", "abs(@)") + &rule("worse", "ceil(@)") + &rule("good", "@"));
    let ran = folder.run("echo '\"x\"' | tapevm route --reject kept rules");
    assert_eq!(
        ran.says(1, "<stdin>:1:1: rule `bad`").says(1, "rule `worse`").stdout,
        "{\"rules\":[\"good\"],\"event\":\"x\"}\n"
    );
    assert_eq!(folder.read("kept"), "\"x\"\n");
}

#[test]
fn check_reports_every_bad_rule_with_its_name_and_line() {
    let others = "[[rule]]\nname = 'c'\nlang = 'jq'\nexp = 'a'\n[[rule]]\nexpr = 1\n[settings]\n";
    let ran = Folder::new()
        .with("rules", rule("a", "lenght(a)") + &rule("a", "a[") + others)
        .run("tapevm check --rules rules");
    let wanted = [
        "rules:4: rule `a`: unknown function `lenght`",
        "rules:6: rule `a`: duplicate name, first used on line 2",
        "rules:8: rule `a`: ",
        "rules:9: rule `c`: `expr` is missing",
        "rules:11: rule `c`: unknown language `jq`",
        "rules:12: rule `c`: unknown key `exp`",
        "rules:13: a rule: `name` is missing",
        "rules:14: a rule: `expr` must be a string",
        "rules:15: unknown key `settings`",
    ];
    let found: Vec<_> = ran.stderr.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(|(line, start)| line.starts_with(start)),
        "{found:#?}"
    );
    assert_eq!(ran.status, 2);
    folder().run("tapevm check -l jmespath --rules rules").prints("");
    folder().with("rules", "[[rule]]\nname = a\n").run("tapevm check --rules rules").says(2, "rules:2: not valid TOML");
    folder().run("tapevm route in rules").says(2, "the rules file comes first");
}

#[test]
fn explain_has_a_line_for_each_rule() {
    let ran = folder().run("tapevm explain -l jmespath --rules rules");
    assert!(
        ran.stdout.starts_with("failed-lookups: ")
            && ran.stdout.contains("NXDOMAIN")
            && ran.stdout.lines().count() == 3
    );
}
