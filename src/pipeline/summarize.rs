//! Groups rows by their keys and aggregates each group.

use super::accumulator::counting;
use super::budget::Budget;
use super::{Accumulator, Aggregate, Drain};
use crate::error::Error;
use crate::limits::Limits;
use crate::memory;
use crate::runtime::Context;
use crate::value::codec::{DECODED_GROWTH, Decoder, Encoder, short_string_head};
use crate::value::{ArenaVec, Value, same_bytes};
use bumpalo::Bump;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::fmt;
use std::hash::{BuildHasher, Hasher};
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
    /// The group of the last row.
    latest: usize,
    budget: Budget,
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
            latest: 0,
            budget: Budget::default(),
        }
    }

    #[inline]
    pub(super) fn push<'a>(&mut self, mut rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        while let Some(row) = rows.split_off(..self.plan.keys + self.plan.aggregates.len()) {
            let (keys, arguments) = row.split_at(self.plan.keys);
            self.check(context.limits)?;
            let known = match keys {
                [Value::Str(text)] => self.find_string(text),
                _ => None,
            };
            let group = known.unwrap_or_else(|| self.group_of(keys));
            let own = self.own(group);
            self.latest = group;
            for (accumulator, argument) in self.accumulators[own].iter_mut().zip(arguments) {
                if !argument.is_missing() {
                    accumulator.add_counting(argument, context.arena, &mut self.accumulated_bytes)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn check(&mut self, limits: &Limits) -> Result<(), Error> {
        let counted = (self.groups.len() + self.accumulators.len()) * OVERHEAD;
        self.budget.check(counted + self.keys.len() + self.accumulated_bytes, limits)
    }

    /// Finds or starts the group of these keys.
    #[inline(never)]
    fn group_of(&mut self, keys: &[Value<'_>]) -> usize {
        self.identity.clear();
        let mut encoder = Encoder(&mut self.identity);
        match self.plan.identity {
            Identity::Exact => keys.iter().for_each(|key| encoder.value(*key)),
            Identity::Json => keys.iter().for_each(|key| encoder.json_value(*key)),
        }
        self.group(|spelling| keys.iter().for_each(|key| Encoder(spelling).value(*key)))
    }

    /// Finds or starts the group of `self.identity`.
    #[inline]
    fn group(&mut self, spell: impl FnOnce(&mut Vec<u8>)) -> usize {
        self.find(halves(&self.identity)).unwrap_or_else(|| self.start_group(spell))
    }

    /// Looks a lone key up where it lies. In logs, a record often has the key of the one before.
    #[inline(always)]
    fn find_string(&self, text: &str) -> Option<usize> {
        let halves = (u16::from_le_bytes(short_string_head(text)?).into(), text.as_bytes());
        if self.has_identity(self.latest, halves) { Some(self.latest) } else { self.find(halves) }
    }

    #[inline(never)]
    fn find(&self, halves: Halves<'_>) -> Option<usize> {
        self.table.find(hash(&self.hasher, halves), |group| self.has_identity(*group, halves)).copied()
    }

    #[inline(always)]
    fn has_identity(&self, group: usize, (head, rest): Halves<'_>) -> bool {
        let Some(group) = self.groups.get(group) else { return false };
        let (its_head, its_rest) = halves(&self.keys[group.identity.clone()]);
        its_head == head && same_bytes(its_rest, rest)
    }

    fn start_group(&mut self, spell: impl FnOnce(&mut Vec<u8>)) -> usize {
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
        let hash = |group: &usize| hash(hasher, halves(&keys[groups[*group].identity.clone()]));
        table.insert_unique(hash(&(groups.len() - 1)), groups.len() - 1, hash);
        self.accumulators.extend(self.plan.aggregates.iter().map(|aggregate| (aggregate.start)()));
        groups.len() - 1
    }

    /// The places of a group's accumulators.
    fn own(&self, group: usize) -> Range<usize> {
        let width = self.plan.aggregates.len();
        group * width..(group + 1) * width
    }

    pub(super) fn drain(mut self, drain: &mut Drain<'_>) {
        if self.groups.is_empty() && self.plan.gives_empty_group {
            self.start_group(|_| {});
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
            memory::ensure(accumulator.bytes().saturating_mul(DECODED_GROWTH))?;
            row.push(accumulator.result(arena)?);
        }
        Ok(Value::array(row.into_bump_slice()))
    }

    /// Moves the groups to the end of `out`. Each is three runs of bytes: identity, spelling and partial states.
    pub(crate) fn take_partial(&mut self, out: &mut Vec<u8>) {
        let mut arena = Bump::new();
        let mut states = Vec::new();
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
            self.check(limits)?;
            let group = self.group(|keys| keys.extend_from_slice(spelling));
            let own = self.own(group);
            for (accumulator, state) in self.accumulators[own].iter_mut().zip(states.iter()) {
                counting(accumulator.as_mut(), &mut self.accumulated_bytes, |each| each.merge(*state, &arena))?;
            }
        }
        Ok(())
    }
}

/// The first two bytes of an identity, as a number, and the rest. Of a short string, that is the string itself.
type Halves<'i> = (u32, &'i [u8]);

#[inline(always)]
fn halves(identity: &[u8]) -> Halves<'_> {
    identity.split_first_chunk().map_or((u32::MAX, identity), |(head, rest)| (u16::from_le_bytes(*head).into(), rest))
}

#[inline(always)]
fn hash(hasher: &DefaultHashBuilder, (head, rest): Halves<'_>) -> u64 {
    let mut hasher = hasher.build_hasher();
    hasher.write(rest);
    hasher.write_u32(head);
    hasher.finish()
}

fn next_group<'p>(partial: &mut &'p [u8], arena: &Bump) -> Option<[&'p [u8]; 3]> {
    let mut next = || {
        let mut decoder = Decoder::new(partial, arena);
        let length = decoder.bytes()?.len();
        let rest = decoder.rest().len();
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
