//! Pushes values through stages.

use super::operator::{Operator, State};
use super::summarize::Groups;
use super::{Portion, Withheld};
use crate::bytecode::Code;
use crate::error::Error;
use crate::runtime::Context;
use crate::value::{ArenaVec, Kinds, Value};
use crate::vm::{Frame, Machine};
use std::collections::VecDeque;

const FEW_VALUES: usize = 8;

pub(crate) struct Stage {
    pub(crate) code: Code,
    /// Whether the code itself keeps state between records, in a running aggregate.
    pub(crate) is_stateful: bool,
    /// If set, the code emits nothing, but returns the stage's one value, which goes on if it is of these kinds.
    pub(crate) returns: Option<Kinds>,
    pub(crate) operator: Option<Operator>,
}

impl Stage {
    pub(crate) fn keeps_state(&self) -> bool {
        self.is_stateful || self.operator.is_some()
    }

    /// The values that the code gives for one input.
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
pub(crate) struct States(VecDeque<Option<State>>);

impl States {
    pub(crate) fn new(stages: &[Stage]) -> Self {
        Self(stages.iter().map(|stage| stage.operator.as_ref().map(Operator::start)).collect())
    }

    /// The same, but the last stage gives its rows instead, for [`Self::resume`]. A `head` still passes only so many.
    pub(crate) fn giving_rows(stages: &[Stage]) -> Self {
        let mut states = Self::new(stages);
        states.0.pop_back_if(|last| !matches!(last, Some(State::Head { .. })));
        states
    }

    /// Gives the values that come out of the last stage, from a frame of the first. Stateless stages need no
    /// `States::new`.
    #[inline(always)]
    pub(crate) fn push<'a>(
        &mut self,
        stages: &'a [Stage],
        context: &mut Context<'a>,
        frame: Frame<'a>,
    ) -> Result<&'a [Value<'a>], Error> {
        let mut machine = Machine::new(context.arena);
        let rows = stages[0].run(&mut machine, context, frame)?;
        self.pass_on(stages, &mut machine, context, rows)
    }

    /// The same, from the rows that the code of the first stage gave.
    pub(crate) fn resume<'a>(
        &mut self,
        stages: &'a [Stage],
        context: &mut Context<'a>,
        rows: &'a [Value<'a>],
    ) -> Result<&'a [Value<'a>], Error> {
        self.pass_on(stages, &mut Machine::new(context.arena), context, rows)
    }

    #[inline(always)]
    fn pass_on<'a>(
        &mut self,
        stages: &'a [Stage],
        machine: &mut Machine<'a>,
        context: &mut Context<'a>,
        mut values: &'a [Value<'a>],
    ) -> Result<&'a [Value<'a>], Error> {
        for (at, stage) in stages.iter().enumerate() {
            if at > 0 {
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

    /// Whether further input could change nothing.
    pub(crate) fn is_done(&self) -> bool {
        self.0.iter().flatten().any(State::is_done)
    }

    pub(crate) fn take_portion(&mut self) -> Option<Portion> {
        self.0.back_mut()?.as_mut()?.take_portion()
    }

    /// Ends the input of the first stage, and drops that stage. Gives what its operator held.
    pub(crate) fn finish_first(&mut self, threads: usize) -> Option<Box<dyn Withheld>> {
        self.0.pop_front()??.finish(threads)
    }

    /// The groups of the first operator, if that is a `Summarize`.
    pub(crate) fn groups(&mut self) -> Option<&mut Groups> {
        match self.0.iter_mut().flatten().next() {
            Some(State::Summarize(groups)) => Some(groups),
            _ => None,
        }
    }
}
