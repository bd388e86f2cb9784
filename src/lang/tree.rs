//! The shape in which `explain --ast` shows a parse.

use crate::value::Value;
use bumpalo::Bump;

/// `{"kind": [parts...]}`
pub(super) fn branch<'c>(arena: &'c Bump, kind: &'c str, parts: impl IntoIterator<Item = Value<'c>>) -> Value<'c> {
    leaf(arena, kind, crate::stack::deep(|| Value::array_from(parts, arena)))
}

/// `{"kind": value}`
pub(super) fn leaf<'c>(arena: &'c Bump, kind: &'c str, value: Value<'c>) -> Value<'c> {
    Value::object(arena.alloc([(kind, value)]))
}
