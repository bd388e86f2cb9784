//! Reads the syntax of one ZSON value.

use super::cursor::Cursor;
use super::literal::literal;
use super::resolve::Syntax;
use super::types::Definitions;
use crate::error::Error;
use crate::value::{ArenaString, Value, to_nfc};
use bumpalo::Bump;
use std::net::IpAddr;

/// Reads a text that holds one value and stands alone.
pub(crate) fn read<'a>(bytes: &'a [u8], arena: &'a Bump, max_depth: usize) -> Result<Value<'a>, Error> {
    Cursor::new(utf8(bytes)?, arena, max_depth, &|_| None).only_value()
}

/// Reads one value of a stream. It may use the types that earlier values named, and adds its own.
pub(crate) fn read_with<'a>(
    bytes: &'a [u8],
    arena: &'a Bump,
    max_depth: usize,
    definitions: &mut Definitions,
) -> Result<Value<'a>, Error> {
    let earlier = |name: &str| definitions.find(name, arena);
    let mut cursor = Cursor::new(utf8(bytes)?, arena, max_depth, &earlier);
    let value = cursor.only_value()?;
    cursor.names.into_iter().try_for_each(|(name, ty)| definitions.define(name, ty)).map(|()| value)
}

fn utf8(bytes: &[u8]) -> Result<&str, Error> {
    simdutf8::compat::from_utf8(bytes).map_err(|error| Error::input(error.valid_up_to(), "the text is not UTF-8"))
}

impl<'a> Cursor<'a, '_> {
    fn only_value(&mut self) -> Result<Value<'a>, Error> {
        let syntax = self.value()?;
        if self.rest().is_empty() { self.implied(syntax) } else { Err(self.expected("the end of the value")) }
    }

    fn value(&mut self) -> Result<Syntax<'a>, Error> {
        let syntax = self.undecorated()?;
        self.decorators(syntax)
    }

    fn decorators(&mut self, syntax: Syntax<'a>) -> Result<Syntax<'a>, Error> {
        if !self.eat("(") {
            return Ok(syntax);
        }
        let value = if self.eat("=") {
            let name = self.type_name()?;
            let value = self.implied(syntax)?;
            self.expect(")")?;
            let inner = value.type_of(self.arena);
            let ty = self.define(name, inner);
            self.charge(ty)?;
            if std::ptr::eq(ty, inner) { value } else { value.with_name(ty, self.arena) }
        } else {
            let ty = self.type_before(")")?;
            self.declared(syntax, ty)?
        };
        let syntax = Syntax::Decorated(value);
        if self.rest().starts_with('(') { self.nested(|this| this.decorators(syntax)) } else { Ok(syntax) }
    }

    fn undecorated(&mut self) -> Result<Syntax<'a>, Error> {
        let rest = self.rest();
        let arena = self.arena;
        Ok(if rest.starts_with('"') {
            Syntax::Scalar(Value::Str(to_nfc(self.string()?, arena)))
        } else if self.eat("{") {
            Syntax::Record(self.list("}", |this| Ok((this.name()?, this.expect(":").and_then(|()| this.value())?)))?)
        } else if self.eat("[") {
            Syntax::Array(self.list("]", Self::value)?)
        } else if self.eat("|[") {
            Syntax::Set(self.list("]|", Self::value)?)
        } else if self.eat("|{") {
            Syntax::Map(self.list("}|", |this| Ok((this.key()?, this.expect(":").and_then(|()| this.value())?)))?)
        } else if self.eat("error(") {
            let payload = self.nested(Self::value)?;
            self.expect(")")?;
            Syntax::Error(arena.alloc(payload))
        } else if self.eat("<") {
            Syntax::Scalar(Value::Type(self.type_before(">")?))
        } else if self.eat("%") {
            Syntax::Symbol(self.name()?)
        } else if self.eat("`") {
            Syntax::Scalar(Value::Str(to_nfc(without_indents(self.backticked()?, arena), arena)))
        } else if self.eat("=>`") {
            Syntax::Scalar(Value::Str(to_nfc(self.backticked()?, arena)))
        } else {
            self.scalar(rest)?
        })
    }

    fn scalar(&mut self, text: &str) -> Result<Syntax<'a>, Error> {
        let (value, length) = literal(text, self.arena).ok_or_else(|| self.expected("a value"))?;
        let value = value.map_err(|reason| Error::input(self.at, reason))?;
        self.at += length;
        Ok(Syntax::Scalar(value))
    }

    /// In `|{1:2::}|` the key and the value read as one IPv6 address. A key that is one has a space after it.
    fn key(&mut self) -> Result<Syntax<'a>, Error> {
        let rest = self.rest();
        if let Some((Ok(Value::Ip(IpAddr::V6(_))), length)) = literal(rest, self.arena)
            && !rest[length..].trim_start().starts_with([':', '('])
        {
            return self.scalar(rest.split(':').next().unwrap_or_default());
        }
        self.value()
    }

    fn backticked(&mut self) -> Result<&'a str, Error> {
        let rest = self.unread();
        let length = rest.find('`').ok_or_else(|| Error::input(self.at - 1, "the string is never closed"))?;
        self.at += length + 1;
        Ok(&rest[..length])
    }
}

/// Drops the space after each line break, and a line break at the start.
fn without_indents<'a>(text: &str, arena: &'a Bump) -> &'a str {
    let mut plain = ArenaString::new_in(arena);
    let mut rest = text;
    while let Some((line, after)) = rest.split_once('\n') {
        plain.extend([line, "\n"]);
        rest = after.trim_start();
    }
    plain.push_str(rest);
    let plain = plain.into_bump_str();
    plain.strip_prefix('\n').unwrap_or(plain)
}
