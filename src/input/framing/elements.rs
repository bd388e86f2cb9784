//! Frames the elements of arrays at the top level or in an `envelope`, holding one element at a time.

use super::Region;
use super::envelope::{Advance, Envelope};
use super::scanner::Scanner;
use super::splitter::{Cursor, Splitter, done_with};
use super::text::{indent, trimmed_end};
use crate::json::Reason;
use std::sync::Arc;

/// What was last seen.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum After {
    /// Outside any array.
    #[default]
    Nothing,
    Bracket,
    Element,
    /// An element that is cut off, and so has been reported.
    Damage,
    Comma,
}

#[derive(Default)]
pub(crate) struct Elements {
    after: After,
    envelope: Option<Envelope>,
    /// Whether the text starts after something else on its line, which went with an earlier chunk.
    starts_mid_line: bool,
    /// Whether the last element stood at the very start of its line.
    has_started_line: bool,
}

impl Elements {
    /// For the arrays at the end of a path of keys or, without one, at the top level.
    pub(crate) fn at(path: Option<Arc<str>>) -> Self {
        Self { envelope: path.map(Envelope::new), ..Self::default() }
    }

    /// The next region that is complete in `text`. A top-level value that is not an array is a record as it stands.
    fn next(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool) -> Option<Region> {
        loop {
            while cursor.open.is_none() {
                let Some(byte) = cursor.next_start(text, is_whole) else {
                    return is_whole.then(|| self.end()).flatten().map(|reason| Region::Flaw(text.len(), reason));
                };
                // The blanks before it may have gone with an earlier chunk, so a flaw is reported at this byte.
                let at = cursor.at;
                if let Some(reason) = self.take(cursor, text, byte) {
                    return Some(Region::Flaw(at, reason));
                }
            }
            let (value, is_closed) = cursor.close(text, is_whole)?;
            let value = value.start..trimmed_end(&text[..value.end]);
            match (self.after, &mut self.envelope) {
                (After::Nothing, None) => return Some(Region::Lines(value)),
                (After::Nothing, Some(envelope)) => {
                    if let Some(rejected) = envelope.close(text, value) {
                        return Some(rejected);
                    }
                }
                _ => {
                    self.after = if is_closed { self.after } else { After::Damage };
                    return Some(Region::Json(value));
                }
            }
        }
    }

    /// What is wrong if the text ends here.
    fn end(&mut self) -> Option<Reason> {
        let is_in_object = self.envelope.as_mut().is_some_and(Envelope::abandon);
        match std::mem::take(&mut self.after) {
            After::Nothing => is_in_object.then_some(Reason::CutOff("an object")),
            After::Damage => None,
            _ => Some(Reason::CutOff("an array")),
        }
    }

    fn indent(&self, text: &[u8], at: usize) -> Option<usize> {
        indent(text, at).filter(|blanks| *blanks < at || !self.starts_mid_line)
    }

    /// Takes a bracket or a comma, or opens the value that starts with `byte`. Returns any flaw that this shows.
    fn take(&mut self, cursor: &mut Cursor, text: &[u8], byte: u8) -> Option<Reason> {
        let indent = self.indent(text, cursor.at);
        match (self.after, &mut self.envelope) {
            (After::Nothing, None) => self.take_at_top(cursor, byte),
            (After::Nothing, Some(envelope)) => match envelope.take(cursor, byte, indent) {
                Advance::Taken(flaw) => flaw,
                Advance::AtArray => self.take_at_top(cursor, byte),
            },
            // `{"Records":[{"a":1}` is cut off, and the next line starts another document. A line may start with an
            // element too, but then so did the last.
            (After::Element | After::Damage, Some(envelope))
                if byte == b'{' && indent == Some(0) && !self.has_started_line =>
            {
                envelope.abandon();
                self.cut_off(After::Nothing)
            }
            _ => self.take_in_array(cursor, byte, indent),
        }
    }

    fn take_at_top(&mut self, cursor: &mut Cursor, byte: u8) -> Option<Reason> {
        match byte {
            b'[' => self.pass_mark(cursor, After::Bracket),
            b'{' => cursor.open(Scanner::json(0)),
            _ => cursor.open(Scanner::rest_of_line()),
        }
        None
    }

    fn take_in_array(&mut self, cursor: &mut Cursor, byte: u8, indent: Option<usize>) -> Option<Reason> {
        let before = self.after;
        let follows_element = matches!(before, After::Element | After::Damage);
        match byte {
            b']' => {
                self.pass_mark(cursor, After::Nothing);
                (before == After::Comma).then_some(Reason::TrailingComma)
            }
            b',' => {
                self.pass_mark(cursor, After::Comma);
                (!follows_element).then_some(Reason::Unexpected { expected: "a value", found: ',' })
            }
            // `[1,2` is cut off, and the next line starts another array.
            b'[' if follows_element && indent == Some(0) => {
                cursor.at += 1;
                self.cut_off(After::Bracket)
            }
            _ => {
                cursor.open(Scanner::json(indent.unwrap_or(0)));
                self.has_started_line = indent == Some(0);
                self.after = After::Element;
                (before == After::Element).then_some(Reason::MissingComma)
            }
        }
    }

    fn pass_mark(&mut self, cursor: &mut Cursor, after: After) {
        cursor.at += 1;
        self.after = after;
    }

    /// Leaves an array that has no end. If its last element had none either, that has been reported already.
    fn cut_off(&mut self, after: After) -> Option<Reason> {
        (std::mem::replace(&mut self.after, after) == After::Element).then_some(Reason::CutOff("an array"))
    }
}

impl Splitter for Elements {
    fn split(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize {
        regions.extend(std::iter::from_fn(|| self.next(cursor, text, is_whole)));
        done_with(text, cursor.settled(), is_whole, regions)
    }

    fn forget(&mut self, text: &[u8], bytes: usize) {
        self.starts_mid_line = self.indent(text, bytes).is_none();
    }
}
