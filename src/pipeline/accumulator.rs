//! What an aggregate function must provide, and its two uses: for many groups, and inside an expression.

use super::budget::Budget;
use crate::error::Error;
use crate::runtime::{Function, Lasting};
use crate::value::Value;
use bumpalo::Bump;
use std::any::Any;

/// The state of one aggregate for one group.
pub(crate) trait Accumulator: Send + Sync {
    /// It is never given `Missing`.
    fn add<'a>(&mut self, value: Value<'a>, arena: &'a Bump) -> Result<(), Error>;

    /// Whether it only holds values, which can then keep their [text](crate::value::Verbatim).
    fn takes_text(&self) -> bool {
        false
    }

    /// The state as a value, for [`Self::merge`]. Saved runs hold it, so every later `merge` must take it.
    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a>;

    /// Takes in the state of an accumulator that saw later values.
    fn merge<'a>(&mut self, partial: Value<'a>, arena: &'a Bump) -> Result<(), Error>;

    /// The same from the accumulator itself.
    #[inline]
    fn absorb(&mut self, later: Self, arena: &Bump) -> Result<(), Error>
    where
        Self: Sized,
    {
        self.merge(later.partial(arena), arena)
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Result<Value<'a>, Error>;

    /// The heap memory that it holds, known without a search.
    fn bytes(&self) -> usize {
        0
    }
}

/// The states of one aggregate for many groups, side by side.
pub(super) trait Column: Any + Send + Sync {
    fn start_group(&mut self);

    fn get(&self, group: usize) -> &dyn Accumulator;

    /// This and the next two keep a `total` of the accumulators' heap memory up to date.
    fn add<'a>(&mut self, group: usize, value: &Value<'a>, arena: &'a Bump, total: &mut usize) -> Result<(), Error>;

    fn merge<'a>(&mut self, group: usize, partial: Value<'a>, arena: &'a Bump, total: &mut usize) -> Result<(), Error>;

    /// Takes in the states of a later column of the same aggregate, each for the group that `groups` has in its place.
    /// New groups come in order.
    fn absorb(&mut self, later: Box<dyn Column>, groups: &[usize], total: &mut usize) -> Result<(), Error>;

    /// Moves each state to the column that `shards` has in its place. `sizes` says how many each will get.
    fn partition(&mut self, shards: &[u8], sizes: &[usize]) -> Vec<Box<dyn Column>>;

    /// The size of one state, apart from the heap.
    fn width(&self) -> usize;
}

impl<A: Accumulator + Default + 'static> Column for Vec<A> {
    fn start_group(&mut self) {
        self.push(A::default());
    }

    fn get(&self, group: usize) -> &dyn Accumulator {
        &self[group]
    }

    fn add<'a>(&mut self, group: usize, value: &Value<'a>, arena: &'a Bump, total: &mut usize) -> Result<(), Error> {
        counting(&mut self[group], total, |state| {
            state.add(if state.takes_text() { *value } else { value.without_text(arena) }, arena)
        })
    }

    fn merge<'a>(&mut self, group: usize, partial: Value<'a>, arena: &'a Bump, total: &mut usize) -> Result<(), Error> {
        counting(&mut self[group], total, |state| state.merge(partial, arena))
    }

    fn absorb(&mut self, later: Box<dyn Column>, groups: &[usize], total: &mut usize) -> Result<(), Error> {
        let later = (later as Box<dyn Any>).downcast::<Self>().expect("both are of one aggregate");
        let mut arena = Bump::new();
        for (state, group) in later.into_iter().zip(groups) {
            if *group == self.len() {
                *total += state.bytes();
                self.push(state);
            } else {
                arena.reset();
                counting(&mut self[*group], total, |earlier| earlier.absorb(state, &arena))?;
            }
        }
        Ok(())
    }

    fn partition(&mut self, shards: &[u8], sizes: &[usize]) -> Vec<Box<dyn Column>> {
        let mut columns = Vec::from_iter(sizes.iter().map(|size| Self::with_capacity(*size)));
        self.drain(..).zip(shards).for_each(|(state, shard)| columns[usize::from(*shard)].push(state));
        columns.into_iter().map(|column| Box::new(column) as _).collect()
    }

    fn width(&self) -> usize {
        size_of::<A>()
    }
}

#[inline(always)]
fn counting<A: Accumulator>(
    state: &mut A,
    total: &mut usize,
    change: impl FnOnce(&mut A) -> Result<(), Error>,
) -> Result<(), Error> {
    let before = state.bytes();
    change(state)?;
    *total = (*total + state.bytes()).saturating_sub(before);
    Ok(())
}

#[derive(Clone, Copy)]
pub(crate) struct Aggregate {
    pub(crate) name: &'static str,
    start: fn() -> Box<dyn Accumulator>,
    pub(super) column: fn() -> Box<dyn Column>,
}

impl Aggregate {
    pub(crate) const fn of<A: Accumulator + Default + 'static>(name: &'static str) -> Self {
        Self { name, start: || Box::<A>::default(), column: || Box::<Vec<A>>::default() }
    }
}

struct Running(Box<dyn Accumulator>, Budget);

impl Lasting for Running {
    fn save<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        self.0.partial(arena)
    }

    fn restore<'a>(&mut self, saved: Value<'a>, arena: &'a Bump) {
        _ = self.0.merge(saved, arena);
    }
}

/// A function that adds its argument to the aggregate kept in `state`, and returns the result so far.
pub(crate) fn running(aggregate: Aggregate, state: usize) -> Function {
    Function::new(aggregate.name, move |context, arguments| {
        let arena = context.arena;
        let Running(accumulator, budget) =
            context.scratch.state(state, || Running((aggregate.start)(), Budget::default()));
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
