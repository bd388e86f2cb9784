//! Groups that are given and freed as the records' time goes by.

use super::budget::Budget;
use super::summarize::Groups;
use super::{BufferedResults, Chain, Summarize};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Context;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use std::collections::BTreeMap;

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
    pub(super) fn width(&self) -> usize {
        self.summarize.width() + 1
    }
}

/// The records' time. One wild timestamp must not close every window, so a leap counts only if the next record is far
/// ahead too. The first record is such a leap.
#[derive(Clone, Copy, Default)]
struct Clock {
    now: Option<i64>,
    /// The time of the last record, if it was a leap.
    doubted: Option<i64>,
}

impl Clock {
    fn tick(&mut self, time: i64, leap: i64) {
        let doubted = self.doubted.take();
        if self.now.is_some_and(|now| time.saturating_sub(now) <= leap) {
            return self.advance(time);
        }
        match doubted {
            Some(last) if last.abs_diff(time) <= leap.unsigned_abs() => return self.advance(last.max(time)),
            // One of the two may be wild, but time has come as far as the other.
            Some(last) => self.advance(last.min(time)),
            None => {}
        }
        self.doubted = Some(time).filter(|time| Some(*time) > self.now);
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

pub(super) struct Windows {
    plan: Windowing,
    clock: Clock,
    record: RecordTimes,
    /// By their starts.
    open: BTreeMap<i64, Groups>,
    bytes: usize,
    budget: Budget,
}

impl Windows {
    pub(super) fn new(plan: Windowing) -> Self {
        Self {
            plan,
            clock: Clock::default(),
            record: RecordTimes::default(),
            open: BTreeMap::new(),
            bytes: 0,
            budget: Budget::default(),
        }
    }

    /// Takes the rows of one record.
    pub(super) fn push<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        let outcome = self.add(rows, context);
        self.end_record();
        outcome
    }

    /// Takes some rows of the current record. A late one does not keep the others out.
    pub(super) fn add<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        let mut outcome = Ok(());
        for row in rows.chunks_exact(self.plan.width()) {
            let [row @ .., time] = row else { continue };
            let start = if let Value::Time(start) = row[self.plan.key] { start } else { TIMELESS };
            if self.is_closed(start) {
                self.record.is_late = true;
                outcome = Err(late(start));
                continue;
            }
            self.change(start, context.limits, |groups| groups.push(row, context))?;
            if let Value::Time(time) = *time {
                self.record.latest = self.record.latest.max(Some(time));
            }
        }
        outcome
    }

    /// Time moves once for each record, or the rows of a wild one would confirm each other.
    pub(super) fn end_record(&mut self) {
        let leap = self.plan.span.saturating_add(self.plan.lateness).saturating_mul(WINDOWS_IN_A_LEAP).max(LEAP);
        match std::mem::take(&mut self.record) {
            RecordTimes { latest: Some(time), .. } => self.clock.tick(time, leap),
            RecordTimes { is_late: true, .. } => self.clock.doubted = None,
            _ => {}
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

    pub(super) fn bytes(&self) -> usize {
        self.bytes + self.open.len() * WINDOW_BYTES
    }

    fn is_closed(&self, start: i64) -> bool {
        let closing = start.checked_add(self.plan.span).and_then(|end| end.checked_add(self.plan.lateness));
        closing.is_some() && closing <= self.clock.now
    }

    pub(super) fn advance(&mut self, time: i64) {
        self.clock.advance(time);
    }

    /// Moves out the first window, if it has closed.
    pub(super) fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        self.open.keys().next().filter(|start| self.is_closed(**start))?;
        let (_, groups) = self.open.pop_first()?;
        self.bytes -= groups.bytes();
        Some(Box::new(groups.finish()))
    }

    pub(super) fn finish(self) -> impl BufferedResults {
        Chain::new(self.open.into_values().map(|groups| Box::new(groups.finish()) as _))
    }

    /// The clock's two times, and then the start and the groups of each window.
    pub(super) fn save(&self, out: &mut Vec<u8>) {
        Encoder(out).values(&[self.clock.now, self.clock.doubted].map(|time| time.map(Value::Time).into()));
        for (start, groups) in &self.open {
            let mut saved = Vec::new();
            groups.save(&[], &mut saved);
            Encoder(out).values(&[Value::Time(*start), Value::Bytes(&saved)]);
        }
    }

    pub(super) fn restore(&mut self, mut saved: Decoder<'_>, limits: &Limits) -> Result<(), Error> {
        let mut time = || if let Some(Value::Time(time)) = saved.value() { Some(time) } else { None };
        self.clock = Clock { now: time(), doubted: time() };
        while !saved.rest().is_empty() {
            let (Some(Value::Time(start)), Some(Value::Bytes(groups))) = (saved.value(), saved.value()) else {
                return Err(super::damaged());
            };
            self.change(start, limits, |window| window.merge(groups, &[], limits))?;
        }
        Ok(())
    }
}

#[cold]
fn late(start: i64) -> Error {
    Error::late(format!("the record is late: the window from {} has been given", crate::zson::text(Value::Time(start))))
}
