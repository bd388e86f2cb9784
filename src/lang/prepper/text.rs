//! What quoted text and pointers mean.

use super::ast::Quoted;
use crate::bytecode::Step;
use crate::ir::{Builder, Expr};
use crate::syntax::{SyntaxError, unescape};
use bumpalo::Bump;

impl<'c> Quoted<'c> {
    /// Outside a call, quoted text that starts with a slash is a pointer.
    pub(super) fn looks_like_pointer(self) -> bool {
        !self.is_triple_quoted && self.raw.starts_with('/')
    }

    pub(super) fn string(self, arena: &'c Bump) -> Result<&'c str, SyntaxError> {
        unescape(self.raw, self.start, arena, java_escape)
    }

    /// An escaped slash stays inside its key, and one slash at the end is dropped.
    pub(super) fn keys(self, arena: &'c Bump) -> Result<Vec<&'c str>, SyntaxError> {
        let mut is_escaped = false;
        let is_separator = |character| {
            let separates = character == '/' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            separates
        };
        let mut segments: Vec<_> = self.raw[1..].split(is_separator).collect();
        if matches!(segments[..], [_, .., ""]) {
            segments.pop();
        }
        let mut start = self.start + 1;
        let key = |raw: &'c str| {
            let key = Self { raw, start, ..self }.string(arena)?;
            start += raw.len() + 1;
            Ok(if key.contains('~') { &*arena.alloc_str(&key.replace("~1", "/").replace("~0", "~")) } else { key })
        };
        segments.into_iter().map(key).collect()
    }
}

/// Java's escapes beyond JSON's. A backslash before anything else stays, as it does in Data Prepper.
fn java_escape(escape: &str) -> Option<(char, usize)> {
    let first = escape.chars().next()?;
    Some(match first {
        '\'' | '$' => (first, 1),
        's' => (' ', 1),
        '0'..='7' => {
            let digits = escape
                .bytes()
                .take(if first <= '3' { 3 } else { 2 })
                .take_while(|byte| matches!(byte, b'0'..=b'7'))
                .count();
            (char::from(u8::from_str_radix(&escape[..digits], 8).ok()?), digits)
        }
        _ => ('\\', 0),
    })
}

/// Plain digits index an array too.
pub(super) fn step(key: &str) -> Step<&str> {
    let is_plain = key.bytes().all(|byte| byte.is_ascii_digit()) && (key == "0" || !key.starts_with('0'));
    key.parse().ok().filter(|_| is_plain).map_or(Step::Key(key), |index| Step::KeyOrIndex(key, index))
}

pub(super) fn path<'c>(ir: &Builder<'c>, keys: impl IntoIterator<Item = &'c str>) -> Expr<'c> {
    keys.into_iter().fold(ir.input(), |from, key| ir.step(from, step(key)))
}
