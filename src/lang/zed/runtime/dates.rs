//! Reads dates as people and logs write them. Without a zone they are in UTC, and in `3/4/2021` the month comes first.

use crate::zson;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use smallvec::SmallVec;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 12] = ["t", "z", "at", "of", "st", "nd", "rd", "th", "utc", "年", "月", "日"];

/// Nanoseconds since the epoch.
pub(super) fn parse(text: &str) -> Option<i64> {
    zson::parse_time(text).or_else(|| {
        let text = text.trim();
        let parts = if text.bytes().all(|byte| byte.is_ascii_digit()) {
            match text.len() {
                4 | 8 | 14 => Parts::packed(text)?,
                10 | 13 | 16 | 19 => return text.parse::<i64>().ok()?.checked_mul(10_i64.pow(19 - text.len() as u32)),
                _ => return None,
            }
        } else {
            Parts::written(text)?
        };
        parts.nanoseconds()
    })
}

#[derive(Default)]
struct Parts<'t> {
    /// Those of the date, in the order written.
    numbers: SmallVec<[&'t str; 4]>,
    named_month: Option<i8>,
    clock: Option<Time>,
    offset_seconds: i32,
}

impl<'t> Parts<'t> {
    /// `yyyy`, `yyyymmdd` or `yyyymmddhhmmss`.
    fn packed(digits: &'t str) -> Option<Self> {
        let numbers = [0..4, 4..6, 6..8].map(|range| digits.get(range).unwrap_or("1"));
        let [hour, minute, second] =
            [8, 10, 12].map(|at| digits.get(at..at + 2).and_then(|two| two.parse().ok()).unwrap_or(0));
        Some(Self {
            numbers: numbers.into_iter().collect(),
            clock: Some(Time::new(hour, minute, second, 0).ok()?),
            ..Self::default()
        })
    }

    fn written(mut rest: &'t str) -> Option<Self> {
        let mut parts = Self::default();
        while let Some(first) = rest.chars().next() {
            let (number, after) = split_digits(rest);
            let is_complete = parts.numbers.len() + usize::from(parts.named_month.is_some()) == 3;
            rest = match first {
                '0'..='9' if number.len() <= 2 && after.starts_with(':') && parts.clock.is_none() => {
                    parts.clock(rest)?
                }
                '0'..='9' if !is_complete => {
                    parts.numbers.push(number);
                    after
                }
                '+' | '-' if parts.clock.is_some() || is_complete && !rest[1..].contains(':') || first == '+' => {
                    parts.offset(rest)?
                }
                // A zone's long name, or the reading of Go's monotonic clock.
                '(' if rest.ends_with(')') => "",
                'm' if rest.starts_with("m=") => "",
                ' ' | ',' | '-' | '/' | '.' | ':' | '\'' => &rest[1..],
                _ => parts.word(rest)?,
            };
        }
        Some(parts)
    }

    /// Each of these takes one part, and gives the text after it.
    fn clock(&mut self, mut rest: &'t str) -> Option<&'t str> {
        let mut fields = [0; 3];
        for (field, separator) in fields.iter_mut().zip(["", ":", ":"]) {
            let Some((number, after)) = rest.strip_prefix(separator).map(split_digits) else { break };
            (*field, rest) = (number.parse().ok()?, after);
        }
        let (fraction, rest) = rest.strip_prefix(['.', ',', ':']).map_or(("", rest), split_digits);
        let nanosecond =
            fraction.bytes().chain([b'0'; 9]).take(9).fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'));
        self.clock = Some(Time::new(fields[0], fields[1], fields[2], nanosecond).ok()?);
        Some(rest)
    }

    fn offset(&mut self, text: &'t str) -> Option<&'t str> {
        let (hours, minutes, rest) = match split_digits(&text[1..]) {
            (digits, rest) if digits.len() == 4 => (&digits[..2], &digits[2..], rest),
            (hours, rest) => {
                let (minutes, rest) = rest.strip_prefix(':').map_or(("0", rest), split_digits);
                (hours, minutes, rest)
            }
        };
        let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
        self.offset_seconds = if text.starts_with('-') { -seconds } else { seconds };
        Some(rest)
    }

    fn word(&mut self, text: &'t str) -> Option<&'t str> {
        let (word, rest) = text.split_at(text.find(|character: char| !character.is_alphabetic()).unwrap_or(text.len()));
        let is = |known: &&str| known.eq_ignore_ascii_case(word);
        let abbreviates = |name: &&str| word.len() >= 3 && name.get(..word.len()).as_ref().is_some_and(is);
        if let Some(month) = MONTHS.iter().position(abbreviates) {
            return self.named_month.replace(month as i8 + 1).is_none().then_some(rest);
        } else if let Some(half) = ["am", "pm"].iter().position(is) {
            let clock = self.clock.filter(|clock| clock.hour() <= 12)?;
            self.clock = Some(clock.with().hour(clock.hour() % 12 + 12 * half as i8).build().ok()?);
            return Some(rest);
        }
        // An abbreviation does not say which zone it is, so it counts as UTC.
        let is_zone =
            self.clock.is_some() && (2..=5).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_uppercase());
        (is_zone || WEEKDAYS.iter().any(abbreviates) || FILLERS.iter().any(is)).then_some(rest)
    }

    fn nanoseconds(&self) -> Option<i64> {
        let (year, month, day) = match (self.named_month, &self.numbers[..]) {
            (Some(month), &[year, day]) if year.len() == 4 => (year, month, day),
            (Some(month), &[day, year]) => (year, month, day),
            (Some(month), &[year]) if year.len() == 4 => (year, month, "1"),
            (None, &[year, month, day]) if year.len() == 4 => (year, month.parse().ok()?, day),
            (None, &[month, day, year]) => (year, month.parse().ok()?, day),
            (None, &[year, month]) if year.len() == 4 && month.len() == 2 => (year, month.parse().ok()?, "1"),
            _ => return None,
        };
        let year = match (year.len(), year.parse().ok()?) {
            (4, year) => year,
            (2, year) => year + if year < 69 { 2000 } else { 1900 },
            _ => return None,
        };
        let date = Date::new(year, month, day.parse().ok()?).ok()?;
        let local = DateTime::from_parts(date, self.clock.unwrap_or_default());
        Offset::from_seconds(self.offset_seconds).ok()?.to_timestamp(local).ok()?.as_nanosecond().try_into().ok()
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}
