//! Merges the groups of many threads, on many threads.
//!
//! A group's hash picks its shard. Each shard takes in its lists in input order, so that aggregates see their values in
//! order, but shards do not wait for each other. Lists gather first, so that a shard is in the cache for many at once.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::accumulator::Aggregate;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::{BufferedResults, SLICE, Sink};
use crate::pipeline::groups::{GroupList, GroupTable, SHARDS};
use crate::pipeline::operator::{Merger, PartialState};
use crate::platform::threads::{in_parallel, lock};
use bumpalo::Bump;
use std::sync::Arc;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A shard lets lists wait until they take half as much as it holds, and at least this much.
const WORTH_MERGING: usize = if cfg!(test) { 200 } else { 128 << 10 };

/// How many ordinals make a slice. Each costs a search in every shard.
const ORDINALS: usize = 8 * SLICE;

pub(crate) struct Shards {
    aggregates: Arc<[Aggregate]>,
    emits_empty_group: bool,
    shards: Vec<Shard>,
    ordinals: AtomicUsize,
    /// What the tables hold. What waits may be the same groups again, and is about half of that at most.
    bytes: AtomicUsize,
    /// With the first failure of a merge.
    budget: Mutex<(Budget, Result<(), Error>)>,
}

struct Shard {
    table: Mutex<GroupTable>,
    /// Each with the ordinal from which its own count.
    waiting: Mutex<Vec<(GroupList, usize)>>,
}

impl Shards {
    pub(crate) fn new(aggregates: &Arc<[Aggregate]>, emits_empty_group: bool) -> Self {
        let shard = |_| Shard { table: Mutex::new(GroupTable::new(aggregates)), waiting: Mutex::default() };
        let shards = (0..SHARDS).map(shard).collect();
        Self {
            aggregates: Arc::clone(aggregates),
            emits_empty_group,
            shards,
            ordinals: 0.into(),
            bytes: 0.into(),
            budget: Mutex::new((Budget::default(), Ok(()))),
        }
    }

    fn check(&self, limits: &Limits) -> Result<(), Error> {
        let (budget, outcome) = &mut *lock(&self.budget);
        outcome.clone().and_then(|()| budget.check(self.bytes(), limits))
    }

    fn merge(&self, shard: &Shard, table: &mut GroupTable) {
        let waiting = std::mem::take(&mut *lock(&shard.waiting));
        let before = table.list.bytes();
        table.prepare_for(waiting.iter().map(|(list, _)| list.len()).sum());
        if let Err(error) = waiting.into_iter().try_for_each(|(list, first_ordinal)| table.absorb(list, first_ordinal))
        {
            lock(&self.budget).1 = Err(error);
        }
        self.bytes.fetch_add(table.list.bytes().wrapping_sub(before), Ordering::Relaxed);
    }
}

impl Merger for Shards {
    /// Takes a list for each shard.
    fn push(&self, state: PartialState, limits: &Limits) -> Result<(), Error> {
        let lists: Vec<GroupList> = state.into_inner();
        let first_ordinal = self.ordinals.fetch_add(lists.iter().map(GroupList::len).sum(), Ordering::Relaxed);
        for (shard, list) in self.shards.iter().zip(lists).filter(|(_, list)| list.len() > 0) {
            lock(&shard.waiting).push((list, first_ordinal));
        }
        self.check(limits)
    }

    /// Merges in each shard that has enough waiting, unless another thread is at it.
    fn merge_pending(&self) {
        for shard in &self.shards {
            if let Ok(mut table) = shard.table.try_lock()
                && shard.waiting_bytes() > WORTH_MERGING.max(table.list.bytes() / 2)
            {
                self.merge(shard, &mut table);
            }
        }
    }

    fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }

    fn finish(&self, threads: usize, limits: &Limits) -> Result<Box<dyn BufferedResults>, Error> {
        let ordinals = self.ordinals.load(Ordering::Relaxed);
        if ordinals == 0 {
            return Ok(GroupTable::new(&self.aggregates).into_results(self.emits_empty_group));
        }
        let is_little = self.shards.iter().map(Shard::waiting_bytes).sum::<usize>() < 8 * WORTH_MERGING;
        let threads = if is_little { 1 } else { threads };
        in_parallel(threads, self.shards.iter(), |shard| self.merge(shard, &mut lock(&shard.table)));
        self.check(limits)?;
        let lists =
            self.shards.iter().map(|shard| std::mem::replace(&mut *lock(&shard.table), GroupTable::new(&[])).list);
        Ok(Box::new(Merged { lists: lists.collect(), ordinals }))
    }
}

impl Shard {
    fn waiting_bytes(&self) -> usize {
        lock(&self.waiting).iter().map(|(list, _)| list.bytes()).sum()
    }
}

struct Merged {
    lists: Vec<GroupList>,
    /// Each group has its own ordinal below this.
    ordinals: usize,
}

impl BufferedResults for Merged {
    fn slices(&self) -> usize {
        self.ordinals.div_ceil(ORDINALS)
    }

    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool {
        let least = slice * ORDINALS;
        let mut in_order = vec![None; ORDINALS];
        for list in &self.lists {
            for (group, ordinal) in list.ordinals_from(least).take_while(|(_, ordinal)| *ordinal < least + ORDINALS) {
                in_order[ordinal - least] = Some((list, group));
            }
        }
        let mut arena = Bump::new();
        in_order.into_iter().flatten().all(|(list, group)| {
            arena.reset();
            sink(list.result(group, &arena))
        })
    }
}
