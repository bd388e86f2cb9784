//! Equality as JSON has it: deep, with 1 equal to 1.0 and the order of keys free.

use super::{Value, codec, same_text};
use crate::platform::stack::deep;

impl<'a> Value<'a> {
    /// `Missing` equals `Null` here, as the languages that compare this way do not tell them apart.
    pub(crate) fn json_equals(self, other: Value<'a>) -> bool {
        let left = self.bare().or_null();
        let right = other.bare().or_null();
        match (left, right) {
            (Self::Str(left), Self::Str(right)) => same_text(left, right),
            (Self::Bool(left), Self::Bool(right)) => left == right,
            (Self::Null, Self::Null) => true,
            _ if left.kind() != right.kind() => false,
            _ => {
                if let (Some(left), Some(right)) = (left.as_number(), right.as_number()) {
                    left == right
                } else if let (Some(left), Some(right)) = (left.as_array(), right.as_array()) {
                    left.len() == right.len()
                        && deep(|| left.iter().zip(right.iter()).all(|(left, right)| left.json_equals(right)))
                } else if let (Some(left), Some(right)) = (left.as_object(), right.as_object()) {
                    deep(|| left.pairs_with(right, Self::json_equals))
                } else {
                    codec::to_bytes(left) == codec::to_bytes(right)
                }
            }
        }
    }
}
