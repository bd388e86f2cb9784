//! Keeps a tape's memory from one record to the next, and lends out its nodes meanwhile.

#![allow(unsafe_code, reason = "copying the nodes into the arena instead adds 4% to the time for a whole record")]

use simd_json::{Node, Tape};

/// Its nodes claim a lifetime that they do not have, so nothing reads them but through [`Self::keep`]'s result.
#[derive(Default)]
pub(super) struct TapeStore(Vec<Node<'static>>);

impl TapeStore {
    /// An empty tape, with the memory of the last.
    #[inline]
    pub(super) fn take<'a>(&mut self) -> Tape<'a> {
        Tape(std::mem::take(&mut self.0)).reset()
    }

    #[inline]
    pub(super) fn keep<'a>(&'a mut self, tape: Tape<'a>) -> &'a [Node<'a>] {
        // SAFETY: only a lifetime changes. The result has the true one, and after it the nodes are only discarded,
        // which reads nothing as they are `Copy`.
        self.0 = unsafe { std::mem::transmute::<Vec<Node<'a>>, Vec<Node<'static>>>(tape.0) };
        &self.0
    }
}
