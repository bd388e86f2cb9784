//! Generates times, date patterns and zones.

use super::{Probe, pick};
use fastrand::Rng;

const LETTERS: &str = "GuyDMLdgQqYwWEecFaBhKkHmsSAnNVvzOXxZ";
const LITERALS: &str = "- : / . , é 1 '' 'T' 'a''b' '''' 'o''clock' '[' [ [ ] [] ' # { b p T";
const OFFSETS: &str =
    "Z Z UTC GMT UT UTC+0 GMT-0 UT+00:00 +00:00 -00 UTC-8 GMT+5:3a UT+3 GMT+05:30 +5 -03 +0545 -09:30 +01:02:03
    -000030 +18:00 -18:01 +123 Mars/Base Etc/UTC Etc/GMT Etc/GMT+5 Etc/GMT-14 Zulu";
/// Regions that have names in our table.
const REGIONS: &str = "America/New_York America/Chicago America/Denver America/Phoenix America/Los_Angeles
    America/Toronto America/Anchorage America/Halifax America/St_Johns America/Sao_Paulo America/Bogota America/Santiago
    US/Pacific Pacific/Honolulu Pacific/Auckland Europe/London Europe/Dublin Europe/Lisbon Europe/Berlin Europe/Paris
    Europe/Athens Europe/Moscow Europe/Istanbul Africa/Lagos Africa/Nairobi Africa/Johannesburg Asia/Jerusalem
    Asia/Dubai Asia/Kolkata Asia/Kathmandu Asia/Shanghai Asia/Hong_Kong Asia/Singapore Asia/Seoul Asia/Tokyo
    Australia/Sydney Australia/Adelaide Australia/Perth";
const YEARS: &str =
    "2023 2024 2025 2026 2021 2000 1999 2100 9999 0000 0001 0099 1582 -0001 -0044 -9999 +10000 -10000 +123456
    +999999999 -999999999 10000 -0000 999";
const DAYS: &str = "01-01 01-02 01-06 02-28 02-29 03-10 03-31 07-15 10-27 11-03 12-26 12-29 12-30 12-31 04-31 1-01";
const TIMES: &str =
    "T00:00 T00:00:00 T00:00:30 T12:00:00 t12:01 T01:30:00 T02:30:00 T05:59:59.999 T06:00:00. T18:00:00.5
    T21:00:00.000000001 T23:59:59.999999999 T24:00:00 T12:00:00.0123456789";
const ENDINGS: &str = "Z Z z +00:00 +05:30 -08:00 +01:02:03 +01:00[Europe/Paris] Z[UTC]";

pub fn probe(random: &mut Rng) -> Probe {
    let is_text = random.bool();
    let time = if is_text { text(random) } else { milliseconds(random).to_string() };
    let is_before_records = time.starts_with(['-', '0']) || time.starts_with("1582");
    // Releases of the zone database differ on the distant past.
    let zone = |random: &mut Rng| {
        let zones = if is_before_records || random.bool() { OFFSETS } else { REGIONS };
        pick(random, zones).to_owned()
    };
    let kind = if is_text { "text" } else { "milliseconds" };
    let from = if random.bool() { zone(random) } else { "Z".to_owned() };
    vec![kind.to_owned(), time, pattern(random), zone(random), from]
}

fn milliseconds(random: &mut Rng) -> i64 {
    match random.u8(..8) {
        0 => random.i64(..),
        1 => random.choice([0, -1, i64::MAX, i64::MIN, 253_402_300_799_999, 253_402_300_800_000]).unwrap(),
        2 => random.i64(-100_000_000_000_000..400_000_000_000_000),
        _ => random.i64(0..2_000_000_000_000),
    }
}

fn text(random: &mut Rng) -> String {
    let local = format!("{}-{}{}", pick(random, YEARS), pick(random, DAYS), pick(random, TIMES));
    if random.bool() { local + pick(random, ENDINGS) } else { local }
}

fn pattern(random: &mut Rng) -> String {
    let mut pattern = String::new();
    for _ in 0..random.usize(1..3) {
        if random.u8(..10) == 0 {
            pattern += &"p".repeat(random.usize(1..12));
        }
        let letter = random.usize(..LETTERS.len());
        let random_count = random.usize(1..20);
        let count = random.choice([1, 1, 1, 2, 2, 3, 4, 4, 5, random_count]).unwrap();
        pattern += &LETTERS[letter..=letter].repeat(count);
        pattern += if random.u8(..4) == 0 { pick(random, LITERALS) } else { " " };
    }
    pattern
}
