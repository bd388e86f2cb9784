//! The TOML file of rules. It is a stored format: what reads today must always read.

use crate::message::{self, Fatal, shown};
use crate::{Outcome, files, limits};
use std::collections::HashMap;
use std::path::Path;
use tapevm::{Compiler, Language, RuleSet, RuleSetBuilder};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const MOST_BYTES: usize = 256 << 20;

/// Compiles every rule and prints its warnings, or reports every mistake.
pub fn load(path: &Path, compiler: Compiler, language: Language) -> Outcome<RuleSet> {
    let text = files::read_text(path, MOST_BYTES)?;
    if text.len() > MOST_BYTES {
        return Err(Fatal::new(format_args!("{} is longer than {MOST_BYTES} bytes", shown(path))));
    }
    let text = text.replace("\r\n", "\n");
    let mut loader = Loader {
        path,
        line_ends: text.match_indices('\n').map(|(at, _)| at).collect(),
        language,
        builder: RuleSetBuilder::new(compiler),
        first_lines: HashMap::new(),
        expression_lines: Vec::new(),
        mistakes: Vec::new(),
    };
    match DeTable::parse(&text) {
        Ok(document) => loader.document(document.into_inner()),
        Err(_) if text.trim_start().starts_with('{') => {
            loader.mistake(0, "this is JSON, not TOML; the rules file comes first, then the inputs");
        }
        Err(error) => {
            loader.mistake(error.span().unwrap_or_default().start, &format!("not valid TOML: {}", error.message()))
        }
    }
    if loader.mistakes.is_empty() {
        let rules = loader.builder.build();
        for (rule, warning) in rules.warnings() {
            let place = format!("{}:{}", shown(path), loader.expression_lines[*rule]);
            let name = rules.name(*rule).unwrap_or_default();
            let title = message::warning(format_args!("{place}: rule `{name}`: {}", warning.message()));
            message::say(retitled(title, &warning.to_colored_string()));
        }
        return Ok(rules);
    }
    loader.mistakes.sort_by_key(|(offset, _)| *offset);
    Err(Fatal::Message(loader.mistakes.into_iter().map(|(_, text)| text).collect::<Vec<_>>().join("\n")))
}

/// The first line of a drawing is its message, which `title` gives with the rule and its place.
fn retitled(mut title: String, drawing: &str) -> String {
    drawing.lines().skip(1).for_each(|line| title.extend(["\n", line]));
    title
}

struct Loader<'a> {
    path: &'a Path,
    line_ends: Vec<usize>,
    /// For a rule that names none.
    language: Language,
    builder: RuleSetBuilder,
    /// The line on which each name was first given.
    first_lines: HashMap<String, usize>,
    /// For each rule that compiled.
    expression_lines: Vec<usize>,
    mistakes: Vec<(usize, String)>,
}

impl Loader<'_> {
    /// Takes the document apart as it goes, so that the compiled rules can reuse its memory.
    fn document(&mut self, document: DeTable<'_>) {
        for (key, value) in document {
            match (key.get_ref().as_ref(), value.into_inner()) {
                ("rule", DeValue::Array(rules)) => rules.into_iter().for_each(|rule| self.rule(&rule)),
                ("rule", _) => {
                    self.mistake(key.span().start, "write `[[rule]]`, with double brackets, above each rule")
                }
                (other, _) => {
                    self.mistake(key.span().start, &format!("unknown key `{other}`; each rule starts with `[[rule]]`"))
                }
            }
        }
    }

    fn rule(&mut self, rule: &Spanned<DeValue<'_>>) {
        let (start, DeValue::Table(table)) = (rule.span().start, rule.get_ref()) else {
            return self.mistake(rule.span().start, "a rule is a table with `name` and `expr`");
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
        let language = text("lang").map_or(Some(self.language), |(at, name)| {
            name.parse::<Language>().map_err(|error| problems.push((at, error.to_string()))).ok()
        });
        for (at, problem) in problems {
            self.mistake(at, &format!("{title}: {problem}"));
        }
        if let (Some(language), Some((at, source))) = (language, text("expr")) {
            // A rule without a good name still has its expression checked.
            self.compile(&name.map_or_else(|| format!("\0{start}"), str::to_owned), &title, language, source, at);
        }
    }

    fn claim<'n>(&mut self, name: &'n str, at: usize) -> Result<&'n str, String> {
        if name.is_empty() {
            return Err("the name is empty".to_owned());
        }
        if let Some(first) = self.first_lines.get(name) {
            return Err(format!("duplicate name, first used on line {first}"));
        }
        self.first_lines.insert(name.to_owned(), self.line(at));
        Ok(name)
    }

    fn compile(&mut self, name: &str, title: &str, language: Language, source: &str, at: usize) {
        let Err(error) = self.builder.add(name, language, source) else {
            return self.expression_lines.push(self.line(at));
        };
        let mut text = retitled(self.located(at, &format!("{title}: {}", error.message())), &error.to_colored_string());
        let other = error
            .other_language()
            .map(|other| format!("this compiles as {other}; if you meant that, set `lang = \"{other}\"`"));
        if let Some(advice) = error.limit().map(limits::advice).or(other) {
            text.extend(["\n", &message::hint(advice)]);
        }
        self.mistakes.push((at, text));
    }

    fn mistake(&mut self, at: usize, problem: &str) {
        self.mistakes.push((at, self.located(at, problem)));
    }

    fn located(&self, at: usize, problem: &str) -> String {
        message::error(format_args!("{}:{}: {problem}", shown(self.path), self.line(at)))
    }

    fn line(&self, at: usize) -> usize {
        self.line_ends.partition_point(|end| *end < at) + 1
    }
}
