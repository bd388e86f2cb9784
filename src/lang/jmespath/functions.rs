//! The table of JMESPath's functions. A body may rely on its arguments being of the kinds in its row.

use super::{collections, strings};
use crate::error::{Error, ErrorKind};
use crate::ir::{Anchor, Builtin, Check, Key, Semantics};
use crate::json;
use crate::runtime::{Context, Outcome};
use crate::value::{Kinds, Number, Value};

type Body = for<'a> fn(&mut Context<'a>, &[Value<'a>]) -> Outcome<'a>;

pub(super) struct Definition {
    name: &'static str,
    /// The last also stands for any further arguments.
    parameters: &'static [Kinds],
    pub(super) arity: (usize, usize),
    kinds: Kinds,
    body: Body,
    walks_arguments: bool,
}

const ANY: Kinds = Kinds::MISSING.others();
const ARRAY: Kinds = Kinds::ARRAY;
const BOOL: Kinds = Kinds::BOOL;
const NUMBER: Kinds = Kinds::NUMBER;
const OBJECT: Kinds = Kinds::OBJECT;
const STRING: Kinds = Kinds::STRING;
/// An `&expression`, which arrives as an array. The extra kind only marks it.
const REFERENCE: Kinds = ARRAY.or(Kinds::MISSING);

const fn row(name: &'static str, parameters: &'static [Kinds], kinds: Kinds, body: Body) -> Definition {
    Definition { name, parameters, arity: (parameters.len(), parameters.len()), kinds, body, walks_arguments: true }
}

const FUNCTIONS: &[Definition] = &[
    row("abs", &[NUMBER], NUMBER, |_, arguments| Ok(number(arguments[0], Number::abs))),
    row("avg", &[ARRAY], ANY, collections::avg),
    row("ceil", &[NUMBER], NUMBER, |_, arguments| Ok(number(arguments[0], |number| number.whole(f64::ceil)))),
    row("contains", &[STRING.or(ARRAY), ANY], BOOL, collections::contains),
    row("ends_with", &[STRING, STRING], BOOL, strings::ends_with),
    row("find_first", &[STRING, STRING, NUMBER, NUMBER], ANY, strings::find::<false>).needing(2),
    row("find_last", &[STRING, STRING, NUMBER, NUMBER], ANY, strings::find::<true>).needing(2),
    row("floor", &[NUMBER], NUMBER, |_, arguments| Ok(number(arguments[0], |number| number.whole(f64::floor)))),
    row("from_items", &[ARRAY], OBJECT, collections::from_items),
    row("group_by", &[ARRAY, REFERENCE], OBJECT, collections::group_by),
    row("items", &[OBJECT], ARRAY, collections::items),
    row("join", &[STRING, ARRAY], STRING, strings::join),
    row("keys", &[OBJECT], ARRAY, collections::keys),
    row("length", &[STRING.or(ARRAY).or(OBJECT)], NUMBER, collections::length),
    row("lower", &[STRING], STRING, strings::lower),
    row("map", &[REFERENCE, ARRAY], ARRAY, |_, arguments| Ok(arguments[0])).constant_time(),
    row("max", &[ARRAY], ANY, collections::extreme::<true>),
    row("max_by", &[ARRAY, REFERENCE], ANY, collections::extreme::<true>),
    row("merge", &[OBJECT], OBJECT, collections::merge).needing(0).variadic(),
    row("min", &[ARRAY], ANY, collections::extreme::<false>),
    row("min_by", &[ARRAY, REFERENCE], ANY, collections::extreme::<false>),
    row("not_null", &[ANY], ANY, |_, arguments| {
        Ok(arguments.iter().copied().find(|value| !value.is(Kinds::NULL)).into())
    })
    .variadic(),
    row("pad_left", &[STRING, NUMBER, STRING], STRING, strings::pad::<true>).needing(2),
    row("pad_right", &[STRING, NUMBER, STRING], STRING, strings::pad::<false>).needing(2),
    row("replace", &[STRING, STRING, STRING, NUMBER], STRING, strings::replace).needing(3),
    row("reverse", &[STRING.or(ARRAY)], ANY, collections::reverse),
    row("sort", &[ARRAY], ARRAY, collections::sort),
    row("sort_by", &[ARRAY, REFERENCE], ARRAY, collections::sort),
    row("split", &[STRING, STRING, NUMBER], ARRAY, strings::split).needing(2),
    row("starts_with", &[STRING, STRING], BOOL, strings::starts_with),
    row("sum", &[ARRAY], NUMBER, collections::sum),
    row("to_array", &[ANY], ARRAY, to_array),
    row("to_number", &[ANY], ANY, to_number),
    row("to_string", &[ANY], STRING, to_string),
    row("trim", &[STRING, STRING], STRING, strings::trim::<true, true>).needing(1),
    row("trim_left", &[STRING, STRING], STRING, strings::trim::<true, false>).needing(1),
    row("trim_right", &[STRING, STRING], STRING, strings::trim::<false, true>).needing(1),
    row("type", &[ANY], STRING, |_, arguments| Ok(Value::Str(arguments[0].json_type()))).constant_time(),
    row("upper", &[STRING], STRING, strings::upper),
    row("values", &[OBJECT], ARRAY, collections::values),
    row("zip", &[ARRAY], ARRAY, collections::zip).variadic(),
];

pub(super) fn find(name: &str) -> Option<&'static Definition> {
    FUNCTIONS.iter().find(|definition| definition.name == name)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|definition| definition.name)
}

impl Definition {
    const fn needing(self, least: usize) -> Self {
        Self { arity: (least, self.arity.1), ..self }
    }

    const fn constant_time(self) -> Self {
        Self { walks_arguments: false, ..self }
    }

    const fn variadic(self) -> Self {
        Self { arity: (self.arity.0, usize::MAX), ..self }
    }

    /// The position of its `&expression`.
    pub(super) fn reference(&self) -> Option<usize> {
        self.parameters.iter().position(|kinds| *kinds == REFERENCE)
    }

    /// What the analyses may assume, given the second argument if that is a constant.
    pub(super) fn semantics(&self, second: Option<Value<'_>>) -> Option<Semantics> {
        let holds = |anchor| Some(Semantics::passes(0, Check::holds(anchor, second?.as_str()?)));
        match self.name {
            "starts_with" => holds(Anchor::Start),
            "ends_with" => holds(Anchor::End),
            "contains" => Key::of(second?).map(Semantics::Contains),
            "lower" | "upper" => Some(Semantics::ChangesCase),
            "length" => Some(Semantics::Counts),
            "keys" => Some(Semantics::ListsKeys),
            "values" => Some(Semantics::ListsValues),
            "merge" => Some(Semantics::Merges),
            "type" => Some(Semantics::Classifies),
            "not_null" => Some(Semantics::Chooses),
            "sort_by" | "reverse" => Some(Semantics::Rearranges),
            "max_by" | "min_by" => Some(Semantics::Picks),
            "group_by" | "items" | "from_items" | "to_array" => Some(Semantics::Carries(1)),
            "zip" => Some(Semantics::CARRIES_ALL),
            _ => None,
        }
    }

    pub(super) fn builtin(&'static self) -> Builtin {
        let builtin = Builtin::new(self.name, |context, arguments| {
            for (at, argument) in arguments.iter().enumerate() {
                let wanted = self.parameters[at.min(self.parameters.len() - 1)];
                if !argument.is(wanted) {
                    let position = at + 1;
                    let name = self.name;
                    let found = argument.kind();
                    return Err(Error::new(format!("argument {position} of `{name}` must be {wanted}, not {found}")));
                }
            }
            (self.body)(context, arguments).map_err(|error| match error.kind() {
                ErrorKind::Limit => error,
                _ => Error::new(format!("`{}` {error}", self.name)),
            })
        });
        if self.walks_arguments { builtin } else { builtin.constant_time() }.returns(self.kinds)
    }
}

fn number<'a>(value: Value<'a>, change: fn(Number) -> Number) -> Value<'a> {
    value.as_number().map(|number| change(number).into()).into()
}

fn to_array<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(if arguments[0].is(ARRAY) { arguments[0] } else { Value::array_from([arguments[0]], context.arena) })
}

fn to_number<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    Ok(match arguments[0] {
        Value::Str(text) => json::number(text.as_bytes()).into(),
        other => other.is(NUMBER).then_some(other).into(),
    })
}

fn to_string<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    if arguments[0].is(STRING) { Ok(arguments[0]) } else { context.text(|out| json::write(out, arguments[0], false)) }
}
