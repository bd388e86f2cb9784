//! Merges branches that are each in order. The least of their first values can go on whenever every branch has one.

use super::budget::Budget;
use super::rows::{Rows, RowsInOrder};
use super::{BufferedResults, Order, damaged};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

const ASCENDING: Order = Order { keys: 1, is_reversed: false, nulls_first: false };
/// Roughly what the allocator adds to a value that waits.
const OVERHEAD: usize = size_of::<Waiting>() + 32;

/// The order of the fields is that of the merge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    key: Vec<u8>,
    branch: usize,
    value: Vec<u8>,
}

impl Waiting {
    fn bytes(&self) -> usize {
        self.key.capacity() + self.value.capacity() + OVERHEAD
    }
}

/// A row is a value, its key and the place of its branch.
pub(super) struct Queues {
    /// The first value of each branch that has any.
    firsts: BinaryHeap<Reverse<Waiting>>,
    /// The later values of those branches.
    later: Vec<Option<VecDeque<Waiting>>>,
    bytes: usize,
    budget: Budget,
}

impl Queues {
    pub(super) fn new(branches: usize) -> Self {
        let later = (0..branches).map(|_| None).collect();
        Self { firsts: BinaryHeap::new(), later, bytes: 0, budget: Budget::default() }
    }

    pub(super) fn push<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<&'a [Value<'a>], Error> {
        let arena = context.arena;
        let mut passed = ArenaVec::new_in(arena);
        for [value, key, branch] in rows.as_chunks().0 {
            let mut waiting = Waiting { key: Vec::new(), branch: branch.as_place(), value: Vec::new() };
            ASCENDING.write_key(&[*key], &mut waiting.key, arena);
            Encoder(&mut waiting.value).value(*value);
            self.add(waiting, context.limits)?;
        }
        // One record can release all that waited, which must not count as its own. The rest goes with later records.
        let mut room = context.limits.record_memory.min(context.limits.steps) / 64;
        while self.firsts.len() == self.later.len()
            && room > 0
            && let Some(least) = self.take_least()
        {
            room = room.saturating_sub(least.bytes());
            passed.extend(Decoder::new(arena.alloc_slice_copy(&least.value), arena).value());
        }
        Ok(passed.into_bump_slice())
    }

    fn add(&mut self, waiting: Waiting, limits: &Limits) -> Result<(), Error> {
        self.budget.check(self.bytes, limits)?;
        self.bytes += waiting.bytes();
        match self.later.get_mut(waiting.branch).ok_or_else(damaged)? {
            Some(queue) => queue.push_back(waiting),
            empty => {
                *empty = Some(VecDeque::new());
                self.firsts.push(Reverse(waiting));
            }
        }
        Ok(())
    }

    fn take_least(&mut self) -> Option<Waiting> {
        let Reverse(least) = self.firsts.pop()?;
        let queue = &mut self.later[least.branch];
        match queue.as_mut()?.pop_front() {
            Some(next) => self.firsts.push(Reverse(next)),
            None => *queue = None,
        }
        self.bytes -= least.bytes();
        Some(least)
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn finish(mut self) -> impl BufferedResults {
        let mut rows = Rows::default();
        while let Some(least) = self.take_least() {
            rows.push(&[], |bytes| bytes.extend(least.value));
        }
        RowsInOrder::new(vec![rows], 1)
    }

    /// The branch, the key and the value of each.
    pub(super) fn save(&self, out: &mut Vec<u8>) {
        let firsts = self.firsts.iter().map(|first| &first.0);
        for Waiting { key, branch, value } in firsts.chain(self.later.iter().flatten().flatten()) {
            Encoder(out).values(&[Value::of_index(*branch), Value::Bytes(key), Value::Bytes(value)]);
        }
    }

    pub(super) fn restore(&mut self, mut saved: Decoder<'_>, limits: &Limits) -> Result<(), Error> {
        while !saved.rest().is_empty() {
            let [Some(branch), Some(Value::Bytes(key)), Some(Value::Bytes(value))] = [(); 3].map(|()| saved.value())
            else {
                return Err(damaged());
            };
            self.add(Waiting { key: key.into(), branch: branch.as_place(), value: value.into() }, limits)?;
        }
        Ok(())
    }
}
