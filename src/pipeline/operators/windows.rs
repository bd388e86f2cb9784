//! Groups that are emitted and freed as event time goes by.
//!
//! A window closes when the watermark passes its end, and is emitted once. A row for a closed window is late. The
//! watermark comes from one of three places: the records, by way of a [`Clock`]; the host; or the windows of an earlier
//! stage.

use super::summarize::{Groups, Summarize, each_saved_group};
use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::{BufferedResults, Chain};
use crate::pipeline::clock::{CONFIRMING_RECORDS, Clock, Closed};
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Operator, Passes, Properties, State, Status};
use crate::runtime::Context;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use crate::zson;
use bumpalo::Bump;
use std::collections::BTreeMap;
use std::fmt;

/// The start of the window for rows without a time. It closes only at the end of the stream.
const UNTIMED: i64 = i64::MAX;
/// Once that window holds this much, further rows without a time fail.
const MOST_UNTIMED_BYTES: usize = 4 << 20;
/// Past so many open windows, the farthest of those that the records' time has not reached is emitted.
const MOST_WINDOWS_AHEAD: usize = 4096;
/// Roughly what an empty table of groups takes.
const WINDOW_BYTES: usize = 512;

/// A row is that of the [`Summarize`], and then its time. One with a time but no window only moves the clock. All is in
/// nanoseconds.
#[derive(Clone)]
pub(crate) struct Windowing {
    pub(crate) summarize: Summarize,
    /// The key that is the start of the row's window.
    pub(crate) key: usize,
    pub(crate) span: i64,
    pub(crate) lateness: i64,
    /// Whether only the host moves time.
    pub(crate) has_manual_time: bool,
}

impl Windowing {
    pub(crate) fn width(&self) -> usize {
        self.summarize.width() + 1
    }

    /// The last instant of a window.
    fn last_of(&self, start: i64) -> i64 {
        start.saturating_add(self.span - 1)
    }
}

impl fmt::Display for Windowing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, in windows", self.summarize)
    }
}

impl Operator for Windowing {
    fn properties(&self) -> Properties {
        Properties {
            width: self.width(),
            passes: Passes::Nothing,
            has_windows: true,
            only_windows: true,
            ..Properties::DEFAULT
        }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Windows::new(self.clone()))
    }
}

/// What the rows of one record say of the time.
#[derive(Default)]
struct RecordTimes {
    latest: Option<i64>,
    /// The time of a row whose window the watermark has passed, though it was never emitted.
    left_behind: Option<i64>,
    is_late: bool,
    is_untimed: bool,
}

/// The windows of an earlier stage, whose results are the rows.
#[derive(Clone, Copy)]
struct Upstream {
    /// No later result of theirs has an earlier window.
    watermark: Option<i64>,
    /// The most that a row has been behind that, as after `put ts:=ts-1h`.
    lag: i64,
}

struct Windows {
    plan: Windowing,
    clock: Clock,
    upstream: Option<Upstream>,
    closed: Closed,
    /// Another window that has closed may never have had a row, so only of this one can a message say more.
    last_emitted: Option<i64>,
    /// How many records in a row have been from before the first window that was emitted.
    early_records: i64,
    record: RecordTimes,
    late_records: u64,
    untimed_records: u64,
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
            upstream: None,
            closed: Closed::default(),
            last_emitted: None,
            early_records: 0,
            record: RecordTimes::default(),
            late_records: 0,
            untimed_records: 0,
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

    fn follows_records(&self) -> bool {
        self.upstream.is_none() && !self.plan.has_manual_time
    }

    fn watermark(&self) -> Option<i64> {
        match self.upstream {
            Some(Upstream { watermark, lag }) => Some(watermark?.saturating_sub(lag)),
            None => Some(self.clock.now?.saturating_sub(self.plan.lateness)),
        }
    }

    fn has_passed(&self, start: i64) -> bool {
        Some(self.plan.last_of(start)) < self.watermark()
    }

    /// A record from before all that has been emitted is late too, unless so many come that the start was wrong.
    fn is_late(&self, start: i64) -> bool {
        let is_early = self.follows_records() && self.closed.starts_after(start) && self.has_passed(start);
        start != UNTIMED && self.closed.contains(start) || is_early && self.early_records < CONFIRMING_RECORDS
    }

    fn add<'a>(&mut self, row: &[Value<'a>], time: Option<i64>, context: &mut Context<'a>) -> Result<(), Error> {
        let start = row[self.plan.key].as_time().unwrap_or(UNTIMED);
        if self.is_late(start) {
            self.record.is_late = true;
            self.record.left_behind = time.filter(|_| !self.closed.contains(start));
            context.scratch.skipped_row = Some(self.late(start));
            return Ok(());
        } else if start == UNTIMED {
            self.record.is_untimed = true;
            if self.open.get(&UNTIMED).is_some_and(|groups| groups.bytes() > MOST_UNTIMED_BYTES) {
                context.scratch.skipped_row =
                    Some(Error::new("the record has no readable time, and too many such are held"));
                return Ok(());
            }
        } else if let (Some(Upstream { watermark: Some(watermark), lag }), Some(time)) = (&mut self.upstream, time) {
            *lag = watermark.saturating_sub(time).max(*lag);
        } else if self.has_passed(start) {
            self.record.left_behind = time;
        }
        self.record.latest = self.record.latest.max(time);
        self.change(start, context.limits, |groups| groups.add(row, context))
    }

    #[cold]
    fn late(&self, start: i64) -> Error {
        let state = if self.last_emitted == Some(start) { "has been given" } else { "has closed" };
        Error::late(format!("the record is late: the window from {} {state}", zson::text(Value::Time(start))))
    }

    /// The first window if its time has come, or else the last if there are too many ahead.
    fn next_to_emit(&self) -> Option<i64> {
        let mut starts = self.open.range(..UNTIMED).map(|(start, _)| *start);
        let first = starts.next().filter(|start| self.has_passed(*start) || self.closed.contains(*start));
        let is_crowded = self.open.len() > MOST_WINDOWS_AHEAD && self.follows_records();
        let is_ahead = |start: &i64| {
            self.clock.now.is_some_and(|now| start.saturating_sub(now) > self.plan.lateness.max(self.plan.span))
        };
        first.or_else(|| starts.next_back().filter(|start| is_crowded && is_ahead(start)))
    }

    /// Format 1 does not say which windows have been emitted. They have ended, and come before those that are open.
    fn infer_closed(&mut self) {
        if let Some(now) = self.clock.now {
            let ended = now.saturating_sub(self.plan.span);
            self.closed
                .add(i64::MIN, self.open.keys().next().map_or(ended, |first| first.saturating_sub(1).min(ended)));
        }
    }
}

impl State for Windows {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        let outcome = self.push_row(rows, context);
        self.end_record();
        outcome
    }

    /// This takes any number of rows.
    fn push_row<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        for row in rows.chunks_exact(self.plan.width()) {
            let [row @ .., time] = row else { continue };
            let time = time.as_time();
            if time.is_some() && row[self.plan.key].is_missing() {
                self.record.latest = self.record.latest.max(time);
            } else {
                self.add(row, time, context)?;
            }
        }
        Ok(&[])
    }

    /// Time moves once for each record, or the rows of a wild one would confirm each other.
    fn end_record(&mut self) {
        let RecordTimes { latest, left_behind, is_late, is_untimed } = std::mem::take(&mut self.record);
        self.late_records = self.late_records.saturating_add(is_late.into());
        self.untimed_records = self.untimed_records.saturating_add(is_untimed.into());
        if !self.follows_records() {
            return;
        }
        self.early_records = if is_late && left_behind.is_some() { self.early_records + 1 } else { 0 };
        match (left_behind, latest) {
            // Time has leapt over a window that is still in use, so it comes back.
            (Some(time), _) if !is_late => {
                self.clock.now = Some(time);
                self.clock.stay();
            }
            (_, Some(time)) => self.clock.tick(time, self.plan.span.saturating_add(self.plan.lateness)),
            _ if is_late => self.clock.stay(),
            _ => {}
        }
    }

    fn bytes(&self) -> usize {
        self.bytes + self.open.len() * WINDOW_BYTES
    }

    fn finish(self: Box<Self>, _: usize) -> Option<Box<dyn BufferedResults>> {
        Some(Chain::boxed(self.open.into_values().map(Groups::into_results)))
    }

    /// An array of all but the windows, and then the start and the groups of each. In place of the array, format 1 has
    /// the clock's two times.
    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        let clock = self.clock.save();
        let closed = Vec::from_iter(self.closed.0.as_flattened().iter().copied().map(Value::Time));
        let upstream =
            self.upstream.map(|upstream| [upstream.watermark.map(Value::Time).into(), Value::Int(upstream.lag)]);
        let upstream = upstream.as_ref().map_or(&[][..], |upstream| upstream);
        let counts =
            [Value::Int(self.early_records), Value::Uint(self.late_records), Value::Uint(self.untimed_records)];
        Encoder(out).value(Value::array(&[&clock[..], &closed, upstream, &counts].map(Value::array)));
        for (start, groups) in &self.open {
            let mut saved = Vec::new();
            groups.save(&[], &mut saved);
            Encoder(out).values(&[Value::Time(*start), Value::Bytes(&saved)]);
        }
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut saved = Decoder::new(saved, &arena);
        let head = saved.value().ok_or_else(damaged)?;
        if let Value::Array(
            _,
            [Value::Array(_, clock), Value::Array(_, closed), Value::Array(_, upstream), Value::Array(_, counts)],
        ) = head
        {
            self.clock = Clock::restore(clock);
            for stretch in closed.as_chunks().0 {
                let [Value::Time(first), Value::Time(last)] = *stretch else { return Err(damaged()) };
                self.closed.add(first, last);
            }
            if let [watermark, Value::Int(lag)] = **upstream {
                self.upstream = Some(Upstream { watermark: watermark.as_time(), lag });
            }
            let [Value::Int(early @ 0..=CONFIRMING_RECORDS), Value::Uint(late), Value::Uint(untimed)] = **counts else {
                return Err(damaged());
            };
            (self.early_records, self.late_records, self.untimed_records) = (early, late, untimed);
        } else {
            self.clock = Clock::restore(&[head, saved.value().into()]);
        }
        while !saved.rest().is_empty() {
            let (Some(Value::Time(start)), Some(Value::Bytes(groups))) = (saved.value(), saved.value()) else {
                return Err(damaged());
            };
            self.change(start, limits, |window| window.restore(groups, &[], limits))?;
        }
        if !matches!(head, Value::Array(..)) {
            self.infer_closed();
        }
        Ok(())
    }

    fn take_groups(&mut self, label: &[u8], out: &mut Vec<u8>) {
        std::mem::take(&mut self.open).into_values().for_each(|groups| groups.save(label, out));
        self.bytes = 0;
    }

    /// Each group goes to the window that its keys name. A late one does not keep the others out.
    fn merge_groups(&mut self, groups: &[u8], label: &[u8], limits: &Limits) -> Result<(), Error> {
        let mut arena = Bump::new();
        let mut outcome = Ok(());
        each_saved_group(groups, |identity, group| {
            let Some(keys) = identity.strip_prefix(label) else { return Ok(()) };
            arena.reset();
            let key = Decoder::new(keys, &arena).values().nth(self.plan.key);
            match key.and_then(|key| key.as_time()).unwrap_or(UNTIMED) {
                start if start != UNTIMED && self.closed.contains(start) => outcome = Err(self.late(start)),
                start => self.change(start, limits, |window| window.restore(group, label, limits))?,
            }
            Ok(())
        })?;
        outcome
    }

    /// The host's word is final, so no window before it opens again.
    fn advance(&mut self, time: i64) {
        self.clock.advance(time);
        self.closed.add(i64::MIN, time.saturating_sub(self.plan.lateness).saturating_sub(self.plan.span));
    }

    fn follow(&mut self, watermark: Option<i64>) {
        self.upstream = Some(Upstream { watermark, lag: self.upstream.map_or(0, |upstream| upstream.lag) });
    }

    fn status(&self) -> Option<Status> {
        let watermark = self.watermark();
        let unpassed = watermark.map(|time| time.saturating_sub(time.rem_euclid(self.plan.span)));
        Some(Status {
            watermark,
            output_watermark: unpassed.map(|start| self.open.keys().next().map_or(start, |first| start.min(*first))),
            open_windows: self.open.len() - usize::from(self.open.contains_key(&UNTIMED)),
            late_records: self.late_records,
            untimed_records: self.untimed_records,
        })
    }

    fn has_closed(&self) -> bool {
        self.next_to_emit().is_some()
    }

    fn take_closed(&mut self) -> Option<Box<dyn BufferedResults>> {
        let (start, groups) = self.open.remove_entry(&self.next_to_emit()?)?;
        self.closed.add(start, self.plan.last_of(start));
        self.last_emitted = Some(start);
        self.bytes -= groups.bytes();
        Some(groups.into_results())
    }
}
