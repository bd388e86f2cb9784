//! The operators that keep state between records.

use super::budget::check_limit;
use super::hold::Held;
use super::join::Sides;
use super::merge::Queues;
use super::slurp::Slurped;
use super::summarize::Groups;
use super::uniq::Repeats;
use super::windows::Windows;
use super::{BufferedResults, Chain, Hold, Join, PartialState, Placed, Summarize, Windowing, damaged};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::{Context, Function};
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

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
    /// Of so many branches.
    Merge(usize),
    Join(Join),
    /// Those of branches, side by side. A row starts with the place of its operator, and a value comes out as
    /// `[place, value]`.
    Several(Arc<[Operator]>),
    /// Carries the values of a branch past the operators of the others.
    Pass,
}

/// What becomes of the first value of each row.
pub(crate) enum Passes {
    /// It is passed on without being looked at.
    Values,
    /// Likewise, but inside so many levels of arrays.
    InArrays(RangeInclusive<usize>),
    Nothing,
}

pub(super) enum State {
    Head { left: usize },
    Uniq(Repeats),
    Hold(Held),
    Slurp(Slurped),
    Summarize(Groups),
    Windows(Windows),
    Merge(Queues),
    Join(Box<Sides>),
    Several(Parts),
    Pass,
}

impl Operator {
    pub(crate) fn slurp() -> Self {
        Self::Slurp
    }

    /// Whether it is one aggregation with keys, whose groups can be finished apart.
    pub(crate) fn groups_by_keys(&self) -> bool {
        matches!(self, Self::Summarize(Summarize { keys: 1.., .. }))
    }

    pub(crate) fn passes(&self) -> Passes {
        match self {
            Self::Slurp | Self::Join(_) => Passes::InArrays(1..=1),
            Self::Several(parts) => {
                let depth = |part: &Self| if let Passes::InArrays(_) = part.passes() { 2 } else { 1 };
                Passes::InArrays(
                    parts.iter().map(depth).min().unwrap_or(1)..=parts.iter().map(depth).max().unwrap_or(1),
                )
            }
            Self::Head(_) | Self::Hold(_) | Self::Merge(_) | Self::Pass => Passes::Values,
            Self::Uniq { .. } | Self::Summarize(_) | Self::Windows(_) => Passes::Nothing,
        }
    }

    pub(crate) fn has_windows(&self) -> bool {
        self.parts().iter().any(|part| matches!(part, Self::Windows(_)))
    }

    /// Whether it only aggregates.
    pub(crate) fn is_mergeable(&self) -> bool {
        self.parts().iter().all(|part| matches!(part, Self::Summarize(_)))
    }

    /// Whether a time comes when more input could change nothing.
    pub(crate) fn can_end_early(&self) -> bool {
        self.parts().iter().all(|part| matches!(part, Self::Head(_)))
    }

    pub(super) fn keeps_state(&self) -> bool {
        self.parts().iter().any(|part| !matches!(part, Self::Pass))
    }

    pub(super) fn parts(&self) -> &[Self] {
        if let Self::Several(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The number of values in a row, for one that can be a part of [`Self::Several`].
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Head(_) | Self::Uniq { .. } | Self::Slurp | Self::Pass | Self::Several(_) => 1,
            Self::Hold(hold) => hold.width(),
            Self::Summarize(summarize) => summarize.width(),
            Self::Windows(windowing) => windowing.width(),
            Self::Merge(_) | Self::Join(_) => 3,
        }
    }

    pub(super) fn start(&self) -> State {
        match self {
            Self::Head(count) => State::Head { left: *count },
            Self::Uniq { counted } => State::Uniq(Repeats::new(*counted)),
            Self::Hold(hold) => State::Hold(Held::new(*hold)),
            Self::Slurp => State::Slurp(Slurped::default()),
            Self::Summarize(summarize) => State::Summarize(Groups::new(summarize.clone())),
            Self::Windows(windowing) => State::Windows(Windows::new(windowing.clone())),
            Self::Merge(branches) => State::Merge(Queues::new(*branches)),
            Self::Join(join) => State::Join(Box::new(Sides::new(*join))),
            Self::Several(parts) => State::Several(Parts::new(parts)),
            Self::Pass => State::Pass,
        }
    }

    /// The operator as a function, for a pipeline inside one record: from an array of rows, laid end to end, to an
    /// array of values.
    pub(crate) fn into_function(self) -> Function {
        Function::new(self.to_string(), move |context, arguments| {
            let arena = context.arena;
            let rows = arguments[0].as_array().map_or(&[][..], |rows| rows.to_slice(arena));
            context.charge(self.parts().len())?;
            let mut state = self.start();
            let mut values = ArenaVec::from_iter_in(state.push(rows, context)?.iter().copied(), arena);
            let mut outcome = Ok(());
            if let Some(buffered) = state.finish(1) {
                buffered.drain_all(&mut |value| {
                    // A join can give far more than it took.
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
            Self::Merge(branches) => write!(f, "merge {branches} branches"),
            Self::Join(_) => f.write_str("join"),
            Self::Several(parts) => {
                let numbered = parts.iter().enumerate().map(|(place, part)| format!("({place}) {part}"));
                f.write_str(&Vec::from_iter(numbered).join(" "))
            }
            Self::Pass => f.write_str("pass"),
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
            Self::Merge(queues) => queues.push(rows, context),
            Self::Join(sides) => sides.push(rows, context).map(|()| &[][..]),
            Self::Several(parts) => parts.push(rows, context),
            Self::Pass => Ok(rows),
        }
    }

    fn end_record(&mut self) {
        if let Self::Windows(windows) = self {
            windows.end_record();
        }
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self, Self::Head { left: 0 }) || matches!(self, Self::Several(parts) if parts.are_done())
    }

    /// What it holds, of what can grow with the input.
    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Hold(held) => held.bytes(),
            Self::Summarize(groups) => groups.bytes(),
            Self::Windows(windows) => windows.bytes(),
            Self::Merge(queues) => queues.bytes(),
            Self::Join(sides) => sides.bytes(),
            Self::Uniq(repeats) => repeats.bytes(),
            // The others that hold anything are never a part.
            Self::Head { .. } | Self::Slurp(_) | Self::Several(_) | Self::Pass => 0,
        }
    }

    /// Moves out what it holds so far, if other threads can hold the rest.
    pub(super) fn take_partial_state(&mut self) -> Option<PartialState> {
        match self {
            Self::Hold(held) => Some(PartialState::Rows(held.take_rows())),
            Self::Summarize(groups) => Some(PartialState::Groups(groups.deal())),
            Self::Join(sides) => Some(PartialState::Sides(sides.take_rows())),
            Self::Several(parts) => parts.take_partial_state(),
            _ => None,
        }
    }

    pub(super) fn finish(self, threads: usize) -> Option<Box<dyn BufferedResults>> {
        match self {
            Self::Head { .. } | Self::Pass => None,
            Self::Uniq(repeats) => Some(Box::new(repeats)),
            Self::Hold(mut held) => Some(Box::new(held.finish(threads))),
            Self::Slurp(slurped) => Some(Box::new(slurped.finish())),
            Self::Summarize(groups) => Some(Box::new(groups.finish())),
            Self::Windows(windows) => Some(Box::new(windows.finish())),
            Self::Merge(queues) => Some(Box::new(queues.finish())),
            Self::Join(mut sides) => Some(Box::new(sides.finish(threads))),
            Self::Several(parts) => Some(parts.finish(threads)),
        }
    }

    /// Moves out a window that has closed.
    pub(super) fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        match self {
            Self::Windows(windows) => windows.take_closed(),
            Self::Several(parts) => parts.take_closed(),
            _ => None,
        }
    }

    pub(super) fn advance(&mut self, time: i64) {
        match self {
            Self::Windows(windows) => windows.advance(time),
            Self::Several(parts) => parts.states().for_each(|state| state.advance(time)),
            _ => {}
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
            Self::Merge(queues) => queues.save(out),
            Self::Join(sides) => sides.save(out),
            Self::Several(parts) => parts.save(out),
            Self::Pass => {}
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
            Self::Merge(queues) => queues.restore(decoder, limits),
            Self::Join(sides) => sides.restore(decoder, limits),
            Self::Several(parts) => parts.restore(saved, limits),
            Self::Pass => Ok(()),
        }
    }
}

/// The state of [`Operator::Several`]. The limit is on all its parts together.
pub(super) struct Parts {
    /// Each with the width of its rows.
    parts: Vec<(State, usize)>,
    is_mergeable: bool,
    has_windows: bool,
    bytes: usize,
}

impl Parts {
    fn new(operators: &[Operator]) -> Self {
        Self {
            parts: operators.iter().map(|part| (part.start(), part.width())).collect(),
            is_mergeable: operators.iter().all(Operator::is_mergeable),
            has_windows: operators.iter().any(Operator::has_windows),
            bytes: 0,
        }
    }

    /// A row that fails, such as a late one, does not keep the others out.
    #[inline(never)]
    fn push<'a>(&mut self, mut rows: &'a [Value<'a>], context: &mut Context<'a>) -> Result<&'a [Value<'a>], Error> {
        let arena = context.arena;
        let mut passed = ArenaVec::new_in(arena);
        let mut failure = None;
        while let Some(place) = rows.split_off_first() {
            check_limit(self.bytes, context.limits)?;
            let (state, width) = &mut self.parts[place.as_place()];
            let row = rows.split_off(..*width).unwrap_or_default();
            let before = state.bytes();
            let pushed = match state {
                State::Windows(windows) => windows.add(row, context).map(|()| &[][..]),
                _ => state.push(row, context),
            };
            match pushed {
                Ok(values) => passed.extend(values.iter().map(|value| Value::array_from([*place, *value], arena))),
                Err(error) => error.keep_in(&mut failure),
            }
            self.bytes = (self.bytes + state.bytes()).saturating_sub(before);
        }
        if self.has_windows {
            self.states().for_each(State::end_record);
        }
        failure.map_or(Ok(passed.into_bump_slice()), Err)
    }

    fn are_done(&self) -> bool {
        self.parts.iter().all(|(state, _)| state.is_done())
    }

    fn states(&mut self) -> impl Iterator<Item = &mut State> {
        self.parts.iter_mut().map(|(state, _)| state)
    }

    fn count_bytes(&mut self) {
        self.bytes = self.states().map(|state| state.bytes()).sum();
    }

    fn take_partial_state(&mut self) -> Option<PartialState> {
        let portions = self.states().map(State::take_partial_state).collect::<Option<_>>();
        self.count_bytes();
        portions.map(PartialState::Several)
    }

    fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        let closed = self.states().enumerate().find_map(|(place, state)| Some(Placed(place, state.take_closed()?)))?;
        self.count_bytes();
        Some(Box::new(closed))
    }

    fn finish(self, threads: usize) -> Box<dyn BufferedResults> {
        let parts = self.parts.into_iter().enumerate();
        Chain::of_places(parts.filter_map(|(place, (state, _))| Some(Placed(place, state.finish(threads)?))))
    }

    /// If all are groups, they are one list, as a partial state must be. Otherwise each state is a run of bytes.
    fn save(&self, out: &mut Vec<u8>) {
        for (place, (state, _)) in (0u32..).zip(&self.parts) {
            if self.is_mergeable {
                state.save(&place.to_le_bytes(), out);
            } else {
                Encoder(out).run(|saved| state.save(&[], saved));
            }
        }
    }

    fn restore(&mut self, saved: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut runs = Decoder::new(saved, &arena);
        for (place, (state, _)) in (0u32..).zip(&mut self.parts) {
            if self.is_mergeable {
                state.restore(saved, &place.to_le_bytes(), limits)?;
            } else {
                state.restore(runs.bytes().ok_or_else(damaged)?, &[], limits)?;
            }
        }
        self.count_bytes();
        check_limit(self.bytes, limits)
    }
}
