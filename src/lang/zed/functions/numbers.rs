//! Functions of numbers.

use crate::lang::zed::aggregates::{Combine, Total};
use crate::lang::zed::runtime::{Answer, ErrorValue, cast};
use crate::runtime::Context;
use crate::value::{Number, Primitive, Value};

fn not_a_number<'a>(name: &str, argument: Value<'a>) -> ErrorValue<'a> {
    ErrorValue::on(format!("{name}: not a number"), argument)
}

/// Applies `change` to a number and keeps its type. A null one stays null.
fn keeping_type<'a>(name: &str, argument: Value<'a>, change: impl Fn(Number) -> Number) -> Answer<'a> {
    let ty = argument.primitive().filter(|ty| ty.is_number()).ok_or_else(|| not_a_number(name, argument))?;
    Ok(argument.quantity().map_or(argument, |number| Value::wrapped(ty, change(number))))
}

pub(super) fn abs<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    keeping_type("abs", arguments[0], Number::abs)
}

pub(super) fn ceil<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    keeping_type("ceil", arguments[0], |number| number.whole(f64::ceil))
}

pub(super) fn floor<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    keeping_type("floor", arguments[0], |number| number.whole(f64::floor))
}

pub(super) fn round<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    keeping_type("round", arguments[0], |number| number.whole(f64::round))
}

/// A number or a string that spells one. As in arithmetic, a null number is zero.
fn float<'a>(name: &str, argument: Value<'a>) -> Answer<'a, f64> {
    let zero = || argument.primitive().filter(|ty| ty.is_number()).map(|_| Number::default());
    cast::number(argument, Primitive::Float64)
        .or_else(zero)
        .map(Number::to_f64)
        .ok_or_else(|| not_a_number(name, argument))
}

pub(super) fn log<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    match float("log", arguments[0])? {
        ..=0.0 => Err(ErrorValue::on("log: illegal argument", arguments[0])),
        number => Ok(Value::Float(number.ln())),
    }
}

pub(super) fn pow<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Float(float("pow", arguments[0])?.powf(float("pow", arguments[1])?)))
}

pub(super) fn sqrt<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Float(float("sqrt", arguments[0])?.sqrt()))
}

pub(super) fn extreme<'a, C: Combine>(name: &str, arguments: &[Value<'a>]) -> Answer<'a> {
    let mut extreme = Total::<C>::default();
    for &argument in arguments {
        extreme.take(keeping_type(name, argument, |number| number)?);
    }
    Ok(extreme.value())
}
