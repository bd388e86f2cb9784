//! What the values of a field seem to be.

use crate::syntax::Contents;
use crate::value::{Number, Value};

/// From 2001 to 2096, in seconds since 1970.
const RECENT: std::ops::Range<f64> = 1e9..4e9;

pub(super) fn of(value: Value<'_>) -> Contents {
    match (value.as_str(), value.as_number()) {
        (Some(text), _) => of_text(text.trim()),
        (_, Some(Number::Int(integer))) if integer > i64::MAX.into() => Contents::NUMBER.or(Contents::LONG_INTEGER),
        (_, Some(number)) => Contents::NUMBER.or(epoch(number.to_f64())),
        _ => Contents::NONE,
    }
}

fn of_text(text: &str) -> Contents {
    if let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite()) {
        // `time` knows the unit of a string of digits by its length, but not that of one with a fraction.
        return Contents::NUMBER_TEXT.or(if text.contains('.') { epoch(number) } else { Contents::NONE });
    }
    let digits = text.split(|character: char| !character.is_ascii_digit()).map(str::len);
    let last_word = text.rsplit(' ').next().unwrap_or_default();
    let is_zone = (3..=5).contains(&last_word.len()) && last_word.bytes().all(|byte| byte.is_ascii_uppercase());
    match Vec::from_iter(digits.take(3))[..] {
        _ if text.starts_with("{\"") || text.starts_with("{ \"") => Contents::JSON_TEXT,
        [1 | 2, 1 | 2, 4] if !text.contains('/') || !starts_with_month(text) => Contents::DAY_FIRST_DATE,
        _ if is_zone && text.contains(':') && !["UTC", "GMT"].contains(&last_word) && !text.contains(['+', '(']) => {
            Contents::NAMED_ZONE
        }
        _ => Contents::OTHER_TEXT,
    }
}

fn starts_with_month(text: &str) -> bool {
    text.split('/').next().and_then(|first| first.parse::<u8>().ok()).is_some_and(|first| first <= 12)
}

fn epoch(number: f64) -> Contents {
    let units = [(1.0, Contents::SECONDS), (1e3, Contents::MILLISECONDS), (1e6, Contents::MICROSECONDS)];
    units
        .into_iter()
        .find(|(per_second, _)| RECENT.contains(&(number / per_second)))
        .map_or(Contents::NONE, |unit| unit.1)
}
