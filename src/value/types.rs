//! The types of values. They are trees in the arena, made only when a program asks for one.

use super::ArenaVec;
use crate::platform::stack::deep;
use bumpalo::Bump;
use std::cmp::Ordering;

macro_rules! primitives {
    ($($variant:ident $name:literal)*) => {
        /// Declared in type order: that of a union's members, and of unlike values when sorted.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Primitive {
            $($variant,)*
        }

        impl Primitive {
            /// Indexed by discriminant.
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) const fn ty(self) -> &'static Type<'static> {
                match self {
                    $(Self::$variant => &Type::Primitive(Self::$variant),)*
                }
            }
        }
    };
}

primitives! {
    Uint8 "uint8" Uint16 "uint16" Uint32 "uint32" Uint64 "uint64"
    Int8 "int8" Int16 "int16" Int32 "int32" Int64 "int64" Duration "duration" Time "time"
    Float16 "float16" Float32 "float32" Float64 "float64"
    Bool "bool" Bytes "bytes" String "string" Ip "ip" Net "net" Type "type" Null "null"
}

impl Primitive {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|primitive| primitive.name() == name)
    }

    pub(crate) fn is_unsigned(self) -> bool {
        self <= Self::Uint64
    }

    pub(crate) fn is_integer(self) -> bool {
        self <= Self::Int64
    }

    pub(crate) fn is_float(self) -> bool {
        (Self::Float16..=Self::Float64).contains(&self)
    }

    /// Times and durations are numbers of nanoseconds.
    pub(crate) fn is_number(self) -> bool {
        self <= Self::Float64
    }

    /// The width of an integer, a time or a duration.
    pub(crate) fn bits(self) -> u32 {
        match self {
            Self::Uint8 | Self::Int8 => 8,
            Self::Uint16 | Self::Int16 => 16,
            Self::Uint32 | Self::Int32 => 32,
            _ => 64,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Type<'a> {
    Primitive(Primitive),
    Record(&'a [(&'a str, &'a Type<'a>)]),
    Array(&'a Type<'a>),
    Set(&'a Type<'a>),
    Map(&'a Type<'a>, &'a Type<'a>),
    /// In type order, and distinct.
    Union(&'a [&'a Type<'a>]),
    Enum(&'a [&'a str]),
    Error(&'a Type<'a>),
    Named(&'a str, &'a Type<'a>),
}

impl<'a> Type<'a> {
    /// The union of the distinct `members`. One is itself, and none is null.
    pub(crate) fn union(members: impl IntoIterator<Item = &'a Self>, arena: &'a Bump) -> &'a Self {
        let mut members = members.into_iter();
        let Some(first) = members.next() else { return Primitive::Null.ty() };
        let mut others = ArenaVec::from_iter_in(members.filter(|member| *member != first), arena);
        if others.is_empty() {
            return first;
        }
        others.push(first);
        others.sort_unstable();
        others.dedup();
        arena.alloc(Self::Union(others.into_bump_slice()))
    }

    /// The type without the names given to it.
    pub(crate) fn unnamed(&self) -> &Self {
        let mut ty = self;
        while let Self::Named(_, inner) = ty {
            ty = inner;
        }
        ty
    }

    pub(crate) fn primitive(&self) -> Option<Primitive> {
        if let Self::Primitive(primitive) = *self.unnamed() { Some(primitive) } else { None }
    }

    pub(crate) fn members(&self) -> Option<&'a [&'a Self]> {
        if let Self::Union(members) = *self.unnamed() { Some(members) } else { None }
    }

    /// The type of the items of an array or a set.
    pub(crate) fn item(&self) -> Option<&'a Self> {
        if let Self::Array(item) | Self::Set(item) = *self.unnamed() { Some(item) } else { None }
    }

    pub(crate) fn field(&self, name: &str) -> Option<&'a Self> {
        let Self::Record(fields) = *self.unnamed() else { return None };
        fields.iter().find(|field| field.0 == name).map(|field| field.1)
    }

    /// Calls `visit` on the type's parts from left to right, each after its own parts, and last on the type itself.
    pub(crate) fn walk(&'a self, visit: &mut impl FnMut(&'a Self)) {
        deep(|| match *self {
            Self::Primitive(_) | Self::Enum(_) => {}
            Self::Record(fields) => fields.iter().for_each(|field| field.1.walk(visit)),
            Self::Array(inner) | Self::Set(inner) | Self::Error(inner) | Self::Named(_, inner) => inner.walk(visit),
            Self::Map(key, value) => [key, value].iter().for_each(|part| part.walk(visit)),
            Self::Union(members) => members.iter().for_each(|member| member.walk(visit)),
        });
        visit(self);
    }

    /// The position of the type's category in type order, and the category's name.
    pub(crate) fn category(&self) -> (u8, &'static str) {
        match self.unnamed() {
            Self::Primitive(_) | Self::Named(..) => (0, "primitive"),
            Self::Record(_) => (1, "record"),
            Self::Array(_) => (2, "array"),
            Self::Set(_) => (3, "set"),
            Self::Map(..) => (4, "map"),
            Self::Union(_) => (5, "union"),
            Self::Enum(_) => (6, "enum"),
            Self::Error(_) => (7, "error"),
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> {
        let split = |ty: &Self| if let Self::Named(name, inner) = *ty { Some((name, inner)) } else { None };
        std::iter::successors(split(self), move |named| split(named.1)).map(|named| named.0)
    }

    fn compare_structure(&self, other: &Self) -> Ordering {
        match (*self.unnamed(), *other.unnamed()) {
            (Self::Primitive(left), Self::Primitive(right)) => left.cmp(&right),
            (Self::Record(left), Self::Record(right)) => (left.len().cmp(&right.len()))
                .then_with(|| left.iter().map(|field| field.0).cmp(right.iter().map(|field| field.0)))
                .then_with(|| left.iter().map(|field| field.1).cmp(right.iter().map(|field| field.1))),
            (Self::Array(left), Self::Array(right))
            | (Self::Set(left), Self::Set(right))
            | (Self::Error(left), Self::Error(right)) => left.cmp(right),
            (Self::Map(key, value), Self::Map(other_key, other_value)) => (key, value).cmp(&(other_key, other_value)),
            (Self::Union(left), Self::Union(right)) => (left.len(), left).cmp(&(right.len(), right)),
            (Self::Enum(left), Self::Enum(right)) => (left.len(), left).cmp(&(right.len(), right)),
            _ => self.category().cmp(&other.category()),
        }
    }
}

/// Type order. A named type comes just after the type that it names.
impl Ord for Type<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Primitive(left), Self::Primitive(right)) => left.cmp(right),
            _ if std::ptr::eq(self, other) => Ordering::Equal,
            _ => deep(|| self.compare_structure(other)).then_with(|| self.names().cmp(other.names())),
        }
    }
}

impl PartialOrd for Type<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Type<'_> {}
