//! Turns reports, taken in input order, into events for the host.

use super::framing::{Distance, LineCounter, with_line_end};
use super::job::{WriteResult, write_results};
use super::read::{Chunk, Content};
use super::report::{MOST_BYTES, Note, Report, Stored};
use super::{Event, Failure, Place, Summary};
use crate::api::Runner;
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::pipeline::Gatherer;
use std::io;
use std::sync::Arc;

pub(super) type Host<'a> = &'a mut (dyn FnMut(Event<'_>) -> io::Result<()> + Send);

/// What takes over from the threads, in input order.
pub(super) enum Sequel<'a> {
    Portions(Arc<Gatherer>, Limits),
    Rows(Box<Runner>, &'a dyn WriteResult),
}

pub(super) struct Delivery<'a> {
    host: Host<'a>,
    pub(super) summary: Summary,
    pub(super) sequel: Option<Sequel<'a>>,
    /// The results of the sequel that have not gone out yet.
    results: Vec<u8>,
    late_failure: Option<Error>,
    /// The state has outgrown its limit, so that every further record would fail and no aggregate would be right.
    pub(super) is_out_of_memory: bool,
    /// The input of the last chunk, and where that chunk ended.
    end: (usize, Distance),
}

impl<'a> Delivery<'a> {
    pub(super) fn new(host: Host<'a>) -> Self {
        Self {
            host,
            summary: Summary::default(),
            sequel: None,
            results: Vec::new(),
            late_failure: None,
            is_out_of_memory: false,
            end: Default::default(),
        }
    }

    /// Whether more input could change nothing.
    pub(super) fn is_over(&self) -> bool {
        self.is_out_of_memory || matches!(&self.sequel, Some(Sequel::Rows(runner, _)) if runner.is_done())
    }

    /// Delivers all that is left of a chunk.
    pub(super) fn finish_chunk(&mut self, chunk: &Chunk, report: &mut Report) -> io::Result<()> {
        self.deliver(chunk, report)?;
        if let (Some(Sequel::Portions(gatherer, limits)), Some(portion), false) =
            (&self.sequel, report.portion.take(), self.is_out_of_memory)
            && let Err(error) = gatherer.take(portion, limits)
        {
            self.fail_nowhere(&error)?;
        }
        match &chunk.content {
            Content::Overflow => (self.host)(Event::Overflow(chunk.text()))?,
            Content::Unreadable(error) => (self.host)(Event::Unreadable(chunk.input, error))?,
            Content::Withheld => return Ok(()),
            Content::Records | Content::TooLong(_) => {}
        }
        self.end = (chunk.input, self.start(chunk).then(std::mem::take(&mut report.reach)));
        self.summary.bytes += std::mem::take(&mut report.bytes);
        self.summary.stored_bytes = chunk.stored_bytes;
        (self.host)(Event::Progress(&self.summary))
    }

    /// Delivers what a report holds so far, and empties it.
    pub(super) fn deliver(&mut self, chunk: &Chunk, report: &mut Report) -> io::Result<()> {
        let text = chunk.text();
        let mut written = 0;
        let mut line_counter = LineCounter::default();
        for note in &report.notes {
            match note {
                Note::Match(record) => (self.host)(Event::Match(&text[record.clone()]))?,
                Note::Routed(record, rules) => {
                    (self.host)(Event::Routed(&text[record.clone()], &report.rules[rules.clone()]))?;
                }
                Note::Rows { record, rows, records_before } => {
                    if let Err(error) = self.take_rows(&report.rows[rows.clone()]) {
                        let place = Some(self.place(chunk, line_counter.seek(text, record.start)));
                        self.fail(Failure {
                            error: &error,
                            place,
                            record: &text[with_line_end(text, record.clone())],
                            rule: None,
                        })?;
                    }
                    if self.is_over() {
                        // One thread alone would not have seen the rest.
                        report.records = records_before + 1;
                        report.arrays = report.arrays.min(report.records);
                        break;
                    } else if self.results.len() > MOST_BYTES {
                        self.output(&[])?;
                    }
                }
                Note::Failure { after, record, position, error, rule } => {
                    self.output(&report.output[std::mem::replace(&mut written, *after)..*after])?;
                    let record = match record {
                        Stored::InChunk(range) => &text[range.clone()],
                        Stored::InReport(range) => &report.failed[range.clone()],
                    };
                    self.fail(Failure { error, place: Some(self.place(chunk, *position)), record, rule: *rule })?;
                }
            }
        }
        self.summary.records += report.records;
        self.summary.arrays += report.arrays;
        self.summary.matches += report.matches;
        self.late_failure = self.late_failure.take().or(report.late_failure.take());
        self.output(&report.output[written..])?;
        report.clear();
        Ok(())
    }

    fn take_rows(&mut self, rows: &[u8]) -> Result<(), Error> {
        let Some(Sequel::Rows(runner, write)) = &mut self.sequel else { return Ok(()) };
        write_results(*write, runner.push_rows(rows)?, &mut self.results, &mut self.summary.matches)
    }

    /// Reports the first failure of a value that was held back.
    pub(super) fn conclude(mut self) -> io::Result<Summary> {
        self.late_failure.take().map_or(Ok(()), |error| self.fail_nowhere(&error))?;
        Ok(self.summary)
    }

    pub(super) fn fail_nowhere(&mut self, error: &Error) -> io::Result<()> {
        self.fail(Failure { error, place: None, record: &[], rule: None })
    }

    fn fail(&mut self, failure: Failure<'_>) -> io::Result<()> {
        self.output(&[])?;
        self.summary.failures += 1;
        self.is_out_of_memory |= failure.error.limit() == Some(Limit::StateMemory) && failure.rule.is_none();
        (self.host)(Event::Failure(failure))
    }

    /// Gives the host the results that wait, and then `more`.
    fn output(&mut self, more: &[u8]) -> io::Result<()> {
        for text in [&self.results[..], more].into_iter().filter(|text| !text.is_empty()) {
            (self.host)(Event::Output(text))?;
        }
        self.results.clear();
        Ok(())
    }

    fn place(&self, chunk: &Chunk, in_chunk: Distance) -> Place {
        let Distance { lines, columns } = self.start(chunk).then(in_chunk);
        Place { input: chunk.input, line: lines + 1, column: columns + 1 }
    }

    fn start(&self, chunk: &Chunk) -> Distance {
        if self.end.0 == chunk.input { self.end.1 } else { Distance::default() }
    }
}
