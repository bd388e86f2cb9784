//! Values that outlive the record they came from.

use super::{Value, codec};
use crate::platform::stack::deep;
use bumpalo::Bump;
use self_cell::{MutBorrow, self_cell};

const SMALLEST_ARENA: usize = 512;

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
            Self::TapeArray(_) | Self::Array(..) if let Some(array) = self.as_array() => {
                Value::array(deep(|| arena.alloc_slice_fill_iter(array.iter().map(|item| item.copy_into(arena)))))
            }
            Self::TapeObject(_) | Self::Object(..) if let Some(object) = self.as_object() => {
                let members = object.iter().map(|(key, value)| (&*arena.alloc_str(key), value.copy_into(arena)));
                Value::object(deep(|| arena.alloc_slice_fill_iter(members)))
            }
            _ => self.unborrowed().unwrap_or_else(|| {
                let bytes = arena.alloc_slice_copy(&codec::to_bytes(self));
                codec::Decoder::new(bytes, arena).value().expect("what was encoded decodes")
            }),
        }
    }
}

struct Values<'a> {
    values: Vec<Value<'a>>,
    bytes: usize,
}

self_cell!(
    /// `MutBorrow` keeps the arena out of reach, which is what makes this `Sync`.
    struct Frozen {
        owner: MutBorrow<Bump>,
        #[covariant]
        dependent: Values,
    }
);

/// A list of values with the memory that they borrow.
pub(crate) struct OwnedValues(Frozen);

impl OwnedValues {
    pub(crate) fn new(values: &[Value<'_>]) -> Self {
        Self::filled(|arena| values.iter().map(|value| value.copy_into(arena)).collect())
    }

    /// The values that an [`Encoder`](codec::Encoder) wrote.
    pub(crate) fn decode(encoded: &[u8]) -> Self {
        Self::filled(|arena| codec::Decoder::new(arena.alloc_slice_copy(encoded), arena).values().collect())
    }

    fn filled(fill: impl for<'a> FnOnce(&'a Bump) -> Vec<Value<'a>>) -> Self {
        Self(Frozen::new(MutBorrow::new(Bump::new()), |arena| {
            let arena = &*arena.borrow_mut();
            let values = fill(arena);
            // Room that the arena has not touched yet takes no memory.
            let bytes = arena.allocated_bytes() - arena.chunk_capacity() + size_of_val(&values[..]);
            Values { values, bytes }
        }))
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.0.borrow_dependent().bytes
    }

    #[inline]
    pub(crate) fn values(&self) -> &[Value<'_>] {
        &self.0.borrow_dependent().values
    }
}

/// One value with the memory that it borrows. Common scalars need no arena.
pub(crate) enum Owned {
    Scalar(Value<'static>),
    Str(Box<str>),
    Other(OwnedValues),
}

impl Owned {
    pub(crate) fn new(value: Value<'_>) -> Self {
        match value {
            Value::Str(text) => Self::Str(text.into()),
            _ => value.unborrowed().map_or_else(|| Self::Other(OwnedValues::new(&[value])), Self::Scalar),
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Value<'_> {
        match self {
            Self::Scalar(value) => *value,
            Self::Str(text) => Value::Str(text),
            Self::Other(pool) => pool.values()[0],
        }
    }

    /// Roughly the heap memory held.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Scalar(_) => 0,
            Self::Str(text) => text.len(),
            Self::Other(pool) => SMALLEST_ARENA + pool.bytes(),
        }
    }
}

impl Clone for Owned {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}
