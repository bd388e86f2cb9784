//! How threads share the work of some stages, and what they hand over.

use super::budget::check_limit;
use super::hold::Held;
use super::join::Sides;
use super::shards::Shards;
use super::{BufferedResults, Chain, Operator, PartialState, Placed, Stage};
use crate::error::Error;
use crate::limits::Limits;
use crate::platform::threads::lock;
use std::sync::Mutex;

/// Each thread runs the stages up to the first that keeps state. Places count from the first of the stages in question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parallelism {
    /// No stage keeps state.
    Stateless,
    /// Each has a state of its own for the operator of this stage, and hands it over in [`PartialState`]s.
    PartialStates(usize),
    /// Each runs the code of this stage, and hands over the rows. One run goes on from there.
    Rows(usize),
    /// The very first code keeps state.
    Sequential,
}

impl Parallelism {
    pub(crate) fn of(stages: &[Stage]) -> Self {
        let Some(first) = stages.iter().position(Stage::keeps_state) else { return Self::Stateless };
        match &stages[first] {
            Stage { is_stateful: true, .. } => first.checked_sub(1).map_or(Self::Sequential, Self::Rows),
            Stage { operator: Some(operator), .. } if Merger::serves(operator) => Self::PartialStates(first),
            _ => Self::Rows(first),
        }
    }
}

/// Gathers the portions of all threads.
pub(crate) struct Merger(Store);

enum Store {
    Rows(Mutex<Held>),
    Groups(Shards),
    Sides(Box<Mutex<Sides>>),
    Several(Vec<Merger>),
}

impl Merger {
    /// Whether each thread can hold a portion of the operator's state. Asking builds no tables.
    fn serves(operator: &Operator) -> bool {
        let is_divisible = |part| matches!(part, &Operator::Hold(_) | &Operator::Summarize(_) | &Operator::Join(_));
        operator.parts().iter().all(is_divisible)
    }

    /// `None` unless it [serves](Self::serves) the operator.
    pub(crate) fn new(operator: &Operator) -> Option<Self> {
        Some(Self(match operator {
            Operator::Hold(hold) => Store::Rows(Mutex::new(Held::new(*hold))),
            Operator::Summarize(plan) => Store::Groups(Shards::new(plan.clone())),
            Operator::Join(join) => Store::Sides(Box::new(Mutex::new(Sides::new(*join)))),
            Operator::Several(parts) => Store::Several(parts.iter().map(Self::new).collect::<Option<_>>()?),
            _ => return None,
        }))
    }

    /// Calls come in input order, so this does as little as it can.
    pub(crate) fn take(&self, portion: PartialState, limits: &Limits) -> Result<(), Error> {
        match (&self.0, portion) {
            (Store::Rows(held), PartialState::Rows(rows)) => lock(held).absorb(rows, limits),
            (Store::Groups(shards), PartialState::Groups(lists)) => shards.take(lists, limits),
            (Store::Sides(sides), PartialState::Sides(rows)) => lock(sides).absorb(*rows, limits),
            (Store::Several(parts), PartialState::Several(portions)) => {
                parts.iter().zip(portions).try_for_each(|(part, portion)| part.take(portion, limits))?;
                check_limit(self.bytes(), limits)
            }
            _ => unreachable!("both are of one operator"),
        }
    }

    fn bytes(&self) -> usize {
        match &self.0 {
            Store::Rows(held) => lock(held).bytes(),
            Store::Groups(shards) => shards.bytes(),
            Store::Sides(sides) => lock(sides).bytes(),
            Store::Several(parts) => parts.iter().map(Self::bytes).sum(),
        }
    }

    /// Does work that taking has left. Any thread may call this at any time.
    pub(crate) fn merge_pending(&self) {
        match &self.0 {
            Store::Groups(shards) => shards.merge_pending(),
            Store::Several(parts) => parts.iter().for_each(Self::merge_pending),
            Store::Rows(_) | Store::Sides(_) => {}
        }
    }

    pub(crate) fn finish(self, threads: usize, limits: &Limits) -> Result<Box<dyn BufferedResults>, Error> {
        match self.0 {
            Store::Rows(held) => Ok(Box::new(lock(&held).finish(threads))),
            Store::Groups(shards) => shards.finish(threads, limits),
            Store::Sides(sides) => Ok(Box::new(lock(&sides).finish(threads))),
            Store::Several(parts) => {
                let placed =
                    parts.into_iter().enumerate().map(|(place, part)| Ok(Placed(place, part.finish(threads, limits)?)));
                placed.collect::<Result<Vec<_>, _>>().map(Chain::of_places)
            }
        }
    }
}
