//! How large a value would be if nothing in it were shared.
//!
//! Values share their parts, so `[x, x]` repeated forty times takes a kilobyte, and a lifetime to print or compare.
//! Each container therefore knows its unshared size, and the VM refuses one that is past the limits.

use super::{Member, Type, Value};
use crate::platform::stack::deep;
use simd_json::Node;

/// Packed, to fit in the bytes that a [`Value`] has to spare.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub(crate) struct Weight {
    units: u32,
    depth: u16,
    /// Whether there is [verbatim](super::Verbatim) text anywhere in it.
    has_text: bool,
}

impl Weight {
    /// The bytes that one unit stands for.
    pub(crate) const UNIT: usize = 16;
    pub(crate) const DEEPEST: usize = u16::MAX as usize;
    const SCALAR: Self = Self { units: 1, depth: 0, has_text: false };

    pub(super) fn holding(items: impl IntoIterator<Item = Self>) -> Self {
        Self::holding_each(items, |weight| (weight, 0))
    }

    #[inline(always)]
    pub(super) fn of_items(items: &[Value<'_>]) -> Self {
        Self::holding_each(
            items,
            #[inline(always)]
            |item| Self::of_item(item),
        )
    }

    #[inline(always)]
    pub(super) fn of_members(members: &[Member<'_>]) -> Self {
        Self::holding_each(
            members,
            #[inline(always)]
            |(key, value)| {
                let (weight, text) = Self::of_item(value);
                (weight, text + key.len() / Self::UNIT)
            },
        )
    }

    /// A weight, and further units. The commonest values need no jump through a table.
    #[inline(always)]
    fn of_item(item: &Value<'_>) -> (Self, usize) {
        match item {
            Value::Str(text) => (Self::SCALAR, text.len() / Self::UNIT),
            Value::Missing | Value::Null | Value::Bool(_) | Value::Int(_) | Value::Uint(_) | Value::Float(_) => {
                (Self::SCALAR, 0)
            }
            _ => (Self::of_other(item), 0),
        }
    }

    #[inline(never)]
    fn of_other(item: &Value<'_>) -> Self {
        item.weight()
    }

    #[inline(always)]
    fn holding_each<T>(items: impl IntoIterator<Item = T>, weigh: impl Fn(T) -> (Self, usize)) -> Self {
        let mut units = 1;
        let mut depth = 0;
        let mut has_text = false;
        for item in items {
            let (weight, more) = weigh(item);
            units += u64::from(weight.units) + more as u64;
            depth = weight.depth.max(depth);
            has_text |= weight.has_text;
            // Weighing an item on the tape takes time, which is wasted once the sum can grow no more.
            if units >= u32::MAX.into() {
                break;
            }
        }
        Self { units: units.try_into().unwrap_or(u32::MAX), depth: depth.saturating_add(1), has_text }
    }

    /// This takes as long as there are nodes.
    #[inline(never)]
    fn of_tape(nodes: &[Node<'_>]) -> Self {
        let text = nodes.iter().map(|node| if let Node::String(text) = node { text.len() } else { 0 }).sum();
        Self::SCALAR.with_units(nodes.len()).with_text(text)
    }

    /// The weight of two things at one level.
    pub(super) fn beside(self, other: Self) -> Self {
        Self {
            units: self.units.saturating_add(other.units),
            depth: { self.depth }.max(other.depth),
            has_text: self.has_text || other.has_text,
        }
    }

    #[inline]
    pub(super) fn with_text(self, bytes: usize) -> Self {
        self.with_units(bytes / Self::UNIT)
    }

    #[inline]
    fn with_units(self, units: usize) -> Self {
        Self { units: self.units.saturating_add(u32::try_from(units).unwrap_or(u32::MAX)), ..self }
    }

    #[inline]
    pub(crate) fn units(self) -> usize {
        self.units as usize
    }

    /// Levels of nesting, not counting those on the tape, which the parser has bounded.
    #[inline]
    pub(crate) fn depth(self) -> usize {
        usize::from(self.depth)
    }
}

impl Value<'_> {
    /// Whether it is or holds [verbatim](super::Verbatim) text.
    #[inline(always)]
    pub(crate) fn has_text(&self) -> bool {
        match *self {
            Self::Array(weight, _)
            | Self::Object(weight, _)
            | Self::Set(weight, _)
            | Self::Map(weight, _)
            | Self::Error(weight, _)
            | Self::Typed(weight, ..) => weight.has_text,
            Self::Verbatim(_) => true,
            _ => false,
        }
    }

    #[inline(always)]
    pub(crate) fn weight(&self) -> Weight {
        match *self {
            Self::Array(weight, _)
            | Self::Object(weight, _)
            | Self::Set(weight, _)
            | Self::Map(weight, _)
            | Self::Error(weight, _)
            | Self::Typed(weight, ..) => weight,
            Self::TapeArray(nodes) | Self::TapeObject(nodes) => Weight::of_tape(nodes),
            Self::Str(text) => Weight::SCALAR.with_text(text.len()),
            Self::Bytes(bytes) => Weight::SCALAR.with_text(bytes.len()),
            Self::Verbatim(verbatim) => Weight { has_text: true, ..Weight::SCALAR }.with_text(verbatim.json.len()),
            Self::Type(ty) => ty.weight(),
            _ => Weight::SCALAR,
        }
    }
}

impl Type<'_> {
    /// Types share their parts as values do. This takes as long as the type is heavy.
    #[inline]
    pub(crate) fn weight(&self) -> Weight {
        if let Self::Primitive(_) = self { Weight::SCALAR } else { self.weight_of_parts() }
    }

    fn weight_of_parts(&self) -> Weight {
        let named = |name: &str, weight: Weight| weight.with_text(name.len());
        deep(|| match *self {
            Self::Primitive(_) => Weight::SCALAR,
            Self::Record(fields) => Weight::holding(fields.iter().map(|(name, ty)| named(name, ty.weight()))),
            Self::Array(inner) | Self::Set(inner) | Self::Error(inner) => Weight::holding([inner.weight()]),
            Self::Map(key, value) => Weight::holding([key.weight(), value.weight()]),
            Self::Union(members) => Weight::holding(members.iter().map(|member| member.weight())),
            Self::Enum(symbols) => Weight::holding(symbols.iter().map(|symbol| named(symbol, Weight::SCALAR))),
            Self::Named(name, inner) => Weight::holding([named(name, inner.weight())]),
        })
    }
}
