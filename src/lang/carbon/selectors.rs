//! The functions that choose among a container's members or elements.

use super::arguments::{Arguments, integer};
use super::ast::Call;
use crate::error::Error;
use crate::ir::Builder;
use crate::lang::Options;
use crate::runtime::{Context, Pattern};
use crate::syntax::SyntaxError;
use crate::value::{Value, lowercase};
use hashbrown::HashSet;
use std::sync::Arc;

/// What a Carbon selector sees of a member or an element. See [`Compiler::selector`](crate::Compiler::selector).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position<'a> {
    /// A member of an object.
    Key(&'a str),
    /// An element of an array.
    Index {
        /// Its position, from 0.
        index: usize,
        /// The length of the array.
        len: usize,
    },
}

pub(crate) type Selector = Box<dyn for<'a> Fn(Position<'a>, &mut Context<'a>) -> Result<bool, Error> + Send + Sync>;

/// A name, and what makes a selector from a call's arguments.
pub(crate) type HostSelector = (String, Arc<dyn Fn(Value<'_>) -> Result<Selector, Error> + Send + Sync>);

type Make = for<'c> fn(Arguments<'c>, &Builder<'c>) -> Result<Selector, SyntaxError>;

const NAME: &[&str] = &["name", "ignore_case"];

const SELECTORS: [(&str, &[&str], Make); 8] = [
    ("head", &["n"], |arguments, _| arguments.count("n", 0).map(|count| by_index(move |index, _| index < count))),
    ("tail", &["skip"], |arguments, _| {
        arguments.count("skip", 0).map(|count| by_index(move |index, _| index >= count))
    }),
    ("idx", &["at", "from", "to", "step"], |arguments, _| indexes(arguments)),
    ("equals", NAME, |arguments, _| by_name(arguments, |key, name| key == name)),
    ("starts_with", NAME, |arguments, _| by_name(arguments, |key, name| key.starts_with(name))),
    ("ends_with", NAME, |arguments, _| by_name(arguments, |key, name| key.ends_with(name))),
    ("contains", NAME, |arguments, _| by_name(arguments, |key, name| key.contains(name))),
    ("regex", &["pattern", "ignore_case"], by_pattern),
];

/// The host's selector of this name, or else the built-in one.
pub(super) fn find<'c>(call: Call<'c>, ir: &Builder<'c>, options: &Options) -> Result<Option<Selector>, SyntaxError> {
    if let Some((_, make)) = options.selectors.iter().rfind(|(name, _)| name == call.name) {
        return make(call.arguments).map(Some).map_err(|error| SyntaxError::from_error(call.span, &error));
    }
    let definition = SELECTORS.iter().find(|(name, ..)| *name == call.name);
    definition.map(|(_, parameters, make)| make(Arguments::new(call, parameters)?, ir)).transpose()
}

pub(super) fn names(options: &Options) -> impl Iterator<Item = &str> {
    SELECTORS.iter().map(|(name, ..)| *name).chain(options.selectors.iter().map(|(name, _)| name.as_str()))
}

fn by_index(wanted: impl Fn(usize, usize) -> bool + Send + Sync + 'static) -> Selector {
    Box::new(move |position, _| Ok(matches!(position, Position::Index { index, len } if wanted(index, len))))
}

fn indexes(arguments: Arguments<'_>) -> Result<Selector, SyntaxError> {
    let one_or_many = |at: Value<'_>| match at.as_array() {
        Some(indexes) => indexes.iter().map(integer).collect(),
        None => integer(at).map(|index| HashSet::<_>::from_iter([index])),
    };
    let at = arguments.get("at", "an integer or an array of integers", one_or_many)?;
    let from = arguments.integer("from")?;
    let to = arguments.integer("to")?;
    let step = arguments.count("step", 1)?;
    match at {
        Some(_) if arguments.0.arguments.as_object().is_some_and(|given| given.len() > 1) => {
            Err(arguments.error("takes either `at` or a range, not both"))
        }
        Some(at) => {
            Ok(by_index(move |index, len| at.contains(&(index as i64)) || at.contains(&(index as i64 - len as i64))))
        }
        None => Ok(by_index(move |index, len| {
            let position = |bound: i64| (if bound < 0 { bound + len as i64 } else { bound }).max(0) as usize;
            let start = from.map_or(0, position);
            (start..to.map_or(len, position)).contains(&index) && (index - start).is_multiple_of(step)
        })),
    }
}

fn by_name(arguments: Arguments<'_>, passes: fn(&str, &str) -> bool) -> Result<Selector, SyntaxError> {
    let name = arguments.required_text("name")?;
    let ignores_case = arguments.flag("ignore_case")?;
    let name = if ignores_case { name.to_lowercase() } else { name.to_owned() };
    Ok(Box::new(move |position, context| {
        let Position::Key(key) = position else { return Ok(false) };
        Ok(passes(if ignores_case { lowercase(key, context.arena) } else { key }, &name))
    }))
}

fn by_pattern<'c>(arguments: Arguments<'c>, ir: &Builder<'c>) -> Result<Selector, SyntaxError> {
    let text = arguments.required_text("pattern")?;
    let flags = if arguments.flag("ignore_case")? { "(?i)" } else { "" };
    let pattern = ir.admit(Pattern::with_backtracking(&format!("{flags}{text}"), ir.limits), arguments.0.span)?;
    Ok(Box::new(
        move |position, context| {
            if let Position::Key(key) = position { pattern.is_match(key, &mut context.fuel) } else { Ok(false) }
        },
    ))
}
