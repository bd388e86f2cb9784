//! One view of an array, whether it is on the tape or was built.

use super::{Value, extent};
use bumpalo::Bump;
use simd_json::{Node, StaticNode};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Array<'a> {
    /// The nodes of the elements, and how many elements they make.
    Tape(&'a [Node<'a>], usize),
    Built(&'a [Value<'a>]),
}

impl<'a> Value<'a> {
    #[inline]
    pub(crate) fn as_array(&self) -> Option<Array<'a>> {
        match self.bare() {
            Self::TapeArray([Node::Array { len, .. }, nodes @ ..]) => Some(Array::Tape(nodes, *len)),
            Self::Array(_, items) => Some(Array::Built(items)),
            _ => None,
        }
    }

    /// An array of which nothing but the length may be asked.
    pub(crate) fn unread_array(len: usize, arena: &'a Bump) -> Self {
        let count = len.min(1);
        Self::from_tape(arena.alloc([Node::Array { len, count }, Node::Static(StaticNode::Null)]))
    }

    /// The elements of an array. Any other value has none.
    pub(crate) fn elements(self) -> impl Iterator<Item = Self> {
        self.as_array().into_iter().flat_map(Array::iter)
    }
}

impl<'a> Array<'a> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Tape(_, len) => len,
            Self::Built(items) => items.len(),
        }
    }

    /// A negative index counts from the end.
    #[inline]
    pub(crate) fn get(self, index: i64) -> Option<Value<'a>> {
        let index = if index < 0 { index + self.len() as i64 } else { index };
        let index = usize::try_from(index).ok().filter(|index| *index < self.len())?;
        match self {
            Self::Tape(nodes, len) if nodes.len() == len => Some(Value::from_tape(&nodes[index..])),
            Self::Tape(..) => self.iter().nth(index),
            Self::Built(items) => Some(items[index]),
        }
    }

    #[inline]
    pub(crate) fn iter(self) -> Elements<'a> {
        Elements(self)
    }

    /// The elements with random access, which costs a copy only for an array on the tape.
    pub(crate) fn to_slice(self, arena: &'a Bump) -> &'a [Value<'a>] {
        match self {
            Self::Tape(..) => arena.alloc_slice_fill_iter(self.iter()),
            Self::Built(items) => items,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Elements<'a>(Array<'a>);

impl<'a> Iterator for Elements<'a> {
    type Item = Value<'a>;

    #[inline]
    fn next(&mut self) -> Option<Value<'a>> {
        match &mut self.0 {
            Array::Tape(nodes, len) => {
                let (element, rest) = nodes.split_at(extent(nodes.first()?));
                *nodes = rest;
                *len -= 1;
                Some(Value::from_tape(element))
            }
            Array::Built(items) => items.split_off_first().copied(),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl ExactSizeIterator for Elements<'_> {}
