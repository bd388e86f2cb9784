//! Coarse classes of values, as a bit set.
//!
//! Each language's truthiness, and what it counts as absent, is one such set. The compiler uses the same sets for
//! what an expression can return.

use super::Value;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Kinds(u16);

impl Kinds {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const MISSING: Self = Self(1);
    pub(crate) const NULL: Self = Self(1 << 1);
    pub(crate) const FALSE: Self = Self(1 << 2);
    pub(crate) const TRUE: Self = Self(1 << 3);
    pub(crate) const NUMBER: Self = Self(1 << 4);
    pub(crate) const EMPTY_STRING: Self = Self(1 << 5);
    const FULL_STRING: Self = Self(1 << 6);
    pub(crate) const EMPTY_ARRAY: Self = Self(1 << 7);
    const FULL_ARRAY: Self = Self(1 << 8);
    pub(crate) const EMPTY_OBJECT: Self = Self(1 << 9);
    const FULL_OBJECT: Self = Self(1 << 10);
    /// `error("quiet")`, which asks to be dropped.
    pub(crate) const QUIET: Self = Self(1 << 11);
    const LOUD: Self = Self(1 << 12);
    /// Times, addresses, sets and all else that JSON lacks.
    pub(crate) const OTHER: Self = Self(1 << 13);
    pub(crate) const ANY: Self = Self((1 << Self::COUNT) - 1);
    pub(crate) const COUNT: usize = 14;

    pub(crate) const ABSENT: Self = Self::MISSING.or(Self::NULL);
    /// Any error value but `Missing`.
    pub(crate) const ERROR: Self = Self::QUIET.or(Self::LOUD);
    pub(crate) const BOOL: Self = Self::FALSE.or(Self::TRUE);
    pub(crate) const STRING: Self = Self::EMPTY_STRING.or(Self::FULL_STRING);
    pub(crate) const ARRAY: Self = Self::EMPTY_ARRAY.or(Self::FULL_ARRAY);
    pub(crate) const OBJECT: Self = Self::EMPTY_OBJECT.or(Self::FULL_OBJECT);
    pub(crate) const CONTAINER: Self = Self::ARRAY.or(Self::OBJECT);
    pub(crate) const EMPTY: Self = Self::EMPTY_STRING.or(Self::EMPTY_ARRAY).or(Self::EMPTY_OBJECT);
    /// All that a path into JSON can return.
    pub(crate) const JSON: Self = Self::ERROR.or(Self::OTHER).others();
    /// Neither absent, false nor empty.
    pub(crate) const TRUTHY: Self = Self::ABSENT.or(Self::FALSE).or(Self::EMPTY).others();

    pub(crate) const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) const fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// The complement.
    pub(crate) const fn others(self) -> Self {
        Self::ANY.without(self)
    }

    #[inline]
    pub(crate) const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) const fn within(self, other: Self) -> bool {
        !self.meets(other.others())
    }

    pub(crate) const fn is_single(self) -> bool {
        self.0.is_power_of_two()
    }

    /// Each kind in the set, alone.
    pub(crate) fn each(self) -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(|number| Self(1 << number)).filter(move |kind| kind.meets(self))
    }

    /// The number of a single kind, which is below [`Self::COUNT`].
    #[inline]
    pub(crate) fn number(self) -> usize {
        self.0.trailing_zeros() as usize
    }

    /// Splits the set into named parts, each with its name in a listing and its phrase in a message.
    fn parts(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        const PARTS: [(Kinds, &str, &str); 20] = [
            (Kinds::TRUTHY, "truthy", "a value that is not empty"),
            (Kinds::MISSING, "missing", "nothing"),
            (Kinds::NULL, "null", "null"),
            (Kinds::BOOL, "bool", "a boolean"),
            (Kinds::FALSE, "false", "a boolean"),
            (Kinds::TRUE, "true", "a boolean"),
            (Kinds::NUMBER, "number", "a number"),
            (Kinds::STRING, "string", "a string"),
            (Kinds::ARRAY, "array", "an array"),
            (Kinds::OBJECT, "object", "an object"),
            (Kinds::EMPTY_STRING, "\"\"", "a string"),
            (Kinds::FULL_STRING, "\"..\"", "a string"),
            (Kinds::EMPTY_ARRAY, "[]", "an array"),
            (Kinds::FULL_ARRAY, "[..]", "an array"),
            (Kinds::EMPTY_OBJECT, "{}", "an object"),
            (Kinds::FULL_OBJECT, "{..}", "an object"),
            (Kinds::ERROR, "error", "an error"),
            (Kinds::QUIET, "quiet", "an error"),
            (Kinds::LOUD, "loud", "an error"),
            (Kinds::OTHER, "other", "a value that JSON lacks"),
        ];
        let mut left = self;
        let is_left = move |(part, ..): &(Self, _, _)| part.within(left).then(|| left = left.without(*part)).is_some();
        PARTS.into_iter().filter(is_left).map(|(_, name, phrase)| (name, phrase))
    }
}

/// For messages: "a string or an array".
impl fmt::Display for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.parts().map(|part| part.1).collect::<Vec<_>>().join(" or "))
    }
}

/// For listings: `null|false`, or the complement where that is shorter.
impl fmt::Debug for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |kinds: Self| kinds.parts().map(|part| part.0).collect::<Vec<_>>();
        let inside = names(*self);
        let outside = names(self.others());
        if outside.len() < inside.len() {
            write!(f, "not {}", outside.join("|"))
        } else {
            f.write_str(&inside.join("|"))
        }
    }
}

impl Value<'_> {
    /// The one kind that the value is of. Names and union tags do not change it.
    #[inline(always)]
    pub(crate) fn kind(&self) -> Kinds {
        let sized = |is_empty, empty, full| if is_empty { empty } else { full };
        match *self {
            Self::Missing => Kinds::MISSING,
            Self::Null => Kinds::NULL,
            Self::Bool(truth) => sized(truth, Kinds::TRUE, Kinds::FALSE),
            Self::Int(_) | Self::Uint(_) | Self::Float(_) | Self::NarrowInt(..) | Self::NarrowFloat(..) => {
                Kinds::NUMBER
            }
            Self::Str(text) => sized(text.is_empty(), Kinds::EMPTY_STRING, Kinds::FULL_STRING),
            Self::TapeArray(nodes) => sized(nodes.len() == 1, Kinds::EMPTY_ARRAY, Kinds::FULL_ARRAY),
            Self::Array(_, items) => sized(items.is_empty(), Kinds::EMPTY_ARRAY, Kinds::FULL_ARRAY),
            Self::TapeObject(nodes) => sized(nodes.len() == 1, Kinds::EMPTY_OBJECT, Kinds::FULL_OBJECT),
            Self::Object(_, members) => sized(members.is_empty(), Kinds::EMPTY_OBJECT, Kinds::FULL_OBJECT),
            Self::Error(_, Self::Str("quiet")) => Kinds::QUIET,
            Self::Error(..) => Kinds::LOUD,
            Self::Typed(..) | Self::Verbatim(_) => self.bare_kind(),
            _ => Kinds::OTHER,
        }
    }

    #[inline(never)]
    fn bare_kind(&self) -> Kinds {
        self.bare().kind()
    }

    /// The name of the value's type in JSON. What JSON lacks goes by what it is written as.
    pub(crate) fn json_type(&self) -> &'static str {
        match self.bare() {
            Self::Missing | Self::Null => "null",
            Self::Bool(_) => "boolean",
            Self::TapeArray(_) | Self::Array(..) | Self::Set(..) => "array",
            Self::TapeObject(_) | Self::Object(..) | Self::Map(..) | Self::Error(..) => "object",
            other if other.is(Kinds::NUMBER) => "number",
            _ => "string",
        }
    }

    #[inline(always)]
    pub(crate) fn is(&self, kinds: Kinds) -> bool {
        self.kind().meets(kinds)
    }
}
