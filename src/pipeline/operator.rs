//! The operators that keep state between records.

use super::hold::Held;
use super::slurp::Slurped;
use super::summarize::Groups;
use super::uniq::Repeats;
use super::windows::Windows;
use super::{Hold, Portion, Summarize, Windowing, Withheld, damaged};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::{Context, Function};
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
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
    Windows(Windowing),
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
    Windows(Windows),
}

impl Operator {
    pub(crate) fn passes(&self) -> Passes {
        match self {
            Self::Slurp => Passes::OneArray,
            Self::Head(_) | Self::Hold(_) => Passes::Values,
            Self::Uniq { .. } | Self::Summarize(_) | Self::Windows(_) => Passes::Nothing,
        }
    }

    pub(crate) fn has_windows(&self) -> bool {
        matches!(self, Self::Windows(_))
    }

    pub(super) fn start(&self) -> State {
        match self {
            Self::Head(count) => State::Head { left: *count },
            Self::Uniq { counted } => State::Uniq(Repeats::new(*counted)),
            Self::Hold(hold) => State::Hold(Held::new(*hold)),
            Self::Slurp => State::Slurp(Slurped::default()),
            Self::Summarize(summarize) => State::Summarize(Groups::new(summarize.clone())),
            Self::Windows(windowing) => State::Windows(Windows::new(windowing.clone())),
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
            Self::Windows(windowing) => write!(f, "{}, in windows", windowing.summarize),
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
            Self::Windows(windows) => windows.push(rows, context).map(|()| &[][..]),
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
            Self::Head { .. } | Self::Uniq(_) | Self::Slurp(_) | Self::Windows(_) => None,
        }
    }

    pub(super) fn finish(self, threads: usize) -> Option<Box<dyn Withheld>> {
        match self {
            Self::Head { .. } => None,
            Self::Uniq(repeats) => Some(Box::new(repeats)),
            Self::Hold(mut held) => Some(Box::new(held.finish(threads))),
            Self::Slurp(slurped) => Some(Box::new(slurped.finish())),
            Self::Summarize(groups) => Some(Box::new(groups.finish())),
            Self::Windows(windows) => Some(Box::new(windows.finish())),
        }
    }

    /// Moves out a window that has closed.
    pub(super) fn take_closed(&mut self) -> Option<Box<dyn Withheld>> {
        if let Self::Windows(windows) = self { windows.take_closed() } else { None }
    }

    pub(super) fn advance(&mut self, time: i64) {
        if let Self::Windows(windows) = self {
            windows.advance(time);
        }
    }

    /// Appends the state in its stored form. Groups come after the `label`, so that those of several states can mix.
    pub(super) fn save(&self, label: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Head { left } => Encoder(out).value(Value::Uint(*left as u64)),
            Self::Uniq(repeats) => repeats.save(out),
            Self::Hold(held) => held.save(out),
            Self::Slurp(slurped) => slurped.save(out),
            Self::Summarize(groups) => groups.save(label, out),
            Self::Windows(windows) => windows.save(out),
        }
    }

    /// Takes what [`Self::save`] gave. Groups are merged into those that are there, and any other state must be fresh.
    pub(super) fn restore(&mut self, saved: &[u8], label: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut decoder = Decoder::new(saved, &arena);
        match self {
            Self::Head { left } => {
                let Some(Value::Uint(saved)) = decoder.value() else { return Err(damaged()) };
                *left = saved.try_into().unwrap_or(*left);
                Ok(())
            }
            Self::Uniq(repeats) => repeats.restore(decoder).ok_or_else(damaged),
            Self::Hold(held) => held.restore(decoder, limits),
            Self::Slurp(slurped) => decoder.values().try_for_each(|value| slurped.push(&[value], limits)),
            Self::Summarize(groups) => groups.merge(saved, label, limits),
            Self::Windows(windows) => windows.restore(decoder, limits),
        }
    }
}
