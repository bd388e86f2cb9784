//! The operators' meanings. Those that return a boolean return false on a wrong type; arithmetic fails.

use super::ast::Binary;
use super::regex;
use crate::bytecode::{Arithmetic, Comparison};
use crate::error::Error;
use crate::ir::{self, Builder, Builtin, Expr, Semantics};
use crate::lang::json_operators::json_equality;
use crate::runtime::Context;
use crate::syntax::{Span, SyntaxError};
use crate::value::codec::Encoder;
use crate::value::{ArenaString, Kinds, Number, Value};
use hashbrown::HashSet;

/// A built-in that returns a boolean, and fails only past a limit.
fn predicate(
    name: &'static str,
    holds: impl for<'a> Fn(&mut Context<'a>, &[Value<'a>]) -> Result<bool, Error> + Send + Sync + 'static,
) -> Builtin {
    Builtin::new(name, move |context, operands| holds(context, operands).map(Value::Bool))
        .returns(Kinds::BOOL)
        .infallible()
}

pub(super) fn all() -> Builtin {
    predicate("and", |_, operands| Ok(operands.iter().all(|operand| operand.is(Kinds::TRUE))))
        .semantics(Semantics::AllTrue)
}

/// From left to right, an operand that is not a boolean makes the result so far false.
pub(super) fn any() -> Builtin {
    let either = |left: Kinds, right: Kinds| {
        if left.or(right).within(Kinds::BOOL) && left.or(right).meets(Kinds::TRUE) { Kinds::TRUE } else { Kinds::FALSE }
    };
    predicate("or", move |_, operands| Ok(operands.iter().map(Value::kind).reduce(either) == Some(Kinds::TRUE)))
        .semantics(Semantics::AnyTrue)
}

/// A comparison or arithmetic.
pub(super) fn binary<'c>(ir: &Builder<'c>, operator: Binary, sides: [Expr<'c>; 2], span: Span) -> Expr<'c> {
    let calculate = |combine: fn(Number, Number) -> Result<Number, Error>| {
        let builtin = Builtin::new(operator.symbol(), move |context, sides| match (sides[0], sides[1]) {
            (Value::Str(left), Value::Str(right)) if operator == Binary::Add => {
                let mut joined = ArenaString::with_capacity_in(left.len() + right.len(), context.arena);
                joined.extend([left, right]);
                Ok(Value::Str(joined.into_bump_str()))
            }
            (left, right) => {
                let [left_kind, right_kind] = [left, right].map(|side| side.or_null().kind());
                let wrong = || Error::new(format!("`{}` cannot take {left_kind} and {right_kind}", operator.symbol()));
                let (left, right) = left.as_number().zip(right.as_number()).ok_or_else(wrong)?;
                combine(left, right).map(Value::from)
            }
        });
        builtin.returns(Kinds::NUMBER.or(Kinds::STRING))
    };
    match operator {
        Binary::Compare(comparison) => ir.compare(comparison, sides, compare(comparison), span),
        Binary::Add => ir.compute(Arithmetic::Add, sides, calculate(|left, right| Ok(left.plus(right))), span),
        Binary::Subtract => {
            ir.compute(Arithmetic::Subtract, sides, calculate(|left, right| Ok(left.minus(right))), span)
        }
        Binary::Multiply => {
            ir.compute(Arithmetic::Multiply, sides, calculate(|left, right| Ok(left.times(right))), span)
        }
        Binary::Divide => {
            ir.call(calculate(|left, right| Ok(Number::Float(left.to_f64() / right.to_f64()))), &sides, span)
        }
        Binary::Modulo => ir.call(calculate(remainder), &sides, span),
        Binary::And | Binary::Or | Binary::Match(_) | Binary::In(_) => {
            unreachable!("these look at their operands' syntax")
        }
    }
}

fn remainder(left: Number, right: Number) -> Result<Number, Error> {
    let (Number::Int(left), Number::Int(right)) = (left, right) else {
        return Err(Error::new("`%` needs two integers"));
    };
    left.checked_rem(right).map(Number::Int).ok_or_else(|| Error::new("division by zero"))
}

fn compare(comparison: Comparison) -> Builtin {
    if comparison.is_equality() {
        return json_equality(comparison);
    }
    predicate("order", move |_, sides| {
        let order = sides[0].as_number().zip(sides[1].as_number()).and_then(|(left, right)| left.partial_cmp(&right));
        Ok(order.is_some_and(|order| comparison.accepts(order)))
    })
}

pub(super) fn type_of<'c>(ir: &Builder<'c>, value: Expr<'c>, name: &str, span: Span) -> Result<Expr<'c>, SyntaxError> {
    enum TypeTest {
        Of(Kinds),
        Number(fn(Number) -> bool),
    }
    const TYPES: [(&str, TypeTest); 8] = [
        ("string", TypeTest::Of(Kinds::STRING)),
        ("boolean", TypeTest::Of(Kinds::BOOL)),
        ("map", TypeTest::Of(Kinds::OBJECT)),
        ("array", TypeTest::Of(Kinds::ARRAY)),
        ("big_decimal", TypeTest::Of(Kinds::NONE)),
        (
            "integer",
            TypeTest::Number(|number| matches!(number, Number::Int(integer) if i32::try_from(integer).is_ok())),
        ),
        ("long", TypeTest::Number(|number| matches!(number, Number::Int(integer) if i32::try_from(integer).is_err()))),
        ("double", TypeTest::Number(|number| matches!(number, Number::Float(_)))),
    ];
    match TYPES.into_iter().find(|(known, _)| *known == name) {
        Some((_, TypeTest::Of(kinds))) => Ok(ir.is(value, kinds)),
        Some((name, TypeTest::Number(test))) => Ok(ir.call(
            predicate(name, move |_, values| Ok(values[0].as_number().is_some_and(test))).constant_time(),
            &[value],
            span,
        )),
        None => Err(SyntaxError::unknown(span, "type", name, TYPES.map(|(known, _)| known))),
    }
}

/// `=~`, or without `wanted` `!~`. With a malformed pattern both are false.
pub(super) fn matches_literal(
    ir: &Builder<'_>,
    pattern: &str,
    wanted: bool,
    span: Span,
) -> Result<Builtin, SyntaxError> {
    let pattern = match regex::compile(pattern, ir.limits) {
        Err(error) if error.limit().is_none() => {
            let outcome = "as in Data Prepper, both `=~` and `!~` are then false for every record";
            ir.warn(SyntaxError::from_error(span, &error).with_hint(outcome));
            return Ok(predicate("malformed pattern", |_, _| Ok(false)));
        }
        pattern => ir.admit(pattern, span)?,
    };
    let semantics = wanted.then(|| Semantics::matches(0, &pattern));
    let builtin = predicate("matches", move |context, subjects| {
        subjects[0].as_str().map_or(Ok(false), |subject| Ok(pattern.is_match(subject, &mut context.fuel)? == wanted))
    });
    Ok(builtin.semantics(semantics))
}

/// Like [`matches_literal`], for a pattern that comes from the record.
pub(super) fn matches(wanted: bool) -> Builtin {
    predicate("matches", move |context, sides| {
        let Some((subject, pattern)) = sides[0].as_str().zip(sides[1].as_str()) else { return Ok(false) };
        match context.pattern("java", pattern, regex::compile) {
            Err(error) if error.limit().is_none() => Ok(false),
            pattern => Ok(pattern?.is_match(subject, &mut context.fuel)? == wanted),
        }
    })
}

/// Members that are equal as JSON have the same bytes.
fn identity(member: Value<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    Encoder(&mut bytes).json_value(member);
    bytes
}

/// At run time a set is an array. This drops its repeated members, keeping the written order.
pub(super) fn set() -> Builtin {
    let builtin = Builtin::new("set", |context, sets| {
        let mut seen = HashSet::new();
        Ok(Value::array_from(sets[0].elements().filter(|member| seen.insert(identity(*member))), context.arena))
    });
    builtin.returns(Kinds::ARRAY).infallible()
}

pub(super) fn same_members() -> Builtin {
    predicate("same members", |_, sides| {
        let members =
            |side: &Value<'_>| side.as_array().map(|array| array.iter().map(identity).collect::<HashSet<_>>());
        Ok(members(&sides[0]) == members(&sides[1]))
    })
}

/// `item in set`. A set of constants is hashed now.
pub(super) fn membership<'c>(ir: &Builder<'c>, item: Expr<'c>, set: Expr<'c>, span: Span) -> Expr<'c> {
    let Some(constants) = set.constant_elements() else {
        let search = predicate("in", |_, sides| Ok(sides[1].elements().any(|member| member.json_equals(sides[0]))));
        return ir.call(search, &[item, set], span);
    };
    ir.call(ir::membership(&constants), &[item], span)
}
