//! The table of built-in functions.
//!
//! Their bodies are in the files beside it, by subject. `strings` also has what the others need to take and return
//! strings, and `grok` builds its patterns by way of `regexp`.

mod encodings;
mod grok;
mod grok_patterns;
mod network;
mod numbers;
mod records;
mod regexp;
mod strings;
mod time;
mod uri;
mod values;

pub(super) use time::span_in_nanoseconds;

pub(super) use regexp::Patterns;
pub(super) use values::{as_text, items_to_map, mapped, read_whole};

use super::aggregates::{Max, Min};
use super::runtime::logic::VERDICT;
use super::runtime::shape::{CAST, CROP, FILL, ORDER, shape};
use super::runtime::{Answer, search};
use crate::ir::Semantics;
use crate::runtime::Context;
use crate::value::{Kinds, Primitive, Value};
use regexp::PatternSyntax;

type Body = for<'a> fn(&mut Context<'a>, &[Value<'a>]) -> Answer<'a>;
type PatternBody = for<'a> fn(&mut Context<'a>, &[Value<'a>], &Patterns) -> Answer<'a>;

pub(super) struct Definition {
    pub(super) name: &'static str,
    pub(super) arity: (usize, usize),
    pub(super) form: Form,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Returns anything.
    Value(Body),
    /// Returns a boolean or an error. Alone, a call of it is a filter.
    Test(Body),
    /// It reads the clock or makes something up.
    Volatile(Body),
    /// It takes a regular expression.
    Pattern(&'static PatternSyntax, PatternBody),
    /// Lowering makes it out of other things.
    Lowered,
}

impl Form {
    pub(super) fn returns(self) -> Kinds {
        if let Self::Test(_) = self { VERDICT } else { Kinds::ANY }
    }
}

const MANY: usize = usize::MAX;

/// These take `this` for their first argument when they are given one too few.
pub(super) const TAKE_THIS: [&str; 8] = ["cast", "crop", "fill", "fit", "is", "nest_dotted", "order", "shape"];

#[rustfmt::skip]
const ALL: &[Definition] = {
    use Form::{Lowered, Pattern, Test, Value, Volatile};
    const fn row(name: &'static str, least: usize, most: usize, form: Form) -> Definition {
        Definition { name, arity: (least, most), form }
    }
    &[
        row("abs",            1, 1,    Value(numbers::abs)),
        row("base64",         1, 1,    Value(encodings::base64)),
        row("bucket",         2, 2,    Value(time::bucket)),
        row("cast",           1, 2,    Value(shape::<CAST>)),
        row("ceil",           1, 1,    Value(numbers::ceil)),
        row("cidr_match",     2, 2,    Test(network::cidr_match)),
        row("coalesce",       1, MANY, Lowered),
        row("compare",        2, 3,    Value(values::compare)),
        row("crop",           1, 2,    Value(shape::<CROP>)),
        row("error",          1, 1,    Value(values::error)),
        row("every",          1, 1,    Value(time::every)),
        row("fields",         1, 1,    Value(records::fields)),
        row("fill",           1, 2,    Value(shape::<FILL>)),
        row("fit",            1, 2,    Value(shape::<{ CROP | FILL }>)),
        row("flatten",        1, 1,    Value(records::flatten)),
        row("floor",          1, 1,    Value(numbers::floor)),
        row("grep",           1, 2,    Test(search::grep)),
        row("grok",           2, 3,    Pattern(&grok::SYNTAX, grok::grok)),
        row("has",            1, MANY, Test(values::presence::<true>)),
        row("has_error",      1, 1,    Test(values::has_error)),
        row("hex",            1, 1,    Value(encodings::hex)),
        row("is",             1, 2,    Test(values::is)),
        row("is_error",       1, 1,    Test(values::is_error)),
        row("join",           1, 2,    Value(strings::join)),
        row("kind",           1, 1,    Value(values::kind)),
        row("ksuid",          0, 1,    Volatile(encodings::ksuid)),
        row("len",            1, 1,    Value(values::len)),
        row("levenshtein",    2, 2,    Value(strings::levenshtein)),
        row("log",            1, 1,    Value(numbers::log)),
        row("lower",          1, 1,    Value(strings::lower)),
        row("map",            2, 2,    Lowered),
        row("max",            1, MANY, Value(|_, numbers| numbers::extreme::<Max>("max", numbers))),
        row("min",            1, MANY, Value(|_, numbers| numbers::extreme::<Min>("min", numbers))),
        row("missing",        1, MANY, Test(values::presence::<false>)),
        row("nameof",         1, 1,    Value(values::nameof)),
        row("nest_dotted",    0, 1,    Value(records::nest_dotted)),
        row("network_of",     1, 2,    Value(network::network_of)),
        row("now",            0, 0,    Volatile(time::now)),
        row("order",          1, 2,    Value(shape::<ORDER>)),
        row("parse_uri",      1, 1,    Value(uri::parse_uri)),
        row("parse_zson",     1, 1,    Value(encodings::parse_zson)),
        row("pow",            2, 2,    Value(numbers::pow)),
        row("quiet",          1, 1,    Value(values::quiet)),
        row("regexp",         2, 2,    Pattern(&regexp::FIRST, regexp::regexp)),
        row("regexp_replace", 3, 3,    Pattern(&regexp::SECOND, regexp::regexp_replace)),
        row("replace",        3, 3,    Value(strings::replace)),
        row("round",          1, 1,    Value(numbers::round)),
        row("rune_len",       1, 1,    Value(strings::rune_len)),
        row("shape",          1, 2,    Value(shape::<{ CAST | FILL | ORDER }>)),
        row("split",          2, 2,    Value(strings::split)),
        row("sqrt",           1, 1,    Value(numbers::sqrt)),
        row("strftime",       2, 2,    Value(time::strftime)),
        row("strptime",       2, 3,    Value(time::strptime)),
        row("trim",           1, 1,    Value(strings::trim)),
        row("typename",       1, 1,    Lowered),
        row("typeof",         1, 1,    Value(values::type_of)),
        row("typeunder",      1, 1,    Value(values::typeunder)),
        row("under",          1, 1,    Value(values::under)),
        row("unflatten",      1, 1,    Value(records::unflatten)),
        row("upper",          1, 1,    Value(strings::upper)),
    ]
};

pub(super) fn find(name: &str) -> Option<&'static Definition> {
    ALL.iter().find(|definition| definition.name == name)
}

/// What the analyses may assume of a function.
pub(super) fn semantics(name: &str) -> Option<Semantics> {
    Some(match name {
        "lower" | "upper" => Semantics::ChangesCase,
        "len" => Semantics::Counts,
        "typeof" | "typeunder" | "is" | "fields" => Semantics::Types,
        "kind" => Semantics::Classifies,
        "quiet" | "has" | "missing" => Semantics::Chooses,
        "flatten" | "unflatten" | "nest_dotted" | "error" | "under" => Semantics::Carries(1),
        "cast" | "crop" | "fill" | "fit" | "order" | "shape" => Semantics::Carries(1),
        _ => return None,
    })
}

/// The type that a function of this name casts to.
pub(super) fn find_cast(name: &str) -> Option<Primitive> {
    Primitive::named(name).filter(|ty| *ty != Primitive::Null)
}

pub(super) fn is_built_in(name: &str) -> bool {
    find(name).is_some() || find_cast(name).is_some()
}

/// Of all that can be called: functions, casts and aggregates.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let casts = Primitive::ALL.iter().filter_map(|ty| find_cast(ty.name())).map(Primitive::name);
    ALL.iter()
        .map(|definition| definition.name)
        .chain(casts)
        .chain(super::aggregates::ALL.map(|aggregate| aggregate.name))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_has_every_function() {
        let reference = include_str!("../../../../docs/zed-functions.md");
        let has_row =
            |name: &&str| reference.lines().any(|line| line.starts_with('|') && line.contains(&format!("`{name}(")));
        assert_eq!(super::names().filter(|name| !has_row(name)).collect::<Vec<_>>(), [""; 0]);
    }
}
