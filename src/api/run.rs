//! Runs a program on many records as one stream.

use super::{Parameters, Partial, Program, Record, ValueRef};
use crate::compile::Execution;
use crate::engine::{Completer, Runner, saved};
use crate::error::Error;
use std::fmt;
use std::time::{Duration, SystemTime};

/// One pass of a [`Program`] over a stream: [`push`](Self::push) each record, then [`finish`](Self::finish). It keeps
/// what aggregates, sorts and the like need between records, and hands over results as they arise.
///
/// ```
/// use tapevm::{Language, Program, Run};
///
/// let program = Program::compile(Language::Zed, "sum(bytes) by host")?;
/// let mut run = Run::new(&program);
/// let mut results = Vec::new();
/// for record in [r#"{"host": "a", "bytes": 1}"#, r#"{"host": "a", "bytes": 2}"#] {
///     run.push(record, |result| results.push(result.to_string()))?;
/// }
/// run.finish(|result| results.push(result.to_string()))?;
/// assert_eq!(results, [r#"{"host":"a","sum":3}"#]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Run(Runner, Completer);

/// How far a [`Run`] has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Event time less the lateness, once there is any. Windows that end by then have closed.
    pub watermark: Option<SystemTime>,
    /// The windows that have not been emitted yet.
    pub open_windows: usize,
    /// Roughly the memory that its operators hold.
    pub state_bytes: usize,
    /// How many records have been late. One counts for each aggregation that it was late for.
    pub late_records: u64,
    /// Likewise, how many have had no readable time.
    pub untimed_records: u64,
}

impl Run {
    /// A run that has seen no record.
    pub fn new(program: &Program) -> Self {
        Self(Runner::new(&program.0), Completer::default())
    }

    /// Binds the program's parameters for each record that brings none of its own, and for what comes after an
    /// aggregate or a sort.
    pub fn set_parameters(&mut self, parameters: Parameters) {
        self.0.bind(Some(parameters.0));
    }

    /// Takes one record, and calls `result` for each result that is ready.
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed, or it is late. The run can go on,
    /// unless the limit is [`StateMemory`](crate::Limit::StateMemory): its results would then lack the later records.
    #[inline]
    pub fn push<'a>(
        &mut self,
        record: impl Into<Record<'a>>,
        mut result: impl FnMut(ValueRef<'_>),
    ) -> Result<(), Error> {
        self.1.complete_all(
            self.0.compiled().plan.normalises,
            |value| result(ValueRef(value)),
            |output| self.0.push(&record.into().0, output),
        )
    }

    /// Says that event time has come this far, though no record shows it, and calls `result` for what the
    /// [windows](crate::Compiler::lateness) that then close emit. Time never goes back.
    ///
    /// # Errors
    /// The first failure among those results. The others are still handed over.
    pub fn advance(&mut self, time: SystemTime, mut result: impl FnMut(ValueRef<'_>)) -> Result<(), Error> {
        let nanoseconds = |duration: Duration| i64::try_from(duration.as_nanos()).unwrap_or(i64::MAX);
        let time = time
            .duration_since(SystemTime::UNIX_EPOCH)
            .map_or_else(|before| -nanoseconds(before.duration()), nanoseconds);
        self.1.complete_all(
            self.0.compiled().plan.normalises,
            |value| result(ValueRef(value)),
            |output| self.0.advance(time, output),
        )
    }

    /// How far it has come. This takes no time to speak of.
    pub fn status(&self) -> Status {
        let (windows, state_bytes) = self.0.status();
        let time = |nanoseconds: i64| {
            let distance = Duration::from_nanos(nanoseconds.unsigned_abs());
            if nanoseconds < 0 { SystemTime::UNIX_EPOCH - distance } else { SystemTime::UNIX_EPOCH + distance }
        };
        Status {
            watermark: windows.watermark.map(time),
            open_windows: windows.open_windows,
            state_bytes,
            late_records: windows.late_records,
            untimed_records: windows.untimed_records,
        }
    }

    /// Calls `result` for all that [`finish`](Self::finish) would emit now, such as the open windows. The run goes on
    /// as it was. This works on a copy of its state.
    ///
    /// # Errors
    /// As for [`finish`](Self::finish).
    pub fn peek(&self, result: impl FnMut(ValueRef<'_>)) -> Result<(), Error> {
        let mut copy = Self(saved::read(self.0.compiled(), &self.save())?, Completer::default());
        copy.0.bind(self.0.bindings().cloned());
        copy.finish(result)
    }

    /// The run's state as bytes, which this and every later release can [`restore`](Self::restore). Parameters are not
    /// a part of it.
    ///
    /// ```
    /// use tapevm::{Language, Program, Run};
    ///
    /// let program = Program::compile(Language::Zed, "sum(this)")?;
    /// let mut run = Run::new(&program);
    /// run.push("1", |_| {})?;
    /// let mut resumed = Run::restore(&program, &run.save())?;
    /// resumed.push("2", |_| {})?;
    /// resumed.finish(|sum| assert_eq!(sum.as_i64(), Some(3)))?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self) -> Vec<u8> {
        saved::write(&self.0)
    }

    /// A run that goes on where one of the same expression, options and constants was [saved](Self::save). Blanks,
    /// comments, limits, constants that it does not use and the length of the lateness may differ.
    ///
    /// # Errors
    /// When the bytes are of another program or a later release, or are damaged, or a limit is passed.
    pub fn restore(program: &Program, bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self(saved::read(&program.0, bytes)?, Completer::default()))
    }

    /// Takes one record, and says whether it matches. Unlike [`Vm::matches`](crate::Vm::matches), this counts the
    /// records before it, as Zed's `head` does.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    #[inline]
    pub fn matches<'a>(&mut self, record: impl Into<Record<'a>>) -> Result<bool, Error> {
        Ok(self.0.matches(&record.into().0)?)
    }

    /// Whether more records could change nothing, so that the host may stop reading.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.0.compiled().execution == Execution::Ordered && self.0.is_done()
    }

    /// Ends the stream, and calls `result` for each result that was held back.
    ///
    /// # Errors
    /// The first failure among those results. The others are still handed over, unless state outgrows its limit.
    pub fn finish(mut self, mut result: impl FnMut(ValueRef<'_>)) -> Result<(), Error> {
        self.1.complete_all(
            self.0.compiled().plan.normalises,
            |value| result(ValueRef(value)),
            |output| self.0.finish(None, 1, output),
        )
    }

    /// Moves out what the run has aggregated so far, for another run to [`merge`](Self::merge). Returns `None` unless
    /// the program is [`Execution::Mergeable`].
    pub fn take_partial(&mut self) -> Option<Partial> {
        (self.0.compiled().execution == Execution::Mergeable).then(|| self.take_groups())
    }

    /// The same for the open windows, so that several runs can share a query with a
    /// [lateness](crate::Compiler::lateness). Returns `None` unless windows are the first thing that keeps state.
    ///
    /// Compile it with [`manual_time`](crate::Compiler::manual_time). [`advance`](Self::advance) only the run that
    /// merges, and only as far as all the others have been taken.
    pub fn take_windows(&mut self) -> Option<Partial> {
        self.0.compiled().starts_with_windows().then(|| self.take_groups())
    }

    fn take_groups(&mut self) -> Partial {
        let mut partial = Partial::empty(self.0.compiled().fingerprint());
        self.0.take_groups(&mut partial.bytes);
        partial
    }

    /// Takes in what another run of the same expression aggregated, as if its records came next.
    ///
    /// # Errors
    /// When the state is of another expression or is damaged, or a limit is passed. A group whose window has closed is
    /// [late](crate::ErrorKind::Late), and the others are still taken in.
    pub fn merge(&mut self, partial: &Partial) -> Result<(), Error> {
        let compiled = self.0.compiled();
        let can_merge = compiled.execution == Execution::Mergeable || compiled.starts_with_windows();
        if !can_merge || !partial.is_of(compiled.fingerprint()) {
            return Err(Error::input(0, "the partial state is of another expression"));
        }
        self.0.merge_groups(partial.groups())
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("program", &Program(self.0.compiled().clone())).finish_non_exhaustive()
    }
}
