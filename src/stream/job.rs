//! What is done with each record. Every thread has a job of its own.

use super::report::{Note, Report};
use crate::compile::Needle;
use crate::error::Error;
use crate::{Program, Record, RuleSet, Run, ValueRef, Vm};
use std::ops::Range;

pub(super) trait Job {
    /// Takes the record that stands at `range` of the chunk. One that is refused as input leaves no trace.
    fn take(&mut self, record: &Record<'_>, range: Range<usize>, report: &mut Report) -> Result<(), Error>;

    fn end_chunk(&mut self, _report: &mut Report) {}

    /// Whether more records could change nothing.
    fn is_done(&self) -> bool {
        false
    }

    /// Text without which a record that has no backslash can be skipped.
    fn needle(&self) -> Option<&Needle> {
        None
    }
}

pub(super) struct Eval<'a, W> {
    pub(super) run: Run,
    pub(super) write: &'a W,
    /// Whether other threads have a part of the aggregates.
    pub(super) is_part: bool,
}

/// Writes one result, and counts it unless the host left it out. `outcome` keeps the first error.
#[inline(always)]
pub(super) fn write_result(
    write: &impl Fn(ValueRef<'_>, &mut Vec<u8>) -> Result<(), Error>,
    result: ValueRef<'_>,
    report: &mut Report,
    outcome: &mut Result<(), Error>,
) {
    let before = report.output.len();
    if let Err(error) = write(result, &mut report.output) {
        report.output.truncate(before);
        if outcome.is_ok() {
            // As an error of input it would have the record framed and run again.
            *outcome = Err(if error.offset().is_some() { Error::new(error.to_string()) } else { error });
        }
    }
    report.matches += u64::from(report.output.len() > before);
}

impl<W: Fn(ValueRef<'_>, &mut Vec<u8>) -> Result<(), Error>> Job for Eval<'_, W> {
    #[inline(always)]
    fn take(&mut self, record: &Record<'_>, _: Range<usize>, report: &mut Report) -> Result<(), Error> {
        let mut outcome = Ok(());
        for result in self.run.results(record)? {
            write_result(self.write, ValueRef(*result), report, &mut outcome);
        }
        outcome
    }

    fn end_chunk(&mut self, report: &mut Report) {
        if self.is_part {
            report.partial = self.run.take_partial();
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.run.is_done()
    }
}

pub(super) struct Filter<'a> {
    pub(super) program: &'a Program,
    pub(super) run: Run,
    pub(super) invert: bool,
}

impl Job for Filter<'_> {
    #[inline]
    fn take(&mut self, record: &Record<'_>, range: Range<usize>, report: &mut Report) -> Result<(), Error> {
        if self.run.parse_and_match(record)? != self.invert {
            report.matches += 1;
            report.notes.push(Note::Match(range));
        }
        Ok(())
    }

    #[inline]
    fn is_done(&self) -> bool {
        !self.invert && self.run.is_done()
    }

    fn needle(&self) -> Option<&Needle> {
        self.program.needle().filter(|_| !self.invert)
    }
}

pub(super) struct Route<'a> {
    pub(super) rules: &'a RuleSet,
    pub(super) vm: Vm,
    pub(super) first: bool,
}

impl Job for Route<'_> {
    #[inline]
    fn take(&mut self, record: &Record<'_>, range: Range<usize>, report: &mut Report) -> Result<(), Error> {
        let matches = if self.first {
            self.vm.first_matching_rule(self.rules, *record)?
        } else {
            self.vm.matching_rules(self.rules, *record)?
        };
        let before = report.rules.len();
        report.rules.extend(matches.indices());
        report.matches += u64::from(report.rules.len() > before);
        report.notes.push(Note::Routed(range, before..report.rules.len()));
        report.rule_failures.extend_from_slice(matches.failures());
        Ok(())
    }
}
