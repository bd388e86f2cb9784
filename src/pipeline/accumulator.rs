//! What an aggregate function must provide, and its use inside an expression.

use super::budget::Budget;
use crate::error::Error;
use crate::runtime::Function;
use crate::value::Value;
use bumpalo::Bump;

/// The state of one aggregate for one group.
pub(crate) trait Accumulator: Send {
    /// It is never given `Missing`.
    fn add<'a>(&mut self, value: Value<'a>, arena: &'a Bump) -> Result<(), Error>;

    /// The state as a value, for [`Self::merge`].
    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a>;

    /// Takes in the state of an accumulator that saw later values.
    fn merge<'a>(&mut self, partial: Value<'a>, arena: &'a Bump) -> Result<(), Error>;

    fn result<'a>(&'a self, arena: &'a Bump) -> Result<Value<'a>, Error>;

    /// The heap memory that it holds, known without a search.
    fn bytes(&self) -> usize {
        0
    }

    /// [`Self::add`], keeping a `total` of such memory up to date, in one dynamic call rather than three.
    fn add_counting<'a>(&mut self, value: &Value<'a>, arena: &'a Bump, total: &mut usize) -> Result<(), Error> {
        counting(self, total, |this| this.add(*value, arena))
    }
}

/// Keeps a `total` of accumulators' memory up to date across a `change` to one.
#[inline(always)]
pub(super) fn counting<A: Accumulator + ?Sized>(
    accumulator: &mut A,
    total: &mut usize,
    change: impl FnOnce(&mut A) -> Result<(), Error>,
) -> Result<(), Error> {
    let before = accumulator.bytes();
    change(accumulator)?;
    *total = (*total + accumulator.bytes()).saturating_sub(before);
    Ok(())
}

#[derive(Clone, Copy)]
pub(crate) struct Aggregate {
    pub(crate) name: &'static str,
    pub(crate) start: fn() -> Box<dyn Accumulator>,
}

/// A function that adds its argument to the aggregate kept in `state`, and gives the result so far.
pub(crate) fn running(aggregate: Aggregate, state: usize) -> Function {
    Function::new(aggregate.name, move |context, arguments| {
        let arena = context.arena;
        let (accumulator, budget) = context.scratch.state(state, || ((aggregate.start)(), Budget::default()));
        if !arguments[0].is_missing() {
            budget.check(accumulator.bytes(), context.limits)?;
            accumulator.add(arguments[0], arena)?;
        }
        let result = accumulator.result(arena)?.copy_into(arena);
        context.charge(result.weight().units()).map(|()| result)
    })
}

/// A function of no arguments that makes the [`running`] aggregates in `states` start again.
pub(crate) fn reset_running(states: std::ops::Range<usize>) -> Function {
    Function::new("reset", move |context, _| {
        context.scratch.forget_states(states.clone());
        Ok(Value::Null)
    })
}
