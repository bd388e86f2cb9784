//! Feeds a logos lexer to a LALRPOP parser.

use super::{SyntaxError, printable};
use logos::Logos;

/// A token between its start and its end, as LALRPOP takes it.
pub(crate) type Spanned<T> = Result<(usize, T, usize), SyntaxError>;

pub(crate) fn tokens<'s, T>(source: &'s str) -> impl Iterator<Item = Spanned<T>>
where
    T: Logos<'s, Source = str, Extras = ()>,
{
    T::lexer(source).spanned().map(|(token, span)| match token {
        Ok(token) => Ok((span.start, token, span.end)),
        Err(_) => Err(SyntaxError::stray(source, span.start)),
    })
}

impl SyntaxError {
    /// No token starts at `start`.
    pub(crate) fn stray(source: &str, start: usize) -> Self {
        let rest = source.get(start..).unwrap_or_default();
        let first = &rest[..rest.chars().next().map_or(0, char::len_utf8)];
        let span = start..start + first.len();
        match first {
            "\"" | "'" | "`" if !rest[1..].contains(first) => Self::new(span, "this quote is never closed"),
            "“" | "”" | "‘" | "’" => {
                Self::new(span, format!("unexpected `{first}`")).with_hint("use straight quotes")
            }
            _ => Self::new(span, format!("unexpected `{}`", printable(first))),
        }
    }
}
