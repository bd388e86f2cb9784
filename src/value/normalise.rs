//! A stricter reading of JSON: string values are in Unicode NFC, and an integer above `i64::MAX` is a float.

use super::Value;
use bumpalo::Bump;
use simd_json::{Node, StaticNode};
use unicode_normalization::{UnicodeNormalization, is_nfc};

#[inline]
fn is_normal(text: &str) -> bool {
    text.is_ascii() || is_nfc(text)
}

#[inline(always)]
pub(crate) fn to_nfc<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if is_normal(text) { text } else { super::ArenaString::from_iter_in(text.nfc(), arena).into_bump_str() }
}

impl<'a> Value<'a> {
    /// Applies the stricter reading to a value that was read from JSON. It copies only what changes.
    #[inline]
    pub(crate) fn normalise(&mut self, arena: &'a Bump) {
        match self {
            Self::Str(text) => *text = to_nfc(text, arena),
            Self::Uint(integer) => *self = Self::Float(*integer as f64),
            Self::TapeArray(nodes) | Self::TapeObject(nodes) => *nodes = normalised_tape(nodes, arena),
            _ => {}
        }
    }
}

fn normalised_tape<'a>(nodes: &'a [Node<'a>], arena: &'a Bump) -> &'a [Node<'a>] {
    let is_unchanged = |node: &Node<'_>| match node {
        Node::String(text) => is_normal(text),
        Node::Static(StaticNode::U64(integer)) => i64::try_from(*integer).is_ok(),
        _ => true,
    };
    if nodes.iter().all(is_unchanged) {
        return nodes;
    }
    // Keys stay as they are, so note where they lie.
    let mut is_key = vec![false; nodes.len()];
    let copy = arena.alloc_slice_copy(nodes);
    for (at, node) in copy.iter_mut().enumerate() {
        match *node {
            Node::Object { len, .. } => {
                (0..len).fold(at + 1, |key, _| {
                    is_key[key] = true;
                    key + 1 + super::extent(&nodes[key + 1])
                });
            }
            Node::String(text) if !is_key[at] => *node = Node::String(to_nfc(text, arena)),
            Node::Static(StaticNode::U64(integer)) if !is_unchanged(node) => {
                *node = Node::Static(StaticNode::F64(integer as f64));
            }
            _ => {}
        }
    }
    copy
}
