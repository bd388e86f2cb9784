//! The mode for the place of an operand.

use super::{Lexed, Lexer, Stop, after, after_space, follows_keyword, starts_with_pipe};
use crate::lang::zed::aggregates;
use crate::lang::zed::token::Token;
use crate::limits::Limit;
use crate::syntax::SyntaxError;
use crate::value::{Primitive, Type, Value};
use crate::zson;

/// The functions that take a regular expression, and the place of that argument.
const PATTERN_ARGUMENTS: [(&str, usize); 3] = [("grep", 0), ("regexp", 0), ("regexp_replace", 1)];

impl Lexer<'_> {
    pub(super) fn operand(&mut self) -> Lexed {
        let rest = self.rest();
        if rest.starts_with(['"', '\'']) {
            self.string()
        } else if self.eat("(", Token::OpenParenthesis) {
            if self.starts_lateral() {
                self.lateral()?
            } else {
                self.expression()?
            }
            self.expect(")", Token::CloseParenthesis)
        } else if self.eat("{", Token::OpenBrace) {
            self.list_until("}", Token::CloseBrace, Self::member)
        } else if self.eat("[", Token::OpenBracket) {
            self.list_until("]", Token::CloseBracket, Self::item)
        } else if self.eat("|[", Token::OpenSet) {
            self.list_until("]|", Token::CloseSet, Self::item)
        } else if self.eat("|{", Token::OpenMap) {
            self.list_until("}|", Token::CloseMap, Self::entry)
        } else if rest.starts_with('<') && !rest.starts_with("<>") {
            self.type_text(1)?;
            if self.adjacent().starts_with('(') { self.parenthesised(Self::expression) } else { Ok(()) }
        } else if self.literal()? {
            Ok(())
        } else {
            let name = self.name()?;
            if self.rest().starts_with('(') { self.call(name) } else { Ok(()) }
        }
    }

    pub(super) fn starts_literal(&self) -> bool {
        zson::literal(self.rest(), self.arena).is_some()
    }

    /// Takes a number, a time, an address or the like, if one is next.
    pub(super) fn literal(&mut self) -> Lexed<bool> {
        let rest = self.rest();
        let Some((value, length)) = zson::literal(rest, self.arena) else { return Ok(false) };
        let text = &rest[..length];
        let value = value.map_err(|reason| self.mistake(length, reason))?;
        let lacks_point = matches!(value, Value::Float(float) if float.is_finite()) && !text.contains('.');
        if lacks_point && let Some((digits, exponent)) = text.split_once(['e', 'E']) {
            let hint = format!("write `{digits}.e{exponent}`");
            return Err(self.mistake(length, "a float needs a decimal point").with_hint(hint).into());
        } else if lacks_point || matches!(value, Value::Uint(_)) {
            let error = self.mistake(length, "the integer is too large for an int64");
            return Err(error.with_hint("add a decimal point for a float, or cast a string with `uint64`").into());
        }
        self.take(Token::Literal(value), length);
        Ok(true)
    }

    /// Takes a type. A type value has one angle bracket on each side, and a declared type none.
    pub(super) fn type_text(&mut self, brackets: usize) -> Lexed {
        let (text, start) = (&self.rest()[brackets..], self.start() + brackets);
        // Each name stands for a type of its own for now, so that a union of names has its two members.
        let any_name =
            |name: &str| Some(&*self.arena.alloc(Type::Named(self.arena.alloc_str(name), Primitive::Null.ty())));
        let (_, length) = zson::read_type(text, self.arena, self.max_depth, &any_name).map_err(|error| {
            let at = start + error.offset().unwrap_or(0);
            SyntaxError {
                limit: error.limit().map(|_| Limit::ExpressionDepth),
                ..SyntaxError::new(at..at, error.message())
            }
        })?;
        let after_type = match brackets {
            0 => &text[length..],
            _ => after_space(&text[length..]).strip_prefix('>').ok_or_else(|| {
                SyntaxError::new(start + length..start + length, "expected `>` at the end of the type")
            })?,
        };
        self.take(Token::TypeText(&text[..length]), self.rest().len() - after_type.len());
        Ok(())
    }

    fn call(&mut self, name: &str) -> Lexed {
        self.take(Token::OpenParenthesis, 1);
        if self.starts_lateral() {
            self.lateral()?;
            return self.expect(")", Token::CloseParenthesis);
        }
        let mut places = 0..;
        self.list_until(")", Token::CloseParenthesis, |this| {
            let takes_pattern = PATTERN_ARGUMENTS.contains(&(name, places.next().unwrap_or_default()));
            let is_pattern = takes_pattern && (this.regex() || name == "grep" && this.attempt(Self::glob_argument)?);
            if is_pattern { Ok(()) } else { this.expression() }
        })?;
        // After a declaration's last call, `where` is the next operator.
        if aggregates::find(name).is_some() && self.eat("where", Token::Where) {
            self.expression()?;
            self.imply(Token::End);
        }
        Ok(())
    }

    fn starts_lateral(&self) -> bool {
        after(self.rest(), "over").is_some_and(follows_keyword)
    }

    fn lateral(&mut self) -> Lexed {
        self.lateral_head()?;
        if !starts_with_pipe(self.rest()) {
            return Err(Stop::Stuck);
        }
        self.take(Token::Pipe, 1);
        self.query()
    }

    fn member(&mut self) -> Lexed {
        if self.eat("...", Token::Spread) {
            return self.expression();
        }
        if self.rest().starts_with(['"', '\'']) {
            self.string()?
        } else {
            self.name().map(drop)?
        }
        if self.eat(":", Token::Colon) { self.expression() } else { Ok(()) }
    }

    fn item(&mut self) -> Lexed {
        self.eat("...", Token::Spread);
        self.expression()
    }

    fn entry(&mut self) -> Lexed {
        self.expression()?;
        self.expect(":", Token::Colon)?;
        self.expression()
    }
}
