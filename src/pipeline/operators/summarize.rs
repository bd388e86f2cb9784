//! Groups rows by their keys and aggregates each group.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::accumulator::Aggregate;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::BufferedResults;
use crate::pipeline::damaged;
use crate::pipeline::groups::GroupTable;
use crate::pipeline::operator::{Emitted, Merger, Operator, PartialState, Passes, Properties, State};
use crate::pipeline::parallel::Shards;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder, short_string_head};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use std::fmt;
use std::sync::Arc;

/// A row is the keys, then an argument for each aggregate, which skips it if it is `Missing`. A row has at least one
/// value. Each group emits an array of its keys and results, in order of first appearance.
#[derive(Clone)]
pub(crate) struct Summarize {
    pub(crate) keys: usize,
    pub(crate) identity: Identity,
    pub(crate) aggregates: Arc<[Aggregate]>,
    /// Without keys, whether no input emits one group rather than none.
    pub(crate) emits_empty_group: bool,
}

/// When two keys are the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Identity {
    /// Their types are the same too.
    Exact,
    /// They are equal as JSON. The group keeps the first spelling.
    Json,
}

impl Summarize {
    /// One whose keys differ if their types do, and that emits nothing for no input.
    pub(crate) fn exact(keys: usize, aggregates: impl Into<Arc<[Aggregate]>>) -> Self {
        Self { keys, identity: Identity::Exact, aggregates: aggregates.into(), emits_empty_group: false }
    }

    pub(super) fn width(&self) -> usize {
        self.keys + self.aggregates.len()
    }
}

impl fmt::Display for Summarize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.aggregates.iter().map(|aggregate| aggregate.name).collect();
        write!(f, "summarize {} by {} key{}", names.join(", "), self.keys, if self.keys == 1 { "" } else { "s" })
    }
}

impl Operator for Summarize {
    fn properties(&self) -> Properties {
        Properties {
            width: self.width(),
            passes: Passes::Nothing,
            is_parallel: true,
            is_mergeable: true,
            groups_by_keys: self.keys > 0,
            ..Properties::DEFAULT
        }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Groups::new(self.clone()))
    }

    fn merger(&self) -> Option<Box<dyn Merger>> {
        Some(Box::new(Shards::new(&self.aggregates, self.emits_empty_group)))
    }
}

pub(super) struct Groups {
    plan: Summarize,
    table: GroupTable,
    /// The identity being looked up.
    identity: Vec<u8>,
    /// The group of the last row.
    latest: usize,
    budget: Budget,
}

impl Groups {
    pub(super) fn new(plan: Summarize) -> Self {
        Self {
            table: GroupTable::new(&plan.aggregates),
            plan,
            identity: Vec::new(),
            latest: 0,
            budget: Budget::default(),
        }
    }

    pub(super) fn into_results(self) -> Box<dyn BufferedResults> {
        self.table.into_results(self.plan.emits_empty_group)
    }

    #[inline(always)]
    pub(super) fn add<'a>(&mut self, mut rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        while let Some(row) = rows.split_off(..self.plan.width()) {
            let (keys, arguments) = row.split_at(self.plan.keys);
            self.budget.check(self.table.list.bytes(), context.limits)?;
            self.latest = match keys {
                [Value::Str(text)] if let Some(head) = short_string_head(text) => {
                    self.table.group_of_string(head, text, self.latest)
                }
                _ => self.group_of(keys, context.arena),
            };
            self.table.list.add(self.latest, arguments, context.arena)?;
        }
        Ok(())
    }

    /// Finds or starts the group of these keys.
    #[inline(never)]
    fn group_of<'a>(&mut self, mut keys: &[Value<'a>], arena: &'a Bump) -> usize {
        if keys.iter().any(Value::has_text) {
            keys = arena.alloc_slice_fill_iter(keys.iter().map(|key| key.without_text(arena)));
        }
        self.identity.clear();
        let mut encoder = Encoder(&mut self.identity);
        match self.plan.identity {
            Identity::Exact => encoder.values(keys),
            Identity::Json => keys.iter().for_each(|key| encoder.json_value(*key)),
        }
        let spelled = if self.plan.identity == Identity::Json { keys } else { &[] };
        self.table.group(&self.identity, |spelling| Encoder(spelling).values(spelled))
    }
}

impl State for Groups {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        self.add(rows, context).map(|()| &[][..])
    }

    fn bytes(&self) -> usize {
        self.table.list.bytes()
    }

    fn finish(self: Box<Self>, _: usize) -> Option<Box<dyn BufferedResults>> {
        Some(self.into_results())
    }

    /// Appends the groups. Each is three strings of bytes: identity after the `label`, spelling and partial states.
    fn save(&self, label: &[u8], out: &mut Vec<u8>) {
        let list = &self.table.list;
        let mut arena = Bump::new();
        let mut states = Vec::new();
        for group in 0..list.len() {
            arena.reset();
            states.clear();
            list.accumulators(group).for_each(|each| Encoder(&mut states).value(each.partial(&arena)));
            for part in [&[label, list.identity(group)].concat(), list.spelling(group), &states] {
                Encoder(out).bytes(part);
            }
        }
    }

    /// Takes in the groups that were saved with this label.
    fn restore(&mut self, mut partial: &[u8], label: &[u8], limits: &Limits) -> Result<(), Error> {
        let mut arena = Bump::new();
        while !partial.is_empty() {
            arena.reset();
            let [identity, spelling, states] = next_group(&mut partial, &arena).ok_or_else(damaged)?;
            let Some(identity) = identity.strip_prefix(label) else { continue };
            let states = ArenaVec::from_iter_in(Decoder::new(states, &arena).values(), &arena);
            if states.len() != self.plan.aggregates.len() {
                return Err(damaged());
            }
            self.budget.check(self.table.list.bytes(), limits)?;
            let group = self.table.group(identity, |keys| keys.extend_from_slice(spelling));
            self.table.list.merge(group, &states, &arena)?;
        }
        Ok(())
    }

    fn take_groups(&mut self, label: &[u8], out: &mut Vec<u8>) {
        std::mem::replace(self, Self::new(self.plan.clone())).save(label, out);
    }

    fn merge_groups(&mut self, groups: &[u8], label: &[u8], limits: &Limits) -> Result<(), Error> {
        self.restore(groups, label, limits)
    }

    fn take_partial_state(&mut self) -> Option<PartialState> {
        Some(PartialState::new(self.table.partition()))
    }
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

/// Hands `take` the identity of each saved group, and all of its bytes.
pub(super) fn each_saved_group(
    mut groups: &[u8],
    mut take: impl FnMut(&[u8], &[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let arena = Bump::new();
    while !groups.is_empty() {
        let start = groups;
        let [identity, ..] = next_group(&mut groups, &arena).ok_or_else(damaged)?;
        take(identity, &start[..start.len() - groups.len()])?;
    }
    Ok(())
}

/// Hands each group of a partial state to `take`, with a hash of its keys that is the same in every process.
pub(crate) fn split_partial(partial: &[u8], mut take: impl FnMut(u64, &[u8])) -> Result<(), Error> {
    each_saved_group(partial, |identity, group| {
        take(crate::value::codec::stable_hash(identity), group);
        Ok(())
    })
}
