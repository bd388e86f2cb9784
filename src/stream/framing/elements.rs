//! Frames the elements of top-level arrays, holding one element at a time.

use super::Region;
use super::scanner::{Scanner, Walk};
use super::text::{indent, trimmed_end};
use crate::json::Reason;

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
    /// Whether the text starts after something else on its line, which went with an earlier chunk.
    starts_mid_line: bool,
}

impl Elements {
    /// The next region that is complete in `text`. A top-level value that is not an array is a record as it stands.
    pub(crate) fn next(&mut self, text: &[u8], is_whole: bool) -> Option<Region> {
        while self.walk.open.is_none() {
            let Some(byte) = self.walk.next_start(text, is_whole) else {
                let is_cut_off = is_whole && !matches!(std::mem::take(&mut self.after), After::Nothing | After::Damage);
                return is_cut_off.then_some(Region::Flaw(text.len(), Reason::CutOff("an array")));
            };
            // The blanks before it may have gone with an earlier chunk, so a flaw is placed at this byte.
            let at = self.walk.at;
            if let Some(reason) = self.take(text, byte) {
                return Some(Region::Flaw(at, reason));
            }
        }
        let (value, is_closed) = self.walk.close(text, is_whole)?;
        let value = value.start..trimmed_end(&text[..value.end]);
        if self.after == After::Nothing {
            return Some(Region::Lines(value));
        }
        if !is_closed {
            self.after = After::Damage;
        }
        Some(Region::Json(value))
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
                self.after = After::Element;
                return (before == After::Element).then_some(Reason::MissingComma);
            }
        };
        self.walk.at += 1;
        self.after = after;
        flaw
    }
}
