//! Functions of times.

use super::strings::string;
use crate::lang::zed::runtime::{Answer, ErrorValue, cast};
use crate::runtime::Context;
use crate::value::{Kinds, Number, Primitive, Value};
use jiff::Timestamp;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;

/// The most that one byte of a format can come to.
const WIDEST_DIRECTIVE: usize = 64;

pub(super) fn now<'a>(_: &mut Context<'a>, _: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Time(Timestamp::now().as_nanosecond() as i64))
}

/// A plain number is of seconds.
pub(crate) fn span_in_nanoseconds(span: Value<'_>) -> Option<i128> {
    Some(span.as_number().map(|seconds| seconds.times(Number::Int(1_000_000_000))).or(span.quantity())?.truncated())
}

pub(super) fn bucket<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let value = arguments[0];
    let span = arguments[1];
    if value.is(Kinds::NULL) || span.is(Kinds::NULL) {
        return Ok(Value::null_of(Primitive::Time.ty()));
    }
    let span =
        span_in_nanoseconds(span).ok_or(ErrorValue::on("bucket: second arg must be duration or number", span))?;
    let at = i128::from(cast::time(value).ok_or(ErrorValue::on("bucket: time arg required", value))?);
    let ty = value.primitive().filter(|ty| *ty == Primitive::Duration).unwrap_or(Primitive::Time);
    Ok(Value::wrapped(ty, Number::Int(at - at.checked_rem(span).unwrap_or(0))))
}

pub(super) fn strftime<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let format = string(arguments[0], "strftime: string value required for format arg")?.unwrap_or_default();
    let Value::Time(nanoseconds) = arguments[1].bare() else {
        return Err(ErrorValue::on("strftime: time value required for time arg", arguments[1]));
    };
    context.reserve(format.len().saturating_mul(WIDEST_DIRECTIVE))?;
    let time = Timestamp::from_nanosecond(nanoseconds.into()).unwrap_or_default().to_zoned_datetime(TimeZone::UTC);
    match BrokenDownTime::from(&time).to_string_with_config(&Config::new().custom(PosixCustom::new()), format) {
        Ok(text) => Ok(Value::Str(context.arena.alloc_str(&text))),
        Err(error) => Err(ErrorValue::on(format!("strftime: {error}"), arguments[0])),
    }
}
