//! `formatDateTime`, with the pattern letters of Java's `DateTimeFormatter` and English names.

use super::calls::Prepared;
use super::functions::wrong_type;
use crate::error::Error;
use crate::runtime::{Context, Outcome};
use crate::syntax::printable;
use crate::value::{ArenaString, Number, Value};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};
use std::fmt::{self, Write};

/// Each letter that a pattern may use, with the most times that it may repeat.
const LETTERS: [(&str, usize); 6] =
    [("a", 1), ("dHhKkmsVw", 2), ("D", 3), ("zO", 4), ("GMLEQqXxZ", 5), ("yuYSnAN", 19)];
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

pub(super) struct DateFormat {
    items: Vec<Item>,
    to: TimeZone,
    from: TimeZone,
}

enum Item {
    Literal(char),
    Field(char, usize),
}

impl Prepared for DateFormat {
    fn prepare(strings: &[&str]) -> Result<Self, Error> {
        let zone = |at: usize| strings.get(at).map_or(Ok(TimeZone::UTC), |name| zone(name.trim()));
        Ok(Self { items: items(strings[0].trim())?, to: zone(1)?, from: zone(2)? })
    }

    fn apply<'a>(&self, context: &mut Context<'a>, value: Value<'a>) -> Outcome<'a> {
        let instant = match (value.as_number(), value.as_str()) {
            (Some(number), _) => Timestamp::from_millisecond(Number::to_f64(number) as i64).ok(),
            (_, Some(text)) => self.read(text),
            _ => return Err(wrong_type("formatDateTime", "a number or a string", value)),
        };
        let instant =
            instant.ok_or_else(|| Error::new("`formatDateTime` needs epoch milliseconds or an ISO date and time"))?;
        context.charge(self.items.len())?;
        let (time, mut text) = (instant.to_zoned_datetime(self.to.clone()), ArenaString::new_in(context.arena));
        for item in &self.items {
            match *item {
                Item::Literal(character) => text.push(character),
                Item::Field(letter, count) => _ = field(&mut text, &time, letter, count),
            }
        }
        Ok(Value::Str(text.into_bump_str()))
    }
}

impl DateFormat {
    fn read(&self, text: &str) -> Option<Timestamp> {
        let pieces = Pieces::parse(text).ok().filter(|_| matches!(text.as_bytes().get(10), Some(b'T' | b't')))?;
        let civil = pieces.date().to_datetime(pieces.time()?);
        pieces
            .to_numeric_offset()
            .map_or_else(|| self.from.to_timestamp(civil), |offset| offset.to_timestamp(civil))
            .ok()
    }
}

fn items(pattern: &str) -> Result<Vec<Item>, Error> {
    let (mut items, mut is_quoted, mut characters) = (Vec::new(), false, pattern.chars().peekable());
    while let Some(character) = characters.next() {
        match character {
            '\'' if characters.next_if_eq(&'\'').is_some() => items.push(Item::Literal('\'')),
            '\'' => is_quoted = !is_quoted,
            // An optional section is always printed, as every field is there.
            '[' | ']' if !is_quoted => {}
            'a'..='z' | 'A'..='Z' | '{' | '}' | '#' if !is_quoted => {
                let count = 1 + std::iter::from_fn(|| characters.next_if_eq(&character)).count();
                if !LETTERS.iter().any(|(letters, most)| letters.contains(character) && count <= *most) {
                    let field = printable(&character.to_string().repeat(count));
                    return Err(Error::new(format!(
                        "`{field}` is not a field of a date pattern; put plain text in single quotes"
                    )));
                }
                items.push(Item::Field(character, count));
            }
            _ => items.push(Item::Literal(character)),
        }
    }
    if is_quoted { Err(Error::new("a quote in the date pattern is never closed")) } else { Ok(items) }
}

/// A region, or an offset such as `UTC-8` or `+05:30`.
fn zone(name: &str) -> Result<TimeZone, Error> {
    let offset = ["UTC", "GMT", "UT"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    let zone = match offset.split_at_checked(1) {
        _ if name == "Z" || name == "UT" => Some(TimeZone::UTC),
        Some((sign @ ("+" | "-"), digits)) => seconds(digits).and_then(|seconds| {
            Offset::from_seconds(if sign == "-" { -seconds } else { seconds }).ok().map(TimeZone::fixed)
        }),
        _ => TimeZone::get(name).ok(),
    };
    zone.ok_or_else(|| Error::new(format!("unknown time zone `{}`", printable(name))))
}

/// `h`, `hh`, `hhmm` or `hhmmss`, with or without colons.
fn seconds(offset: &str) -> Option<i32> {
    let digits = offset.replace(':', "");
    let number: i32 = digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    let number = number * [10_000, 10_000, 0, 100, 0, 1].get(digits.len() - 1).filter(|scale| **scale > 0)?;
    let (hours, minutes, seconds) = (number / 10_000, number / 100 % 100, number % 100);
    (number <= 180_000 && minutes < 60 && seconds < 60).then_some(hours * 3600 + minutes * 60 + seconds)
}

fn field(out: &mut impl Write, time: &ZonedDateTime, letter: char, count: usize) -> fmt::Result {
    let name = |full: &'static str| &full[..[3, full.len(), 1][count.saturating_sub(3)]];
    let (year, month, hour) = (i64::from(time.year()), i64::from(time.month()), i64::from(time.hour()));
    let nanosecond = i64::from(time.subsec_nanosecond());
    let nanosecond_of_day =
        ((hour * 60 + i64::from(time.minute())) * 60 + i64::from(time.second())) * 1_000_000_000 + nanosecond;
    // A week runs from Sunday, and belongs to the year in which it ends.
    let week_end = || time.date().saturating_add(jiff::Span::new().days(6 - time.weekday().to_sunday_zero_offset()));
    let number = match letter {
        'G' => {
            return out.write_str(
                [["AD", "Anno Domini", "A"], ["BC", "Before Christ", "B"]][usize::from(year < 1)]
                    [count.saturating_sub(3)],
            );
        }
        'M' | 'L' if count > 2 => return out.write_str(name(MONTHS[month as usize - 1])),
        'E' => return out.write_str(name(WEEKDAYS[time.weekday().to_monday_zero_offset() as usize])),
        'a' => return out.write_str(if hour < 12 { "AM" } else { "PM" }),
        'Q' | 'q' if count == 3 => return write!(out, "Q{}", (month + 2) / 3),
        'Q' | 'q' if count == 4 => {
            return write!(out, "{} quarter", ["1st", "2nd", "3rd", "4th"][(month as usize - 1) / 3]);
        }
        'S' => {
            return write!(
                out,
                "{:0digits$}{:0<rest$}",
                nanosecond / 10_i64.pow(9 - count.min(9) as u32),
                "",
                digits = count.min(9),
                rest = count.saturating_sub(9)
            );
        }
        'X' | 'x' | 'Z' | 'O' | 'z' | 'V' => return zone_field(out, time, letter, count),
        'y' => year.max(1 - year),
        'u' => year,
        'Y' => week_end().year().into(),
        'w' => (i64::from(week_end().day_of_year()) + 6) / 7,
        'Q' | 'q' => (month + 2) / 3,
        'M' | 'L' => month,
        'd' => time.day().into(),
        'D' => time.day_of_year().into(),
        'H' => hour,
        'h' => (hour + 11) % 12 + 1,
        'K' => hour % 12,
        'k' => (hour + 23) % 24 + 1,
        'm' => time.minute().into(),
        's' => time.second().into(),
        'n' => nanosecond,
        'N' => nanosecond_of_day,
        _ => nanosecond_of_day / 1_000_000,
    };
    let number = if count == 2 && "yuY".contains(letter) { number.rem_euclid(100) } else { number };
    write!(out, "{}{:0count$}", if number < 0 { "-" } else { "" }, number.abs())
}

fn zone_field(out: &mut impl Write, time: &ZonedDateTime, letter: char, count: usize) -> fmt::Result {
    let seconds = time.offset().seconds();
    let (sign, hours, minutes) = (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 3600, seconds.abs() / 60 % 60);
    match (letter, count, time.time_zone().iana_name()) {
        ('z', ..4, Some(_)) => out.write_str(time.time_zone().to_offset_info(time.timestamp()).abbreviation()),
        ('z' | 'V', _, Some(region)) => out.write_str(region),
        ('X' | 'z' | 'V', ..) | ('Z', 5, _) if seconds == 0 => out.write_char('Z'),
        ('O', ..) | ('Z', 4, _) if seconds == 0 => out.write_str("GMT"),
        ('O', 1, _) if minutes == 0 => write!(out, "GMT{sign}{hours}"),
        ('O', 1, _) => write!(out, "GMT{sign}{hours}:{minutes:02}"),
        ('O', ..) | ('Z', 4, _) => write!(out, "GMT{sign}{hours:02}:{minutes:02}"),
        ('X' | 'x', 1, _) if minutes == 0 => write!(out, "{sign}{hours:02}"),
        ('X' | 'x', 1 | 2 | 4, _) | ('Z', ..4, _) => write!(out, "{sign}{hours:02}{minutes:02}"),
        _ => write!(out, "{sign}{hours:02}:{minutes:02}"),
    }
}
