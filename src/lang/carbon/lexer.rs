//! The tokens of a dot path. Inside a function's parentheses they are those of lax JSON.

use crate::json;
use crate::syntax::{Spanned, SyntaxError, unescape, without_escapes};
use crate::value::Value;
use bumpalo::Bump;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token<'c> {
    Name(&'c str),
    String(&'c str),
    Index(i64),
    Function(&'c str),
    /// An unquoted key or value among arguments.
    Word(&'c str),
    Mark(char),
}

pub(super) fn starts_name(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}

pub(super) fn continues_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || character == '-'
}

pub(super) fn word_value(word: &str) -> Value<'_> {
    match word {
        "true" | "false" => Value::Bool(word == "true"),
        "null" => Value::Null,
        _ => json::number(word.as_bytes()).unwrap_or(Value::Str(word)),
    }
}

pub(super) struct Lexer<'c> {
    source: &'c str,
    arena: &'c Bump,
    at: usize,
    is_in_arguments: bool,
    follows_value: bool,
}

impl<'c> Lexer<'c> {
    pub(super) fn new(source: &'c str, arena: &'c Bump) -> Self {
        Self { source, arena, at: 0, is_in_arguments: false, follows_value: false }
    }

    fn rest(&self) -> &'c str {
        &self.source[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'c str {
        let rest = self.rest();
        let taken = &rest[..rest.len() - rest.trim_start_matches(wanted).len()];
        self.at += taken.len();
        taken
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest().starts_with(text).then(|| self.at += text.len()).is_some()
    }

    /// Skips blanks and comments, and says whether a line ended among them.
    fn skip_blanks(&mut self) -> bool {
        let mut ends_line = self.take_while(char::is_whitespace).contains('\n');
        while self.is_in_arguments && self.eat("#") {
            self.take_while(|character| character != '\n');
            self.take_while(char::is_whitespace);
            ends_line = true;
        }
        ends_line
    }

    fn token(&mut self, first: char) -> Result<Token<'c>, SyntaxError> {
        let start = self.at;
        let is_mark = |character| "(),:[]{}".contains(character);
        Ok(match first {
            '"' => Token::String(self.string()?),
            _ if is_mark(first) || (first == '.' && !self.is_in_arguments) => {
                self.at += 1;
                self.is_in_arguments = first == '(' || (self.is_in_arguments && first != ')');
                Token::Mark(first)
            }
            _ if self.is_in_arguments => Token::Word(self.take_while(|character| {
                !character.is_whitespace() && !is_mark(character) && !"\"#".contains(character)
            })),
            '$' => {
                self.at += 1;
                Token::Function(self.take_while(continues_name))
            }
            '0'..='9' => match self.take_while(|character| character.is_ascii_digit()) {
                digits if digits.len() > 1 && first == '0' => {
                    let error = SyntaxError::new(start..self.at, "an index has no leading zeros");
                    return Err(error.with_hint("a key made of digits goes in double quotes"));
                }
                // An index too large for 64 bits is out of range all the same.
                digits => Token::Index(digits.parse().unwrap_or(i64::MAX)),
            },
            _ if starts_name(first) => {
                while !self.take_while(continues_name).is_empty() || self.eat("\\\"") {}
                Token::Name(without_escapes(&self.source[start..self.at], &['"'], self.arena))
            }
            _ => return Err(SyntaxError::stray(self.source, start)),
        })
    }

    fn string(&mut self) -> Result<&'c str, SyntaxError> {
        let start = self.at + 1;
        let mut is_escaped = false;
        let is_end = |character| {
            let was_escaped = is_escaped;
            is_escaped = character == '\\' && !was_escaped;
            character == '"' && !was_escaped
        };
        let length = self.source[start..]
            .find(is_end)
            .ok_or_else(|| SyntaxError::new(self.at..start, "this quote is never closed"))?;
        self.at = start + length + 1;
        unescape(&self.source[start..start + length], start, self.arena, |_| None)
    }
}

impl<'c> Iterator for Lexer<'c> {
    type Item = Spanned<Token<'c>>;

    fn next(&mut self) -> Option<Self::Item> {
        let ends_line = self.skip_blanks();
        let start = self.at;
        let first = self.rest().chars().next()?;
        let stands_for_comma = ends_line && self.is_in_arguments && self.follows_value && !",:)]}".contains(first);
        let token = if stands_for_comma { Ok(Token::Mark(',')) } else { self.token(first) };
        self.follows_value = matches!(token, Ok(Token::String(_) | Token::Word(_) | Token::Mark(']' | '}')));
        Some(token.map(|token| (start, token, self.at)))
    }
}
