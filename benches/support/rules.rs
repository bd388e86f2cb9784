//! Rules for the DNS log.

use std::collections::HashSet;
use tapevm::{Language, RuleSet, Vm};

/// So many names: those in the log, in order of first appearance, and then made-up ones.
pub fn names(records: &[String], count: usize) -> Vec<String> {
    let mut seen = HashSet::new();
    let name =
        |record: &String| Some(serde_json::from_str::<serde_json::Value>(record).ok()?["query"].as_str()?.to_owned());
    let in_log = records.iter().filter_map(name).filter(|name| seen.insert(name.clone()));
    in_log.chain((0..).map(|number| format!("made-up-{number}.example"))).take(count).collect()
}

pub fn equalities(names: &[String]) -> Vec<(Language, String)> {
    names
        .iter()
        .map(|name| (Language::Jmespath, format!("query == `{}` && qtype_name == 'A'", serde_json::json!(name))))
        .collect()
}

/// Equalities, ranges, substrings, regexes and networks, of which a record matches a few.
pub fn mixed(names: &[String]) -> Vec<(Language, String)> {
    let rule = |(at, name): (usize, &String)| {
        let number = at / 5;
        let plain = name.replace(|character: char| !character.is_ascii_alphanumeric(), ".");
        match at % 5 {
            0 => (Language::Zed, format!(r#"where query=="{plain}" and qtype_name=="A""#)),
            1 => (Language::Prepper, format!("/trans_id >= {} and /trans_id < {}", number * 32, number * 32 + 20)),
            2 => (Language::Jmespath, format!("contains(uid, 'C{number:03x}')")),
            3 => (Language::Prepper, format!(r#"/query =~ "(\w+\.)?{}""#, plain.replace('.', r"\."))),
            _ => (
                Language::Prepper,
                format!(r#"cidrContains(/id.orig_h, "10.{}.{}.0/24")"#, 44 + number / 256, number % 256),
            ),
        }
    };
    names.iter().enumerate().map(rule).collect()
}

pub fn rule_set(rules: &[(Language, String)]) -> RuleSet {
    let mut builder = RuleSet::builder();
    for (at, (language, source)) in rules.iter().enumerate() {
        builder.add(&format!("rule-{at}"), *language, source).unwrap_or_else(|error| panic!("{error}"));
    }
    builder.build()
}

pub fn matches_of(set: &RuleSet, records: &[String], vm: &mut Vm) -> usize {
    records.iter().map(|record| vm.matching_rules(set, record).unwrap().indices().len()).sum()
}
