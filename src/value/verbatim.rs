//! Parts of a record that keep their text.
//!
//! A part that the program only writes out or searches is not read at all. It reaches no function but those that say
//! they can take it; the analysis of demand sees to that. A number that the program reads, and may write out too, keeps
//! its text beside its value. That can go anywhere, and any other function gets it [without](Value::without_text).

use super::{ArenaVec, Value};
use crate::platform::stack::deep;
use bumpalo::Bump;
use std::convert::Infallible;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Verbatim<'a> {
    /// Valid JSON, as the record had it.
    pub(crate) json: &'a [u8],
    /// As much of the value as the program looks at, which is at least its kind.
    pub(crate) seen: Value<'a>,
    pub(crate) role: Role,
    pub(crate) quirks: Quirks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A container that nothing reads whole, or any number.
    Unread,
    /// A container that is read whole, and keeps its text only for as long as it stays in its object.
    Read,
    /// Members of an object that no edit touches, with the commas between them. They stand in for one member.
    OtherMembers,
}

/// What the record that some text is from may have in it, as a bit set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Quirks(pub(super) u8);

impl Quirks {
    /// Blanks between tokens.
    pub(crate) const BLANKS: Self = Self(1);
    /// Escapes that start with `\u`.
    pub(crate) const CODED: Self = Self(1 << 1);
    /// Characters beyond ASCII, escaped or not.
    pub(crate) const NON_ASCII: Self = Self(1 << 2);
    pub(crate) const EXPONENTS: Self = Self(1 << 3);
    /// Whatever a record can have.
    pub(crate) const ANY: Self = Self((1 << 4) - 1);
    /// Its strings are to be read in NFC.
    pub(crate) const NORMALISED: Self = Self(1 << 4);
    /// Its numbers may be written out, so reading it must keep their text.
    pub(crate) const KEEPS_DIGITS: Self = Self(1 << 5);

    #[inline(always)]
    pub(crate) fn with(self, other: Self, is_so: bool) -> Self {
        Self(self.0 | (other.0 * u8::from(is_so)))
    }

    #[inline(always)]
    pub(crate) fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl Verbatim<'_> {
    /// The key under which a [`Role::OtherMembers`] stands. An object in which a program names this key gets none.
    pub(crate) const OTHERS_KEY: &'static str = "";
}

/// The text of the members that this one stands for, if it is such a stand-in.
#[inline(always)]
pub(crate) fn as_other_members<'a>(member: &(&'a str, Value<'a>)) -> Option<&'a Verbatim<'a>> {
    if let (_, Value::Verbatim(others @ Verbatim { role: Role::OtherMembers, .. })) = member {
        Some(others)
    } else {
        None
    }
}

impl<'a> Value<'a> {
    /// A member as the program gets it when it steps into the object.
    #[inline(always)]
    pub(crate) fn taken_out(self) -> Self {
        if let Self::Verbatim(Verbatim { role: Role::Read, seen, .. }) = self { *seen } else { self }
    }

    /// A value that has been read whole, for what compares it or computes with it.
    #[inline(always)]
    pub(crate) fn without_text(self, arena: &'a Bump) -> Self {
        if self.has_text() { self.copy_without_text(arena) } else { self }
    }

    #[inline(never)]
    fn copy_without_text(self, arena: &'a Bump) -> Self {
        let Ok(plain) = self.replace_text(arena, &mut |text| Ok::<_, Infallible>(text.seen.without_text(arena)));
        plain
    }

    /// The value with what `replace` makes of each text in it. For other members, that must be an object of them.
    pub(crate) fn replace_text<E>(
        self,
        arena: &'a Bump,
        replace: &mut dyn FnMut(&'a Verbatim<'a>) -> Result<Self, E>,
    ) -> Result<Self, E> {
        if !self.has_text() {
            return Ok(self);
        }
        let mut inner = |value: &Self| match value {
            Self::Verbatim(text) => replace(text),
            _ => deep(|| value.replace_text(arena, replace)),
        };
        Ok(match self {
            Self::Array(_, items) => Self::array(arena.alloc_slice_try_fill_iter(items.iter().map(inner))?),
            Self::Set(_, items) => Self::set(arena.alloc_slice_try_fill_iter(items.iter().map(inner))?),
            Self::Object(_, members) => {
                let mut replaced = ArenaVec::with_capacity_in(members.len(), arena);
                for member @ (key, value) in members {
                    let value = inner(value)?;
                    match as_other_members(member).and_then(|_| value.as_object()) {
                        Some(others) => replaced.extend(others.iter()),
                        None => replaced.push((*key, value)),
                    }
                }
                Self::object(replaced.into_bump_slice())
            }
            Self::Map(_, entries) => {
                let entries = entries.iter().map(|(key, value)| Ok((inner(key)?, inner(value)?)));
                Self::map(arena.alloc_slice_try_fill_iter(entries)?)
            }
            Self::Error(_, payload) => Self::error(inner(payload)?, arena),
            Self::Typed(_, ty, value) => Self::typed(ty, inner(value)?, arena),
            _ => inner(&self)?,
        })
    }

    /// The text, if it has not been read whole.
    #[inline(always)]
    pub(crate) fn unread_text(self) -> Option<&'a Verbatim<'a>> {
        if let Self::Verbatim(text @ Verbatim { role: Role::Unread, .. }) = self { Some(text) } else { None }
    }
}

impl<'a> Verbatim<'a> {
    pub(super) fn normalised(mut self, arena: &'a Bump) -> Value<'a> {
        self.seen.normalise(arena);
        self.quirks = self.quirks.with(Quirks::NORMALISED, true);
        Value::Verbatim(arena.alloc(self))
    }
}
