//! What an operator must provide. The defaults are those of one that holds nothing, and needs its input in order.

use super::buffered::BufferedResults;
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::{Context, Function};
use crate::value::{ArenaVec, Value};
use std::any::Any;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// It takes rows of a fixed width from the code before it, and emits values to the code after it. This is its part in a
/// program, which `Display` describes; each run has a [`State`] for it.
pub(crate) trait Operator: Any + fmt::Display + Send + Sync {
    fn properties(&self) -> Properties;

    fn start(&self) -> Box<dyn State>;

    /// One that [is parallel](Properties::is_parallel) and keeps state must have this.
    fn merger(&self) -> Option<Box<dyn Merger>> {
        None
    }
}

/// What the compiler and the scheduler need to know of an operator.
#[derive(Clone)]
pub(crate) struct Properties {
    /// The number of values in a row.
    pub(crate) width: usize,
    pub(crate) passes: Passes,
    pub(crate) keeps_state: bool,
    /// It may emit a value only after later ones have come.
    pub(crate) delays: bool,
    /// Each thread can keep a [`PartialState`] of its own input.
    pub(crate) is_parallel: bool,
    /// It emits some values at once, though it [is parallel](Self::is_parallel).
    pub(crate) streams: bool,
    /// It only aggregates, so its saved states can be merged.
    pub(crate) is_mergeable: bool,
    /// It is one aggregation with keys, whose groups can be finished apart.
    pub(crate) groups_by_keys: bool,
    pub(crate) has_windows: bool,
    /// It only aggregates in windows, whose groups can be merged too.
    pub(crate) only_windows: bool,
    /// A time comes when more input could change nothing.
    pub(crate) can_end_early: bool,
    /// It only drops rows, so each thread may apply it to its own before it is applied to all.
    pub(crate) can_run_twice: bool,
}

impl Properties {
    pub(super) const DEFAULT: Self = Self {
        width: 1,
        passes: Passes::Values,
        keeps_state: true,
        delays: true,
        is_parallel: false,
        streams: false,
        is_mergeable: false,
        groups_by_keys: false,
        has_windows: false,
        only_windows: false,
        can_end_early: false,
        can_run_twice: false,
    };
}

/// What becomes of the first value of each row.
#[derive(Clone)]
pub(crate) enum Passes {
    /// It is passed on without being looked at.
    Values,
    /// Likewise, but inside so many levels of arrays.
    InArrays(RangeInclusive<usize>),
    /// It is passed on, and all of it is looked at.
    Compared,
    Nothing,
}

/// The values that can go on at once.
pub(super) type Emitted<'a> = Result<&'a [Value<'a>], Error>;

/// What one run keeps for an operator.
pub(crate) trait State: Send {
    /// Takes the rows of one record, laid end to end.
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a>;

    /// Takes one of a record's rows. [`Self::end_record`] follows the last.
    fn push_row<'a>(&mut self, row: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        self.push(row, context)
    }

    fn end_record(&mut self) {}

    /// Whether more input could change nothing.
    fn is_done(&self) -> bool {
        false
    }

    /// What it holds, of what can grow with the input.
    fn bytes(&self) -> usize {
        0
    }

    /// Ends its input.
    fn finish(self: Box<Self>, _threads: usize) -> Option<Box<dyn BufferedResults>> {
        None
    }

    /// Appends the state in its stored form. Groups come after the `label`, so that those of several states can mix.
    fn save(&self, label: &[u8], out: &mut Vec<u8>);

    /// Takes what [`Self::save`] wrote. Groups are merged into those that are there, and any other state must be fresh.
    fn restore(&mut self, saved: &[u8], label: &[u8], limits: &Limits) -> Result<(), Error>;

    /// Moves its groups to the end of `out`, as [`Self::save`] writes those of an aggregation.
    fn take_groups(&mut self, _label: &[u8], _out: &mut Vec<u8>) {}

    /// Takes in what [`Self::take_groups`] wrote.
    fn merge_groups(&mut self, _groups: &[u8], _label: &[u8], _limits: &Limits) -> Result<(), Error> {
        Ok(())
    }

    /// Moves out what it holds so far, for its operator's [`Merger`].
    fn take_partial_state(&mut self) -> Option<PartialState> {
        None
    }

    /// Says that event time has come this far.
    fn advance(&mut self, _time: i64) {}

    /// Says that no later row comes from a window that starts before this, and that the rows' own times do not count.
    fn follow(&mut self, _watermark: Option<i64>) {}

    /// `None` if it has no windows.
    fn status(&self) -> Option<Status> {
        None
    }

    fn has_closed(&self) -> bool {
        false
    }

    /// Moves out a window that has closed.
    fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        None
    }
}

/// How far some windows have come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Status {
    pub(crate) watermark: Option<i64>,
    /// No window that is still to be emitted starts before this.
    pub(super) output_watermark: Option<i64>,
    pub(crate) open_windows: usize,
    pub(crate) late_records: u64,
    pub(crate) untimed_records: u64,
}

impl Status {
    /// Of the windows of two branches. One that has seen no time yet holds nothing back.
    pub(super) fn beside(self, other: Self) -> Self {
        let earlier = |one: Option<i64>, other: Option<i64>| one.into_iter().chain(other).min();
        Self {
            watermark: earlier(self.watermark, other.watermark),
            output_watermark: earlier(self.output_watermark, other.output_watermark),
            open_windows: self.open_windows + other.open_windows,
            late_records: self.late_records.saturating_add(other.late_records),
            untimed_records: self.untimed_records.saturating_add(other.untimed_records),
        }
    }
}

/// What one thread has held of one piece of the input. Only its operator knows its type.
pub(crate) struct PartialState(Box<dyn Any + Send>);

/// What one thread hands over for each of some operators, if that keeps state.
pub(crate) type PartialStates = Vec<Option<PartialState>>;

impl PartialState {
    pub(super) fn new(state: impl Any + Send) -> Self {
        Self(Box::new(state))
    }

    pub(super) fn into_inner<T: Any>(self) -> T {
        *self.0.downcast().expect("a partial state goes to the merger of its own operator")
    }
}

/// Merges the partial states of all threads.
pub(crate) trait Merger: Send + Sync {
    /// Calls come in input order, so this does as little as it can.
    fn push(&self, state: PartialState, limits: &Limits) -> Result<(), Error>;

    /// Does work that pushing has left. Any thread may call this at any time.
    fn merge_pending(&self) {}

    fn bytes(&self) -> usize;

    fn finish(&self, threads: usize, limits: &Limits) -> Result<Box<dyn BufferedResults>, Error>;
}

/// An operator as a function, for a pipeline inside one record: from an array of rows, laid end to end, to an array of
/// values.
pub(crate) fn as_function(operator: Arc<dyn Operator>) -> Function {
    // Starting it takes about as long as describing it does.
    let name = operator.to_string();
    let steps = name.len().div_ceil(8);
    Function::new(name, move |context, arguments| {
        let arena = context.arena;
        let rows = arguments[0].as_array().map_or(&[][..], |rows| rows.to_slice(arena));
        context.charge(steps)?;
        let mut state = operator.start();
        let mut values = ArenaVec::from_iter_in(state.push(rows, context)?.iter().copied(), arena);
        let mut outcome = Ok(());
        if let Some(buffered) = state.finish(1) {
            buffered.drain_all(&mut |value| {
                // A join can emit far more than it took.
                outcome = value.and_then(|value| {
                    values.push(value.copy_into(arena));
                    context.charge(1).and_then(|()| context.reserve(0))
                });
                outcome.is_ok()
            });
        }
        outcome.map(|()| Value::array(values.into_bump_slice()))
    })
}
