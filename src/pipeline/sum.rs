//! A running sum that comes to the same however its terms are split up, but for the rounding of floats.

use crate::value::{Number, Value};
use bumpalo::Bump;

/// No count of terms can take a sum that is scaled down by this out of range. Scaling by a power of two rounds nothing.
const SCALE: f64 = (1_u128 << 64) as f64;

/// Integers add up exactly, in 128 bits, until a float comes. Floats do not overflow before the end.
#[derive(Clone, Copy)]
pub(crate) enum Sum {
    /// As bytes, which need no alignment, and so halve the size of a group's state.
    Int([u8; 16]),
    Float(f64),
    /// Divided by [`SCALE`].
    Scaled(f64),
}

impl Default for Sum {
    fn default() -> Self {
        Number::default().into()
    }
}

impl Sum {
    #[inline]
    pub(crate) fn add(&mut self, term: Number) {
        self.merge(term.into());
    }

    #[inline]
    pub(crate) fn merge(&mut self, later: Self) {
        let is_scaled = matches!(self, Self::Scaled(_)) || matches!(later, Self::Scaled(_));
        *self = match self.total().plus(later.total()) {
            Number::Float(float) if is_scaled || float.is_infinite() => Self::Scaled(self.scaled() + later.scaled()),
            total => total.into(),
        };
    }

    #[cold]
    fn scaled(self) -> f64 {
        if let Self::Scaled(scaled) = self { scaled } else { self.total().to_f64() / SCALE }
    }

    #[inline]
    pub(crate) fn total(self) -> Number {
        match self {
            Self::Int(bytes) => Number::Int(i128::from_ne_bytes(bytes)),
            Self::Float(float) => Number::Float(float),
            Self::Scaled(scaled) => Number::Float(scaled * SCALE),
        }
    }

    /// The whole state, which a number of 64 bits could not hold.
    pub(crate) fn to_partial(self, arena: &Bump) -> Value<'_> {
        let parts = match (self, self.total()) {
            (Self::Scaled(scaled), _) => [Value::Float(scaled), Value::Bool(true)],
            (_, Number::Float(float)) => [Value::Float(float), Value::Bool(false)],
            (_, Number::Int(integer)) => [Value::Int((integer >> 64) as i64), Value::Uint(integer as u64)],
        };
        Value::array(arena.alloc(parts))
    }

    pub(crate) fn from_partial(partial: Value<'_>) -> Option<Self> {
        match (partial.element(0), partial.element(1)) {
            (Value::Int(high), Value::Uint(low)) => Some(Number::Int(i128::from(high) << 64 | i128::from(low)).into()),
            (Value::Float(scaled), Value::Bool(true)) => Some(Self::Scaled(scaled)),
            (Value::Float(float), Value::Bool(false)) => Some(Self::Float(float)),
            _ => None,
        }
    }
}

impl From<Number> for Sum {
    #[inline]
    fn from(total: Number) -> Self {
        match total {
            Number::Int(integer) => Self::Int(integer.to_ne_bytes()),
            Number::Float(float) => Self::Float(float),
        }
    }
}
