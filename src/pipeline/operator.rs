//! The operators that keep state between records.

use super::hold::Held;
use super::slurp::Slurped;
use super::summarize::Groups;
use super::uniq::Repeats;
use super::{Hold, Portion, Summarize, Withheld};
use crate::error::Error;
use crate::runtime::{Context, Function};
use crate::value::{ArenaVec, Value};
use std::fmt;

/// Each takes rows of a fixed width from the code before it, and gives values to the code after it.
#[derive(Clone)]
pub(crate) enum Operator {
    /// Passes on the first values.
    Head(usize),
    /// Drops a value identical to the one before it. With `counted`, gives `[value, count]` for each run of them.
    Uniq {
        counted: bool,
    },
    Hold(Hold),
    /// Gives all values as one array, even if that is empty.
    Slurp,
    Summarize(Summarize),
}

/// What becomes of the first value of each row.
pub(crate) enum Passes {
    /// It is passed on without being looked at.
    Values,
    /// Likewise, but all in one array.
    OneArray,
    Nothing,
}

pub(super) enum State {
    Head { left: usize },
    Uniq(Repeats),
    Hold(Held),
    Slurp(Slurped),
    Summarize(Groups),
}

impl Operator {
    pub(crate) fn passes(&self) -> Passes {
        match self {
            Self::Slurp => Passes::OneArray,
            Self::Head(_) | Self::Hold(_) => Passes::Values,
            Self::Uniq { .. } | Self::Summarize(_) => Passes::Nothing,
        }
    }

    pub(super) fn start(&self) -> State {
        match self {
            Self::Head(count) => State::Head { left: *count },
            Self::Uniq { counted } => State::Uniq(Repeats::new(*counted)),
            Self::Hold(hold) => State::Hold(Held::new(*hold)),
            Self::Slurp => State::Slurp(Slurped::default()),
            Self::Summarize(summarize) => State::Summarize(Groups::new(summarize.clone())),
        }
    }

    /// The operator as a function, for a pipeline inside one record: from an array of rows, laid end to end, to an
    /// array of values.
    pub(crate) fn into_function(self) -> Function {
        Function::new(self.to_string(), move |context, arguments| {
            let arena = context.arena;
            let rows = arguments[0].as_array().map_or(&[][..], |rows| rows.to_slice(arena));
            let mut state = self.start();
            let mut values = ArenaVec::from_iter_in(state.push(rows, context)?.iter().copied(), arena);
            let mut outcome = Ok(());
            if let Some(withheld) = state.finish(1) {
                withheld.drain_all(&mut |value| {
                    outcome = value.map(|value| values.push(value.copy_into(arena)));
                    outcome.is_ok()
                });
            }
            outcome.map(|()| Value::array(values.into_bump_slice()))
        })
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Head(count) => write!(f, "head {count}"),
            Self::Uniq { .. } => f.write_str("uniq"),
            Self::Hold(hold) => hold.fmt(f),
            Self::Slurp => f.write_str("hold, giving one array"),
            Self::Summarize(summarize) => summarize.fmt(f),
        }
    }
}

impl State {
    /// Takes rows laid end to end, and gives the values that can go on at once.
    #[inline(always)]
    pub(super) fn push<'a>(
        &mut self,
        rows: &'a [Value<'a>],
        context: &mut Context<'a>,
    ) -> Result<&'a [Value<'a>], Error> {
        match self {
            Self::Head { left } => {
                let passed = &rows[..rows.len().min(*left)];
                *left -= passed.len();
                Ok(passed)
            }
            Self::Uniq(repeats) => Ok(repeats.push(rows, context.arena)),
            Self::Hold(held) => held.push(rows, context).map(|()| &[][..]),
            Self::Slurp(slurped) => slurped.push(rows, context.limits).map(|()| &[][..]),
            Self::Summarize(groups) => groups.push(rows, context).map(|()| &[][..]),
        }
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self, Self::Head { left: 0 })
    }

    /// Moves out what it holds so far, if other threads can hold the rest.
    pub(super) fn take_portion(&mut self) -> Option<Portion> {
        match self {
            Self::Hold(held) => Some(Portion::Rows(held.take_rows())),
            Self::Summarize(groups) => Some(Portion::Groups(groups.deal())),
            Self::Head { .. } | Self::Uniq(_) | Self::Slurp(_) => None,
        }
    }

    pub(super) fn finish(self, threads: usize) -> Option<Box<dyn Withheld>> {
        match self {
            Self::Head { .. } => None,
            Self::Uniq(repeats) => Some(Box::new(repeats)),
            Self::Hold(mut held) => Some(Box::new(held.finish(threads))),
            Self::Slurp(slurped) => Some(Box::new(slurped.finish())),
            Self::Summarize(groups) => Some(Box::new(groups.finish())),
        }
    }
}
