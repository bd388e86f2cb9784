//! One step of a path. A step that finds nothing returns `Missing`.

use crate::platform::stack::deep;
use crate::value::{ArenaVec, Array, Kinds, Object, Value, last_member};
use bumpalo::Bump;
use std::fmt;

/// `K` holds a key: borrowed in the IR, owned in bytecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step<K> {
    Key(K),
    /// From the end if negative.
    Index(i64),
    /// The key of an object, or the index of an array.
    KeyOrIndex(K, i64),
    /// The key of an object. Of an array, what it finds in the elements: absent values dropped, arrays spliced in.
    KeyAcross(K),
    /// The first element of an array, or any other value itself.
    FirstOrSelf,
}

impl<K: AsRef<str>> Step<K> {
    /// The key that the step reads from an object.
    pub(crate) fn key(&self) -> Option<&str> {
        match self {
            Self::Key(key) | Self::KeyOrIndex(key, _) | Self::KeyAcross(key) => Some(key.as_ref()),
            Self::Index(_) | Self::FirstOrSelf => None,
        }
    }

    pub(crate) fn to_boxed(&self) -> Step<Box<str>> {
        match self {
            Self::Key(key) => Step::Key(key.as_ref().into()),
            Self::Index(index) => Step::Index(*index),
            Self::KeyOrIndex(key, index) => Step::KeyOrIndex(key.as_ref().into(), *index),
            Self::KeyAcross(key) => Step::KeyAcross(key.as_ref().into()),
            Self::FirstOrSelf => Step::FirstOrSelf,
        }
    }

    #[inline(always)]
    pub(crate) fn apply<'a>(&self, value: &Value<'a>, arena: &'a Bump) -> Value<'a> {
        match (self.key(), value) {
            (Some(key), Value::TapeObject([_, nodes @ ..])) => {
                last_member(nodes, key).map_or(Value::Missing, Value::from_tape)
            }
            (Some(key), Value::Object(_, members)) => {
                Object::Built(members).get(key).map_or(Value::Missing, Value::taken_out)
            }
            _ => self.apply_to_other(*value, arena),
        }
    }

    fn apply_to_other<'a>(&self, value: Value<'a>, arena: &'a Bump) -> Value<'a> {
        match (self, value.as_array()) {
            (Self::Index(index), _) | (Self::KeyOrIndex(_, index), Some(_)) => value.element(*index),
            (Self::KeyAcross(key), Some(array)) => {
                let mut found = ArenaVec::new_in(arena);
                gather(array, key.as_ref(), &mut found);
                Value::array(found.into_bump_slice())
            }
            (Self::Key(key) | Self::KeyOrIndex(key, _) | Self::KeyAcross(key), _) => value.field(key.as_ref()),
            (Self::FirstOrSelf, Some(_)) => value.element(0),
            (Self::FirstOrSelf, None) => value,
        }
    }
}

fn gather<'a>(array: Array<'a>, key: &str, found: &mut ArenaVec<'a, Value<'a>>) {
    for element in array.iter() {
        if let Some(inner) = element.as_array() {
            deep(|| gather(inner, key, found));
            continue;
        }
        let member = element.field(key);
        match member.as_array() {
            Some(items) => found.extend(items.iter()),
            None if member.is(Kinds::ABSENT) => {}
            None => found.push(member),
        }
    }
}

impl<K: AsRef<str>> fmt::Display for Step<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) | Self::KeyOrIndex(key, _) | Self::KeyAcross(key) => {
                write!(f, ".{}", crate::quote::key_text(key.as_ref()))
            }
            Self::Index(index) => write!(f, "[{index}]"),
            Self::FirstOrSelf => f.write_str("[0]?"),
        }
    }
}
