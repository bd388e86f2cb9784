//! What is done with each record. Every thread has a job of its own.

use super::large_array::ArraySplitter;
use super::report::{Entry, Report};
use crate::compile::Needle;
use crate::engine::{RawRecord, RecordError, Runner, Standalone};
use crate::error::Error;
use crate::pipeline::Mergers;
use crate::value::Value;
use crate::{RuleSet, ValueRef};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// Delivers a report if it is full. It breaks if the batch has stopped.
pub(super) type Between<'b> = &'b dyn Fn(&mut Report) -> ControlFlow<()>;

pub(super) trait Job {
    /// Takes the record that stands at `range` of the chunk.
    fn take(&mut self, record: &RawRecord<'_>, range: Range<usize>, report: &mut Report) -> Result<(), RecordError>;

    /// Takes a long record in pieces, if it can, and calls `between` after each. `None` leaves no trace.
    fn take_in_pieces(
        &mut self,
        _text: &[u8],
        _range: Range<usize>,
        _: &mut Report,
        _between: Between<'_>,
    ) -> Option<Result<(), Error>> {
        None
    }

    fn end_chunk(&mut self, _report: &mut Report) {}

    /// Does work that all threads share, between two chunks.
    fn merge_pending(&self) {}

    /// Whether more records could change nothing.
    fn is_done(&self) -> bool {
        false
    }

    /// Text without which a record that has no backslash can be skipped.
    fn needle(&self) -> Option<&Needle> {
        None
    }
}

/// Appends the text of a result.
pub(super) trait WriteResult: Fn(ValueRef<'_>, &mut Vec<u8>) -> Result<(), Error> + Sync {}

impl<W: Fn(ValueRef<'_>, &mut Vec<u8>) -> Result<(), Error> + Sync> WriteResult for W {}

/// Writes one result, and counts it unless the host left it out.
#[inline(always)]
pub(super) fn write_result(
    write: &(impl WriteResult + ?Sized),
    result: ValueRef<'_>,
    out: &mut Vec<u8>,
    count: &mut u64,
) -> Result<(), Error> {
    let before = out.len();
    if let Err(error) = write(result, out) {
        out.truncate(before);
        // An offset would be taken for one in the record.
        return Err(if error.offset().is_some() { Error::new(error.to_string()) } else { error });
    }
    *count += u64::from(out.len() > before);
    Ok(())
}

/// Writes them all, and returns the first failure.
#[inline(always)]
pub(super) fn write_results(
    write: &(impl WriteResult + ?Sized),
    results: &[Value<'_>],
    out: &mut Vec<u8>,
    count: &mut u64,
) -> Result<(), Error> {
    let mut outcome = Ok(());
    for result in results {
        if let Err(error) = write_result(write, ValueRef(*result), out, count) {
            outcome = outcome.and(Err(error));
        }
    }
    outcome
}

/// Writes what comes of the windows that have closed, and returns the first failure.
pub(super) fn write_windows(
    runner: &mut Runner,
    write: &(impl WriteResult + ?Sized),
    out: &mut Vec<u8>,
    count: &mut u64,
) -> Result<(), Error> {
    let mut written = Ok(());
    let released =
        runner.release(&mut |result| written = written.clone().and(write_result(write, ValueRef(result), out, count)));
    released.and(written)
}

pub(super) struct Eval<'a, W> {
    pub(super) runner: Runner,
    pub(super) write: &'a W,
    pub(super) exchange: Exchange,
    pub(super) array_splitter: ArraySplitter,
}

/// What a thread passes on, as [`Parallelism`](crate::pipeline::Parallelism) has it.
pub(super) enum Exchange {
    Results,
    PartialStates(Arc<Mergers>),
    Rows,
}

impl Exchange {
    /// Passes on what came of the record at `range`.
    #[inline(always)]
    fn pass_on(
        &self,
        values: &[Value<'_>],
        write: &impl WriteResult,
        range: Range<usize>,
        report: &mut Report,
    ) -> Result<(), Error> {
        match (values, self) {
            ([], _) => {}
            (rows, Self::Rows) => report.hand_over(range, rows),
            (results, _) => write_results(write, results, &mut report.output, &mut report.matches)?,
        }
        Ok(())
    }
}

impl<W: WriteResult> Eval<'_, W> {
    /// Takes a value that an operator held.
    #[inline]
    pub(super) fn take_value(&mut self, value: &Value<'_>, report: &mut Report) -> Result<(), Error> {
        write_results(self.write, self.runner.push_value(value)?, &mut report.output, &mut report.matches)
    }
}

impl<W: WriteResult> Job for Eval<'_, W> {
    #[inline(always)]
    fn take(&mut self, record: &RawRecord<'_>, range: Range<usize>, report: &mut Report) -> Result<(), RecordError> {
        let mut outcome = self
            .runner
            .push_record(record)
            .and_then(|values| Ok(self.exchange.pass_on(values, self.write, range, report)?));
        if self.runner.has_windows() {
            outcome = outcome.and(self.runner.skipped_row().map_err(RecordError::from));
            let released = write_windows(&mut self.runner, self.write, &mut report.output, &mut report.matches);
            report.fail_buffered(released);
        }
        outcome
    }

    #[inline(always)]
    fn take_in_pieces(
        &mut self,
        text: &[u8],
        range: Range<usize>,
        report: &mut Report,
        between: Between<'_>,
    ) -> Option<Result<(), Error>> {
        if !self.array_splitter.suits(text) || self.runner.has_windows() {
            return None;
        }
        let mut outcome = Ok(());
        for rows in self.array_splitter.rows(&self.runner, text)? {
            match self.runner.push_rows(&rows) {
                Ok(values) => outcome = outcome.and(self.exchange.pass_on(values, self.write, range.clone(), report)),
                Err(error) => return Some(outcome.and(Err(error))),
            }
            if between(report).is_break() {
                break;
            }
        }
        Some(outcome)
    }

    fn end_chunk(&mut self, report: &mut Report) {
        if let Exchange::PartialStates(_) = self.exchange {
            report.partial_states = self.runner.take_partial_states();
        }
    }

    fn merge_pending(&self) {
        if let Exchange::PartialStates(merger) = &self.exchange {
            merger.merge_pending();
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.runner.is_done()
    }
}

pub(super) struct Select<'a> {
    pub(super) runner: Runner,
    pub(super) invert: bool,
    /// If the matches are printed: a runner of a program that passes each record on, and what writes that.
    pub(super) printing: Option<(Runner, &'a dyn WriteResult)>,
}

impl Select<'_> {
    #[inline]
    fn select(&mut self, record: &RawRecord<'_>, range: Range<usize>, report: &mut Report) -> Result<(), Error> {
        let Some((identity, write)) = &mut self.printing else {
            report.matches += 1;
            report.entries.push(Entry::Match(range));
            return Ok(());
        };
        write_results(*write, identity.push_record(record)?, &mut report.output, &mut report.matches)
    }
}

impl Job for Select<'_> {
    #[inline]
    fn take(&mut self, record: &RawRecord<'_>, range: Range<usize>, report: &mut Report) -> Result<(), RecordError> {
        if self.runner.parse_and_match(record)? == self.invert {
            Ok(())
        } else {
            Ok(self.select(record, range, report)?)
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        !self.invert && self.runner.is_done()
    }

    fn needle(&self) -> Option<&Needle> {
        self.runner.compiled().needle.as_ref().filter(|_| !self.invert)
    }
}

pub(super) struct Route<'a> {
    pub(super) rules: &'a RuleSet,
    pub(super) engine: Standalone,
    /// How many matching rules to look for.
    pub(super) most: usize,
}

impl Job for Route<'_> {
    #[inline]
    fn take(&mut self, record: &RawRecord<'_>, range: Range<usize>, report: &mut Report) -> Result<(), RecordError> {
        let found = self.engine.match_rules(&self.rules.0.rules, self.rules.limits(), record, self.most)?;
        let before = report.rules.len();
        report.rules.extend(&found.matched);
        report.matches += u64::from(report.rules.len() > before);
        report.entries.push(Entry::Routed(range, before..report.rules.len()));
        report.rule_failures.extend_from_slice(&found.failures);
        Ok(())
    }
}
