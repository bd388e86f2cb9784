//! Numbers on a tape that keep their text.

use crate::platform::stack::deep;
use crate::value::{ObjectBuilder, Value, extent};
use bumpalo::Bump;
use simd_json::Node;

/// A number that keeps its text, with the position of its node.
pub(super) type KeptNumber<'a> = (usize, Value<'a>);

/// The value whose nodes start at `start`. A node has no room for a number's text, so the containers around the `kept`
/// numbers are built instead. Those numbers are taken off the list.
#[inline]
pub(super) fn with_kept_numbers<'a>(
    nodes: &'a [Node<'a>],
    start: usize,
    kept: &mut &[KeptNumber<'a>],
    arena: &'a Bump,
) -> Value<'a> {
    match kept {
        [(position, number), rest @ ..] if *position == start => {
            *kept = rest;
            *number
        }
        [(position, _), ..] if *position < start + extent(&nodes[start]) => deep(|| built(nodes, start, kept, arena)),
        _ => Value::from_tape(&nodes[start..]),
    }
}

fn built<'a>(nodes: &'a [Node<'a>], start: usize, kept: &mut &[KeptNumber<'a>], arena: &'a Bump) -> Value<'a> {
    let mut next = start + 1;
    let mut item = || {
        let start = next;
        next += extent(&nodes[start]);
        with_kept_numbers(nodes, start, kept, arena)
    };
    let length = Value::from_tape(&nodes[start..]).breadth();
    if let Node::Array { .. } = nodes[start] {
        return Value::array(arena.alloc_slice_fill_with(length, |_| item()));
    }
    let members = arena.alloc_slice_fill_with(length, |_| (item().as_str().unwrap_or_default(), item()));
    ObjectBuilder::distinct(members, arena)
}
