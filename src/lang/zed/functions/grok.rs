//! `grok`: a regular expression made of named patterns, whose captures become fields.

use super::grok_patterns::PATTERNS;
use super::regexp::{PatternSyntax, Patterns};
use super::strings::string;
use crate::error::Error;
use crate::lang::zed::runtime::{Answer, ErrorValue, re2};
use crate::limits::{Limit, Limits};
use crate::runtime::{Context, Pattern};
use crate::value::{ObjectBuilder, Value};
use crate::zson;
use hashbrown::HashMap;

pub(super) const SYNTAX: PatternSyntax = PatternSyntax { name: "grok", arguments: &[0, 2], build };

/// A field's name may hold any character and may repeat, so its group is named by this, a number, `_` and its hex.
const FIELD: &str = "grok_";
/// Patterns that refer to each other more deeply than this are taken to be circular.
const DEEPEST: usize = 64;

pub(super) fn grok<'a>(context: &mut Context<'a>, arguments: &[Value<'a>], patterns: &Patterns) -> Answer<'a> {
    string(arguments[0], "grok(): pattern argument must be a string")?;
    let text = string(arguments[1], "grok(): input argument must be a string")?.unwrap_or_default();
    arguments
        .get(2)
        .map(|definitions| string(*definitions, "grok(): definitions argument must be a string"))
        .transpose()?;
    patterns.with("grok()", (arguments, text), context, |regex, context| {
        let groups =
            regex.captures(text).ok_or(ErrorValue::on("grok(): value does not match pattern", arguments[1]))?;
        let arena = context.arena;
        let mut record = ObjectBuilder::new(arena);
        // A group that took no part returns no field.
        for (name, group) in regex.capture_names().zip(groups.iter()).filter_map(|(name, group)| name.zip(group)) {
            let field = name.strip_prefix(FIELD).and_then(|rest| zson::from_hex(rest.split_once('_')?.1, arena));
            let name = field.and_then(|field| std::str::from_utf8(field).ok()).unwrap_or_else(|| arena.alloc_str(name));
            record.insert(name, Value::Str(group.as_str()));
        }
        Ok(Value::object(record.into_members()))
    })
}

fn build(text: &str, limits: &Limits) -> Result<Pattern, Error> {
    let (pattern, own) = text.split_once(PatternSyntax::SEPARATOR).unwrap_or((text, ""));
    let lines = PATTERNS.lines().chain(own.lines()).map(str::trim_start).filter(|line| !line.starts_with('#'));
    let definitions = lines.filter_map(|line| line.split_once(char::is_whitespace));
    let definitions = definitions.map(|(name, pattern)| (name, pattern.trim_start())).collect();
    let mut expansion = Expansion { definitions, out: String::new(), most_bytes: limits.regex_bytes / 16 };
    expansion.expand(pattern, 0)?;
    re2::compile(&expansion.out, limits)
}

struct Expansion<'t> {
    definitions: HashMap<&'t str, &'t str>,
    out: String,
    most_bytes: usize,
}

impl Expansion<'_> {
    /// Puts its definition in the place of each `%{NAME}` and `%{NAME:field}`.
    fn expand(&mut self, mut rest: &str, depth: usize) -> Result<(), Error> {
        while let Some((plain, after)) = rest.split_once("%{")
            && let Some((reference, after)) = after.split_once('}')
        {
            let mut parts = reference.split(':');
            let name = parts.next().unwrap_or_default();
            let definition =
                *self.definitions.get(name).ok_or_else(|| Error::new(format!("the `{name}` pattern doesn't exist")))?;
            if depth == DEEPEST {
                return Err(Error::new(format!("the `{name}` pattern refers to itself")));
            } else if self.out.len() > self.most_bytes {
                return Err(Error::past(Limit::RegexBytes, "the grok pattern is too large when written out"));
            }
            let group = match parts.next() {
                Some(field) => format!("(?P<{FIELD}{}_{}>", self.out.len(), hex::encode(field)),
                None => "(?:".to_owned(),
            };
            self.out.extend([plain, &group]);
            self.expand(definition, depth + 1)?;
            self.out.push(')');
            rest = after;
        }
        self.out.push_str(rest);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_built_in_pattern_compiles() {
        for name in PATTERNS.lines().filter_map(|line| line.split_whitespace().next()) {
            assert!(build(&format!("%{{{name}:field}}"), &Limits::default()).is_ok(), "{name}");
        }
    }
}
