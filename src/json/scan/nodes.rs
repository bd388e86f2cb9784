//! The nodes of a pruned tape, in the arena.

use bumpalo::Bump;
use simd_json::{Node, StaticNode};

/// How many nodes fit before the first move to more room.
const FIRST_ROOM: usize = 12;

/// Unlike that of a vector, its `push` is always inlined, so a node is written in place rather than copied there.
pub(super) struct Nodes<'a> {
    pub(super) arena: &'a Bump,
    room: &'a mut [Node<'a>],
    len: usize,
}

impl<'a> Nodes<'a> {
    #[inline(always)]
    pub(super) fn new(arena: &'a Bump) -> Self {
        Self { arena, room: &mut [], len: 0 }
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

    /// Adds the node of a container, and gives its place for [`Self::close`].
    #[inline(always)]
    pub(super) fn open(&mut self) -> usize {
        self.push();
        self.len - 1
    }

    /// Ends the container that `bracket` opened, with `len` items.
    #[inline(always)]
    pub(super) fn close(&mut self, place: usize, bracket: u8, len: usize) {
        let count = self.len - place - 1;
        self.room[place] = if bracket == b'{' { Node::Object { len, count } } else { Node::Array { len, count } };
    }

    /// Takes out the nodes so far.
    #[inline(always)]
    pub(super) fn take(&mut self) -> &'a [Node<'a>] {
        let (taken, rest) = std::mem::take(&mut self.room).split_at_mut(std::mem::take(&mut self.len));
        self.room = rest;
        taken
    }

    #[inline(never)]
    fn grow(&mut self) {
        let larger = self.arena.alloc_slice_fill_with(2 * self.len + FIRST_ROOM, |_| Node::Static(StaticNode::Null));
        larger[..self.len].copy_from_slice(self.room);
        self.room = larger;
    }
}
