//! What the front ends share for reading an expression.
//!
//! `lexer` feeds tokens to a LALRPOP parser, and `escape` decodes string literals. A mistake becomes a [`SyntaxError`]
//! over a [`Span`]; `expected` words those that the parser finds. A [`Lint`] is a mistake only on some input.

mod error;
mod escape;
mod expected;
mod lexer;
mod lint;
mod terminal;

pub(crate) use error::{SyntaxError, printable};
pub(crate) use escape::{json_escape, unescape, without_escapes};
pub(crate) use expected::Phrase;
pub(crate) use lexer::{Spanned, tokens};
pub(crate) use lint::{Contents, Lint, Sign};
pub(crate) use terminal::{escape_controls, is_unsafe_to_show};

/// Bytes of the expression's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }

    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start..self.end
    }
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Self::new(range.start, range.end)
    }
}
