//! Reads all of a container of an indexed record, as simd-json's nodes.

use super::reader::Reader;
use crate::json::digits::{KeptNumber, with_kept_numbers};
use crate::simd::Simd;
use crate::value::{ArenaVec, Value};
use simd_json::{Node, StaticNode};
use std::ops::Range;

impl<'a, S: Simd> Reader<'a, '_, S> {
    /// The container that takes these bytes.
    #[inline(never)]
    pub(super) fn tape(&mut self, span: Range<usize>, keeps_digits: bool) -> Option<Value<'a>> {
        self.simd.enabled(
            #[inline(always)]
            || {
                let room = self.index.most_items(span.clone());
                let nodes = self.arena.try_alloc_slice_fill_copy(room, Node::Static(StaticNode::Null)).ok()?;
                let mut kept = ArenaVec::new_in(self.arena);
                // A copy stays in registers, where the original would be loaded again after each store.
                let index = *self.index;
                let mut reader = Reader { index: &index, ..*self };
                reader.fill_tape(span.start, nodes, keeps_digits.then_some(&mut kept))?;
                self.has_read_unsigned = reader.has_read_unsigned;
                Some(with_kept_numbers(nodes, 0, &mut &kept[..], self.arena))
            },
        )
    }

    /// There is no recursion: until a container closes, its node holds the state of the one around it.
    #[inline(always)]
    fn fill_tape(
        &mut self,
        mut at: usize,
        nodes: &mut [Node<'a>],
        mut kept: Option<&mut ArenaVec<'a, KeptNumber<'a>>>,
    ) -> Option<()> {
        let mut filled = 0;
        // The node of the innermost open container, and how many keys and values that has so far.
        let mut open = 0;
        let mut items = 0;
        loop {
            let byte = self.index.byte(at);
            if byte == b'"' {
                let text;
                (text, at) = self.string(at)?;
                *nodes.get_mut(filled)? = Node::String(text);
            } else if byte | 0x20 == b'{' {
                *nodes.get_mut(filled)? = Node::Array { len: items, count: open };
                (open, items) = (filled, 0);
                filled += 1;
                at += 1;
                continue;
            } else if byte | 0x20 == b'}' {
                let count = filled - open - 1;
                let node = if byte == b'}' {
                    Node::Object { len: items / 2, count }
                } else {
                    Node::Array { len: items, count }
                };
                let outer = std::mem::replace(nodes.get_mut(open)?, node);
                match outer {
                    Node::Array { len, count } if open > 0 => (open, items) = (count, len + 1),
                    _ => return Some(()),
                }
                at += 1;
                continue;
            } else if matches!(byte, 0..=b' ' | b',' | b':') {
                at += 1;
                continue;
            } else {
                let (scalar, end) = self.scalar(at)?;
                if let (Some(kept), ..=b'9') = (&mut kept, byte)
                    && let number @ Value::Verbatim(_) = self.with_digits(scalar, at..end)?
                {
                    kept.try_reserve(1).ok()?;
                    kept.push((filled, number));
                }
                *nodes.get_mut(filled)? = Node::Static(scalar);
                at = end;
            }
            filled += 1;
            items += 1;
            at += usize::from(matches!(self.index.byte(at), b',' | b':'));
        }
    }
}
