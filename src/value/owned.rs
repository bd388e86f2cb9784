//! Values that outlive the record they came from.

use super::{Value, codec};
use bumpalo::Bump;
use self_cell::{MutBorrow, self_cell};

impl Value<'_> {
    /// The same value, if it borrows nothing.
    #[inline]
    fn unborrowed(self) -> Option<Value<'static>> {
        Some(match self {
            Self::Missing => Value::Missing,
            Self::Null => Value::Null,
            Self::Bool(truth) => Value::Bool(truth),
            Self::Int(integer) => Value::Int(integer),
            Self::Uint(integer) => Value::Uint(integer),
            Self::Float(float) => Value::Float(float),
            Self::Duration(nanoseconds) => Value::Duration(nanoseconds),
            Self::Time(nanoseconds) => Value::Time(nanoseconds),
            Self::Ip(address) => Value::Ip(address),
            Self::Net(net) => Value::Net(net),
            _ => return None,
        })
    }

    /// A copy that borrows from `arena` alone.
    pub(crate) fn copy_into<'b>(self, arena: &'b Bump) -> Value<'b> {
        match self {
            Self::Str(text) => Value::Str(arena.alloc_str(text)),
            _ => self.unborrowed().unwrap_or_else(|| {
                let bytes = arena.alloc_slice_copy(&codec::to_bytes(self));
                codec::Decoder::new(bytes, arena).value().expect("what was encoded decodes")
            }),
        }
    }
}

type Values<'a> = Vec<Value<'a>>;

self_cell!(
    /// `MutBorrow` keeps the arena out of reach, which is what makes this `Sync`.
    struct Frozen {
        owner: MutBorrow<Bump>,
        #[covariant]
        dependent: Values,
    }
);

/// A fixed list of values with the memory that they borrow.
pub(crate) struct Kept(Frozen);

impl Kept {
    pub(crate) fn new(values: &[Value<'_>]) -> Self {
        Self(Frozen::new(MutBorrow::new(Bump::new()), |arena| {
            let arena = &*arena.borrow_mut();
            values.iter().map(|value| value.copy_into(arena)).collect()
        }))
    }

    #[inline]
    pub(crate) fn values(&self) -> &[Value<'_>] {
        self.0.borrow_dependent()
    }
}

/// One value with the memory that it borrows. Common scalars need no arena.
pub(crate) enum Owned {
    Scalar(Value<'static>),
    Str(Box<str>),
    Other(Kept),
}

impl Owned {
    pub(crate) fn new(value: Value<'_>) -> Self {
        match value {
            Value::Str(text) => Self::Str(text.into()),
            _ => value.unborrowed().map_or_else(|| Self::Other(Kept::new(&[value])), Self::Scalar),
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Value<'_> {
        match self {
            Self::Scalar(value) => *value,
            Self::Str(text) => Value::Str(text),
            Self::Other(kept) => kept.values()[0],
        }
    }

    /// Roughly the heap memory held.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Scalar(_) => 0,
            Self::Str(text) => text.len(),
            Self::Other(_) => 512 + self.get().weight().units() * 4 * super::Weight::UNIT,
        }
    }
}

impl Clone for Owned {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}
