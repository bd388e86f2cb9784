//! Reads the syntax of types, which ZSON and Zed queries share.

use super::cursor::{Cursor, is_type_name_part};
use crate::error::Error;
use crate::syntax::printable;
use crate::value::{Primitive, Type};
use bumpalo::Bump;
use hashbrown::HashSet;

/// Finds the types whose names a text uses without defining them.
pub(crate) type TypeNames<'a, 'n> = &'n dyn Fn(&str) -> Option<&'a Type<'a>>;

/// The type that `text` starts with, and the length of its text.
pub(crate) fn read_type<'a>(
    text: &'a str,
    arena: &'a Bump,
    max_depth: usize,
    names: TypeNames<'a, '_>,
) -> Result<(&'a Type<'a>, usize), Error> {
    let mut cursor = Cursor::new(text, arena, max_depth, names);
    Ok((cursor.ty()?, cursor.at))
}

impl<'a> Cursor<'a, '_> {
    pub(super) fn ty(&mut self) -> Result<&'a Type<'a>, Error> {
        let (arena, start) = (self.arena, self.at);
        let ty = if self.eat("{") {
            let fields = self.list("}", |this| Ok((this.name()?, this.expect(":").and_then(|()| this.ty())?)))?;
            check_distinct(fields.iter().map(|field| field.0), start)?;
            Type::Record(fields)
        } else if self.eat("[") {
            Type::Array(self.type_before("]")?)
        } else if self.eat("|[") {
            Type::Set(self.type_before("]|")?)
        } else if self.eat("|{") {
            Type::Map(self.type_before(":")?, self.type_before("}|")?)
        } else if self.eat("(") {
            let members = self.list(")", Self::ty)?;
            let union = Type::union(members.iter().copied(), arena);
            let is_proper = members.iter().any(|member| *member != members[0]);
            return is_proper.then_some(union).ok_or_else(|| Error::input(start, "a union needs two different types"));
        } else if self.eat("error(") {
            Type::Error(self.type_before(")")?)
        } else if self.eat("enum(") {
            let symbols = self.list(")", Self::name)?;
            check_distinct(symbols.iter().copied(), start)?;
            Type::Enum(symbols)
        } else {
            return self.named_type();
        };
        Ok(arena.alloc(ty))
    }

    pub(super) fn type_before(&mut self, close: &str) -> Result<&'a Type<'a>, Error> {
        let ty = self.nested(Self::ty)?;
        self.expect(close).map(|()| ty)
    }

    /// A primitive type, a name that is known, or `name=type`.
    fn named_type(&mut self) -> Result<&'a Type<'a>, Error> {
        let (is_quoted, start) = (self.rest().starts_with('"'), self.at);
        let (name, end) = (self.type_name()?, self.at);
        if let Some(primitive) = Primitive::named(name).filter(|_| !is_quoted) {
            return Ok(primitive.ty());
        } else if self.eat("=") {
            let inner = self.nested(Self::ty)?;
            return Ok(self.define(name, inner));
        }
        self.at = end;
        let known = self.names.get(name).copied().or_else(|| (self.outer_names)(name));
        let ty = known.ok_or_else(|| Error::input(start, format!("unknown type `{}`", printable(name))))?;
        self.names.insert(name, ty);
        self.charge(ty).map(|()| ty)
    }

    pub(super) fn type_name(&mut self) -> Result<&'a str, Error> {
        match self.word(is_type_name_part) {
            "" if self.rest().starts_with('"') => self.string(),
            "" => Err(self.expected("a type")),
            name => Ok(name),
        }
    }

    /// Gives the named type. A name of digits alone only stands for `inner`, and makes no new type.
    pub(super) fn define(&mut self, name: &'a str, inner: &'a Type<'a>) -> &'a Type<'a> {
        let is_alias = name.parse::<u64>().is_ok();
        let ty = if is_alias { inner } else { self.arena.alloc(Type::Named(name, inner)) };
        self.names.insert(name, ty);
        ty
    }
}

fn check_distinct<'a>(mut names: impl Iterator<Item = &'a str>, at: usize) -> Result<(), Error> {
    let mut seen = HashSet::new();
    match names.find(|name| !seen.insert(*name)) {
        Some(name) => Err(Error::input(at, format!("the type has `{}` twice", printable(name)))),
        None => Ok(()),
    }
}
