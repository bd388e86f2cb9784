//! Groups that are emitted and freed as event time goes by.

use super::summarize::{Groups, Summarize};
use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::{BufferedResults, Chain};
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Operator, Passes, Properties, State};
use crate::runtime::Context;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use bumpalo::Bump;
use std::collections::BTreeMap;
use std::fmt;

/// The start of the window for rows without a time. It closes only at the end of the stream.
const TIMELESS: i64 = i64::MAX;
/// Roughly what an empty table of groups takes.
const WINDOW_BYTES: usize = 512;
/// A step of time that is longer than this, and than so many windows with their lateness, needs a second record.
const LEAP: i64 = 15 * 60 * 1_000_000_000;
const WINDOWS_IN_A_LEAP: i64 = 4;

/// A row is that of the [`Summarize`], and then its time. All is in nanoseconds.
#[derive(Clone)]
pub(crate) struct Windowing {
    pub(crate) summarize: Summarize,
    /// The key that is the start of the row's window.
    pub(crate) key: usize,
    pub(crate) span: i64,
    pub(crate) lateness: i64,
}

impl Windowing {
    fn width(&self) -> usize {
        self.summarize.width() + 1
    }
}

impl fmt::Display for Windowing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, in windows", self.summarize)
    }
}

impl Operator for Windowing {
    fn properties(&self) -> Properties {
        Properties { width: self.width(), passes: Passes::Nothing, has_windows: true, ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Windows::new(self.clone()))
    }
}

/// Event time. One wild timestamp must not close every window, so a leap counts only if the next record is far
/// ahead too. The first record is such a leap.
#[derive(Clone, Copy, Default)]
struct Clock {
    now: Option<i64>,
    /// The time of the last record, if it was a leap.
    unconfirmed: Option<i64>,
}

impl Clock {
    fn tick(&mut self, time: i64, leap: i64) {
        let unconfirmed = self.unconfirmed.take();
        if self.now.is_some_and(|now| time.saturating_sub(now) <= leap) {
            return self.advance(time);
        }
        match unconfirmed {
            Some(last) if last.abs_diff(time) <= leap.unsigned_abs() => return self.advance(last.max(time)),
            // One of the two may be wild, but time has come as far as the other.
            Some(last) => self.advance(last.min(time)),
            None => {}
        }
        self.unconfirmed = Some(time).filter(|time| Some(*time) > self.now);
    }

    fn advance(&mut self, time: i64) {
        self.now = self.now.max(Some(time));
    }
}

/// What the rows of one record say of the time.
#[derive(Default)]
struct RecordTimes {
    latest: Option<i64>,
    is_late: bool,
}

struct Windows {
    plan: Windowing,
    clock: Clock,
    record: RecordTimes,
    /// By their starts.
    open: BTreeMap<i64, Groups>,
    bytes: usize,
    budget: Budget,
}

impl Windows {
    fn new(plan: Windowing) -> Self {
        Self {
            plan,
            clock: Clock::default(),
            record: RecordTimes::default(),
            open: BTreeMap::new(),
            bytes: 0,
            budget: Budget::default(),
        }
    }

    fn change(
        &mut self,
        start: i64,
        limits: &Limits,
        change: impl FnOnce(&mut Groups) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.budget.check(self.bytes(), limits)?;
        let groups = self.open.entry(start).or_insert_with(|| Groups::new(self.plan.summarize.clone()));
        let before = groups.bytes();
        let outcome = change(groups);
        self.bytes = self.bytes + groups.bytes() - before;
        outcome
    }

    fn is_closed(&self, start: i64) -> bool {
        let closing = start.checked_add(self.plan.span).and_then(|end| end.checked_add(self.plan.lateness));
        closing.is_some() && closing <= self.clock.now
    }
}

impl State for Windows {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        let outcome = self.push_row(rows, context);
        self.end_record();
        outcome
    }

    /// This takes any number of rows. A late one does not keep the others out.
    fn push_row<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        let mut outcome = Ok(&[][..]);
        for row in rows.chunks_exact(self.plan.width()) {
            let [row @ .., time] = row else { continue };
            let start = if let Value::Time(start) = row[self.plan.key] { start } else { TIMELESS };
            if self.is_closed(start) {
                self.record.is_late = true;
                outcome = Err(late(start));
                continue;
            }
            self.change(start, context.limits, |groups| groups.add(row, context))?;
            if let Value::Time(time) = *time {
                self.record.latest = self.record.latest.max(Some(time));
            }
        }
        outcome
    }

    /// Time moves once for each record, or the rows of a wild one would confirm each other.
    fn end_record(&mut self) {
        let leap = self.plan.span.saturating_add(self.plan.lateness).saturating_mul(WINDOWS_IN_A_LEAP).max(LEAP);
        match std::mem::take(&mut self.record) {
            RecordTimes { latest: Some(time), .. } => self.clock.tick(time, leap),
            RecordTimes { is_late: true, .. } => self.clock.unconfirmed = None,
            _ => {}
        }
    }

    fn bytes(&self) -> usize {
        self.bytes + self.open.len() * WINDOW_BYTES
    }

    fn finish(self: Box<Self>, _: usize) -> Option<Box<dyn BufferedResults>> {
        Some(Chain::boxed(self.open.into_values().map(Groups::into_results)))
    }

    /// The clock's two times, and then the start and the groups of each window.
    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        Encoder(out).values(&[self.clock.now, self.clock.unconfirmed].map(|time| time.map(Value::Time).into()));
        for (start, groups) in &self.open {
            let mut saved = Vec::new();
            groups.save(&[], &mut saved);
            Encoder(out).values(&[Value::Time(*start), Value::Bytes(&saved)]);
        }
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut saved = Decoder::new(saved, &arena);
        let mut time = || if let Some(Value::Time(time)) = saved.value() { Some(time) } else { None };
        self.clock = Clock { now: time(), unconfirmed: time() };
        while !saved.rest().is_empty() {
            let (Some(Value::Time(start)), Some(Value::Bytes(groups))) = (saved.value(), saved.value()) else {
                return Err(damaged());
            };
            self.change(start, limits, |window| window.restore(groups, &[], limits))?;
        }
        Ok(())
    }

    fn advance(&mut self, time: i64) {
        self.clock.advance(time);
    }

    /// Moves out the first window, if it has closed.
    fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        self.open.keys().next().filter(|start| self.is_closed(**start))?;
        let (_, groups) = self.open.pop_first()?;
        self.bytes -= groups.bytes();
        Some(groups.into_results())
    }
}

#[cold]
fn late(start: i64) -> Error {
    Error::late(format!("the record is late: the window from {} has been given", crate::zson::text(Value::Time(start))))
}
