//! Merges branches that are each in order. The least of their first values can go on whenever every branch has one.

use super::sort::Order;
use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::BufferedResults;
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Operator, Properties, State};
use crate::pipeline::rows::{Rows, RowsInOrder};
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::fmt;

const ASCENDING: Order = Order { keys: 1, is_reversed: false, nulls_first: false };
/// Roughly what the allocator adds to a value that waits.
const OVERHEAD: usize = size_of::<Waiting>() + 32;

/// Of so many branches. A row is a value, its key and the index of its branch.
pub(crate) struct Merge(pub(crate) usize);

impl fmt::Display for Merge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "merge {} branches", self.0)
    }
}

impl Operator for Merge {
    fn properties(&self) -> Properties {
        Properties { width: 3, ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Queues::new(self.0))
    }
}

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

struct Queues {
    /// The first value of each branch that has any.
    firsts: BinaryHeap<Reverse<Waiting>>,
    /// The later values of those branches.
    later: Vec<Option<VecDeque<Waiting>>>,
    bytes: usize,
    budget: Budget,
}

impl Queues {
    fn new(branches: usize) -> Self {
        let later = (0..branches).map(|_| None).collect();
        Self { firsts: BinaryHeap::new(), later, bytes: 0, budget: Budget::default() }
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
}

impl State for Queues {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        let arena = context.arena;
        let mut passed = ArenaVec::new_in(arena);
        for [value, key, branch] in rows.as_chunks().0 {
            let mut waiting = Waiting { key: Vec::new(), branch: branch.as_index(), value: Vec::new() };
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

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn finish(mut self: Box<Self>, _: usize) -> Option<Box<dyn BufferedResults>> {
        let mut rows = Rows::default();
        while let Some(least) = self.take_least() {
            rows.push(&[], |bytes| bytes.extend(least.value));
        }
        Some(Box::new(RowsInOrder::new(vec![rows], 1)))
    }

    /// The branch, the key and the value of each.
    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        let firsts = self.firsts.iter().map(|first| &first.0);
        for Waiting { key, branch, value } in firsts.chain(self.later.iter().flatten().flatten()) {
            Encoder(out).values(&[Value::of_index(*branch), Value::Bytes(key), Value::Bytes(value)]);
        }
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut saved = Decoder::new(saved, &arena);
        while !saved.rest().is_empty() {
            let [Some(branch), Some(Value::Bytes(key)), Some(Value::Bytes(value))] = [(); 3].map(|()| saved.value())
            else {
                return Err(damaged());
            };
            self.add(Waiting { key: key.into(), branch: branch.as_index(), value: value.into() }, limits)?;
        }
        Ok(())
    }
}
