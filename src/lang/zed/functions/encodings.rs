//! Functions between values and text that stands for them.

use super::strings::{null_string, string};
use crate::lang::zed::runtime::{Answer, ErrorValue};
use crate::runtime::Context;
use crate::value::{Primitive, Value};
use crate::zson;
use base64::Engine;
use base64::engine::{GeneralPurpose, GeneralPurposeConfig};

const BASE64: GeneralPurpose =
    GeneralPurpose::new(&base64::alphabet::STANDARD, GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true));

const BASE62: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const KSUID_BYTES: usize = 20;
const KSUID_DIGITS: usize = 27;
/// A KSUID starts with the seconds since this Unix time.
const KSUID_EPOCH: i64 = 1_400_000_000;

/// A string or bytes, or else a null of the type that is given.
fn encodable<'a>(name: &str, argument: Value<'a>) -> Answer<'a, (Value<'a>, Primitive)> {
    match argument.primitive() {
        Some(ty @ (Primitive::String | Primitive::Bytes)) => Ok((argument.bare(), ty)),
        _ => Err(ErrorValue::on(format!("{name}: argument must a bytes or string type"), argument)),
    }
}

pub(super) fn base64<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    match encodable("base64", arguments[0])? {
        (Value::Bytes(bytes), _) => Ok(Value::Str(context.arena.alloc_str(&BASE64.encode(bytes)))),
        (Value::Str(text), _) => match BASE64.decode(text.replace(['\r', '\n'], "")) {
            Ok(bytes) => Ok(Value::Bytes(context.arena.alloc_slice_copy(&bytes))),
            Err(_) => Err(ErrorValue::on("base64: string argument is not base64", arguments[0])),
        },
        (_, Primitive::Bytes) => Err(ErrorValue::message("base64: illegal null argument")),
        _ => Ok(Value::Null),
    }
}

pub(super) fn hex<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    match encodable("hex", arguments[0])? {
        (Value::Bytes(bytes), _) => Ok(context.text(|out| {
            zson::write_hex(out, bytes);
            Ok(())
        })?),
        (Value::Str(text), _) => (zson::from_hex(text, context.arena).map(Value::Bytes))
            .ok_or(ErrorValue::on("hex: string argument is not hexidecimal", arguments[0])),
        (_, Primitive::Bytes) => Err(ErrorValue::message("hex: illegal null argument")),
        _ => Ok(null_string()),
    }
}

pub(super) fn ksuid<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let arena = context.arena;
    let Some(&argument) = arguments.first() else {
        let seconds = ((jiff::Timestamp::now().as_second() - KSUID_EPOCH) as u32).to_be_bytes();
        return Ok(Value::Bytes(arena.alloc_slice_copy(&[&seconds[..], uuid::Uuid::new_v4().as_bytes()].concat())));
    };
    let complaint = |reason: &str| ErrorValue::on(format!("ksuid: {reason}"), argument);
    match encodable("ksuid", argument)? {
        (Value::Bytes(bytes), _) if bytes.len() == KSUID_BYTES => {
            let digits = rebase::<KSUID_DIGITS>(bytes.iter().copied().map(Some), 256, 62).unwrap_or_default();
            Ok(Value::Str(arena.alloc_str(&String::from_utf8_lossy(&digits.map(|digit| BASE62[usize::from(digit)])))))
        }
        (Value::Bytes(_), _) => Err(complaint("Valid KSUIDs are 20 bytes")),
        (Value::Str(text), _) if text.len() == KSUID_DIGITS => {
            let digits =
                text.bytes().map(|byte| BASE62.iter().position(|digit| *digit == byte).map(|digit| digit as u8));
            let bytes = rebase::<KSUID_BYTES>(digits, 62, 256).ok_or_else(|| complaint("the string is not a KSUID"))?;
            Ok(Value::Bytes(arena.alloc(bytes)))
        }
        (_, Primitive::Bytes) => Err(ErrorValue::message("ksuid: illegal null argument")),
        _ => Err(complaint("Valid encoded KSUIDs are 27 characters")),
    }
}

/// The digits of the same number in another base, most significant first, if it fits.
fn rebase<const N: usize>(digits: impl Iterator<Item = Option<u8>>, from: u32, to: u32) -> Option<[u8; N]> {
    let mut result = [0; N];
    for digit in digits {
        let carry = result.iter_mut().rev().fold(u32::from(digit?), |carry, position| {
            let sum = u32::from(*position) * from + carry;
            *position = (sum % to) as u8;
            sum / to
        });
        if carry != 0 {
            return None;
        }
    }
    Some(result)
}

pub(super) fn parse_zson<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let Some(text) = string(arguments[0], "parse_zson: string arg required")? else { return Ok(Value::Null) };
    context.charge(text.len())?;
    context.reserve(text.len().saturating_mul(size_of::<Value<'_>>()))?;
    zson::read(text.as_bytes(), context.arena, context.limits.json_depth).map_err(|error| match error.limit() {
        Some(_) => error.into(),
        None => ErrorValue::on("parse_zson: ZSON syntax error", arguments[0]),
    })
}
