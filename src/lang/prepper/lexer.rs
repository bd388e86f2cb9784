//! The tokens of Data Prepper expressions.

use super::ast::Quoted;
use crate::bytecode::Comparison;
use crate::json;
use crate::syntax::{self, Spanned, SyntaxError};
use crate::value::Value;
use logos::{Lexer, Logos};

#[derive(Clone, Copy, Debug, Logos)]
#[logos(skip r"[ \t\r\n]+")]
pub(crate) enum Token<'c> {
    #[regex("(/[A-Za-z0-9_.@]+)+", pointer)]
    Pointer(&'c str),
    #[regex(r#"(?s)"([^"\\]|\\.)*""#, text)]
    #[token(r#"""""#, triple_quoted)]
    Text(Quoted<'c>),
    #[regex(r"(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?", |lexer| json::number(lexer.slice().as_bytes()))]
    #[token("true", |_| Value::Bool(true))]
    #[token("false", |_| Value::Bool(false))]
    #[token("null", |_| Value::Null)]
    Literal(Value<'c>),
    #[regex(r"\$\{[A-Za-z_][A-Za-z0-9_]*\}", |lexer| lexer.slice().trim_matches(['$', '{', '}']))]
    Parameter(&'c str),
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word(&'c str),
    #[token("==", |_| Comparison::Equal)]
    #[token("!=", |_| Comparison::NotEqual)]
    Equality(Comparison),
    #[token("<", |_| Comparison::Less)]
    #[token("<=", |_| Comparison::LessOrEqual)]
    #[token(">", |_| Comparison::Greater)]
    #[token(">=", |_| Comparison::GreaterOrEqual)]
    Order(Comparison),
    #[token("=~", |_| true)]
    #[token("!~", |_| false)]
    Match(bool),
    #[token("and")]
    And,
    #[token("or")]
    Or,
    #[token("not")]
    Not,
    #[token("in")]
    In,
    #[regex("not +in")]
    NotIn,
    #[token("typeof")]
    TypeOf,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token(",")]
    Comma,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
}

pub(super) fn tokens(source: &str) -> impl Iterator<Item = Spanned<Token<'_>>> {
    syntax::tokens(source).map(|token| {
        let (start, token, end) = token?;
        // Data Prepper's grammar has the space in the word's token, so a tab or a line end will not do.
        let space_before = source[..start].ends_with(' ');
        let space_after = source[end..].starts_with(' ') || end == source.len();
        let position = match token {
            Token::Not if !space_after => "after it",
            Token::And | Token::Or | Token::In | Token::NotIn | Token::TypeOf if !(space_before && space_after) => {
                "on both sides"
            }
            _ => return Ok((start, token, end)),
        };
        Err(SyntaxError::new(start..end, format!("`{}` needs a space {position}", &source[start..end])))
    })
}

/// A hyphen before a word that is not a call belongs to the key, as in `/headers/content-type`.
fn pointer<'c>(lexer: &mut Lexer<'c, Token<'c>>) -> &'c str {
    let is_in_key = |character: char| character.is_ascii_alphanumeric() || "_.@".contains(character);
    while let Some(rest) = lexer.remainder().strip_prefix(['-', '/']) {
        let after = rest.trim_start_matches(is_in_key);
        let is_subtraction = lexer.remainder().starts_with('-')
            && (rest.starts_with(|first: char| first.is_ascii_digit()) || after.trim_start().starts_with('('));
        if is_subtraction || after.len() == rest.len() {
            break;
        }
        lexer.bump(1 + rest.len() - after.len());
    }
    lexer.slice()
}

fn text<'c>(lexer: &Lexer<'c, Token<'c>>) -> Quoted<'c> {
    let quoted = lexer.slice();
    Quoted { raw: &quoted[1..quoted.len() - 1], start: lexer.span().start + 1, is_triple_quoted: false }
}

fn triple_quoted<'c>(lexer: &mut Lexer<'c, Token<'c>>) -> Option<Quoted<'c>> {
    let rest = lexer.remainder();
    let start = lexer.span().end;
    let mut end = 0;
    while !rest.as_bytes().get(end..)?.starts_with(br#"""""#) {
        end += if rest.as_bytes().get(end) == Some(&b'\\') { 2 } else { 1 };
    }
    lexer.bump(end + 3);
    Some(Quoted { raw: &rest[..end], start, is_triple_quoted: true })
}
