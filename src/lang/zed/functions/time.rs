//! Functions of times.

use super::strings::string;
use crate::lang::zed::runtime::{Answer, ERRORS, ErrorValue, cast};
use crate::runtime::Context;
use crate::value::{Kinds, Number, Primitive, Value};
use jiff::Timestamp;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;

/// The most that one byte of a format can come to.
const WIDEST_DIRECTIVE: usize = 64;
const NO_TIME: &str = "bucket: time arg required";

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
    let at = i128::from(cast::time(value).ok_or(ErrorValue::on(NO_TIME, value))?);
    let ty = value.primitive().filter(|ty| *ty == Primitive::Duration).unwrap_or(Primitive::Time);
    Ok(Value::wrapped(ty, Number::Int(at - at.checked_rem(span).unwrap_or(0))))
}

/// Takes `ts` and a span.
pub(super) fn every<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    bucket(context, arguments).map_err(|failure| match failure {
        ErrorValue::On(message, on) if message == NO_TIME && !on.is(ERRORS) => {
            ErrorValue::on("every: first argument is not a time", on)
        }
        other => other,
    })
}

/// An offset or a zone in the text counts before the one that is given. Of a time that a change of the clocks has
/// repeated, the first is taken.
pub(super) fn strptime<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let format = string(arguments[0], "strptime: string value required for format arg")?.unwrap_or_default();
    let Some(text) = string(arguments[1], "strptime: string value required for text arg")? else {
        return Ok(Value::null_of(Primitive::Time.ty()));
    };
    let zone = arguments.get(2).map_or(Ok(TimeZone::UTC), |zone| zone_named(*zone))?;
    let read = || {
        let parts = BrokenDownTime::parse(format, text)?;
        match parts.iana_time_zone() {
            _ if parts.timestamp().is_some() || parts.offset().is_some() => parts.to_timestamp(),
            Some(own) => TimeZone::get(own)?.to_timestamp(parts.to_datetime()?),
            None => zone.to_timestamp(parts.to_datetime()?),
        }
    };
    let time = read().map_err(|error| ErrorValue::on(format!("strptime: {error}"), arguments[1]))?;
    let nanoseconds = time.as_nanosecond().try_into();
    nanoseconds.map(Value::Time).or(Err(ErrorValue::on("strptime: times run from 1677 to 2262", arguments[1])))
}

/// `Europe/Berlin`, or `+01:00`.
fn zone_named(zone: Value<'_>) -> Answer<'_, TimeZone> {
    let name = string(zone, "strptime: string value required for zone arg")?.unwrap_or("UTC");
    let fixed = || ["%:z", "%z"].iter().find_map(|format| BrokenDownTime::parse(format, name).ok()?.offset());
    let found = if name.starts_with(['+', '-']) { fixed().map(TimeZone::fixed) } else { TimeZone::get(name).ok() };
    found.ok_or(ErrorValue::on("strptime: unknown time zone", zone))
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
