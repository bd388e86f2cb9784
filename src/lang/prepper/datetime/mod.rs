//! `formatDateTime`, which follows the `DateTimeFormatter` of JDK 17 in the locale of the United States.
//!
//! `pattern` reads the pattern letters into parts, and `fields` writes each for a `moment`, which is a time in a `zone`
//! with Java's range of years. This file joins them into the function.

mod fields;
mod moment;
mod pattern;
mod zone;

use super::functions::{Prepared, wrong_type};
use crate::error::Error;
use crate::runtime::{Context, Outcome};
use crate::value::{ArenaString, Number, Value};
use moment::Moment;
use pattern::DatePart;
use zone::Zone;

pub(super) struct DateFormat {
    parts: Vec<DatePart>,
    to: Zone,
    from: Zone,
}

impl Prepared for DateFormat {
    fn prepare(strings: &[&str]) -> Result<Self, Error> {
        let zone = |at: usize| Zone::parse(strings.get(at).map_or("Z", |name| name.trim()));
        // Java's `trim` takes control characters too, and leaves the spaces beyond ASCII.
        let pattern = strings[0].trim_matches(|character| character <= ' ');
        Ok(Self { parts: pattern::parse(pattern)?, to: zone(1)?, from: zone(2)? })
    }

    fn apply<'a>(&self, context: &mut Context<'a>, value: Value<'a>) -> Outcome<'a> {
        let milliseconds = |number| match number {
            Number::Int(integer) => i64::try_from(integer).ok(),
            Number::Float(float) => i64::try_from(float as i128).ok(),
        };
        let moment = match (value.as_number(), value.as_str()) {
            (Some(number), _) => milliseconds(number).and_then(|count| Moment::from_milliseconds(count, &self.to)),
            (_, Some(text)) => Moment::from_text(text, &self.from, &self.to),
            _ => return Err(wrong_type("formatDateTime", "a number or a string", value)),
        };
        let moment =
            moment.ok_or_else(|| Error::new("`formatDateTime` needs epoch milliseconds or an ISO date and time"))?;
        context.charge(self.parts.len())?;
        let mut text = ArenaString::new_in(context.arena);
        for part in &self.parts {
            match *part {
                DatePart::Literal(character) => text.push(character),
                DatePart::Field { letter, count, width } => {
                    let start = text.len();
                    _ = fields::write(&mut text, letter, count, &moment, &self.to);
                    if let Some(width) = width {
                        pad(&mut text, start, width)?;
                    }
                }
            }
        }
        Ok(Value::Str(text.into_bump_str()))
    }
}

/// Puts spaces before the field from `start` on, which is ASCII.
fn pad(text: &mut ArenaString<'_>, start: usize, width: usize) -> Result<(), Error> {
    let field = &text[start..];
    let too_wide = || Error::new(format!("`{field}` does not fit the width of {width} that `p` gives it"));
    let spaces = width.checked_sub(field.len()).ok_or_else(too_wide)?;
    text.insert_str(start, &" ".repeat(spaces));
    Ok(())
}
