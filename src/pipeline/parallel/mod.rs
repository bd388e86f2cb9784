//! How threads divide the work of some stages. `shards` merges their groups.

mod shards;

pub(super) use shards::Shards;

use super::stage::Stage;

/// Each thread runs the stages up to the first that keeps state. Places count from the first of the stages in question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parallelism {
    /// No stage keeps state.
    Stateless,
    /// Each has a state of its own for the operator of this stage, and hands it over in [partial
    /// states](super::PartialState).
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
            stage if stage.has(|operator| operator.is_parallel) => Self::PartialStates(first),
            _ => Self::Rows(first),
        }
    }
}
