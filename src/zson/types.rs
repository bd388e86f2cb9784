//! Reads types, and keeps the names that a stream has given them.

use super::cursor::{Cursor, TypeNames, is_type_name_part};
use crate::error::Error;
use crate::syntax::printable;
use crate::value::{Primitive, Type, Value, codec};
use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};

/// What the named types of one stream may take together.
const MOST_BYTES: usize = 64 << 20;
/// Roughly what an entry takes beside its name and its type.
const OVERHEAD: usize = 64;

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
        let arena = self.arena;
        let start = self.at;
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
        let is_quoted = self.rest().starts_with('"');
        let start = self.at;
        let name = self.type_name()?;
        let end = self.at;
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

/// The latest type of each name in a stream.
#[derive(Default)]
pub(crate) struct Definitions {
    encoded: HashMap<Box<str>, Vec<u8>>,
    bytes: usize,
}

impl Definitions {
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.encoded.keys().map(|name| &**name)
    }

    pub(crate) fn find<'a>(&self, name: &str, arena: &'a Bump) -> Option<&'a Type<'a>> {
        let decoded = codec::Decoder::new(arena.alloc_slice_copy(self.encoded.get(name)?), arena).value();
        if let Some(Value::Type(ty)) = decoded { Some(ty) } else { None }
    }

    pub(crate) fn define(&mut self, name: &str, ty: &Type<'_>) -> Result<(), Error> {
        let encoded = codec::to_bytes(Value::Type(ty));
        let size = |encoded: &Vec<u8>| OVERHEAD + name.len() + encoded.len();
        let bytes = self.bytes + size(&encoded) - self.encoded.get(name).map_or(0, size);
        if bytes > MOST_BYTES {
            return Err(Error::input(0, format!("the stream's named types take more than {MOST_BYTES} bytes")));
        }
        self.bytes = bytes;
        self.encoded.insert(name.into(), encoded);
        Ok(())
    }
}
