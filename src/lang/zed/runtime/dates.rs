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

/// Longer text is no date, and reading it could take quadratic time.
const LONGEST: usize = 256;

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
            Parts::written(text).filter(|parts| !parts.is_ambiguous(text))?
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
        if rest.len() > LONGEST {
            return None;
        }
        let mut parts = Self::default();
        while let Some(first) = rest.chars().next() {
            rest = match first {
                '0'..='9' => parts.number(rest)?,
                '+' => parts.offset(rest)?,
                // Before the clock, a dash may only part the date from it.
                '-' if parts.clock.is_some() || parts.has_date() && !rest.contains(':') => parts.offset(rest)?,
                // A zone's long name, or the reading of Go's monotonic clock.
                '(' if rest.ends_with(')') => "",
                '[' if rest.ends_with(']') => "",
                'm' if rest.starts_with("m=") => "",
                // A fourth number after a dot makes an address or a version.
                '.' if parts.has_date() && parts.clock.is_none() && is_last_number(&rest[1..]) => return None,
                ' ' | ',' | '-' | '/' | '.' | ':' | '_' | '\'' => &rest[1..],
                _ => parts.word(rest)?,
            };
        }
        Some(parts)
    }

    /// `02-03-2026` and `02.03.2026 09:00` mostly have the day first, and zq reads neither.
    fn is_ambiguous(&self, text: &str) -> bool {
        let [first, _, year] = self.numbers[..] else { return false };
        let separator = text.strip_prefix(first).and_then(|rest| rest.chars().next());
        first.len() <= 2
            && year.len() == 4
            && (matches!(separator, Some('-' | ' ')) || separator == Some('.') && self.clock.is_some())
    }

    fn has_date(&self) -> bool {
        match self.numbers[..] {
            [_, day_of_year] if day_of_year.len() == 3 => true,
            _ => self.numbers.len() + usize::from(self.named_month.is_some()) == 3,
        }
    }

    /// Each of these takes one part, and returns the text after it.
    fn number(&mut self, text: &'t str) -> Option<&'t str> {
        let (number, rest) = split_digits(text);
        let is_first = self.numbers.is_empty() && self.named_month.is_none();
        if is_first && let Some(rest) = self.date_with_colons(text) {
            Some(rest)
        } else if is_first && matches!(number.len(), 6 | 8) && rest.starts_with([' ', 'T']) {
            let (year, month_and_day) = number.split_at(number.len() - 4);
            // In this order, a year of two digits is not taken for a month.
            self.numbers.extend([&month_and_day[..2], &month_and_day[2..], year]);
            Some(rest)
        } else if self.clock.is_none() && (self.has_date() || number.len() <= 2 && rest.starts_with(':')) {
            self.clock(text)
        } else {
            (!self.has_date()).then(|| self.numbers.push(number)).map(|()| rest)
        }
    }

    /// `2021:03:04`, as cameras write it, or `03:04:2021`. A short year is told from a clock by the clock after it.
    fn date_with_colons(&mut self, text: &'t str) -> Option<&'t str> {
        let (first, rest) = split_digits(text);
        let (second, rest) = split_digits(rest.strip_prefix(':')?);
        let (third, rest) = split_digits(rest.strip_prefix(':')?);
        let has_clock = split_digits(rest.trim_start_matches([' ', 'T'])).1.starts_with(':') && !rest.starts_with(':');
        (first.len() == 4 || third.len() == 4 || has_clock).then(|| self.numbers.extend([first, second, third]))?;
        Some(rest)
    }

    /// `5`, `05:06`, `05:06:07.89`, `05.06.07`, `05-06-07` or `050607`.
    fn clock(&mut self, text: &'t str) -> Option<&'t str> {
        let (digits, mut rest) = split_digits(text);
        let mut fields = [digits, "0", "0"];
        match digits.len() {
            1 | 2 => {
                let separator = match rest.as_bytes() {
                    [b'.', ..] => '.',
                    // With only one dash, it is an hour and an offset.
                    [b'-', _, _, b'-', ..] => '-',
                    _ => ':',
                };
                for field in &mut fields[1..] {
                    let Some(next) = rest.strip_prefix(separator) else { break };
                    (*field, rest) = split_digits(next);
                }
            }
            6 => fields = [&digits[..2], &digits[2..4], &digits[4..]],
            _ => return None,
        }
        let (fraction, rest) = rest.strip_prefix(['.', ',', ':']).map_or(("", rest), split_digits);
        let nanosecond =
            fraction.bytes().chain([b'0'; 9]).take(9).fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'));
        let [hour, minute, second] = fields.map(|field| field.parse().ok());
        self.clock = Some(Time::new(hour?, minute?, second?, nanosecond).ok()?);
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
        let length = match text.get(..2) {
            // A zone may follow these with no space.
            Some("AM" | "PM") if ["Z", "UTC", "GMT"].iter().any(|zone| text[2..].starts_with(zone)) => 2,
            _ => text.find(|character: char| !character.is_alphabetic()).unwrap_or(text.len()),
        };
        let (word, rest) = text.split_at(length);
        let is = |known: &&str| known.eq_ignore_ascii_case(word);
        let abbreviates = |name: &&str| word.len() >= 3 && name.get(..word.len()).as_ref().is_some_and(is);
        if let Some(month) = MONTHS.iter().position(abbreviates) {
            return self.named_month.replace(month as i8 + 1).is_none().then_some(rest);
        } else if let Some(clock) = self.clock
            && let Some(half) = ["am", "pm"].iter().position(is)
        {
            // `15:04 PM` says the same thing twice, but `15:04 AM` makes no sense.
            let hour = Some(clock.hour()).filter(|hour| *hour <= 12 || half == 1)? % 12 + 12 * half as i8;
            self.clock = Some(clock.with().hour(hour).build().ok()?);
            return Some(rest);
        } else if WEEKDAYS.iter().any(abbreviates) || FILLERS.iter().any(is) {
            return Some(rest);
        }
        // `CET`, `EST5EDT` or `Europe/Berlin`. As in zq, only an offset moves the time.
        let is_abbreviation = (2..=5).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_uppercase());
        let is_zone = is_abbreviation && self.has_date() || self.clock.is_some() && !word.is_empty();
        let is_zone_part = |character: char| character.is_ascii_alphanumeric() || "/_".contains(character);
        is_zone.then(|| rest.trim_start_matches(is_zone_part))
    }

    fn nanoseconds(&self) -> Option<i64> {
        let local = DateTime::from_parts(self.date()?, self.clock.unwrap_or_default());
        Offset::from_seconds(self.offset_seconds).ok()?.to_timestamp(local).ok()?.as_nanosecond().try_into().ok()
    }

    fn date(&self) -> Option<Date> {
        let (year, month, day) = match (self.named_month, &self.numbers[..]) {
            (Some(month), &[year, day]) if year.len() == 4 => (year, month, day),
            (Some(month), &[day, year]) => (year, month, day),
            (Some(month), &[year]) if year.len() == 4 => (year, month, "1"),
            (None, &[year, month, day]) if year.len() == 4 => (year, month.parse().ok()?, day),
            (None, &[month, day, year]) => (year, month.parse().ok()?, day),
            (None, &[year, day]) if year.len() == 4 && day.len() == 3 => {
                return Date::new(year.parse().ok()?, 1, 1).ok()?.with().day_of_year(day.parse().ok()?).build().ok();
            }
            (None, &[year, month]) if year.len() == 4 && month.len() <= 2 => (year, month.parse().ok()?, "1"),
            _ => return None,
        };
        let year = match (year.len(), year.parse().ok()?) {
            (4, year) => year,
            (2, year) => year + if year < 69 { 2000 } else { 1900 },
            _ => return None,
        };
        Date::new(year, month, day.parse().ok()?).ok()
    }
}

fn is_last_number(text: &str) -> bool {
    matches!(text.len(), 1..=3) && split_digits(text).1.is_empty()
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}
