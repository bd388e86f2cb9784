//! Pushes values through stages.

use super::operator::{Operator, State};
use super::summarize::Groups;
use crate::bytecode::Code;
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::{Context, Scratch};
use crate::value::{ArenaVec, Kinds, Value};
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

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
pub(crate) struct States(Vec<Option<State>>);

impl States {
    pub(crate) fn new(stages: &[Stage]) -> Self {
        Self(stages.iter().map(|stage| stage.operator.as_ref().map(Operator::start)).collect())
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
        feed(stages, &mut self.0, context, frame)
    }

    /// Whether further input could change nothing.
    pub(crate) fn is_done(&self) -> bool {
        self.0.iter().flatten().any(State::is_done)
    }

    /// Sends on what each operator holds. A value that fails does not stop the others; the first failure is given.
    pub(crate) fn finish(
        &mut self,
        stages: &[Stage],
        limits: &Limits,
        scratch: &mut Scratch,
        output: &mut dyn FnMut(Value<'_>),
    ) -> Result<(), Error> {
        let mut arena = Bump::new();
        let mut outcome = Ok(());
        for at in 0..self.0.len() {
            let Some(state) = self.0[at].take() else { continue };
            let later_stages = &stages[at + 1..];
            let later_states = &mut self.0[at + 1..];
            state.drain(&mut |value| {
                arena.reset();
                let results = value.and_then(|value| {
                    let value = &*arena.alloc(value);
                    let Some(next) = later_stages.first() else { return Ok(std::slice::from_ref(value)) };
                    let mut context = Context::new(&arena, limits, scratch, value);
                    feed(later_stages, later_states, &mut context, Frame::of(&next.code, value, &arena))
                });
                match results {
                    Ok(results) => results.iter().copied().for_each(&mut *output),
                    Err(error) if outcome.is_ok() => outcome = Err(error),
                    Err(_) => {}
                }
                !later_states.iter().flatten().any(State::is_done)
            });
        }
        outcome
    }

    /// The groups of the first operator, if that is a `Summarize`.
    pub(crate) fn groups(&mut self) -> Option<&mut Groups> {
        match self.0.iter_mut().flatten().next() {
            Some(State::Summarize(groups)) => Some(groups),
            _ => None,
        }
    }
}

#[inline(always)]
fn feed<'a>(
    stages: &'a [Stage],
    states: &mut [Option<State>],
    context: &mut Context<'a>,
    frame: Frame<'a>,
) -> Result<&'a [Value<'a>], Error> {
    let mut machine = Machine::new(context.arena);
    let mut values = stages[0].run(&mut machine, context, frame)?;
    for (at, stage) in stages.iter().enumerate() {
        if at > 0 {
            values = stage.run_on_each(&mut machine, context, values)?;
        }
        if values.len() > FEW_VALUES {
            // Whatever takes these values will walk them. Each was checked when it was made, but not their sum.
            context.admit(&Value::array(values))?;
        }
        if let Some(Some(state)) = states.get_mut(at) {
            values = state.push(values, context)?;
        }
        if values.is_empty() {
            break;
        }
    }
    Ok(values)
}
