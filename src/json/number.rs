//! JSON's syntax for numbers, and their values as simd-json returns them.

use crate::value::Value;
use simd_json::StaticNode;

/// Any integer of so many digits fits in an `i64`.
pub(super) const DIGITS_THAT_FIT: usize = i64::MAX.ilog10() as usize;

/// The number that all of `text` spells, if a float can hold it.
pub(crate) fn number<'a>(text: &[u8]) -> Option<Value<'a>> {
    if length(text)? != text.len() {
        return None;
    }
    convert(str::from_utf8(text).ok()?).map(Value::from_static)
}

/// How many bytes at the start of `text` make a number.
pub(super) fn length(text: &[u8]) -> Option<usize> {
    let digits = |start: usize| {
        Some(start + text.get(start..)?.iter().take_while(|byte| byte.is_ascii_digit()).count())
            .filter(|end| *end > start)
    };
    let start = usize::from(text.first() == Some(&b'-'));
    let mut end = if text.get(start) == Some(&b'0') { start + 1 } else { digits(start)? };
    if text.get(end) == Some(&b'.') {
        end = digits(end + 1)?;
    }
    if let Some(b'e' | b'E') = text.get(end) {
        end = digits(end + 1 + usize::from(matches!(text.get(end + 1), Some(b'+' | b'-'))))?;
    }
    Some(end)
}

/// The value of a well-formed number, unless it is out of range.
#[inline(always)]
pub(super) fn convert(text: &str) -> Option<StaticNode> {
    let append = |number: u64, byte: u8| byte.is_ascii_digit().then(|| number * 10 + u64::from(byte - b'0'));
    let natural = if text.len() <= DIGITS_THAT_FIT { text.bytes().try_fold(0, append) } else { None };
    natural.map(StaticNode::U64).or_else(|| convert_any(text))
}

/// A decimal of few digits is the quotient of two numbers that a float holds exactly, so one division rounds it
/// rightly.
fn short_decimal(text: &str) -> Option<f64> {
    const POWERS: [f64; 15] = [1., 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if unsigned.len() > POWERS.len() + 1 {
        return None;
    }
    let mut digits = 0_i64;
    let mut decimals = None;
    for (at, byte) in unsigned.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' => decimals = Some(unsigned.len() - at - 1),
            _ => return None,
        }
    }
    let magnitude = digits as f64 / POWERS.get(decimals?)?;
    Some(if unsigned.len() < text.len() { -magnitude } else { magnitude })
}

#[inline(never)]
fn convert_any(text: &str) -> Option<StaticNode> {
    if let Some(float) = short_decimal(text) {
        return Some(float.into());
    }
    let integer = || text.parse().map(StaticNode::U64).or_else(|_| text.parse().map(StaticNode::I64)).ok();
    let float = || text.parse().ok().filter(|float: &f64| float.is_finite()).map(StaticNode::from);
    if text.bytes().any(|byte| byte == b'.') { float() } else { integer().or_else(float) }
}
