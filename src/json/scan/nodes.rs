//! The nodes of a pruned tape, in the arena.

use bumpalo::Bump;
use simd_json::{Node, StaticNode};

/// Unlike that of a vector, its `push` is always inlined, so a node is written in place rather than copied there.
pub(super) struct Nodes<'a> {
    pub(super) arena: &'a Bump,
    room: &'a mut [Node<'a>],
    len: usize,
}

impl<'a> Nodes<'a> {
    #[inline(always)]
    pub(super) fn new(capacity: usize, arena: &'a Bump) -> Self {
        Self { arena, room: arena.alloc_slice_fill_with(capacity, |_| Node::Static(StaticNode::Null)), len: 0 }
    }

    /// Adds a node, for the caller to write.
    #[inline(always)]
    pub(super) fn push(&mut self) -> &mut Node<'a> {
        if self.len >= self.room.len() {
            self.grow();
        }
        self.len += 1;
        &mut self.room[self.len - 1]
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn at(&mut self, place: usize) -> &mut Node<'a> {
        &mut self.room[place]
    }

    #[inline(always)]
    pub(super) fn take(&mut self) -> &'a [Node<'a>] {
        &std::mem::take(&mut self.room)[..self.len]
    }

    #[cold]
    fn grow(&mut self) {
        let larger = Self::new(2 * self.len + 16, self.arena).room;
        larger[..self.len].copy_from_slice(self.room);
        self.room = larger;
    }
}
