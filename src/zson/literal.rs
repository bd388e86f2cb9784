//! The scalars that are written without quotes, in ZSON and in Zed queries alike.

use super::cursor::{digits, is_name_part};
use super::time;
use crate::value::Value;
use bumpalo::Bump;
use ipnet::IpNet;
use std::net::IpAddr;

/// More than any address takes. The bound keeps a long run of hex digits and colons from being scanned again and again.
const LONGEST_ADDRESS: usize = 48;

const WORDS: [(&str, Value<'static>); 7] = [
    ("true", Value::Bool(true)),
    ("false", Value::Bool(false)),
    ("null", Value::Null),
    ("NaN", Value::Float(f64::NAN)),
    ("Inf", Value::Float(f64::INFINITY)),
    ("+Inf", Value::Float(f64::INFINITY)),
    ("-Inf", Value::Float(f64::NEG_INFINITY)),
];

/// A scalar, or why what looks like one is none, and the length of its text.
type FoundScalar<'a> = Option<(Result<Value<'a>, &'static str>, usize)>;

/// The scalar that `text` starts with. The forms overlap, so the longer are tried first.
pub(crate) fn literal<'a>(text: &str, arena: &'a Bump) -> FoundScalar<'a> {
    let whole = |found: FoundScalar<'a>| found.filter(|(_, length)| !text[*length..].starts_with(is_name_part));
    whole(address(text))
        .or_else(|| whole(bytes(text, arena)))
        .or_else(|| whole(time::duration(text).map(|(found, length)| (found.map(Value::Duration), length))))
        .or_else(|| whole(time::time(text).map(|(found, length)| (found.map(Value::Time), length))))
        .or_else(|| whole(number(text)))
        .or_else(|| whole(WORDS.iter().find(|word| text.starts_with(word.0)).map(|word| (Ok(word.1), word.0.len()))))
}

fn address(text: &str) -> FoundScalar<'static> {
    let run = |is_part: fn(&u8) -> bool| &text[..text.bytes().take(LONGEST_ADDRESS).take_while(is_part).count()];
    let six = run(|byte| byte.is_ascii_hexdigit() || b":.".contains(byte));
    let four = run(|byte| b"0123456789.".contains(byte));
    let (address, end) = (six.parse().map(|address| (IpAddr::V6(address), six.len())))
        .or_else(|_| four.parse().map(|address| (IpAddr::V4(address), four.len())))
        .ok()?;
    let Some(prefix) = text[end..].strip_prefix('/').map(|rest| &rest[..digits(rest)]).filter(|run| !run.is_empty())
    else {
        return Some((Ok(Value::Ip(address)), end));
    };
    let net = prefix.parse().ok().and_then(|prefix| IpNet::new(address, prefix).ok());
    Some((
        net.map(|net| Value::Net(net.trunc())).ok_or("the prefix is longer than the address"),
        end + 1 + prefix.len(),
    ))
}

fn bytes<'a>(text: &str, arena: &'a Bump) -> FoundScalar<'a> {
    let rest = text.strip_prefix("0x")?;
    let hex = &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()];
    Some((from_hex(hex, arena).map(Value::Bytes).ok_or("bytes take an even number of hex digits"), 2 + hex.len()))
}

pub(crate) fn from_hex<'a>(digits: &str, arena: &'a Bump) -> Option<&'a [u8]> {
    let bytes = arena.alloc_slice_fill_copy(digits.len() / 2, 0);
    hex::decode_to_slice(digits, bytes).ok()?;
    Some(bytes)
}

/// An integer is an `int64` if it fits, or else a `uint64`, or else a float.
fn number(text: &str) -> FoundScalar<'static> {
    let sign = |text: &str| usize::from(text.starts_with(['+', '-']));
    let mut end = sign(text) + digits(&text[sign(text)..]);
    if text[end..].starts_with('.') {
        end += 1 + digits(&text[end + 1..]);
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        end += 1 + sign(exponent) + digits(&exponent[sign(exponent)..]);
    }
    let text = &text[..end];
    let number = (text.parse().map(Value::Int).or_else(|_| text.parse().map(Value::Uint)).ok())
        .or_else(|| text.parse().map(Value::Float).ok())?;
    let is_infinite = matches!(number, Value::Float(float) if float.is_infinite());
    Some((if is_infinite { Err("the number is out of range") } else { Ok(number) }, end))
}
