//! The types of values. They are trees in the arena, made only when a program asks for one.

/// Declared in type order: that of a union's members, and of unlike values when sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Primitive {
    Uint8,
    Uint16,
    Uint32,
    Uint64,
    Int8,
    Int16,
    Int32,
    Int64,
    Duration,
    Time,
    Float16,
    Float32,
    Float64,
    Bool,
    Bytes,
    String,
    Ip,
    Net,
    Type,
    Null,
}

impl Primitive {
    /// Indexed by discriminant.
    pub(crate) const ALL: [Self; 20] = {
        use Primitive::*;
        [
            Uint8, Uint16, Uint32, Uint64, Int8, Int16, Int32, Int64, Duration, Time, Float16, Float32, Float64, Bool,
            Bytes, String, Ip, Net, Type, Null,
        ]
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// The type without the names given to it.
    pub(crate) fn unnamed(&'a self) -> &'a Self {
        let mut ty = self;
        while let Self::Named(_, inner) = ty {
            ty = inner;
        }
        ty
    }

    pub(crate) fn field(&'a self, name: &str) -> Option<&'a Self> {
        let Self::Record(fields) = self.unnamed() else { return None };
        fields.iter().find(|field| field.0 == name).map(|field| field.1)
    }
}
