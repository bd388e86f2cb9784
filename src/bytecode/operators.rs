//! Comparison and arithmetic, in the cases on which all languages agree.

use crate::value::{Value, same_text};
use std::cmp::Ordering;

/// Longer strings are compared by a call, which is charged for their length.
const SHORT: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub(crate) fn symbol(self) -> &'static str {
        ["==", "!=", "<", "<=", ">", ">="][self as usize]
    }

    #[inline]
    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// The comparison that gives the same answer with its sides exchanged.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }

    #[inline]
    pub(crate) fn accepts(self, ordering: Ordering) -> bool {
        // A bit each for less, equal and greater, for each comparison, from the right.
        const ACCEPTED: u32 = 0b110_100_011_001_101_010;
        ACCEPTED >> (3 * self as i32 + ordering as i32 + 1) & 1 != 0
    }

    /// The answer for two numbers that a float holds exactly, two `i64`s, or the equality of two short strings.
    #[inline(always)]
    pub(crate) fn decide(self, left: &Value<'_>, right: &Value<'_>) -> Option<bool> {
        let exact = |integer: i64| (integer.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS).then_some(integer as f64);
        let ordering = match (left, right) {
            (Value::Str(left), Value::Str(right)) if self.is_equality() && right.len() <= SHORT => {
                return Some(same_text(left, right) == (self == Self::Equal));
            }
            (Value::Int(left), Value::Int(right)) => left.cmp(right),
            (Value::Float(left), Value::Float(right)) => left.partial_cmp(right)?,
            (Value::Float(left), Value::Int(right)) => left.partial_cmp(&exact(*right)?)?,
            (Value::Int(left), Value::Float(right)) => exact(*left)?.partial_cmp(right)?,
            _ => return None,
        };
        Some(self.accepts(ordering))
    }
}

/// Languages disagree on every case of division, so that is always a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
}

impl Arithmetic {
    pub(crate) fn symbol(self) -> &'static str {
        ["+", "-", "*"][self as usize]
    }

    /// The answer for two `i64`s or two floats, unless it overflows.
    #[inline(always)]
    pub(crate) fn decide(self, left: &Value<'_>, right: &Value<'_>) -> Option<Value<'static>> {
        match (*left, *right) {
            (Value::Int(left), Value::Int(right)) => match self {
                Self::Add => left.checked_add(right),
                Self::Subtract => left.checked_sub(right),
                Self::Multiply => left.checked_mul(right),
            }
            .map(Value::Int),
            (Value::Float(left), Value::Float(right)) => {
                let result = match self {
                    Self::Add => left + right,
                    Self::Subtract => left - right,
                    Self::Multiply => left * right,
                };
                result.is_finite().then_some(Value::Float(result))
            }
            _ => None,
        }
    }
}
