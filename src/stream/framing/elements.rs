//! Frames the elements of arrays at the top level or in an `envelope`, holding one element at a time.

use super::Region;
use super::envelope::{Advance, Envelope};
use super::scanner::{Scanner, Walk};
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
    pub(crate) walk: Walk,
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
    pub(crate) fn next(&mut self, text: &[u8], is_whole: bool) -> Option<Region> {
        loop {
            while self.walk.open.is_none() {
                let Some(byte) = self.walk.next_start(text, is_whole) else {
                    return is_whole.then(|| self.end()).flatten().map(|reason| Region::Flaw(text.len(), reason));
                };
                // The blanks before it may have gone with an earlier chunk, so a flaw is placed at this byte.
                let at = self.walk.at;
                if let Some(reason) = self.take(text, byte) {
                    return Some(Region::Flaw(at, reason));
                }
            }
            let (value, is_closed) = self.walk.close(text, is_whole)?;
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

    /// Follows `text` when its first bytes are taken away.
    pub(crate) fn forget(&mut self, text: &[u8], bytes: usize) {
        self.starts_mid_line = self.indent(text, bytes).is_none();
        self.walk.forget(bytes);
    }

    fn indent(&self, text: &[u8], at: usize) -> Option<usize> {
        indent(text, at).filter(|blanks| *blanks < at || !self.starts_mid_line)
    }

    /// Takes a bracket or a comma, or opens the value that starts with `byte`.
    fn take(&mut self, text: &[u8], byte: u8) -> Option<Reason> {
        let indent = self.indent(text, self.walk.at);
        if let Some(envelope) = &mut self.envelope {
            // After a document that is cut off, the next starts a line. So may an element, but then the last did too.
            let lacks_comma = matches!(self.after, After::Damage | After::Element);
            if lacks_comma && byte == b'{' && indent == Some(0) && !self.has_started_line {
                let flaw = (self.after == After::Element).then_some(Reason::CutOff("an array"));
                envelope.abandon();
                self.after = After::Nothing;
                return flaw;
            }
            if self.after == After::Nothing
                && let Advance::Taken(flaw) = envelope.take(&mut self.walk, byte, indent)
            {
                return flaw;
            }
        }
        let (after, flaw) = match (self.after, byte) {
            (After::Nothing, b'[') => (After::Bracket, None),
            (After::Nothing, _) => {
                self.walk.open(if byte == b'{' { Scanner::json(0) } else { Scanner::rest_of_line() });
                return None;
            }
            (After::Comma, b']') => (After::Nothing, Some(Reason::TrailingComma)),
            (_, b']') => (After::Nothing, None),
            (After::Element | After::Damage, b',') => (After::Comma, None),
            (_, b',') => (After::Comma, Some(Reason::Unexpected { expected: "a value", found: ',' })),
            (After::Element, b'[') if indent == Some(0) => (After::Bracket, Some(Reason::CutOff("an array"))),
            (After::Damage, b'[') if indent == Some(0) => (After::Bracket, None),
            (before, _) => {
                self.walk.open(Scanner::json(indent.unwrap_or(0)));
                self.has_started_line = indent == Some(0);
                self.after = After::Element;
                return (before == After::Element).then_some(Reason::MissingComma);
            }
        };
        self.walk.at += 1;
        self.after = after;
        flaw
    }
}
