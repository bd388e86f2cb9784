//! JSON's syntax for numbers, and their values as simd-json gives them.

use crate::value::Value;
use simd_json::StaticNode;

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
#[inline]
pub(super) fn convert(text: &[u8]) -> Option<StaticNode> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let magnitude = digits.iter().try_fold(0_u64, |sum, byte| {
        sum.checked_mul(10)?.checked_add(byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?)
    });
    let integer = magnitude.and_then(|magnitude| match digits.len() == text.len() {
        true => Some(StaticNode::U64(magnitude)),
        false => 0_i64.checked_sub_unsigned(magnitude).map(StaticNode::I64),
    });
    integer.or_else(|| {
        std::str::from_utf8(text).ok()?.parse().ok().filter(|float: &f64| float.is_finite()).map(StaticNode::F64)
    })
}
