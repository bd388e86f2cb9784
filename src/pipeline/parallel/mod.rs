//! How threads divide the work of some stages. `shards` merges their groups.

mod shards;

pub(super) use shards::Shards;

use super::operator::{Merger, Operator, PartialStates};
use super::stage::Stage;
use crate::error::Error;
use crate::limits::Limits;
use std::sync::Arc;

/// Each thread runs the stages up to the first that keeps state. Places count from the first of the stages in question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parallelism {
    /// No stage keeps state.
    Stateless,
    /// Each has a state of its own for the operators up to that of this stage, and hands over [`PartialStates`].
    PartialStates(usize),
    /// Each runs the code of this stage, and hands over the rows. One thread goes on from there.
    Rows(usize),
    /// The very first code keeps state.
    Sequential,
}

impl Parallelism {
    pub(crate) fn of(stages: &[Stage]) -> Self {
        let Some(first) = stages.iter().position(Stage::keeps_state) else { return Self::Stateless };
        match &stages[first] {
            Stage { is_stateful: true, .. } => first.checked_sub(1).map_or(Self::Sequential, Self::Rows),
            stage if !stage.has(|operator| operator.is_parallel) => Self::Rows(first),
            stage if !stage.has(|operator| operator.streams) => Self::PartialStates(first),
            // In `fuse`, records pass by an aggregate on their way to a join.
            _ if stages.get(first + 1).is_some_and(holds_in_parallel) => Self::PartialStates(first + 1),
            _ => Self::Rows(first),
        }
    }
}

fn holds_in_parallel(stage: &Stage) -> bool {
    !stage.is_stateful && stage.has(|operator| operator.is_parallel && !operator.streams)
}

/// A merger for each of some operators, if that keeps state.
pub(crate) struct Mergers(Vec<Option<Box<dyn Merger>>>);

impl Mergers {
    pub(crate) fn new<'o>(operators: impl Iterator<Item = Option<&'o Arc<dyn Operator>>>) -> Self {
        Self(operators.map(|operator| operator?.merger()).collect())
    }

    /// Each with the position of its operator.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &dyn Merger)> {
        self.0.iter().enumerate().filter_map(|(position, merger)| Some((position, merger.as_deref()?)))
    }

    /// Takes the states of all the operators, or of the last few.
    pub(crate) fn push(&self, states: PartialStates, limits: &Limits) -> Result<(), Error> {
        let mergers = &self.0[self.0.len() - states.len()..];
        let mut pairs = mergers.iter().zip(states).filter_map(|(merger, state)| merger.as_ref().zip(state));
        pairs.try_for_each(|(merger, state)| merger.push(state, limits))
    }

    pub(crate) fn merge_pending(&self) {
        self.iter().for_each(|(_, merger)| merger.merge_pending());
    }
}
