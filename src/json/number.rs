//! JSON's syntax for numbers, and their values as simd-json gives them.

use crate::value::Value;
use simd_json::StaticNode;

/// So many digits always fit 64 bits.
const SAFE_DIGITS: usize = 19;
const POWERS_OF_TEN: [f64; SAFE_DIGITS - 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17];

/// The number that all of `text` spells, if a float can hold it.
pub(crate) fn number<'a>(text: &[u8]) -> Option<Value<'a>> {
    (length(text)? == text.len()).then(|| convert(text))?.map(Value::from_static)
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
pub(super) fn convert(text: &[u8]) -> Option<StaticNode> {
    if text.len() > SAFE_DIGITS {
        return convert_any(text);
    }
    let (whole, rest) = digits(0, text);
    if rest.is_empty() {
        return Some(StaticNode::U64(whole));
    }
    if let [b'.', fraction @ ..] = rest
        && let (mantissa, []) = digits(whole, fraction)
        && mantissa <= 1 << f64::MANTISSA_DIGITS
    {
        // Both are exact as floats, so the quotient is rounded once, and rightly.
        return Some(StaticNode::F64(mantissa as i64 as f64 / POWERS_OF_TEN[fraction.len()]));
    }
    convert_any(text)
}

/// Appends the digits that start `text` to `number`, and gives the rest.
#[inline(always)]
fn digits(mut number: u64, mut text: &[u8]) -> (u64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        (number, text) = (number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), rest);
    }
    (number, text)
}

fn convert_any(text: &[u8]) -> Option<StaticNode> {
    let text = std::str::from_utf8(text).ok()?;
    let integer = || text.parse().map(StaticNode::U64).or_else(|_| text.parse().map(StaticNode::I64)).ok();
    let float = || text.parse().ok().filter(|float: &f64| float.is_finite()).map(StaticNode::F64);
    if text.bytes().any(|byte| byte == b'.') { float() } else { integer().or_else(float) }
}
