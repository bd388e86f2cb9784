//! Rules as people write them are indexed, each on what tells it from the others.

use tapevm::{Language, RuleSet, Vm};

#[test]
fn each_kind_of_condition_is_indexed() {
    use Language::{Jmespath, Prepper, Zed};
    for (language, source, indexed) in [
        (Zed, "mimikatz", r#"the record mentions "mimikatz""#),
        (Zed, "search 10.1.2.3", r#"the record mentions "10.1.2.3""#),
        (Zed, r#"grep("psexec", cmd)"#, r#".cmd mentions "psexec""#),
        (Zed, r#"lower(user)=="root""#, r#".user equals "root" in any case"#),
        (Zed, "cmd ~ /(?i)whoami/", r#".cmd contains "WHOAMI" in any case"#),
        (Zed, r#""prod" in tags"#, r#".tags mentions "prod""#),
        (Zed, r#"over items | where sku=="x1""#, r#".items[*].sku equals "x1""#),
        (Zed, r#"not user=="root" and host=="db""#, r#".host equals "db""#),
        (Jmespath, "ends_with(lower(image), '.exe')", r#".image ends with ".exe" in any case"#),
        (Jmespath, "items[?sku == 'x1']", r#".items[*].sku equals "x1""#),
        (Jmespath, "length(items[?price > `9`]) > `0`", ".items[*].price is at least 9"),
        (Jmespath, "contains(items[*].sku, 'x1')", r#".items[*].sku equals "x1""#),
        (Jmespath, "!(user == 'root') && host == 'db'", r#".host equals "db""#),
        (Prepper, r#"/cmd =~ "(?i).*whoami.*""#, r#".cmd contains "WHOAMI" in any case"#),
        (Prepper, r#"not (/user == "root") and /host == "db""#, r#".host equals "db""#),
    ] {
        let mut builder = RuleSet::builder();
        builder.add("rule", language, source).unwrap();
        assert_eq!(builder.build().explain(0).unwrap(), format!("runs when {indexed}"), "{source}");
    }
}

fn numbered(count: usize, language: Language, source: impl Fn(usize) -> String) -> RuleSet {
    let mut builder = RuleSet::builder();
    (0..count).for_each(|number| _ = builder.add(&number.to_string(), language, &source(number)).unwrap());
    builder.build()
}

#[test]
fn of_the_texts_in_a_pattern_the_rarest_is_taken() {
    let rules = numbered(300, Language::Zed, |number| format!(r"name ~ /user-0*{number}\d/"));
    assert_eq!(rules.explain(123).unwrap(), r#"runs when .name contains "123""#);
    assert_eq!(Vm::new().matching_rules(&rules, r#"{"name": "user-001234"}"#).unwrap().indices(), [0, 1, 12, 123]);
}

#[test]
fn a_rule_runs_only_if_both_of_two_common_conditions_hold() {
    // Each rule fails if it runs.
    let rules = numbered(100, Language::Jmespath, |number| {
        format!("abs('') && a == `{}` && b == `{}`", number / 10, number % 10)
    });
    let mut vm = Vm::new();
    let ran = vm.matching_rules(&rules, r#"{"a": 4, "b": 2}"#).unwrap().failures();
    assert_eq!(Vec::from_iter(ran.iter().map(|(rule, _)| *rule)), [42]);
}
