//! Writes the field of each pattern letter.

use super::moment::Moment;
use super::zone::{OffsetStyle, Zone, write_offset};
use std::fmt::{self, Write};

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
const WEEKDAYS: [&str; 7] = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const QUARTERS: [&str; 4] = ["1st quarter", "2nd quarter", "3rd quarter", "4th quarter"];
const MODIFIED_JULIAN_DAY_OF_EPOCH: i64 = 40_587;

/// Writes what `count` of `letter` stand for.
pub(super) fn write(out: &mut impl Write, letter: char, count: usize, moment: &Moment, zone: &Zone) -> fmt::Result {
    let time = &moment.near;
    // Up to three letters return the short form, four the full one and five the narrow one.
    let styled = |forms: [&'static str; 3]| forms[count.saturating_sub(3)];
    let name = |full: &'static str| styled([&full[..3], full, &full[..1]]);
    let quarter = (time.month() + 2) / 3;
    let offset = time.offset().seconds();
    match (letter, count) {
        ('G', _) if moment.year() < 1 => out.write_str(styled(["BC", "Before Christ", "B"])),
        ('G', _) => out.write_str(styled(["AD", "Anno Domini", "A"])),
        ('M' | 'L', 3..) => out.write_str(name(MONTHS[time.month() as usize - 1])),
        ('E', _) | ('e' | 'c', 3..) => out.write_str(name(WEEKDAYS[time.weekday().to_sunday_zero_offset() as usize])),
        ('Q' | 'q', 3) => write!(out, "Q{quarter}"),
        ('Q' | 'q', 4) => out.write_str(QUARTERS[quarter as usize - 1]),
        ('Q' | 'q', 5) => write!(out, "{quarter}"),
        ('a', _) => out.write_str(if time.hour() < 12 { "AM" } else { "PM" }),
        ('B', _) => out.write_str(match (time.hour(), time.minute()) {
            (0, 0) => styled(["midnight", "midnight", "mi"]),
            (12, 0) => styled(["noon", "noon", "n"]),
            (6..12, _) => "in the morning",
            (12..18, _) => "in the afternoon",
            (18..21, _) => "in the evening",
            _ => "at night",
        }),
        ('S', ..=9) => write!(out, "{:0count$}", time.subsec_nanosecond() / 10_i32.pow(9 - count as u32)),
        ('S', _) => write!(out, "{:09}{:0<zeros$}", time.subsec_nanosecond(), "", zeros = count - 9),
        ('V', _) => out.write_str(&zone.id),
        ('z' | 'v', _) => zone.write_name(out, time, letter == 'v', count == 4),
        ('X', ..=3) if offset / 60 == 0 => out.write_char('Z'),
        ('X', _) | ('Z', 5) if offset == 0 => out.write_char('Z'),
        ('O', _) | ('Z', 4) => {
            out.write_str("GMT")?;
            let style = if count == 1 { OffsetStyle::Shortest } else { OffsetStyle::ColonsAndSeconds };
            if offset == 0 { Ok(()) } else { write_offset(out, offset, style) }
        }
        ('X' | 'x', 1) => write_offset(out, offset, OffsetStyle::HoursAlone),
        ('X' | 'x', 2) | ('Z', ..=3) => write_offset(out, offset, OffsetStyle::Plain),
        ('X' | 'x', 3) => write_offset(out, offset, OffsetStyle::Colons),
        ('X' | 'x', 4) => write_offset(out, offset, OffsetStyle::PlainAndSeconds),
        ('X' | 'x' | 'Z', _) => write_offset(out, offset, OffsetStyle::ColonsAndSeconds),
        _ => write_number(out, letter, count, number(letter, moment)),
    }
}

fn write_number(out: &mut impl Write, letter: char, count: usize, number: i64) -> fmt::Result {
    let is_year = matches!(letter, 'y' | 'u' | 'Y');
    let magnitude = number.unsigned_abs();
    if is_year && count == 2 {
        return write!(out, "{:02}", magnitude % 100);
    }
    let sign = match number {
        ..0 => "-",
        // As in ISO 8601, a year that overflows its four or more digits is marked.
        _ if is_year && count >= 4 && magnitude >= 10_u64.pow(count as u32) => "+",
        _ => "",
    };
    write!(out, "{sign}{magnitude:0count$}")
}

fn number(letter: char, moment: &Moment) -> i64 {
    let time = &moment.near;
    let day = i64::from(time.day());
    let hour = i64::from(time.hour());
    let weekday = i64::from(time.weekday().to_sunday_zero_offset());
    let second_of_day = (hour * 60 + i64::from(time.minute())) * 60 + i64::from(time.second());
    let nanosecond_of_day = second_of_day * 1_000_000_000 + i64::from(time.subsec_nanosecond());
    // A week runs from Sunday, and belongs to the year in which it ends.
    let days_to_saturday = 6 - weekday;
    let saturday_of_year = i64::from(time.day_of_year()) + days_to_saturday;
    let week_ends_next_year = saturday_of_year > time.days_in_year().into();
    match letter {
        'y' => moment.year().max(1 - moment.year()),
        'u' => moment.year(),
        'Y' => moment.year() + i64::from(week_ends_next_year),
        'w' if week_ends_next_year => 1,
        'w' => (saturday_of_year + 6) / 7,
        'W' => (day + days_to_saturday + 6) / 7,
        'Q' | 'q' => (i64::from(time.month()) + 2) / 3,
        'M' | 'L' => time.month().into(),
        'd' => day,
        'D' => time.day_of_year().into(),
        'e' | 'c' => weekday + 1,
        // JDK 17 returns the day within a week that starts on the first of the month, whatever its manual says.
        'F' => (day - 1) % 7 + 1,
        'g' => moment.epoch_day() + MODIFIED_JULIAN_DAY_OF_EPOCH,
        'H' => hour,
        'h' => (hour + 11) % 12 + 1,
        'K' => hour % 12,
        'k' => (hour + 23) % 24 + 1,
        'm' => time.minute().into(),
        's' => time.second().into(),
        'n' => time.subsec_nanosecond().into(),
        'N' => nanosecond_of_day,
        'A' => nanosecond_of_day / 1_000_000,
        _ => unreachable!("the pattern was checked against the table of letters"),
    }
}
