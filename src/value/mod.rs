//! The values that programs compute with. They are `Copy`, and borrow from a tape or an arena.
//!
//! [`Value`] is defined here, and the other files each add one aspect of it:
//!
//! - JSON's side: `array`, `object`, `number`, `text` and `equality`, and the `verbatim` text of what is not read;
//! - Zed's side: `types`, `typed` values, typed `containers`, and the total `order`, which needs the `binary` encoding;
//! - for the compiler and the limits: `kinds`, `keys` and `weight`;
//! - for outliving a record: `codec`, `sort_key` and `owned`.

mod array;
mod binary;
pub(crate) mod codec;
mod containers;
mod equality;
mod keys;
mod kinds;
mod number;
mod object;
mod order;
mod owned;
mod sort_key;
mod text;
mod typed;
mod types;
mod verbatim;
mod weight;

pub(crate) use array::Array;
pub(crate) use keys::KeyTable;
pub(crate) use kinds::Kinds;
pub(crate) use number::Number;
pub(crate) use object::{Member, Object, ObjectBuilder, last_member, search_members};
pub(crate) use order::Rank;
pub(crate) use owned::{Owned, OwnedValues};
pub(crate) use sort_key::SortKey;
pub(crate) use text::{caseless, lowercase, same_bytes, same_text, to_nfc, uppercase};
pub(crate) use types::{Primitive, Type};
pub(crate) use verbatim::{Quirks, Role, Verbatim, as_other_members};
pub(crate) use weight::Weight;

use bumpalo::Bump;
use ipnet::IpNet;
use simd_json::prelude::ValueAsScalar;
use simd_json::{Node, StaticNode};
use std::net::IpAddr;

/// A vector that grows in the arena.
pub(crate) type ArenaVec<'a, T> = bumpalo::collections::Vec<'a, T>;
/// A string that grows in the arena.
pub(crate) type ArenaString<'a> = bumpalo::collections::String<'a>;

/// Variants that carry a [`Weight`] are made by the constructors below, which work it out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    /// No value at all, which is not `Null`. As an error value it is `error("missing")`.
    Missing,
    Null,
    Bool(bool),
    Int(i64),
    /// From JSON, only an integer above `i64::MAX`.
    Uint(u64),
    Float(f64),
    Str(&'a str),
    /// The array's own node, then all that it holds.
    TapeArray(&'a [Node<'a>]),
    /// The object's own node, then all that it holds. Keys may repeat; [`Object`] hides that.
    TapeObject(&'a [Node<'a>]),
    Array(Weight, &'a [Value<'a>]),
    /// Keys are distinct.
    Object(Weight, &'a [Member<'a>]),
    Verbatim(&'a Verbatim<'a>),

    // Plain JSON never has the rest.
    /// An integer of fewer than 64 bits, signed or not.
    NarrowInt(Primitive, i64),
    /// A float of fewer than 64 bits, already rounded to that width.
    NarrowFloat(Primitive, f64),
    /// Nanoseconds.
    Duration(i64),
    /// Nanoseconds since the Unix epoch.
    Time(i64),
    Bytes(&'a [u8]),
    Ip(IpAddr),
    Net(IpNet),
    Type(&'a Type<'a>),
    /// Sorted and distinct.
    Set(Weight, &'a [Value<'a>]),
    /// Sorted by key, with distinct keys.
    Map(Weight, &'a [(Value<'a>, Value<'a>)]),
    Error(Weight, &'a Value<'a>),
    /// A value with a type that it does not imply: a named type, a union, a typed null, an enum (around its symbol,
    /// as a string), or a container whose items do not settle its type.
    Typed(Weight, &'a Type<'a>, &'a Value<'a>),
}

impl<'a> Value<'a> {
    #[inline]
    pub(crate) fn array(items: &'a [Value<'a>]) -> Self {
        Self::Array(Weight::of_items(items), items)
    }

    pub(crate) fn array_from(items: impl IntoIterator<Item = Value<'a>>, arena: &'a Bump) -> Self {
        Self::array(ArenaVec::from_iter_in(items, arena).into_bump_slice())
    }

    /// The keys must be distinct; [`ObjectBuilder`] sees to that.
    #[inline]
    pub(crate) fn object(members: &'a [Member<'a>]) -> Self {
        Self::Object(Weight::of_members(members), members)
    }

    pub(crate) fn set(items: &'a [Value<'a>]) -> Self {
        Self::Set(Weight::of_items(items), items)
    }

    pub(crate) fn map(entries: &'a [(Value<'a>, Value<'a>)]) -> Self {
        Self::Map(Weight::holding(entries.iter().flat_map(|(key, value)| [key.weight(), value.weight()])), entries)
    }

    pub(crate) fn error(payload: Value<'a>, arena: &'a Bump) -> Self {
        match payload {
            Self::Str("missing") => Self::Missing,
            _ => Self::Error(Weight::holding([payload.weight()]), arena.alloc(payload)),
        }
    }

    pub(crate) fn typed(ty: &'a Type<'a>, value: Value<'a>, arena: &'a Bump) -> Self {
        Self::Typed(value.weight().beside(ty.weight()), ty, arena.alloc(value))
    }

    /// A count or a length.
    pub(crate) fn count(count: usize) -> Self {
        Self::Int(count as i64)
    }

    /// The value whose nodes start `nodes`.
    #[inline(always)]
    pub(crate) fn from_tape(nodes: &'a [Node<'a>]) -> Self {
        match nodes[0] {
            Node::String(text) => Self::Str(text),
            Node::Static(scalar) => Self::from_static(scalar),
            Node::Array { count, .. } => Self::TapeArray(&nodes[..=count]),
            Node::Object { count, .. } => Self::TapeObject(&nodes[..=count]),
        }
    }

    #[inline]
    pub(crate) fn from_static(scalar: StaticNode) -> Self {
        match scalar {
            StaticNode::Null => Self::Null,
            StaticNode::Bool(truth) => Self::Bool(truth),
            StaticNode::I64(integer) => Self::Int(integer),
            StaticNode::U64(integer) => i64::try_from(integer).map_or(Self::Uint(integer), Self::Int),
            // The other variants depend on the features that a host turns on in simd-json.
            other => other.cast_f64().map_or(Self::Null, Self::Float),
        }
    }

    /// A number that the compiler made, to pick one of several things. Any other value is past them all.
    #[inline]
    pub(crate) fn as_index(&self) -> usize {
        if let Self::Int(position) = *self { position as usize } else { usize::MAX }
    }

    #[inline]
    pub(crate) fn of_index(position: usize) -> Self {
        Self::Int(position as i64)
    }

    /// The value without names, union tags, declared types or text around it.
    #[inline]
    pub(crate) fn bare(mut self) -> Self {
        while let Self::Typed(_, _, inner) | Self::Verbatim(Verbatim { seen: inner, .. }) = self {
            self = *inner;
        }
        self
    }

    #[inline]
    pub(crate) fn or_null(self) -> Self {
        if self.is_missing() { Self::Null } else { self }
    }

    #[inline]
    pub(crate) fn is_missing(&self) -> bool {
        matches!(self, Self::Missing)
    }

    #[inline]
    pub(crate) fn as_str(&self) -> Option<&'a str> {
        if let Self::Str(text) = *self { Some(text) } else { None }
    }

    #[inline]
    pub(crate) fn as_time(&self) -> Option<i64> {
        if let Self::Time(nanoseconds) = *self { Some(nanoseconds) } else { None }
    }

    /// How many items a search for a key or an index may have to pass.
    #[inline]
    pub(crate) fn breadth(&self) -> usize {
        match self {
            Self::TapeArray([Node::Array { len, .. }, ..]) | Self::TapeObject([Node::Object { len, .. }, ..]) => *len,
            Self::Object(_, members) => members.len(),
            Self::Map(_, entries) => entries.len(),
            Self::Verbatim(Verbatim { seen: Self::Object(_, members), .. }) => members.len(),
            _ => 0,
        }
    }

    /// The member `key` of an object or a map, or the type of that field in a record type. In a typed
    /// null, each field is null.
    pub(crate) fn field(self, key: &str) -> Self {
        let found = match self.bare() {
            Self::Null => self.null_type().and_then(|ty| ty.field(key)).map(Self::null_of),
            Self::Map(_, entries) => {
                entries.iter().find(|entry| entry.0.bare().as_str() == Some(key)).map(|entry| entry.1)
            }
            Self::Type(ty) => ty.field(key).map(Self::Type),
            other => other.as_object().and_then(|object| object.get(key)),
        };
        found.unwrap_or(Self::Missing)
    }

    /// The item of an array or a set at `index`, from the end if negative, or a map's value for that key.
    pub(crate) fn element(self, index: i64) -> Self {
        let found = match self.bare() {
            Self::Map(_, entries) => entries
                .iter()
                .find(|entry| matches!(entry.0.bare(), Self::Int(key) if key == index))
                .map(|entry| entry.1),
            Self::Set(_, items) => Array::Built(items).get(index),
            other => other.as_array().and_then(|array| array.get(index)),
        };
        found.unwrap_or(Self::Missing)
    }
}

impl<'a> From<Option<Value<'a>>> for Value<'a> {
    fn from(value: Option<Value<'a>>) -> Self {
        value.unwrap_or(Self::Null)
    }
}

/// How many nodes the value that starts with `node` takes.
#[inline]
pub(crate) fn extent(node: &Node<'_>) -> usize {
    match node {
        Node::Array { count, .. } | Node::Object { count, .. } => count + 1,
        Node::String(_) | Node::Static(_) => 1,
    }
}

#[cfg(test)]
thread_local! {
    /// Counts the calls of [`same_text`], which is how a test sees a search of keys that should have been a look-up.
    pub(crate) static TEXTS_COMPARED: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_and_its_result_take_three_words() {
        assert_eq!(size_of::<Value<'_>>(), 24);
        assert_eq!(size_of::<Result<Value<'_>, crate::Error>>(), 24);
    }
}
