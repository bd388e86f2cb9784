//! Runs a program on many records as one stream.

use super::{Partial, Program, Record, Runner, ValueRef};
use crate::compile::Execution;
use crate::error::Error;
use std::fmt;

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
pub struct Run(Runner);

impl Run {
    /// A run that has seen no record.
    pub fn new(program: &Program) -> Self {
        Self(Runner::new(program))
    }

    /// Takes one record, and calls `result` for each result that is ready.
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed. The run can go on.
    #[inline]
    pub fn push<'a>(&mut self, record: impl Into<Record<'a>>, result: impl FnMut(ValueRef<'_>)) -> Result<(), Error> {
        self.0.push_record(&record.into())?.iter().copied().map(ValueRef).for_each(result);
        Ok(())
    }

    /// Takes one record, and says whether it matches. Unlike [`Vm::matches`](crate::Vm::matches), this counts the records before it, as
    /// Zed's `head` does.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    #[inline]
    pub fn matches<'a>(&mut self, record: impl Into<Record<'a>>) -> Result<bool, Error> {
        self.0.evaluator.test(&self.0.program, &mut self.0.states, &record.into())
    }

    /// Whether more records could change nothing, so that the host may stop reading.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.0.program.execution() == Execution::Ordered && self.0.is_done()
    }

    /// Ends the stream, and calls `result` for each result that was held back.
    ///
    /// # Errors
    /// The first failure among those results. The others are still handed over.
    pub fn finish(self, mut result: impl FnMut(ValueRef<'_>)) -> Result<(), Error> {
        self.0.finish(None, 1, &mut |value| result(ValueRef(value)))
    }

    /// Moves out what the run has aggregated so far, for another run to [`merge`](Self::merge). Gives `None` unless
    /// the program is [`Execution::Mergeable`].
    pub fn take_partial(&mut self) -> Option<Partial> {
        let groups = self.0.states.groups().filter(|_| self.0.program.execution() == Execution::Mergeable)?;
        let mut partial = Partial::empty(self.0.program.fingerprint());
        groups.take_partial(&mut partial.bytes);
        Some(partial)
    }

    /// Takes in what another run of the same expression aggregated, as if its records came next.
    ///
    /// # Errors
    /// When the state is of another expression or is damaged, or a limit is passed.
    pub fn merge(&mut self, partial: &Partial) -> Result<(), Error> {
        let groups = self.0.states.groups().filter(|_| partial.is_of(self.0.program.fingerprint()));
        let groups = groups.ok_or_else(|| Error::input(0, "the partial state is of another expression"))?;
        groups.merge(partial.groups(), self.0.program.limits())
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("program", &self.0.program).finish_non_exhaustive()
    }
}
