//! JSON's syntax for numbers, and their values as simd-json gives them.

use crate::value::Value;
use simd_json::StaticNode;

/// For each number of decimal places, what divides by its power of ten: 64 bits of the reciprocal, rounded down, and
/// the power of two that scales them.
const RECIPROCALS: [(u64, i32); 28] = {
    let mut reciprocals = [(0, 0); _];
    let mut places = 1;
    while places < reciprocals.len() {
        let fives = 5_u128.pow(places as u32);
        let bits = u64::BITS + fives.ilog2();
        reciprocals[places] = (((1 << bits) / fives) as u64, -(bits as i32) - places as i32);
        places += 1;
    }
    reciprocals
};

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
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let point = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let is_plain =
        unsigned.get(point).is_none_or(|next| *next == b'.' && unsigned[point + 1..].iter().all(u8::is_ascii_digit));
    match is_plain.then(|| convert_plain(unsigned, point)).flatten() {
        Some(size) if unsigned.len() == text.len() => Some(size),
        Some(StaticNode::F64(size)) => Some(StaticNode::from(-f64::from(size))),
        Some(StaticNode::U64(size)) => Some(StaticNode::I64(-(size as i64))),
        _ => convert_any(text),
    }
}

/// The value of digits with perhaps a `point` among them, if that is quick to find. An integer must fit an `i64`.
#[inline(always)]
pub(super) fn convert_plain(text: &[u8], point: usize) -> Option<StaticNode> {
    let (whole, rest) = text.split_at_checked(point)?;
    let whole = digits(0, whole)?;
    Some(match rest {
        [] => StaticNode::U64(i64::try_from(whole).ok()? as u64),
        [_, fraction @ ..] => StaticNode::from(scale_down(digits(whole, fraction)?, fraction.len())?),
    })
}

/// The float nearest to `mantissa` over ten to the power of `places`, unless two are almost as near.
#[inline(always)]
fn scale_down(mantissa: u64, places: usize) -> Option<f64> {
    let two_to = |exponent: i32| f64::from_bits(((f64::MAX_EXP - 1 + exponent) as u64) << (f64::MANTISSA_DIGITS - 1));
    let (reciprocal, exponent) = *RECIPROCALS.get(places)?;
    if mantissa == 0 {
        return Some(0.0);
    }
    // The true quotient lies between `low` and two more, so it rounds as they do if they agree.
    let raised = mantissa.leading_zeros();
    let dropped = u64::BITS + 1;
    let low = ((u128::from(mantissa << raised) * u128::from(reciprocal)) >> dropped) as i64;
    let nearest = low as f64;
    (nearest == low.checked_add(2)? as f64).then(|| nearest * two_to(exponent + dropped as i32 - raised as i32))
}

/// Appends digits to `number`, unless it overflows.
#[inline(always)]
fn digits(mut number: u64, text: &[u8]) -> Option<u64> {
    const TENS: [u64; 8] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000];
    let Some(last) = text.last_chunk() else {
        return text
            .iter()
            .try_fold(number, |number, digit| number.checked_mul(10)?.checked_add(u64::from(digit & 15)));
    };
    let (eights, rest) = text.as_chunks();
    for eight in eights {
        number = number.checked_mul(100_000_000)?.checked_add(eight_digits(u64::from_le_bytes(*eight)))?;
    }
    // A loop over the rest would end on a branch that cannot be predicted.
    let rest_alone = u64::from_le_bytes(*last) & !(u64::MAX >> (8 * rest.len()));
    number.checked_mul(TENS[rest.len()])?.checked_add(eight_digits(rest_alone))
}

/// Joins neighbours into pairs, those into fours, and those into one.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let pairs = (word & 0x0f0f_0f0f_0f0f_0f0f).wrapping_mul(10 << 8 | 1) >> 8;
    let fours = (pairs & 0x00ff_00ff_00ff_00ff).wrapping_mul(100 << 16 | 1) >> 16;
    (fours & 0x0000_ffff_0000_ffff).wrapping_mul(10_000 << 32 | 1) >> 32
}

#[inline(never)]
fn convert_any(text: &[u8]) -> Option<StaticNode> {
    let text = std::str::from_utf8(text).ok()?;
    let integer = || text.parse().map(StaticNode::U64).or_else(|_| text.parse().map(StaticNode::I64)).ok();
    let float = || text.parse().ok().filter(|float: &f64| float.is_finite()).map(StaticNode::from);
    if text.bytes().any(|byte| byte == b'.') { float() } else { integer().or_else(float) }
}

#[cfg(test)]
mod tests {
    use super::{convert, convert_any};

    #[test]
    fn the_quick_conversion_agrees_with_the_standard_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            // Half of these lie on, or next to, the midpoint of two floats.
            let midpoint = ((random.u64(..) >> 10 | 1) << random.u32(..10)).wrapping_add_signed(random.i64(-1..=1));
            let digits = if random.bool() { midpoint } else { random.u64(..) >> random.u32(..64) };
            let sign = if random.bool() { "-" } else { "" };
            let places = random.usize(..30);
            let digits = u128::from(digits) * if random.bool() { 5_u128.pow(places.min(3) as u32) } else { 1 };
            let mut text = format!("{sign}{digits:0width$}", width = places + 1);
            if places > 0 {
                text.insert(text.len() - places, '.');
            }
            assert_eq!(
                format!("{:?}", convert(text.as_bytes())),
                format!("{:?}", convert_any(text.as_bytes())),
                "{text}"
            );
        }
    }
}
