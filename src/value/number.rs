//! JSON numbers: integers are exact through `i64` and `u64`, and compare exactly with floats.

use super::Value;
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    /// Wide enough for every `i64` and `u64`, and for the sum of any two.
    Int(i128),
    Float(f64),
}

impl Default for Number {
    fn default() -> Self {
        Self::Int(0)
    }
}

impl Value<'_> {
    #[inline]
    pub(crate) fn as_number(&self) -> Option<Number> {
        match self.bare() {
            Self::Int(integer) | Self::NarrowInt(_, integer) => Some(Number::Int(integer.into())),
            Self::Uint(integer) => Some(Number::Int(integer.into())),
            Self::Float(float) | Self::NarrowFloat(_, float) => Some(Number::Float(float)),
            _ => None,
        }
    }
}

/// An integer past 64 bits becomes a float.
impl From<Number> for Value<'_> {
    #[inline]
    fn from(number: Number) -> Self {
        match number {
            Number::Int(integer) => i64::try_from(integer)
                .map(Self::Int)
                .or_else(|_| u64::try_from(integer).map(Self::Uint))
                .unwrap_or_else(|_| Self::Float(number.to_f64())),
            Number::Float(float) => Self::Float(float),
        }
    }
}

impl Number {
    #[inline]
    pub(crate) fn to_f64(self) -> f64 {
        match self {
            // The conversion from 128 bits is a library call.
            Self::Int(integer) => i64::try_from(integer).map_or_else(|_| integer as f64, |narrow| narrow as f64),
            Self::Float(float) => float,
        }
    }

    /// The same number, as an integer if it is a whole one of up to 64 bits.
    pub(crate) fn reduced(self) -> Self {
        match self {
            Self::Float(float) if float.fract() == 0.0 && (i64::MIN as f64..u64::MAX as f64).contains(&float) => {
                Self::Int(float as i128)
            }
            _ => self,
        }
    }

    /// Uses `exact` on two integers, and `rounded` when that overflows or either is a float.
    #[inline]
    fn combine(self, other: Self, exact: fn(i128, i128) -> Option<i128>, rounded: fn(f64, f64) -> f64) -> Self {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => exact(left, right).map(Self::Int),
            _ => None,
        }
        .unwrap_or_else(|| Self::Float(rounded(self.to_f64(), other.to_f64())))
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        self.combine(other, i128::checked_add, |left, right| left + right)
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        self.combine(other, i128::checked_sub, |left, right| left - right)
    }

    pub(crate) fn times(self, other: Self) -> Self {
        self.combine(other, i128::checked_mul, |left, right| left * right)
    }

    pub(crate) fn negated(self) -> Self {
        self.times(Self::Int(-1))
    }

    pub(crate) fn abs(self) -> Self {
        match self {
            Self::Int(integer) => Self::Int(integer.abs()),
            Self::Float(float) => Self::Float(float.abs()),
        }
    }

    /// A whole number, by `f64::floor` or its kin.
    pub(crate) fn whole(self, round: fn(f64) -> f64) -> Self {
        match self {
            Self::Int(_) => self,
            Self::Float(float) => Self::Float(round(float)).reduced(),
        }
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (*self, *other) {
            (Self::Int(left), Self::Int(right)) => Some(left.cmp(&right)),
            (Self::Float(left), Self::Float(right)) => left.partial_cmp(&right),
            // Rounding keeps order, so only a tie can be wrong, and then the float is a whole number.
            (Self::Int(left), Self::Float(right)) => {
                Some(self.to_f64().partial_cmp(&right)?.then_with(|| left.cmp(&(right as i128))))
            }
            (Self::Float(_), Self::Int(_)) => other.partial_cmp(self).map(Ordering::reverse),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Number::{Float, Int};

    #[test]
    fn integers_compare_exactly_with_floats() {
        assert!(Int((1 << 53) + 1) > Float(9_007_199_254_740_992.0));
        assert!(Int(1 << 53) == Float(9_007_199_254_740_992.0));
        assert!(Float(18_446_744_073_709_551_616.0) > Int(u64::MAX.into()));
        assert!(Int(0).partial_cmp(&Float(f64::NAN)).is_none());
    }
}
