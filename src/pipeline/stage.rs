//! Pushes values through stages.

use super::buffered::BufferedResults;
use super::damaged;
use super::operator::{Operator, PartialStates, Properties, State, Status};
use crate::bytecode::Code;
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Kinds, Value};
use crate::vm::{Frame, Machine};
use std::collections::VecDeque;
use std::sync::Arc;

const FEW_VALUES: usize = 8;

pub(crate) struct Stage {
    pub(crate) code: Arc<Code>,
    /// Whether the code itself keeps state between records, in a running aggregate.
    pub(crate) is_stateful: bool,
    /// If set, the code emits nothing, but returns the stage's one value, which goes on if it is of these kinds.
    pub(crate) returns: Option<Kinds>,
    pub(crate) operator: Option<Arc<dyn Operator>>,
}

impl Stage {
    pub(crate) fn keeps_state(&self) -> bool {
        self.is_stateful || self.has(|operator| operator.keeps_state)
    }

    /// Whether it has an operator with this property.
    pub(crate) fn has(&self, property: impl FnOnce(Properties) -> bool) -> bool {
        self.operator.as_ref().is_some_and(|operator| property(operator.properties()))
    }

    /// The values that the code emits for one input.
    #[inline(always)]
    fn run<'a>(
        &self,
        machine: &mut Machine<'a>,
        context: &mut Context<'a>,
        frame: Frame<'a>,
    ) -> Result<&'a [Value<'a>], Error> {
        context.charge(self.code.ops.len())?;
        let result = machine.run(frame, context)?;
        Ok(match self.returns {
            Some(kept) if result.is(kept) => std::slice::from_ref(result),
            Some(_) => &[],
            None => machine.take_output(),
        })
    }

    #[inline(never)]
    fn run_on_each<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        context: &mut Context<'a>,
        inputs: &[Value<'a>],
    ) -> Result<&'a [Value<'a>], Error> {
        let arena = context.arena;
        if let [only] = inputs {
            return self.run(machine, context, Frame::of(&self.code, only, arena));
        }
        let mut results = ArenaVec::new_in(arena);
        for input in inputs {
            context.charge(self.code.ops.len())?;
            let result = machine.run(Frame::of(&self.code, input, arena), context)?;
            results.extend(self.returns.filter(|kept| result.is(*kept)).map(|_| *result));
        }
        Ok(if self.returns.is_some() { results.into_bump_slice() } else { machine.take_output() })
    }
}

/// What one run keeps for each stage.
#[derive(Default)]
pub(crate) struct States(VecDeque<Option<Box<dyn State>>>);

impl States {
    pub(crate) fn new(stages: &[Stage]) -> Self {
        Self(stages.iter().map(|stage| stage.operator.as_ref().map(|operator| operator.start())).collect())
    }

    /// The same, but the last stage emits its rows instead, for [`Self::resume`]. A `head` still passes only so many.
    pub(crate) fn emitting_rows(stages: &[Stage]) -> Self {
        let mut states = Self::new(stages);
        if !stages.last().is_some_and(|last| last.has(|operator| operator.can_run_twice)) {
            states.0.pop_back();
        }
        states
    }

    /// Returns the values that come out of the last stage, from a frame of the one at `first`. Stateless stages need no
    /// `States::new`.
    #[inline(always)]
    pub(crate) fn push<'a>(
        &mut self,
        stages: &'a [Stage],
        first: usize,
        context: &mut Context<'a>,
        frame: Frame<'a>,
    ) -> Result<&'a [Value<'a>], Error> {
        let mut machine = Machine::new(context.arena);
        let rows = stages[first].run(&mut machine, context, frame)?;
        self.pass_on(stages, first, &mut machine, context, rows)
    }

    /// The same, from the rows that the code of the first stage gave.
    pub(crate) fn resume<'a>(
        &mut self,
        stages: &'a [Stage],
        context: &mut Context<'a>,
        rows: &'a [Value<'a>],
    ) -> Result<&'a [Value<'a>], Error> {
        self.pass_on(stages, 0, &mut Machine::new(context.arena), context, rows)
    }

    #[inline(always)]
    fn pass_on<'a>(
        &mut self,
        stages: &'a [Stage],
        first: usize,
        machine: &mut Machine<'a>,
        context: &mut Context<'a>,
        mut values: &'a [Value<'a>],
    ) -> Result<&'a [Value<'a>], Error> {
        for (at, stage) in (first..).zip(&stages[first..]) {
            if at > first {
                values = stage.run_on_each(machine, context, values)?;
            }
            if values.len() > FEW_VALUES {
                // Whatever takes these values will walk them. Each was checked when it was made, but not their sum.
                context.admit(&Value::array(values))?;
            }
            if let Some(Some(state)) = self.0.get_mut(at) {
                values = state.push(values, context)?;
            }
            if values.is_empty() {
                break;
            }
        }
        Ok(values)
    }

    /// Whether further input to the stage at this position could change nothing.
    pub(crate) fn is_done_from(&self, first: usize) -> bool {
        self.0.iter().skip(first).flatten().any(|state| state.is_done())
    }

    pub(crate) fn take_partial_states(&mut self) -> PartialStates {
        self.0.iter_mut().map(|state| state.as_mut()?.take_partial_state()).collect()
    }

    /// Ends the input of the first stage, and drops that stage. Returns what its operator held.
    pub(crate) fn finish_first(&mut self, threads: usize) -> Option<Box<dyn BufferedResults>> {
        self.0.pop_front()??.finish(threads)
    }

    /// Passes the watermark on from the windows of each stage to the next, up to a stage that has a closed window.
    /// Returns its position.
    pub(crate) fn next_closed(&mut self) -> Option<usize> {
        let mut upstream = None;
        for (position, state) in self.0.iter_mut().enumerate() {
            let Some(state) = state else { continue };
            upstream.inspect(|watermark| state.follow(*watermark));
            if state.has_closed() {
                return Some(position);
            }
            upstream = state.status().map(|status| status.output_watermark).or(upstream);
        }
        None
    }

    pub(crate) fn take_closed(&mut self, position: usize) -> Option<Box<dyn BufferedResults>> {
        self.0.get_mut(position)?.as_mut()?.take_closed()
    }

    /// Says to the first windows that time has come so far, unless their rows are held up on the way to them.
    pub(crate) fn advance(&mut self, stages: &[Stage], time: i64) {
        let first = stages.iter().position(|stage| stage.has(|operator| operator.delays));
        first.and_then(|first| self.0.get_mut(first)?.as_mut()).into_iter().for_each(|state| state.advance(time));
    }

    /// The watermark is that of the first windows.
    pub(crate) fn status(&self) -> Status {
        let each = self.0.iter().flatten().filter_map(|state| state.status());
        each.reduce(|first, later| Status { watermark: first.watermark, ..first.beside(later) }).unwrap_or_default()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.iter().flatten().map(|state| state.bytes()).sum()
    }

    /// Appends the state of each operator, after its length.
    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        for state in self.0.iter().flatten() {
            Encoder(out).length_prefixed(|saved| state.save(&[], saved));
        }
    }

    pub(crate) fn restore(&mut self, saved: &mut Decoder<'_>, limits: &Limits) -> Result<(), Error> {
        self.0.iter_mut().flatten().try_for_each(|state| state.restore(saved.bytes().ok_or_else(damaged)?, &[], limits))
    }

    /// Moves the groups of the first operator to the end of `out`.
    pub(crate) fn take_groups(&mut self, out: &mut Vec<u8>) {
        self.0.iter_mut().flatten().take(1).for_each(|state| state.take_groups(&[], out));
    }

    pub(crate) fn merge_groups(&mut self, groups: &[u8], limits: &Limits) -> Result<(), Error> {
        self.0.iter_mut().flatten().take(1).try_for_each(|state| state.merge_groups(groups, &[], limits))
    }
}
