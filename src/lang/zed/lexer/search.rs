//! The mode for searches. It gives the tokens of an ordinary expression, with the `and`s and parentheses that a search
//! leaves out, and [`Token::Term`] before each thing to search for.

use super::expressions::CONNECTIVES;
use super::{Lexed, Lexer, Stop, after, ends_operator, follows_keyword, identifier};
use crate::lang::zed::token::Token;
use crate::lang::zed::{aggregates, functions};
use crate::value::Value;

impl Lexer<'_> {
    /// Takes the operator as a search without the keyword, if it is one.
    pub(super) fn implied_search(&mut self) -> Lexed<bool> {
        if self.no_search_at.contains(&self.at) || after(self.rest(), "by").is_some_and(follows_keyword) {
            return Ok(false);
        }
        let is_search = self.attempt(Self::search)?;
        self.no_search_at.extend((!is_search).then_some(self.at));
        Ok(is_search)
    }

    /// Stops only at the end of the operator, or at a closing parenthesis.
    pub(super) fn search(&mut self) -> Lexed {
        loop {
            self.nested(Self::factor)?;
            let rest = self.rest();
            if ends_operator(rest) {
                return Ok(());
            }
            let is_after_call = matches!(self.tokens.last(), Some((_, Token::CloseParenthesis | Token::End, _)));
            let is_operation = matches!(rest.as_bytes(), [b'+' | b'-', ..] | [b'*' | b'/' | b'%' | b'~', b' ', ..]);
            let is_summary = is_after_call && ["by", "with"].iter().any(|word| after(rest, word).is_some());
            let is_apart = rest.len() < self.adjacent().len();
            if is_operation || is_summary || !is_apart {
                return Err(Stop::Stuck);
            } else if !self.eat_any(&CONNECTIVES) {
                self.imply(Token::And);
            }
        }
    }

    fn factor(&mut self) -> Lexed {
        if self.negation() {
            // Here `not` takes in a whole comparison.
            self.imply(Token::OpenParenthesis);
            self.nested(Self::factor)?;
            self.imply(Token::CloseParenthesis);
            Ok(())
        } else if self.attempt(Self::comparison)? || self.attempt(Self::lone_call)? {
            Ok(())
        } else if self.rest().starts_with('(') {
            self.parenthesised(Self::search)
        } else {
            self.term()
        }
    }

    fn comparison(&mut self) -> Lexed {
        self.sum()?;
        if self.relation()? { Ok(()) } else { Err(Stop::Stuck) }
    }

    /// In `error (a or b)` the word is a function, and in `disk (a or b)` a word to search for.
    fn lone_call(&mut self) -> Lexed {
        let rest = self.rest();
        let name = identifier(rest).ok_or(Stop::Stuck)?;
        let is_built_in = || functions::is_built_in(name) || aggregates::find(name).is_some();
        let is_call = rest[name.len()..].starts_with('(') || rest[name.len()..].starts_with(" (") && is_built_in();
        if is_call { self.operand() } else { Err(Stop::Stuck) }
    }

    fn term(&mut self) -> Lexed {
        let (rest, start) = (self.rest(), self.start());
        let stars = rest.bytes().take_while(|byte| *byte == b'*').count();
        if stars > 0 && ends_term(&rest[stars..]) {
            self.take(Token::Literal(Value::Bool(true)), stars);
            return Ok(());
        }
        let is_connective = |(word, _): &(&str, _)| rest.strip_prefix(word).is_some_and(ends_term);
        if CONNECTIVES.iter().any(is_connective) {
            return Err(Stop::Stuck);
        }
        self.tokens.push((start, Token::Term, start));
        let whole = |this: &mut Self, is_taken: bool| {
            if is_taken && ends_term(this.adjacent()) { Ok(()) } else { Err(Stop::Stuck) }
        };
        if rest.starts_with(['"', '\'']) {
            self.string()?;
            if let Some((_, Token::String(_), _)) = self.tokens.last() { Ok(()) } else { Err(Stop::Stuck) }
        } else if rest.starts_with('<') {
            self.type_text(1)
        } else if self.attempt(|this| {
            let is_taken = this.regex() || this.literal()?;
            whole(this, is_taken)
        })? {
            Ok(())
        } else {
            self.word()
        }
    }
}

fn ends_term(text: &str) -> bool {
    text.starts_with(char::is_whitespace) || ends_operator(text)
}
