//! Groups rows by their keys and aggregates each group.

use super::operator::Drain;
use super::{Accumulator, Aggregate, check_state};
use crate::error::Error;
use crate::limits::Limits;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use crate::vm::Context;
use bumpalo::Bump;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::fmt;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

/// Roughly what a group's place in the table, or one accumulator, takes.
const OVERHEAD: usize = 64;

/// A row is the keys, then an argument for each aggregate, which skips it if it is `Missing`. A row has at least one
/// value. Each group gives an array of its keys and results, in order of first appearance.
#[derive(Clone)]
pub(crate) struct Summarize {
    pub(crate) keys: usize,
    pub(crate) identity: Identity,
    pub(crate) aggregates: Arc<[Aggregate]>,
    /// Without keys, whether no input gives one group rather than none.
    pub(crate) gives_empty_group: bool,
}

/// When two keys are the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Identity {
    /// Their types are the same too.
    Exact,
    /// They are equal as JSON. The group keeps the first spelling.
    Json,
}

impl fmt::Display for Summarize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.aggregates.iter().map(|aggregate| aggregate.name).collect();
        write!(f, "summarize {} by {} key{}", names.join(", "), self.keys, if self.keys == 1 { "" } else { "s" })
    }
}

pub(crate) struct Groups {
    plan: Summarize,
    hasher: DefaultHashBuilder,
    /// Places in `groups`.
    table: HashTable<usize>,
    groups: Vec<Group>,
    /// The encoded keys of all groups.
    keys: Vec<u8>,
    /// Those of each group, side by side.
    accumulators: Vec<Box<dyn Accumulator>>,
    accumulated_bytes: usize,
    /// The identity being looked up.
    identity: Vec<u8>,
}

struct Group {
    identity: Range<usize>,
    spelling: Range<usize>,
}

impl Groups {
    pub(super) fn new(plan: Summarize) -> Self {
        Self {
            plan,
            hasher: DefaultHashBuilder::default(),
            table: HashTable::new(),
            groups: Vec::new(),
            keys: Vec::new(),
            accumulators: Vec::new(),
            accumulated_bytes: 0,
            identity: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn push<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        for row in rows.chunks_exact(self.plan.keys + self.plan.aggregates.len()) {
            let (keys, arguments) = row.split_at(self.plan.keys);
            self.identity.clear();
            let mut encoder = Encoder(&mut self.identity);
            match self.plan.identity {
                Identity::Exact => keys.iter().for_each(|key| encoder.value(*key)),
                Identity::Json => keys.iter().for_each(|key| encoder.json_value(*key)),
            }
            let group =
                self.group(context.limits, |spelling| keys.iter().for_each(|key| Encoder(spelling).value(*key)))?;
            self.update(group, arguments, |accumulator, argument| {
                if argument.is_missing() { Ok(()) } else { accumulator.add(argument, context.arena) }
            })?;
        }
        Ok(())
    }

    /// Finds or starts the group of `self.identity`.
    #[inline]
    fn group(&mut self, limits: &Limits, spell: impl FnOnce(&mut Vec<u8>)) -> Result<usize, Error> {
        let counted = (self.groups.len() + self.accumulators.len()) * OVERHEAD;
        check_state(counted + self.keys.len() + self.accumulated_bytes, limits)?;
        let hash = self.hasher.hash_one(&self.identity[..]);
        let found = self.table.find(hash, |group| self.keys[self.groups[*group].identity.clone()] == self.identity);
        Ok(found.copied().unwrap_or_else(|| self.start_group(hash, spell)))
    }

    fn start_group(&mut self, hash: u64, spell: impl FnOnce(&mut Vec<u8>)) -> usize {
        let Self { table, groups, keys, hasher, .. } = self;
        let start = keys.len();
        keys.extend_from_slice(&self.identity);
        let identity = start..keys.len();
        let spelling = match self.plan.identity {
            Identity::Exact => identity.clone(),
            Identity::Json => {
                spell(keys);
                identity.end..keys.len()
            }
        };
        groups.push(Group { identity, spelling });
        table.insert_unique(hash, groups.len() - 1, |group| hasher.hash_one(&keys[groups[*group].identity.clone()]));
        self.accumulators.extend(self.plan.aggregates.iter().map(|aggregate| (aggregate.start)()));
        groups.len() - 1
    }

    #[inline]
    fn update<'a>(
        &mut self,
        group: usize,
        values: &[Value<'a>],
        take: impl Fn(&mut dyn Accumulator, Value<'a>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let own = self.own(group);
        for (accumulator, value) in self.accumulators[own].iter_mut().zip(values) {
            let before = accumulator.bytes();
            take(accumulator.as_mut(), *value)?;
            self.accumulated_bytes = (self.accumulated_bytes + accumulator.bytes()).saturating_sub(before);
        }
        Ok(())
    }

    /// The places of a group's accumulators.
    fn own(&self, group: usize) -> Range<usize> {
        let width = self.plan.aggregates.len();
        group * width..(group + 1) * width
    }

    pub(super) fn drain(mut self, drain: &mut Drain<'_>) {
        if self.groups.is_empty() && self.plan.gives_empty_group {
            self.start_group(0, |_| {});
        }
        let mut arena = Bump::new();
        (0..self.groups.len()).all(|group| {
            arena.reset();
            drain(self.result(group, &arena))
        });
    }

    fn result<'a>(&'a self, group: usize, arena: &'a Bump) -> Result<Value<'a>, Error> {
        let mut keys = Decoder::new(&self.keys[self.groups[group].spelling.clone()], arena);
        let mut row = ArenaVec::from_iter_in(std::iter::from_fn(|| keys.value()), arena);
        for accumulator in &self.accumulators[self.own(group)] {
            row.push(accumulator.result(arena)?);
        }
        Ok(Value::array(row.into_bump_slice()))
    }

    /// Moves the groups to the end of `out`. Each is three runs of bytes: identity, spelling and partial states.
    pub(crate) fn take_partial(&mut self, out: &mut Vec<u8>) {
        let (mut arena, mut states) = (Bump::new(), Vec::new());
        for (at, group) in self.groups.iter().enumerate() {
            arena.reset();
            states.clear();
            self.accumulators[self.own(at)].iter().for_each(|each| Encoder(&mut states).value(each.partial(&arena)));
            let spelling = if self.plan.identity == Identity::Json { &self.keys[group.spelling.clone()] } else { &[] };
            for part in [&self.keys[group.identity.clone()], spelling, &states] {
                Encoder(out).bytes(part);
            }
        }
        self.table.clear();
        self.groups.clear();
        self.keys.clear();
        self.accumulators.clear();
        self.accumulated_bytes = 0;
    }

    pub(crate) fn merge(&mut self, mut partial: &[u8], limits: &Limits) -> Result<(), Error> {
        let mut arena = Bump::new();
        while !partial.is_empty() {
            arena.reset();
            let [identity, spelling, states] = next_group(&mut partial, &arena).ok_or_else(damaged)?;
            let mut decoder = Decoder::new(states, &arena);
            let states = ArenaVec::from_iter_in(std::iter::from_fn(|| decoder.value()), &arena);
            if states.len() != self.plan.aggregates.len() {
                return Err(damaged());
            }
            self.identity.clear();
            self.identity.extend_from_slice(identity);
            let group = self.group(limits, |keys| keys.extend_from_slice(spelling))?;
            self.update(group, &states, |accumulator, state| accumulator.merge(state, &arena))?;
        }
        Ok(())
    }
}

fn next_group<'p>(partial: &mut &'p [u8], arena: &Bump) -> Option<[&'p [u8]; 3]> {
    let mut next = || {
        let mut decoder = Decoder::new(partial, arena);
        let (length, rest) = (decoder.bytes()?.len(), decoder.rest().len());
        let whole = partial.split_off(..partial.len() - rest)?;
        Some(&whole[whole.len() - length..])
    };
    Some([next()?, next()?, next()?])
}

/// Hands each group of a partial state to `take`, with a hash of its keys that is the same in every process.
pub(crate) fn split_partial(mut partial: &[u8], mut take: impl FnMut(u64, &[u8])) -> Result<(), Error> {
    let arena = Bump::new();
    while !partial.is_empty() {
        let start = partial;
        let [identity, ..] = next_group(&mut partial, &arena).ok_or_else(damaged)?;
        take(crate::value::codec::stable_hash(identity), &start[..start.len() - partial.len()]);
    }
    Ok(())
}

fn damaged() -> Error {
    Error::input(0, "the partial state is damaged")
}
