//! What code has emitted: its output, followed by the contents of each open collection.

use crate::value::{ArenaVec, Value};
use bumpalo::Bump;

/// How many values fit before their vector must grow.
const FIRST_ROOM: usize = 8;

pub(super) struct Output<'a> {
    /// The first of the output, if it was left where it lay on the stack.
    row: &'a [Value<'a>],
    emitted: ArenaVec<'a, Value<'a>>,
}

impl<'a> Output<'a> {
    #[inline]
    pub(super) fn new(arena: &'a Bump) -> Self {
        Self { row: &[], emitted: ArenaVec::new_in(arena) }
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, values: &[Value<'a>]) {
        if self.emitted.capacity() == 0 {
            self.emitted = ArenaVec::with_capacity_in(FIRST_ROOM, self.emitted.bump());
        }
        values.iter().for_each(|value| self.emitted.push(*value));
    }

    /// The same at the end of the code, after which the values stay as they are.
    #[inline(always)]
    pub(super) fn emit_last(&mut self, values: &'a [Value<'a>]) {
        if self.emitted.capacity() == 0 && self.row.is_empty() {
            self.row = values;
        } else {
            self.emit(values);
        }
    }

    /// Where a collection that is opened now starts.
    #[inline]
    pub(super) fn mark(&self) -> usize {
        self.emitted.len()
    }

    /// Takes out what was emitted from `mark` on.
    #[inline]
    pub(super) fn take_from(&mut self, mark: usize) -> &'a [Value<'a>] {
        if mark == 0 && self.emitted.len() >= FIRST_ROOM / 2 {
            return self.take_emitted();
        }
        let taken = self.emitted.bump().alloc_slice_copy(&self.emitted[mark..]);
        self.emitted.truncate(mark);
        taken
    }

    #[inline]
    pub(super) fn take_all(&mut self) -> &'a [Value<'a>] {
        let row = std::mem::take(&mut self.row);
        if self.emitted.is_empty() {
            return row;
        } else if !row.is_empty() {
            self.emitted.splice(..0, row.iter().copied());
        }
        self.take_emitted()
    }

    #[inline]
    fn take_emitted(&mut self) -> &'a [Value<'a>] {
        let fresh = ArenaVec::new_in(self.emitted.bump());
        std::mem::replace(&mut self.emitted, fresh).into_bump_slice()
    }
}
