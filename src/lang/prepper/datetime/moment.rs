//! A time in a zone, in any year that Java has.
//!
//! `jiff` stops at the year 9999, and Java at 999,999,999. The calendar repeats after 400 years, weekdays and all, and
//! so do a zone's rules once its history is over. A far time is therefore kept as a near one and a number of such
//! cycles.

use super::zone::Zone;
use jiff::fmt::temporal::Pieces;
use jiff::{Timestamp, ZonedDateTime};

const YEARS_IN_A_CYCLE: i64 = 400;
const DAYS_IN_A_CYCLE: i64 = 146_097;
const SECONDS_IN_A_DAY: i64 = 86_400;
const SECONDS_IN_A_CYCLE: i64 = DAYS_IN_A_CYCLE * SECONDS_IN_A_DAY;
/// A time is moved to within this many cycles of the epoch, which keeps it clear of any zone's history.
const NEAR_CYCLES: i64 = 10;
const LAST_YEAR: i64 = 999_999_999;

pub(super) struct Moment {
    /// Right in all but the year.
    pub(super) near: ZonedDateTime,
    cycles: i64,
}

impl Moment {
    pub(super) fn from_milliseconds(milliseconds: i64, zone: &Zone) -> Option<Self> {
        let cycles = far_cycles(milliseconds / 1000 / SECONDS_IN_A_CYCLE);
        Self::new(Timestamp::from_millisecond(milliseconds - cycles * SECONDS_IN_A_CYCLE * 1000).ok()?, cycles, zone)
    }

    /// Reads an ISO date and time. Without an offset, it is taken to be in the zone `from`.
    pub(super) fn from_text(text: &str, from: &Zone, to: &Zone) -> Option<Self> {
        let (year, rest) = split_year(text)?;
        if !matches!(rest.as_bytes().get("-MM-dd".len()), Some(b'T' | b't')) {
            return None;
        }
        let cycles = far_cycles(year / YEARS_IN_A_CYCLE);
        let rewritten;
        // Java lets a point stand without a fraction.
        let bare_point =
            rest.split_once('.').filter(|(_, after)| !after.starts_with(|next: char| next.is_ascii_digit()));
        let near_text = if cycles == 0 && text.len() == "yyyy".len() + rest.len() && bare_point.is_none() {
            text
        } else {
            let (before, after) = bare_point.unwrap_or((rest, ""));
            rewritten = format!("{:+07}{before}{after}", year - cycles * YEARS_IN_A_CYCLE);
            &rewritten
        };
        let pieces = Pieces::parse(near_text).ok()?;
        let civil = pieces.date().to_datetime(pieces.time()?);
        let instant = match pieces.to_numeric_offset() {
            Some(offset) => offset.to_timestamp(civil),
            None => from.rules.to_timestamp(civil),
        };
        Self::new(instant.ok()?, cycles, to)
    }

    fn new(near: Timestamp, cycles: i64, zone: &Zone) -> Option<Self> {
        let moment = Self { near: near.to_zoned_datetime(zone.rules.clone()), cycles };
        (moment.year().abs() <= LAST_YEAR).then_some(moment)
    }

    pub(super) fn year(&self) -> i64 {
        i64::from(self.near.year()) + self.cycles * YEARS_IN_A_CYCLE
    }

    /// The local date, in days from 1970.
    pub(super) fn epoch_day(&self) -> i64 {
        let midnight = self.near.date().to_datetime(jiff::civil::Time::midnight());
        let since_epoch = midnight.duration_since(jiff::civil::date(1970, 1, 1).into());
        since_epoch.as_secs() / SECONDS_IN_A_DAY + self.cycles * DAYS_IN_A_CYCLE
    }
}

/// How many of these cycles to take away.
fn far_cycles(cycles: i64) -> i64 {
    cycles - cycles.clamp(-NEAR_CYCLES, NEAR_CYCLES)
}

/// A year has four digits, or a sign and up to ten.
fn split_year(text: &str) -> Option<(i64, &str)> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let rest = unsigned.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let digits = unsigned.len() - rest.len();
    let year: i64 = text[..text.len() - rest.len()].parse().ok()?;
    let is_valid = match text.as_bytes()[0] {
        b'+' => (5..=10).contains(&digits),
        b'-' => (4..=10).contains(&digits) && year != 0,
        _ => digits == 4,
    };
    (is_valid && year.abs() <= LAST_YEAR).then_some((year, rest))
}
