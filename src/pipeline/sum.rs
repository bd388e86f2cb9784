//! A running sum that comes to the same however its terms are split up, but for the rounding of floats.

use crate::value::{Number, Value};
use bumpalo::Bump;

/// No count of terms can take a sum that is scaled down by this out of range. Scaling by a power of two rounds nothing.
const SCALE: f64 = (1_u128 << 64) as f64;

/// Integers add up exactly, in 128 bits, until a float comes. Floats do not overflow before the end.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    total: Number,
    /// Whether `total` is divided by [`SCALE`].
    is_scaled: bool,
}

impl Sum {
    #[inline]
    pub(crate) fn add(&mut self, term: Number) {
        self.merge(term.into());
    }

    #[inline]
    pub(crate) fn merge(&mut self, later: Self) {
        let total = self.total.plus(later.total);
        if self.is_scaled || later.is_scaled || matches!(total, Number::Float(float) if float.is_infinite()) {
            *self = Self { total: Number::Float(self.scaled() + later.scaled()), is_scaled: true };
        } else {
            self.total = total;
        }
    }

    #[cold]
    fn scaled(self) -> f64 {
        if self.is_scaled { self.total.to_f64() } else { self.total.to_f64() / SCALE }
    }

    pub(crate) fn total(self) -> Number {
        if self.is_scaled { Number::Float(self.total.to_f64() * SCALE) } else { self.total }
    }

    /// The whole state, which a number of 64 bits could not hold.
    pub(crate) fn to_partial(self, arena: &Bump) -> Value<'_> {
        let parts = match self.total {
            Number::Int(integer) => [Value::Int((integer >> 64) as i64), Value::Uint(integer as u64)],
            Number::Float(float) => [Value::Float(float), Value::Bool(self.is_scaled)],
        };
        Value::array(arena.alloc(parts))
    }

    pub(crate) fn from_partial(partial: Value<'_>) -> Option<Self> {
        match (partial.element(0), partial.element(1)) {
            (Value::Int(high), Value::Uint(low)) => {
                Some(Self { total: Number::Int(i128::from(high) << 64 | i128::from(low)), is_scaled: false })
            }
            (Value::Float(float), Value::Bool(is_scaled)) => Some(Self { total: Number::Float(float), is_scaled }),
            _ => None,
        }
    }
}

impl From<Number> for Sum {
    fn from(total: Number) -> Self {
        Self { total, is_scaled: false }
    }
}
