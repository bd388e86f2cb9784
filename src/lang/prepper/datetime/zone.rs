//! Time zones: how they are given, and how they and their offsets are written.

use crate::error::Error;
use crate::syntax::printable;
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};
use std::fmt::{self, Write};

/// The English names of the zones in widest use, as JDK 17 prints them. Columns are parted by `|`.
///
/// A row is for some regions, or for every zone with one abbreviation and offset in standard time. Then come the short
/// names for standard time, summer time and either, and the long names likewise. There, `*` stands for the first one's
/// words before `Standard Time` or `Time`.
const NAMES: &str = "\
UTC+00|UTC UTC UTC|Coordinated Universal Time|* Time|* Time
Europe/London Europe/Belfast Europe/Guernsey Europe/Isle_of_Man Europe/Jersey GB GB-Eire|\
    GMT BST BT|Greenwich Mean Time|British Summer Time|British Time
Europe/Dublin Eire|GMT IST IT|Greenwich Mean Time|Irish Standard Time|Irish Time
GMT+00|GMT GMT GMT|Greenwich Mean Time|* Time|* Time
NST-03:30|NST NDT NT|Newfoundland Standard Time|* Daylight Time|* Time
AST-04|AST ADT AT|Atlantic Standard Time|* Daylight Time|* Time
EST-05|EST EDT ET|Eastern Standard Time|* Daylight Time|* Time
CST-05|CST CDT CT|Cuba Standard Time|* Daylight Time|* Time
CST-06|CST CDT CT|Central Standard Time|* Daylight Time|* Time
MST-07|MST MDT MT|Mountain Standard Time|* Daylight Time|* Time
PST-08|PST PDT PT|Pacific Standard Time|* Daylight Time|* Time
AKST-09|AKST AKDT AKT|Alaska Standard Time|* Daylight Time|* Time
HST-10|HST HDT HST|Hawaii-Aleutian Standard Time|* Daylight Time|* Time
WET+00|WET WEST WET|Western European Standard Time|* Summer Time|* Time
CET|CET CEST CET|Central European Time|* Summer Time|* Time
CET+01|CET CEST CET|Central European Standard Time|* Summer Time|* Time
EET+02|EET EEST EET|Eastern European Standard Time|* Summer Time|* Time
MSK+03 Europe/Minsk|MSK MSD MT|Moscow Standard Time|* Summer Time|* Time
WAT+01|WAT WAST WAT|West Africa Standard Time|* Summer Time|* Time
CAT+02|CAT CAST CAT|Central Africa Time|Central African Summer Time|* Time
SAST+02|SAST SAST SAT|South Africa Standard Time|* Summer Time|* Time
EAT+03|EAT EAST EAT|East Africa Time|Eastern African Summer Time|Eastern Africa Time
IST+02|IST IDT IT|Israel Standard Time|* Daylight Time|* Time
PKT+05|PKT PKST PKT|Pakistan Standard Time|* Summer Time|* Time
IST+05:30|IST IDT IT|India Standard Time|* Daylight Time|* Time
WIB+07|WIB WIST WIB|Western Indonesia Time|West Indonesia Summer Time|West Indonesia Time
Asia/Taipei|CST CDT CT|Taipei Standard Time|* Daylight Time|* Time
CST+08|CST CDT CT|China Standard Time|* Daylight Time|* Time
HKT+08|HKT HKST HKT|Hong Kong Standard Time|* Summer Time|* Time
PST+08|PST PDT PT|Philippine Standard Time|* Summer Time|* Time
JST+09|JST JDT JT|Japan Standard Time|* Daylight Time|* Time
KST+09|KST KDT KT|Korean Standard Time|* Daylight Time|* Time
AWST+08|AWST AWDT AWT|Australian Western Standard Time|* Daylight Time|Western Australia Time
ACST+09:30|ACST ACDT ACT|Australian Central Standard Time|* Daylight Time|Central Australia Time
AEST+10|AEST AEDT AET|Australian Eastern Standard Time|* Daylight Time|Eastern Australia Time
NZST+12|NZST NZDT NZT|New Zealand Standard Time|* Daylight Time|* Time
America/Argentina/Buenos_Aires America/Buenos_Aires|ART ARST ART|Argentina Standard Time|* Summer Time|* Time
America/Bogota|COT COST COT|Colombia Standard Time|* Summer Time|* Time
America/Caracas|VET VEST VET|Venezuela Time|* Summer Time|* Time
America/Lima|PET PEST PET|Peru Standard Time|* Summer Time|* Time
America/Santiago|CLT CLST CLT|Chile Standard Time|* Summer Time|* Time
America/Sao_Paulo Brazil/East|BRT BRST BRT|Brasilia Standard Time|* Summer Time|* Time
Asia/Bangkok Asia/Ho_Chi_Minh Asia/Saigon|ICT ICST ICT|Indochina Time|* Summer Time|* Time
Asia/Dhaka|BDT BDST BDT|Bangladesh Standard Time|* Summer Time|* Time
Asia/Dubai Asia/Muscat|GST GDT GT|Gulf Standard Time|* Daylight Time|* Time
Asia/Kathmandu Asia/Katmandu|NPT NPST NPT|Nepal Time|* Summer Time|* Time
Asia/Kuala_Lumpur|MYT MYST MYT|Malaysia Time|* Summer Time|* Time
Asia/Baghdad Asia/Bahrain Asia/Kuwait Asia/Qatar Asia/Riyadh|AST ADT AT|Arabian Standard Time|* Daylight Time|* Time
Asia/Singapore Singapore|SGT SGST SGT|Singapore Standard Time|* Summer Time|* Time
Asia/Tehran|IRST IRDT IRT|Iran Standard Time|* Daylight Time|* Time
Asia/Istanbul Europe/Istanbul Turkey|TRT TRST TRT|Turkey Time|* Summer Time|* Time";

/// In January and July 2025. Java names a zone by what it is now, whatever time is written.
const PRESENT: [Timestamp; 2] = [Timestamp::constant(1_736_900_000, 0), Timestamp::constant(1_752_500_000, 0)];

pub(super) struct Zone {
    pub(super) rules: TimeZone,
    /// As Java spells it: `Z`, `+05:30`, `UTC-08:00` or a region.
    pub(super) id: String,
    /// Its row of [`NAMES`], less the first column.
    names: Option<&'static str>,
    is_region: bool,
}

impl Zone {
    /// A region, or an offset such as `UTC-8` or `+05:30`.
    pub(super) fn parse(name: &str) -> Result<Self, Error> {
        let unknown = || Error::new(format!("unknown time zone `{}`", printable(name)));
        let prefix = ["UTC", "GMT", "UT"].into_iter().find(|prefix| name.starts_with(prefix)).unwrap_or_default();
        let offset = &name[prefix.len()..];
        let seconds = match offset.split_at_checked(1) {
            _ if name == "Z" || name == "UT" => 0,
            Some(("+", digits)) => seconds(digits).ok_or_else(unknown)?,
            Some(("-", digits)) => -seconds(digits).ok_or_else(unknown)?,
            _ => return TimeZone::get(name).map(Self::region).map_err(|_| unknown()),
        };
        let mut id = prefix.to_owned();
        match (prefix, seconds) {
            ("UTC" | "GMT", 0) => return Self::parse(prefix),
            ("", 0) => id.push('Z'),
            (_, 0) => {}
            _ => _ = write_offset(&mut id, seconds, OffsetStyle::ColonsAndSeconds),
        }
        let rules = TimeZone::fixed(Offset::from_seconds(seconds).map_err(|_| unknown())?);
        Ok(Self { rules, id, names: None, is_region: false })
    }

    fn region(rules: TimeZone) -> Self {
        let id = rules.iana_name().unwrap_or("UTC").to_owned();
        let [january, july] = PRESENT.map(|instant| rules.to_offset_info(instant));
        let standard = if january.dst().is_dst() { july } else { january };
        let mut family = standard.abbreviation().to_owned();
        let seconds = standard.offset().seconds();
        _ = write_offset(
            &mut family,
            seconds,
            if seconds % 3600 == 0 { OffsetStyle::HoursAlone } else { OffsetStyle::Colons },
        );
        let mut rows = NAMES.lines().filter_map(|row| row.split_once('|'));
        let row = rows.find(|(zones, _)| zones.split(' ').any(|zone| zone == id || zone == family));
        Self { rules, id, names: row.map(|(_, names)| names), is_region: true }
    }

    /// A generic name holds for both standard and summer time.
    pub(super) fn write_name(
        &self,
        out: &mut impl Write,
        time: &ZonedDateTime,
        is_generic: bool,
        is_long: bool,
    ) -> fmt::Result {
        let then = self.rules.to_offset_info(time.timestamp());
        // The zone database may call Ireland's summer time its standard, and its winter time the exception.
        let is_summer = if self.names.is_some_and(|names| names.contains("Irish")) {
            then.offset().is_positive()
        } else {
            then.dst().is_dst()
        };
        let column = if is_generic { 2 } else { usize::from(is_summer) };
        let Some((short, long)) = self.names.and_then(|names| names.split_once('|')) else {
            return if self.id.starts_with("Etc/GMT") {
                out.write_str("GMT")?;
                write_offset(out, time.offset().seconds(), OffsetStyle::Colons)
            } else if is_long || !self.is_region {
                out.write_str(&self.id)
            } else {
                out.write_str(then.abbreviation())
            };
        };
        if !is_long {
            return out.write_str(short.split(' ').nth(column).unwrap_or_default());
        }
        let name = long.split('|').nth(column).unwrap_or_default();
        let stem = long.split(" Time").next().unwrap_or_default().trim_end_matches(" Standard");
        match name.strip_prefix('*') {
            Some(ending) => write!(out, "{stem}{ending}"),
            None => out.write_str(name),
        }
    }
}

/// `h`, `hh`, `hhmm` or `hhmmss`, with or without colons.
fn seconds(offset: &str) -> Option<i32> {
    let digits = offset.replace(':', "");
    let number: i32 = digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    let hhmmss = match digits.len() {
        1 | 2 => number * 10_000,
        4 => number * 100,
        6 => number,
        _ => return None,
    };
    let minutes = hhmmss / 100 % 100;
    let seconds = hhmmss % 100;
    (hhmmss <= 180_000 && minutes < 60 && seconds < 60).then_some(hhmmss / 10_000 * 3600 + minutes * 60 + seconds)
}

/// In the examples, what stands in brackets is left out if it is zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OffsetStyle {
    /// `+5[:30[:15]]`
    Shortest,
    /// `+05[30]`
    HoursAlone,
    /// `+0530`
    Plain,
    /// `+0530[15]`
    PlainAndSeconds,
    /// `+05:30`
    Colons,
    /// `+05:30[:15]`
    ColonsAndSeconds,
}

pub(super) fn write_offset(out: &mut impl Write, offset: i32, style: OffsetStyle) -> fmt::Result {
    use OffsetStyle::{Colons, ColonsAndSeconds, HoursAlone, PlainAndSeconds, Shortest};
    let has_seconds = matches!(style, Shortest | PlainAndSeconds | ColonsAndSeconds);
    let shown = if has_seconds { offset } else { offset / 60 * 60 };
    let sign = if shown < 0 { '-' } else { '+' };
    let separator = if matches!(style, Shortest | Colons | ColonsAndSeconds) { ":" } else { "" };
    let hour_digits = if style == Shortest { 1 } else { 2 };
    let shown = shown.abs();
    write!(out, "{sign}{:0hour_digits$}", shown / 3600)?;
    if shown % 3600 != 0 || !matches!(style, Shortest | HoursAlone) {
        write!(out, "{separator}{:02}", shown / 60 % 60)?;
    }
    if shown % 60 != 0 {
        write!(out, "{separator}{:02}", shown % 60)?;
    }
    Ok(())
}
