//! What the syntax trees of all languages need: flattening, and the shape in which `explain --ast` shows them.

use crate::value::Value;
use bumpalo::Bump;

/// The operands of a chain of one left-associative operator, in order. `split` returns the sides of a node that has it.
///
/// A loop, as such a run may be far longer than anything may nest.
pub(super) fn run_of<T: Copy>(mut node: T, split: impl Fn(T) -> Option<(T, T)>) -> Vec<T> {
    let mut operands = Vec::new();
    while let Some((left, right)) = split(node) {
        operands.push(right);
        node = left;
    }
    operands.push(node);
    operands.reverse();
    operands
}

/// `{"kind": [parts...]}`
pub(super) fn branch<'c>(arena: &'c Bump, kind: &'c str, parts: impl IntoIterator<Item = Value<'c>>) -> Value<'c> {
    leaf(arena, kind, crate::platform::stack::deep(|| Value::array_from(parts, arena)))
}

/// `{"kind": value}`
pub(super) fn leaf<'c>(arena: &'c Bump, kind: &'c str, value: Value<'c>) -> Value<'c> {
    Value::object(arena.alloc([(kind, value)]))
}
