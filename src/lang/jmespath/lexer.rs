//! The tokens of JMESPath.

use crate::bytecode::Comparison;
use logos::{Lexer, Logos};

/// Quoted tokens hold what is between their quotes, escapes untouched.
#[derive(Clone, Copy, Debug, Logos)]
#[logos(skip r"[ \t\r\n]+")]
pub(crate) enum Token<'c> {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name(&'c str),
    #[regex(r#""([^"\\\x00-\x1f]|\\.)*""#, inside_quotes)]
    QuotedName(&'c str),
    #[regex(r"(?s)'([^'\\]|\\.)*'", inside_quotes)]
    RawString(&'c str),
    #[regex(r"(?s)`([^`\\]|\\.)*`", inside_quotes)]
    Literal(&'c str),
    #[regex(r"\$[A-Za-z_][A-Za-z0-9_]*")]
    Variable(&'c str),
    #[regex("-?[0-9]+", index)]
    Number(i64),
    #[token("==", |_| Comparison::Equal)]
    #[token("!=", |_| Comparison::NotEqual)]
    #[token("<", |_| Comparison::Less)]
    #[token("<=", |_| Comparison::LessOrEqual)]
    #[token(">", |_| Comparison::Greater)]
    #[token(">=", |_| Comparison::GreaterOrEqual)]
    Comparator(Comparison),
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("@")]
    At,
    #[token("$")]
    Dollar,
    #[token(".")]
    Dot,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("?")]
    Question,
    #[token("=")]
    Assign,
    #[token("!")]
    Not,
    #[token("&")]
    Ampersand,
    #[token("&&")]
    And,
    #[token("|")]
    Pipe,
    #[token("||")]
    Or,
    #[token("+")]
    Plus,
    #[token("-")]
    #[token("−")]
    Minus,
    #[token("*")]
    Star,
    #[token("×")]
    Times,
    #[token("/")]
    #[token("÷")]
    Slash,
    #[token("//")]
    DoubleSlash,
    #[token("%")]
    Percent,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("[]")]
    Flatten,
    #[token("[?")]
    Filter,
    #[regex(r"\[[ \t\r\n]*\*[ \t\r\n]*\]")]
    Elements,
}

fn inside_quotes<'c>(lexer: &Lexer<'c, Token<'c>>) -> &'c str {
    let quoted = lexer.slice();
    &quoted[1..quoted.len() - 1]
}

/// An index too large for 64 bits is out of range all the same.
fn index<'c>(lexer: &Lexer<'c, Token<'c>>) -> i64 {
    lexer.slice().parse().unwrap_or(if lexer.slice().starts_with('-') { i64::MIN } else { i64::MAX })
}
