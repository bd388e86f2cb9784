//! The type of a value, and values of a given type.
//!
//! A value has one form only, so that identical values encode alike. A name or a union tag is a `Typed` around a value
//! of the inner type. A typed null is a single `Typed` around `Null`, whatever names its type has.

use super::{Number, Primitive, Type, Value, Weight};
use crate::platform::stack::deep;
use bumpalo::Bump;

impl<'a> Value<'a> {
    pub(crate) fn null_of(ty: &'a Type<'a>) -> Self {
        match ty {
            Type::Primitive(Primitive::Null) => Self::Null,
            _ => Self::Typed(Weight::holding([ty.weight()]), ty, &Self::Null),
        }
    }

    /// The type of a null. A union that holds a null of one of its members is not itself null.
    pub(crate) fn null_type(self) -> Option<&'a Type<'a>> {
        match self {
            Self::Null => Some(Primitive::Null.ty()),
            Self::Typed(_, ty, Self::Null) => Some(ty),
            _ => None,
        }
    }

    /// The type that the value carries, if it does not imply its own.
    pub(crate) fn declared_type(self) -> Option<&'a Type<'a>> {
        if let Self::Typed(_, ty, _) = self { Some(ty) } else { None }
    }

    /// Gives the names of `ty` to a value of the type that they name.
    pub(crate) fn with_names(self, ty: &'a Type<'a>, arena: &'a Bump) -> Self {
        match ty {
            _ if self.null_type().is_some() => Self::null_of(ty),
            Type::Named(_, inner) => Self::typed(ty, deep(|| self.with_names(inner, arena)), arena),
            _ => self,
        }
    }

    /// The value as one of `named`, which must be a name for the value's type.
    pub(crate) fn with_name(self, named: &'a Type<'a>, arena: &'a Bump) -> Self {
        if self.null_type().is_some() { Self::null_of(named) } else { Self::typed(named, self, arena) }
    }

    /// An error around `payload`. Around a null, that is a null of the error type.
    pub(crate) fn error_around(payload: Self, arena: &'a Bump) -> Self {
        match payload.null_type() {
            Some(ty) => Self::null_of(arena.alloc(Type::Error(ty))),
            None => Self::error(payload, arena),
        }
    }

    /// What an error is around.
    pub(crate) fn payload(self) -> Option<Self> {
        match self.underlying() {
            Self::Missing => Some(Self::Str("missing")),
            Self::Error(_, payload) => Some(*payload),
            Self::Typed(_, Type::Error(payload), _) => Some(Self::null_of(payload)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn unnamed(mut self) -> Self {
        while let Self::Typed(_, Type::Named(_, ty), inner) = self {
            self = if let Self::Null = inner { Self::null_of(ty.unnamed()) } else { *inner };
        }
        self
    }

    /// The member that a union holds, or any other value itself.
    #[inline]
    pub(crate) fn untagged(self) -> Self {
        match self.unnamed() {
            Self::Typed(_, Type::Union(_), member) => *member,
            _ => self,
        }
    }

    /// The value without names, union tags and text around it. Unlike [`Self::bare`], it is still of its type.
    #[inline]
    pub(crate) fn underlying(mut self) -> Self {
        while let Self::Typed(_, Type::Named(..) | Type::Union(_), _) = self {
            self = self.unnamed().untagged();
        }
        if let Self::Verbatim(verbatim) = self { verbatim.seen } else { self }
    }

    /// The type of the underlying value, if that is primitive.
    #[inline]
    pub(crate) fn primitive(self) -> Option<Primitive> {
        Some(match self.underlying() {
            Self::Null => Primitive::Null,
            Self::Bool(_) => Primitive::Bool,
            Self::Int(_) => Primitive::Int64,
            Self::Uint(_) => Primitive::Uint64,
            Self::Float(_) => Primitive::Float64,
            Self::Str(_) => Primitive::String,
            Self::NarrowInt(width, _) | Self::NarrowFloat(width, _) => width,
            Self::Duration(_) => Primitive::Duration,
            Self::Time(_) => Primitive::Time,
            Self::Bytes(_) => Primitive::Bytes,
            Self::Ip(_) => Primitive::Ip,
            Self::Net(_) => Primitive::Net,
            Self::Type(_) => Primitive::Type,
            Self::Typed(_, ty, _) => ty.primitive()?,
            _ => return None,
        })
    }

    #[inline]
    pub(crate) fn type_of(self, arena: &'a Bump) -> &'a Type<'a> {
        match self {
            Self::Str(_) => Primitive::String.ty(),
            Self::Int(_) => Primitive::Int64.ty(),
            Self::Typed(_, ty, _) => ty,
            _ => self.other_type(arena),
        }
    }

    fn other_type(self, arena: &'a Bump) -> &'a Type<'a> {
        match self.primitive() {
            Some(primitive) => primitive.ty(),
            None => arena.alloc(deep(|| self.complex_type(arena))),
        }
    }

    fn complex_type(self, arena: &'a Bump) -> Type<'a> {
        if let Some(object) = self.as_object() {
            return Type::Record(
                arena.alloc_slice_fill_iter(object.iter().map(|(key, value)| (key, value.type_of(arena)))),
            );
        } else if let Some(array) = self.as_array() {
            return Type::Array(Type::common(array.iter(), arena));
        }
        match self {
            Self::Set(_, items) => Type::Set(Type::common(items.iter().copied(), arena)),
            Self::Map(_, entries) => Type::Map(
                Type::common(entries.iter().map(|entry| entry.0), arena),
                Type::common(entries.iter().map(|entry| entry.1), arena),
            ),
            _ => Type::Error(self.payload().unwrap_or(Self::Null).type_of(arena)),
        }
    }

    /// The position of an enum's symbol in its type.
    pub(crate) fn symbol_index(self) -> Option<usize> {
        let Self::Typed(_, Type::Enum(symbols), Self::Str(symbol)) = self.underlying() else { return None };
        symbols.iter().position(|each| each == symbol)
    }

    /// Like [`Self::as_number`], but times and durations are numbers too.
    #[inline]
    pub(crate) fn quantity(self) -> Option<Number> {
        match self.bare() {
            Self::Duration(nanoseconds) | Self::Time(nanoseconds) => Some(Number::Int(nanoseconds.into())),
            other => other.as_number(),
        }
    }

    /// A number of the numeric type `ty`. A float is rounded or truncated to fit, and an integer wraps around.
    pub(crate) fn wrapped(ty: Primitive, number: Number) -> Self {
        let whole = number.truncated() as i64;
        let spare = 64 - ty.bits();
        match ty {
            Primitive::Float64 => Self::Float(number.to_f64()),
            Primitive::Float32 => Self::NarrowFloat(ty, (number.to_f64() as f32).into()),
            Primitive::Float16 => Self::NarrowFloat(ty, half::f16::from_f64(number.to_f64()).into()),
            Primitive::Int64 => Self::Int(whole),
            Primitive::Uint64 => Self::Uint(whole as u64),
            Primitive::Duration => Self::Duration(whole),
            Primitive::Time => Self::Time(whole),
            _ if ty.is_unsigned() => Self::NarrowInt(ty, whole & (u64::MAX >> spare) as i64),
            _ => Self::NarrowInt(ty, whole << spare >> spare),
        }
    }

    /// Like [`Self::wrapped`], unless the number would wrap around.
    pub(crate) fn fitted(ty: Primitive, number: Number) -> Option<Self> {
        let value = Self::wrapped(ty, number);
        let fits = || !number.to_f64().is_nan() && value.quantity() == Some(Number::Int(number.truncated()));
        (ty.is_float() || fits()).then_some(value)
    }
}

impl Number {
    pub(crate) fn truncated(self) -> i128 {
        match self {
            Self::Int(integer) => integer,
            Self::Float(float) => float as i128,
        }
    }
}
