//! Reads a date pattern.

use crate::error::Error;
use crate::syntax::printable;

/// Each letter that a pattern may use, with the most times that it may repeat.
const LETTERS: [(&str, usize); 6] =
    [("aFW", 1), ("dHhKkmsVw", 2), ("D", 3), ("zOv", 4), ("BcEeGLMQqXxZ", 5), ("AgNnSuYy", 19)];
/// The shorter repeats that mean nothing.
const GAPS: [&str; 5] = ["BB", "BBB", "cc", "vv", "vvv"];

pub(super) enum DatePart {
    Literal(char),
    /// A letter that stands `count` times, perhaps after as many `p` as its `width`.
    Field {
        letter: char,
        count: usize,
        width: Option<usize>,
    },
}

pub(super) fn parse(pattern: &str) -> Result<Vec<DatePart>, Error> {
    let mut parts = Vec::new();
    let mut rest = pattern;
    while let Some(first) = rest.chars().next() {
        rest = match first {
            '\'' => quoted(&rest[1..], &mut parts)?,
            // An optional section is always printed, as every field is there.
            '[' | ']' => &rest[1..],
            'a'..='z' | 'A'..='Z' | '{' | '}' | '#' => field(rest, &mut parts)?,
            _ => {
                parts.push(DatePart::Literal(first));
                &rest[first.len_utf8()..]
            }
        };
    }
    Ok(parts)
}

/// Adds the text up to the closing quote, and returns what follows that. `''` is a quote, inside quotes or outside.
fn quoted<'p>(mut rest: &'p str, parts: &mut Vec<DatePart>) -> Result<&'p str, Error> {
    let parts_before = parts.len();
    loop {
        let (text, after) =
            rest.split_once('\'').ok_or_else(|| Error::new("a quote in the date pattern is never closed"))?;
        parts.extend(text.chars().map(DatePart::Literal));
        if parts.len() == parts_before || after.starts_with('\'') {
            parts.push(DatePart::Literal('\''));
        }
        match after.strip_prefix('\'') {
            Some(after) => rest = after,
            None => return Ok(after),
        }
    }
}

/// Adds the field that `text` starts with, and returns what follows it.
fn field<'p>(text: &'p str, parts: &mut Vec<DatePart>) -> Result<&'p str, Error> {
    let unpadded = text.trim_start_matches('p');
    let width = Some(text.len() - unpadded.len()).filter(|width| *width > 0);
    let Some(letter) = unpadded.chars().next().filter(|letter| width.is_none() || letter.is_ascii_alphabetic()) else {
        return Err(Error::new("in a date pattern, `p` must stand before the field that it pads"));
    };
    let rest = unpadded.trim_start_matches(letter);
    let field = &unpadded[..unpadded.len() - rest.len()];
    let is_known = LETTERS.iter().any(|(letters, most)| letters.contains(letter) && field.len() <= *most);
    if !is_known || GAPS.contains(&field) {
        let field = printable(field);
        return Err(Error::new(format!("`{field}` is not a field of a date pattern; put plain text in single quotes")));
    }
    parts.push(DatePart::Field { letter, count: field.len(), width });
    Ok(rest)
}
