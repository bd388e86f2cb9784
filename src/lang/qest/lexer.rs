//! The tokens of qest.

use crate::syntax::without_escapes;
use bumpalo::Bump;
use logos::Logos;

#[derive(Clone, Copy, Debug, Logos)]
pub(crate) enum Token<'c> {
    #[regex("[A-Za-z_$][A-Za-z0-9_$]*")]
    Name(&'c str),
    #[regex(r"\['([^'\\]|\\['\\])*'\]")]
    Bracket(&'c str),
    #[token("=")]
    Equals,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[regex(r"[ \t\r\n]*,[ \t\r\n]*")]
    Comma,
}

pub(super) fn unquote<'c>(bracket: &'c str, arena: &'c Bump) -> &'c str {
    without_escapes(&bracket[2..bracket.len() - 2], &['\'', '\\'], arena)
}
