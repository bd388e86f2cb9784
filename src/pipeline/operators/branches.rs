//! The operators of several branches, side by side in one stage.
//!
//! A row starts with the index of its operator, and a value comes out as `[index, value]`. The limit on memory is on
//! all of them together.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::check_limit;
use crate::pipeline::buffered::{BufferedResults, Chain, Sink};
use crate::pipeline::damaged;
use crate::pipeline::operator::{
    Emitted, Merger, Operator, PartialState, PartialStates, Passes, Properties, State, Status,
};
use crate::pipeline::parallel::Mergers;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use std::fmt;
use std::sync::Arc;

pub(crate) struct Branches {
    operators: Vec<Arc<dyn Operator>>,
    properties: Properties,
}

impl Branches {
    pub(crate) fn new(operators: Vec<Arc<dyn Operator>>) -> Self {
        let each = Vec::from_iter(operators.iter().map(|operator| operator.properties()));
        let depths = each.iter().map(|each| if let Passes::InArrays(_) = each.passes { 2 } else { 1 });
        let properties = Properties {
            passes: Passes::InArrays(depths.clone().min().unwrap_or(1)..=depths.max().unwrap_or(1)),
            keeps_state: each.iter().any(|each| each.keeps_state),
            delays: each.iter().any(|each| each.delays),
            is_parallel: each.iter().all(|each| each.is_parallel),
            streams: each.iter().any(|each| each.streams),
            is_mergeable: each.iter().all(|each| each.is_mergeable),
            has_windows: each.iter().any(|each| each.has_windows),
            only_windows: each.iter().all(|each| each.only_windows),
            can_end_early: each.iter().all(|each| each.can_end_early),
            ..Properties::DEFAULT
        };
        Self { operators, properties }
    }
}

impl fmt::Display for Branches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbered = self.operators.iter().enumerate().map(|(index, operator)| format!("({index}) {operator}"));
        f.write_str(&Vec::from_iter(numbered).join(" "))
    }
}

impl Operator for Branches {
    fn properties(&self) -> Properties {
        self.properties.clone()
    }

    fn start(&self) -> Box<dyn State> {
        let states = self.operators.iter().map(|operator| (operator.start(), operator.properties().width)).collect();
        let Properties { is_mergeable, has_windows, .. } = self.properties;
        Box::new(BranchStates { states, is_mergeable, has_windows, bytes: 0 })
    }

    fn merger(&self) -> Option<Box<dyn Merger>> {
        Some(Box::new(BranchMergers(Mergers::new(self.operators.iter().map(Some)))))
    }
}

struct BranchStates {
    /// Each with the width of its rows.
    states: Vec<(Box<dyn State>, usize)>,
    is_mergeable: bool,
    has_windows: bool,
    bytes: usize,
}

impl BranchStates {
    fn states(&mut self) -> impl Iterator<Item = &mut Box<dyn State>> {
        self.states.iter_mut().map(|(state, _)| state)
    }

    fn count_bytes(&mut self) {
        self.bytes = self.states().map(|state| state.bytes()).sum();
    }
}

impl State for BranchStates {
    /// A row that fails does not keep the others out.
    fn push<'a>(&mut self, mut rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        let arena = context.arena;
        let mut passed = ArenaVec::new_in(arena);
        let mut failure = None;
        while let Some(index) = rows.split_off_first() {
            check_limit(self.bytes, context.limits)?;
            let (state, width) = &mut self.states[index.as_index()];
            let row = rows.split_off(..*width).unwrap_or_default();
            let before = state.bytes();
            match state.push_row(row, context) {
                Ok(values) => passed.extend(values.iter().map(|value| Value::array_from([*index, *value], arena))),
                Err(error) => error.keep_in(&mut failure),
            }
            self.bytes = (self.bytes + state.bytes()).saturating_sub(before);
        }
        if self.has_windows {
            self.states().for_each(|state| state.end_record());
        }
        failure.map_or(Ok(passed.into_bump_slice()), Err)
    }

    fn is_done(&self) -> bool {
        self.states.iter().all(|(state, _)| state.is_done())
    }

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn finish(self: Box<Self>, threads: usize) -> Option<Box<dyn BufferedResults>> {
        let states = self.states.into_iter().enumerate();
        Some(Chain::boxed(states.filter_map(|(index, (state, _))| Some(tagged(index, state.finish(threads)?)))))
    }

    /// If all are groups, they are one list, as a partial state must be. Otherwise each state comes after its length.
    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        for (index, (state, _)) in (0u32..).zip(&self.states) {
            if self.is_mergeable {
                state.save(&index.to_le_bytes(), out);
            } else {
                Encoder(out).length_prefixed(|saved| state.save(&[], saved));
            }
        }
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut each = Decoder::new(saved, &arena);
        for (index, (state, _)) in (0u32..).zip(&mut self.states) {
            if self.is_mergeable {
                state.restore(saved, &index.to_le_bytes(), limits)?;
            } else {
                state.restore(each.bytes().ok_or_else(damaged)?, &[], limits)?;
            }
        }
        self.count_bytes();
        check_limit(self.bytes, limits)
    }

    fn take_partial_state(&mut self) -> Option<PartialState> {
        let partial_states: PartialStates = self.states().map(|state| state.take_partial_state()).collect();
        self.count_bytes();
        Some(PartialState::new(partial_states))
    }

    fn advance(&mut self, time: i64) {
        self.states().for_each(|state| state.advance(time));
    }

    fn take_groups(&mut self, _: &[u8], out: &mut Vec<u8>) {
        (0u32..).zip(self.states()).for_each(|(index, state)| state.take_groups(&index.to_le_bytes(), out));
        self.count_bytes();
    }

    fn merge_groups(&mut self, groups: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let each =
            (0u32..).zip(self.states()).map(|(index, state)| state.merge_groups(groups, &index.to_le_bytes(), limits));
        // Every branch takes its groups, even after one has found a late group.
        let outcome = Vec::from_iter(each).into_iter().collect();
        self.count_bytes();
        check_limit(self.bytes, limits).and(outcome)
    }

    fn follow(&mut self, watermark: Option<i64>) {
        self.states().for_each(|state| state.follow(watermark));
    }

    fn status(&self) -> Option<Status> {
        self.states.iter().filter_map(|(state, _)| state.status()).reduce(Status::beside)
    }

    fn has_closed(&self) -> bool {
        self.states.iter().any(|(state, _)| state.has_closed())
    }

    fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        let closed = self.states().enumerate().find_map(|(index, state)| Some(tagged(index, state.take_closed()?)))?;
        self.count_bytes();
        Some(closed)
    }
}

struct BranchMergers(Mergers);

impl Merger for BranchMergers {
    fn push(&self, states: PartialState, limits: &Limits) -> Result<(), Error> {
        self.0.push(states.into_inner(), limits)?;
        check_limit(self.bytes(), limits)
    }

    fn merge_pending(&self) {
        self.0.merge_pending();
    }

    fn bytes(&self) -> usize {
        self.0.iter().map(|(_, merger)| merger.bytes()).sum()
    }

    fn finish(&self, threads: usize, limits: &Limits) -> Result<Box<dyn BufferedResults>, Error> {
        let each = self.0.iter().map(|(index, merger)| Ok(tagged(index, merger.finish(threads, limits)?)));
        each.collect::<Result<Vec<_>, _>>().map(Chain::boxed)
    }
}

fn tagged(index: usize, results: Box<dyn BufferedResults>) -> Box<dyn BufferedResults> {
    Box::new(Tagged(index, results))
}

/// What the operator at this index emits, each value as `[index, value]`.
struct Tagged(usize, Box<dyn BufferedResults>);

impl BufferedResults for Tagged {
    fn slices(&self) -> usize {
        self.1.slices()
    }

    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool {
        self.1.drain(slice, &mut |value| match value {
            Ok(value) => sink(Ok(Value::array(&[Value::of_index(self.0), value]))),
            failure => sink(failure),
        })
    }
}
