//! The mode for expressions, in which operands and operators take turns.

use super::{Lexed, Lexer, Stop, after, after_space, follows_keyword};
use crate::bytecode::Comparison;
use crate::lang::zed::token::Token;
use crate::syntax::SyntaxError;

const ARITHMETIC: [(&str, Token<'static>); 5] =
    [("+", Token::Plus), ("-", Token::Minus), ("*", Token::Star), ("/", Token::Slash), ("%", Token::Percent)];

const RELATIONS: [(&str, Token<'static>); 7] = [
    ("==", Token::Comparator(Comparison::Equal)),
    ("!=", Token::Comparator(Comparison::NotEqual)),
    ("<=", Token::Comparator(Comparison::LessOrEqual)),
    (">=", Token::Comparator(Comparison::GreaterOrEqual)),
    ("<", Token::Comparator(Comparison::Less)),
    (">", Token::Comparator(Comparison::Greater)),
    ("in", Token::In),
];

pub(super) const CONNECTIVES: [(&str, Token<'static>); 4] =
    [("and", Token::And), ("AND", Token::And), ("or", Token::Or), ("OR", Token::Or)];

impl<'c> Lexer<'c> {
    /// Stops where an operator could come and none does.
    pub(super) fn expression(&mut self) -> Lexed {
        self.nested(|this| {
            // A colon belongs to the expression only while a `?` waits for one.
            let mut open_conditionals = 0;
            loop {
                this.sum()?;
                this.relation()?;
                if this.eat("?", Token::Question) {
                    open_conditionals += 1;
                } else if open_conditionals > 0 && this.eat(":", Token::Colon) {
                    open_conditionals -= 1;
                } else if !this.eat_any(&CONNECTIVES) {
                    return Ok(());
                }
            }
        })
    }

    pub(super) fn eat_any(&mut self, choices: &[(&str, Token<'c>)]) -> bool {
        let rest = self.rest();
        let found = choices.iter().find(|choice| after(rest, choice.0).is_some());
        found.map(|(text, token)| self.take(*token, text.len())).is_some()
    }

    pub(super) fn sum(&mut self) -> Lexed {
        self.unary()?;
        while self.eat_any(&ARITHMETIC) {
            self.unary()?;
        }
        Ok(())
    }

    /// Takes a comparison and its right side, if one is next.
    pub(super) fn relation(&mut self) -> Lexed<bool> {
        if self.eat("~", Token::Tilde) {
            return if self.regex() { Ok(true) } else { Err(Stop::Stuck) };
        }
        if self.eat_any(&RELATIONS) { self.sum().map(|()| true) } else { Ok(false) }
    }

    /// Takes `!`, or `not` where it is not a field.
    pub(super) fn negation(&mut self) -> bool {
        let rest = self.rest();
        let is_word = ["not", "NOT"].iter().any(|word| after(rest, word).is_some_and(follows_keyword));
        if is_word {
            self.take(Token::Not, "not".len());
        }
        is_word || self.eat("!", Token::Not)
    }

    fn unary(&mut self) -> Lexed {
        while self.negation() || !self.starts_literal() && self.eat("-", Token::Minus) {}
        self.operand()?;
        loop {
            match self.adjacent().as_bytes() {
                [b'.', ..] => {
                    self.take(Token::Dot, 1);
                    self.check_no_space("after `.`")?;
                    self.name()?;
                }
                [b'[', ..] => self.subscript()?,
                _ => return Ok(()),
            }
        }
    }

    fn subscript(&mut self) -> Lexed {
        const PLACE: &str = "just inside the brackets of an index";
        self.take(Token::OpenBracket, 1);
        self.check_no_space(PLACE)?;
        if !self.rest().starts_with(':') || self.starts_literal() {
            self.expression()?;
        }
        if self.eat(":", Token::Colon) && !self.rest().starts_with(']') {
            self.expression()?;
        }
        if self.rest().starts_with(']') {
            self.check_no_space(PLACE)?;
        }
        self.expect("]", Token::CloseBracket)
    }

    fn check_no_space(&self, place: &str) -> Lexed {
        let rest = self.adjacent();
        if after_space(rest).len() == rest.len() || after_space(rest).is_empty() {
            return Ok(());
        }
        Err(SyntaxError::new(self.at..self.start(), format!("no space is allowed {place}")).into())
    }
}
