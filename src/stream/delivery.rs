//! Turns reports, taken in input order, into events for the host.

use super::framing::{Distance, LineCounter, with_line_end};
use super::job::{WriteResult, write_results, write_windows};
use super::read::{Chunk, Content, Origin};
use super::report::{MOST_BYTES, Note, Report};
use super::survey::Survey;
use super::{Event, Failure, Found, Place, Summary};
use crate::api::Runner;
use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::Merger;
use std::io;
use std::sync::Arc;

pub(super) type Host<'a> = &'a mut (dyn FnMut(Event<'_>) -> io::Result<()> + Send);

/// What takes over from the threads, in input order.
pub(super) enum Sequel<'a> {
    PartialStates(Arc<dyn Merger>, Limits),
    Rows(Box<Runner>, &'a dyn WriteResult),
}

pub(super) struct Delivery<'a> {
    host: Host<'a>,
    pub(super) summary: Summary,
    pub(super) sequel: Option<Sequel<'a>>,
    /// The results of the sequel that have not gone out yet.
    results: Vec<u8>,
    withheld_failure: Option<Error>,
    /// A failure has [ended the run](Error::ends_run).
    pub(super) is_out_of_memory: bool,
    /// The file of the last chunk, where that chunk ended, and how many of the file's records have been found.
    origin: Arc<Origin>,
    end: Distance,
    found: u64,
    pub(super) most_found: Option<u64>,
    /// How many files have had any text.
    files: u64,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(host: Host<'a>) -> Self {
        Self {
            host,
            summary: Summary::default(),
            sequel: None,
            results: Vec::new(),
            withheld_failure: None,
            is_out_of_memory: false,
            origin: Arc::default(),
            end: Distance::default(),
            found: 0,
            most_found: None,
            files: 0,
        }
    }

    /// Whether more input could change nothing.
    pub(super) fn is_over(&self) -> bool {
        self.is_out_of_memory || matches!(&self.sequel, Some(Sequel::Rows(runner, _)) if runner.is_done())
    }

    /// Delivers all that is left of a chunk.
    pub(super) fn finish_chunk(&mut self, chunk: &Chunk, report: &mut Report) -> io::Result<()> {
        self.deliver(chunk, report)?;
        if let (Some(Sequel::PartialStates(merger, limits)), Some(partial_state), false) =
            (&self.sequel, report.partial_state.take(), self.is_out_of_memory)
            && let Err(error) = merger.push(partial_state, limits)
        {
            self.fail_nowhere(&error)?;
        }
        match &chunk.content {
            _ if chunk.origin.is_abandoned() => {}
            Content::Overflow => (self.host)(Event::Overflow(chunk.text()))?,
            Content::Unreadable(error) => (self.host)(Event::Unreadable(chunk.origin.input, error))?,
            Content::BufferedResults => return Ok(()),
            Content::Records | Content::TooLong(_) => {}
        }
        // A stream that does not end has no later time for this.
        self.withheld_failure.take().map_or(Ok(()), |error| self.fail_nowhere(&error))?;
        self.end = self.end.then(std::mem::take(&mut report.reach));
        self.summary.bytes += std::mem::take(&mut report.bytes);
        self.summary.stored_bytes = chunk.stored_bytes;
        (self.host)(Event::Progress(&self.summary))
    }

    /// Delivers what a report holds so far, and empties it.
    pub(super) fn deliver(&mut self, chunk: &Chunk, report: &mut Report) -> io::Result<()> {
        self.enter(chunk)?;
        if chunk.origin.is_abandoned() {
            report.clear();
        }
        let text = chunk.text();
        let found_before = self.found;
        let mut written = 0;
        let mut line_counter = LineCounter::default();
        for note in &report.notes {
            match note {
                Note::Match(record) => (self.host)(Event::Match(&text[record.clone()]))?,
                _ if chunk.origin.is_abandoned() => break,
                Note::Found { position, prefix, text: read, output, records_before } => {
                    self.output(&report.output[std::mem::replace(&mut written, output.start)..output.start])?;
                    let place = self.place(*position);
                    (self.host)(Event::Found(Found {
                        place,
                        prefix: &text[prefix.clone()],
                        text: report.text(read, text),
                    }))?;
                    self.found += 1;
                    if Some(self.found) == self.most_found {
                        chunk.origin.abandon();
                        report.output.truncate(output.end);
                        report.records = records_before + 1;
                        report.arrays = report.arrays.min(report.records);
                        report.matches = self.found - found_before;
                    }
                }
                Note::Routed(record, rules) => {
                    (self.host)(Event::Routed(&text[record.clone()], &report.rules[rules.clone()]))?;
                }
                Note::Rows { record, rows, records_before } => {
                    if let Err(error) = self.take_rows(&report.rows[rows.clone()]) {
                        let place = Some(self.place(line_counter.seek(text, record.start)));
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
                    let record = report.text(record, text);
                    self.fail(Failure { error, place: Some(self.place(*position)), record, rule: *rule })?;
                }
            }
        }
        self.summary.records += report.records;
        self.summary.arrays += report.arrays;
        self.summary.matches += report.matches;
        if let Some(error) = report.withheld_failure.take() {
            self.is_out_of_memory |= error.ends_run();
            error.keep_in(&mut self.withheld_failure);
        }
        self.output(&report.output[written..])?;
        report.clear();
        Ok(())
    }

    /// Starts counting afresh if a chunk is the first of its file.
    fn enter(&mut self, chunk: &Chunk) -> io::Result<()> {
        if Arc::ptr_eq(&self.origin, &chunk.origin) || matches!(chunk.content, Content::BufferedResults) {
            return Ok(());
        }
        let Origin { input, name, .. } = &*chunk.origin;
        let last = std::mem::replace(&mut self.origin, Arc::clone(&chunk.origin));
        self.end = Distance::default();
        self.found = 0;
        self.files += 1;
        let is_news = !name.is_empty() || last.input == *input && !last.name.is_empty();
        if is_news { (self.host)(Event::Entered(*input, name)) } else { Ok(()) }
    }

    fn take_rows(&mut self, rows: &[u8]) -> Result<(), Error> {
        let Self { sequel, results, summary: Summary { matches, .. }, withheld_failure, .. } = self;
        let Some(Sequel::Rows(runner, write)) = sequel else { return Ok(()) };
        let outcome = runner.push_rows(rows).and_then(|values| write_results(*write, values, results, matches));
        if runner.has_windows()
            && let Err(error) = write_windows(runner, *write, results, matches)
        {
            error.keep_in(withheld_failure);
        }
        outcome
    }

    /// Reports the first failure of a value that was held back, and gives the survey's hints.
    pub(super) fn conclude(mut self, survey: Option<&Survey<'_>>) -> io::Result<Summary> {
        self.withheld_failure.take().map_or(Ok(()), |error| self.fail_nowhere(&error))?;
        if let Some(survey) = survey {
            survey.conclude(&self.summary, self.files, &mut |hint| (self.host)(Event::Hint(hint)))?;
        }
        Ok(self.summary)
    }

    pub(super) fn fail_nowhere(&mut self, error: &Error) -> io::Result<()> {
        self.fail(Failure { error, place: None, record: &[], rule: None })
    }

    fn fail(&mut self, failure: Failure<'_>) -> io::Result<()> {
        self.output(&[])?;
        self.summary.failures += 1;
        self.is_out_of_memory |= failure.error.ends_run() && failure.rule.is_none();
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

    fn place(&self, in_chunk: Distance) -> Place {
        let Distance { lines, columns } = self.end.then(in_chunk);
        Place { input: self.origin.input, line: lines + 1, column: columns + 1 }
    }
}
