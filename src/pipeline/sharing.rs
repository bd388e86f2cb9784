//! How threads share the work of some stages, and what they hand over.

use super::hold::Held;
use super::shards::Shards;
use super::{Operator, Portion, Stage, Withheld};
use crate::error::Error;
use crate::limits::Limits;
use crate::threads::lock;
use std::sync::Mutex;

/// Each thread runs the stages up to the first that keeps state. Places count from the first of the stages in question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// No stage keeps state.
    Results,
    /// Each has a state of its own for the operator of this stage, and hands it over in [`Portion`]s.
    Portions(usize),
    /// Each runs the code of this stage, and hands over the rows. One run goes on from there.
    Rows(usize),
    /// The very first code keeps state.
    Nothing,
}

impl Sharing {
    pub(crate) fn of(stages: &[Stage]) -> Self {
        let Some(first) = stages.iter().position(Stage::keeps_state) else { return Self::Results };
        match &stages[first] {
            Stage { is_stateful: true, .. } => first.checked_sub(1).map_or(Self::Nothing, Self::Rows),
            Stage { operator: Some(Operator::Hold(_) | Operator::Summarize(_)), .. } => Self::Portions(first),
            _ => Self::Rows(first),
        }
    }
}

/// Gathers the portions of all threads.
pub(crate) struct Gatherer(Store);

enum Store {
    Rows(Mutex<Held>),
    Groups(Shards),
}

impl Gatherer {
    pub(crate) fn new(stage: &Stage) -> Option<Self> {
        match stage.operator.as_ref()? {
            Operator::Hold(hold) => Some(Self(Store::Rows(Mutex::new(Held::new(*hold))))),
            Operator::Summarize(plan) => Some(Self(Store::Groups(Shards::new(plan.clone())))),
            _ => None,
        }
    }

    /// Calls come in input order, so this does as little as it can.
    pub(crate) fn take(&self, portion: Portion, limits: &Limits) -> Result<(), Error> {
        match (&self.0, portion) {
            (Store::Rows(held), Portion::Rows(rows)) => lock(held).absorb(rows, limits),
            (Store::Groups(shards), Portion::Groups(lists)) => shards.take(lists, limits),
            _ => unreachable!("both are of one operator"),
        }
    }

    /// Does work that taking has left. Any thread may call this at any time.
    pub(crate) fn tidy(&self) {
        if let Store::Groups(shards) = &self.0 {
            shards.tidy();
        }
    }

    pub(crate) fn finish(self, threads: usize, limits: &Limits) -> Result<Box<dyn Withheld>, Error> {
        match self.0 {
            Store::Rows(held) => Ok(Box::new(lock(&held).finish(threads))),
            Store::Groups(shards) => shards.finish(threads, limits),
        }
    }
}
