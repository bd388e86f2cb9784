//! The TOML file of rules. It is a stored format: what reads today must always read.

use super::{Finding, Written};
use hashbrown::HashMap;
use std::fmt::Display;
use std::str::FromStr;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Calls `take` with each rule, with its language if it names one. Returns the mistakes.
pub(crate) fn read<L: FromStr<Err: Display>>(text: &str, take: &mut dyn FnMut(Written, Option<L>)) -> Vec<Finding> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n");
    let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
    let mut reader = TomlRules { line_ends, first_lines: HashMap::new(), take, mistakes: Vec::new() };
    match DeTable::parse(&text) {
        Ok(document) => reader.document(document.into_inner()),
        Err(_) if text.trim_start().starts_with('{') => {
            reader.mistake(0, "this is JSON, not TOML; the rules file comes first, then the inputs".to_owned());
        }
        Err(error) => {
            reader.mistake(error.span().unwrap_or_default().start, format!("not valid TOML: {}", error.message()))
        }
    }
    reader.mistakes
}

struct TomlRules<'t, L> {
    line_ends: Vec<usize>,
    /// The line on which each name was first given.
    first_lines: HashMap<String, usize>,
    take: &'t mut dyn FnMut(Written, Option<L>),
    mistakes: Vec<Finding>,
}

impl<L: FromStr<Err: Display>> TomlRules<'_, L> {
    /// Takes the document apart as it goes, so that the compiled rules can reuse its memory.
    fn document(&mut self, document: DeTable<'_>) {
        for (key, value) in document {
            let at = key.span().start;
            match (key.get_ref().as_ref(), value.into_inner()) {
                ("rule", DeValue::Array(rules)) => rules.into_iter().for_each(|rule| self.rule(&rule)),
                ("rule", _) => self.mistake(at, "write `[[rule]]`, with double brackets, above each rule".to_owned()),
                (other, _) => self.mistake(at, format!("unknown key `{other}`; each rule starts with `[[rule]]`")),
            }
        }
    }

    fn rule(&mut self, rule: &Spanned<DeValue<'_>>) {
        let (start, DeValue::Table(table)) = (rule.span().start, rule.get_ref()) else {
            return self.mistake(rule.span().start, "a rule is a table with `name` and `expr`".to_owned());
        };
        let text = |key: &str| table.get(key).and_then(|value| Some((value.span().start, value.get_ref().as_str()?)));
        let title = text("name").map_or_else(|| "a rule".to_owned(), |(_, name)| format!("rule `{name}`"));
        let mut problems = Vec::new();
        for (key, value) in table {
            let at = key.span().start;
            let key = key.get_ref().as_ref();
            if !["name", "lang", "expr"].contains(&key) {
                problems.push((at, format!("unknown key `{key}`; the keys are `name`, `lang` and `expr`")));
            } else if !value.get_ref().is_str() {
                problems.push((at, format!("`{key}` must be a string")));
            }
        }
        for key in ["name", "expr"].into_iter().filter(|key| !table.contains_key(*key)) {
            problems.push((start, format!("`{key}` is missing")));
        }
        let name = text("name")
            .and_then(|(at, name)| self.claim(name, at).map_err(|problem| problems.push((at, problem))).ok());
        let language = text("lang")
            .map(|(at, name)| name.parse().map_err(|error: L::Err| problems.push((at, error.to_string()))))
            .transpose();
        for (at, problem) in problems {
            self.mistake(at, format!("{title}: {problem}"));
        }
        // A rule without a good name still has its expression checked.
        if let (Some((at, source)), Ok(language)) = (text("expr"), language) {
            let rule = Written { name, title, source: source.to_owned(), line: self.line(at) };
            (self.take)(rule, language);
        }
    }

    fn claim(&mut self, name: &str, at: usize) -> Result<String, String> {
        if name.is_empty() {
            return Err("the name is empty".to_owned());
        } else if let Some(first) = self.first_lines.get(name) {
            return Err(format!("duplicate name, first used on line {first}"));
        }
        self.first_lines.insert(name.to_owned(), self.line(at));
        Ok(name.to_owned())
    }

    fn mistake(&mut self, at: usize, problem: String) {
        self.mistakes.push((self.line(at), problem));
    }

    fn line(&self, at: usize) -> usize {
        self.line_ends.partition_point(|end| *end < at) + 1
    }
}
