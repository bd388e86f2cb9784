//! Functions that take a regular expression, as a literal or as a string.

use super::strings::{STRINGS, string, strings};
use crate::error::Error;
use crate::lang::zed::runtime::{Answer, ErrorValue, re2};
use crate::limits::Limits;
use crate::runtime::{Context, Pattern};
use crate::value::{ArenaString, Value};
use regex::Regex;

/// How some of a function's arguments make a pattern.
pub(crate) struct PatternSyntax {
    pub(super) name: &'static str,
    /// The positions of those arguments. Their texts are joined by [`Self::SEPARATOR`].
    pub(super) arguments: &'static [usize],
    pub(super) build: fn(&str, &Limits) -> Result<Pattern, Error>,
}

pub(super) const FIRST: PatternSyntax = PatternSyntax { name: "re2", arguments: &[0], build: re2::compile };
pub(super) const SECOND: PatternSyntax = PatternSyntax { arguments: &[1], ..FIRST };

impl PatternSyntax {
    pub(super) const SEPARATOR: &str = "\0";

    fn text<'t>(&self, argument: impl Fn(usize) -> Option<&'t str>, arguments: usize) -> Option<String> {
        let texts = self.arguments.iter().filter(|at| **at < arguments).map(|at| argument(*at));
        Some(texts.collect::<Option<Vec<_>>>()?.join(Self::SEPARATOR))
    }

    /// The pattern, if each of the arguments that make it is a `constant` string.
    pub(crate) fn build_now<'t>(
        &self,
        constant: impl Fn(usize) -> Option<&'t str>,
        arguments: usize,
        limits: &Limits,
    ) -> Option<Result<Pattern, Error>> {
        Some((self.build)(&self.text(constant, arguments)?, limits))
    }
}

/// Where one call gets its pattern from.
pub(crate) struct Patterns {
    pub(crate) syntax: &'static PatternSyntax,
    pub(crate) built: Option<Pattern>,
}

impl Patterns {
    /// Calls `work` with the pattern to search `text` with. A malformed one is reported under the function's `name`.
    pub(super) fn with<'a>(
        &self,
        name: &str,
        (arguments, text): (&[Value<'a>], &str),
        context: &mut Context<'a>,
        work: impl FnOnce(&Regex, &mut Context<'a>) -> Answer<'a>,
    ) -> Answer<'a> {
        let cached;
        let pattern = match &self.built {
            Some(pattern) => pattern,
            None => {
                let syntax = self.syntax;
                let source = syntax.text(|at| Some(arguments[at].bare().as_str().unwrap_or_default()), arguments.len());
                cached =
                    context.pattern(syntax.name, &source.unwrap_or_default(), syntax.build).map_err(
                        |error| match error.limit() {
                            Some(_) => error.into(),
                            None => ErrorValue::on(format!("{name}: {error}"), arguments[syntax.arguments[0]]),
                        },
                    )?;
                &*cached
            }
        };
        pattern.charge_search(text, &mut context.fuel)?;
        work(pattern.linear().expect("these patterns never backtrack"), context)
    }
}

pub(super) fn regexp<'a>(context: &mut Context<'a>, arguments: &[Value<'a>], patterns: &Patterns) -> Answer<'a> {
    string(arguments[0], "regexp: string required for first arg")?;
    let text = string(arguments[1], "regexp: string required for second arg")?.unwrap_or_default();
    patterns.with("regexp", (arguments, text), context, |regex, context| {
        Ok(regex.captures(text).map_or(Value::null_of(STRINGS), |groups| {
            strings(groups.iter().map(|group| group.map(|group| Value::Str(group.as_str())).into()), context.arena)
        }))
    })
}

pub(super) fn regexp_replace<'a>(
    context: &mut Context<'a>,
    arguments: &[Value<'a>],
    patterns: &Patterns,
) -> Answer<'a> {
    let argument = |at: usize| string(arguments[at], "regexp_replace: string arg required");
    let (text, template) = match (argument(0)?, argument(1)?, argument(2)?) {
        (None, ..) => return Ok(Value::Null),
        (Some(text), Some(_), Some(template)) => (text, template),
        _ => return Err(ErrorValue::message("regexp_replace: 2nd and 3rd args cannot be null")),
    };
    patterns.with("regexp_replace", (arguments, text), context, |regex, context| {
        let mut replaced = ArenaString::new_in(context.arena);
        let mut expansion = String::new();
        let mut done = 0;
        let references = template.matches('$').count();
        for groups in regex.captures_iter(text) {
            let whole = groups.get_match();
            context.charge(1 + template.len())?;
            context.reserve(template.len().saturating_add(references.saturating_mul(whole.len())))?;
            expansion.clear();
            groups.expand(template, &mut expansion);
            replaced.extend([&text[done..whole.start()], &expansion]);
            done = whole.end();
        }
        replaced.push_str(&text[done..]);
        Ok(Value::Str(replaced.into_bump_str()))
    })
}
