//! Times and durations as text. Both are 64-bit counts of nanoseconds.

use super::cursor::digits;
use jiff::Timestamp;
use std::io::Write;

const SECOND: u64 = 1_000_000_000;
const DAY: u64 = 86_400 * SECOND;
/// Written as whole numbers, largest first.
const LARGE_UNITS: [(&str, u64); 4] = [("y", 365 * DAY), ("d", DAY), ("h", 3600 * SECOND), ("m", 60 * SECOND)];
/// What is left is written in one of these, with a fraction.
const SMALL_UNITS: [(&str, u64); 4] = [("s", SECOND), ("ms", 1_000_000), ("us", 1000), ("ns", 1)];
/// Read, but not written. Go writes the micro sign, and takes the Greek letter too.
const OTHER_UNITS: [(&str, u64); 3] = [("w", 7 * DAY), ("\u{b5}s", 1000), ("\u{3bc}s", 1000)];

/// Nanoseconds, or why there are none, and the length of their text.
type FoundNanoseconds = Option<(Result<i64, &'static str>, usize)>;

/// The duration that all of `text` spells.
pub(crate) fn parse_duration(text: &str) -> Option<i64> {
    duration(text).filter(|found| found.1 == text.len())?.0.ok()
}

/// The time that all of `text` spells in the form of RFC 3339.
pub(crate) fn parse_time(text: &str) -> Option<i64> {
    time(text).filter(|found| found.1 == text.len())?.0.ok()
}

pub(super) fn duration(text: &str) -> FoundNanoseconds {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let mut total = 0_i128;
    let mut rest = unsigned;
    while let Some((nanoseconds, after)) = duration_term(rest) {
        total = total.saturating_add(nanoseconds);
        rest = after;
    }
    let total = i64::try_from(if text.starts_with('-') { -total } else { total });
    (rest.len() < unsigned.len()).then(|| (total.or(Err("a duration is at most 292 years")), text.len() - rest.len()))
}

/// A decimal number and its unit, and the text after them.
fn duration_term(text: &str) -> Option<(i128, &str)> {
    let (whole, rest) = text.split_at(Some(digits(text)).filter(|count| *count > 0)?);
    let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), |rest| rest.split_at(digits(rest)));
    let (name, unit) =
        SMALL_UNITS.into_iter().chain(LARGE_UNITS).chain(OTHER_UNITS).find(|unit| rest.starts_with(unit.0))?;
    let unit = i128::from(unit);
    let part = fraction.bytes().rev().fold(0, |part, digit| (part + i128::from(digit - b'0') * unit) / 10);
    Some((whole.parse().unwrap_or(i128::MAX).saturating_mul(unit).saturating_add(part), &rest[name.len()..]))
}

pub(super) fn time(text: &str) -> FoundNanoseconds {
    let has_form = |at: usize, form: &str| {
        let fits = |(byte, wanted): (&u8, u8)| if wanted == b'0' { byte.is_ascii_digit() } else { *byte == wanted };
        let found = text.as_bytes().get(at..at + form.len())?;
        found.iter().zip(form.bytes()).all(fits).then_some(at + form.len())
    };
    let seconds = has_form(0, "0000-00-00T00:00:00")?;
    let fraction = has_form(seconds, ".0").map_or(seconds, |at| at + digits(&text[at..]));
    let end = ["Z", "+00:00", "-00:00"].into_iter().find_map(|zone| has_form(fraction, zone))?;
    let time = text[..end].parse::<Timestamp>().or(Err("there is no such time"));
    Some((time.and_then(|time| time.as_nanosecond().try_into().or(Err("times run from 1677 to 2262"))), end))
}

pub(super) fn write_time(out: &mut Vec<u8>, nanoseconds: i64) {
    _ = write!(out, "{}", Timestamp::from_nanosecond(nanoseconds.into()).unwrap_or_default());
}

pub(super) fn write_duration(out: &mut Vec<u8>, nanoseconds: i64) {
    match nanoseconds {
        0 => out.extend(b"0s"),
        ..0 => out.push(b'-'),
        _ => {}
    }
    let mut left = nanoseconds.unsigned_abs();
    for (name, unit) in LARGE_UNITS {
        if left >= unit {
            _ = write!(out, "{}{name}", left / unit);
            left %= unit;
        }
    }
    if let Some((name, unit)) = SMALL_UNITS.into_iter().find(|unit| left >= unit.1) {
        // Both have few enough digits for a float to print their quotient exactly.
        _ = write!(out, "{}{name}", left as f64 / unit as f64);
    }
}
