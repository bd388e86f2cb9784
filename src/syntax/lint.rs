//! Mistakes that only the records can show.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// Advice on an expression, for when its input shows the sign.
pub(crate) struct Lint {
    pub(crate) sign: Sign,
    pub(crate) advice: String,
}

/// The keys of a path.
type Field = Vec<String>;

pub(crate) enum Sign {
    /// No record has this key, at any depth.
    LacksKey(String),
    HasKey(String),
    /// Some of the first records have such a value in the field.
    Some(Field, Contents),
    /// They have such values in it, and no others but nulls.
    Only(Field, Contents),
    /// They have numbers in strings in it, which do not sort as the numbers do.
    UnevenNumberText(Field),
    /// One field has numbers, and the other has numbers in strings.
    NumbersAndText([Field; 2]),
    /// The program has counted something. The advice comes after the count.
    Counted(Arc<AtomicU64>),
    /// There is no result.
    Silence,
}

/// What the values of a field seem to be, as a bit set.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Contents(u16);

impl Contents {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const NUMBER: Self = Self(1);
    /// Past `i64`.
    pub(crate) const LONG_INTEGER: Self = Self(1 << 1);
    /// A recent time since 1970, in this unit.
    pub(crate) const SECONDS: Self = Self(1 << 2);
    pub(crate) const MILLISECONDS: Self = Self(1 << 3);
    pub(crate) const MICROSECONDS: Self = Self(1 << 4);
    pub(crate) const NUMBER_TEXT: Self = Self(1 << 5);
    pub(crate) const JSON_TEXT: Self = Self(1 << 6);
    /// Such as `13.03.2026`.
    pub(crate) const DAY_FIRST_DATE: Self = Self(1 << 7);
    /// A time with a zone such as `CET`, and no offset.
    pub(crate) const NAMED_ZONE: Self = Self(1 << 8);
    pub(crate) const OTHER_TEXT: Self = Self(1 << 9);
    pub(crate) const TEXT: Self = Self(0b11111 << 5);
    /// What only says more of a number or its text.
    const DETAILS: Self = Self(0b1111 << 1);

    pub(crate) const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn is_only(self, other: Self) -> bool {
        self.meets(other) && self.0 & !other.or(Self::DETAILS).0 == 0
    }
}
