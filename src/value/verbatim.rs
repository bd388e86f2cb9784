//! Parts of a record that stay text, because the program only writes them out or searches them.
//!
//! They reach no function but those that say they can take them, and no host. The analysis of demand sees to that.

use super::Value;
use bumpalo::Bump;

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
    /// A number or a container that nothing reads whole.
    Unread,
    /// One that is read whole, and keeps its text only for as long as it stays in its object.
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
}

impl<'a> Verbatim<'a> {
    pub(super) fn normalised(mut self, arena: &'a Bump) -> Value<'a> {
        self.seen.normalise(arena);
        self.quirks = self.quirks.with(Quirks::NORMALISED, true);
        Value::Verbatim(arena.alloc(self))
    }
}
