//! Turns reports, taken in input order, into events for the host.

use super::event::{Event, Failure, Found, Place, Summary};
use super::job::{WriteResult, write_results, write_windows};
use super::report::{Entry, MOST_BYTES, Report};
use crate::engine::Runner;
use crate::error::Error;
use crate::hints::{Advisor, Totals};
use crate::input::framing::{Distance, LineCounter, with_line_end};
use crate::input::{Chunk, Content, InputFile};
use crate::limits::Limits;
use crate::pipeline::Mergers;
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

pub(super) type Host<'a> = &'a mut (dyn FnMut(Event<'_>) -> io::Result<()> + Send);

/// What takes over from the threads, in input order.
pub(super) enum Downstream<'a> {
    PartialStates(Arc<Mergers>, Limits),
    Rows(Box<Runner>, &'a dyn WriteResult),
}

pub(super) struct Delivery<'a> {
    host: Host<'a>,
    pub(super) summary: Summary,
    pub(super) downstream: Option<Downstream<'a>>,
    /// The results from downstream that have not gone out yet.
    results: Vec<u8>,
    buffered_failure: Option<Error>,
    /// A failure has [ended the run](Error::ends_run).
    pub(super) has_failed: bool,
    /// The file of the last chunk, where that chunk ended, and how many of the file's records have been found.
    origin: Arc<InputFile>,
    end: Distance,
    found: u64,
    pub(super) most_found: Option<u64>,
    /// How many files have had any text.
    files: u64,
}

/// How far the delivery of one report has come.
struct Delivered {
    /// Bytes of its output.
    output: usize,
    /// How many of the file's records had been found before it.
    found_before: u64,
    lines: LineCounter,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(host: Host<'a>) -> Self {
        Self {
            host,
            summary: Summary::default(),
            downstream: None,
            results: Vec::new(),
            buffered_failure: None,
            has_failed: false,
            origin: Arc::default(),
            end: Distance::default(),
            found: 0,
            most_found: None,
            files: 0,
        }
    }

    /// Whether more input could change nothing.
    pub(super) fn is_over(&self) -> bool {
        self.has_failed || matches!(&self.downstream, Some(Downstream::Rows(runner, _)) if runner.is_done())
    }

    /// Delivers all that is left of a chunk.
    pub(super) fn finish_chunk(&mut self, chunk: &Chunk, report: &mut Report) -> io::Result<()> {
        self.deliver(chunk, report)?;
        let partial_states = std::mem::take(&mut report.partial_states);
        if let (Some(Downstream::PartialStates(mergers, limits)), false) = (&self.downstream, self.has_failed)
            && let Err(error) = mergers.push(partial_states, limits)
        {
            self.fail_without_record(&error)?;
        }
        match &chunk.content {
            _ if chunk.origin.is_abandoned() => {}
            Content::Overflow => (self.host)(Event::Overflow(chunk.text()))?,
            Content::Unreadable(error) => (self.host)(Event::Unreadable(chunk.origin.input, error))?,
            Content::BufferedResults => return Ok(()),
            Content::Records | Content::TooLong(_) => {}
        }
        // A stream that does not end has no later time for this.
        self.buffered_failure.take().map_or(Ok(()), |error| self.fail_without_record(&error))?;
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
        let entries = std::mem::take(&mut report.entries);
        let mut delivered = Delivered { output: 0, found_before: self.found, lines: LineCounter::default() };
        for entry in &entries {
            if self.deliver_entry(entry, chunk, report, &mut delivered)?.is_break() {
                break;
            }
        }
        report.entries = entries;
        self.summary.records += report.records;
        self.summary.arrays += report.arrays;
        self.summary.matches += report.matches;
        if let Some(error) = report.buffered_failure.take() {
            self.has_failed |= error.ends_run();
            error.keep_in(&mut self.buffered_failure);
        }
        self.output(&report.output[delivered.output..])?;
        report.clear();
        Ok(())
    }

    /// It breaks if nothing after this entry is wanted.
    #[inline]
    fn deliver_entry(
        &mut self,
        entry: &Entry,
        chunk: &Chunk,
        report: &mut Report,
        delivered: &mut Delivered,
    ) -> io::Result<ControlFlow<()>> {
        let text = chunk.text();
        match entry {
            // The last match of `--max-count` comes after the `Found` that abandons its file.
            Entry::Match(record) => (self.host)(Event::Match(&text[record.clone()]))?,
            _ if chunk.origin.is_abandoned() => return Ok(ControlFlow::Break(())),
            Entry::Routed(record, rules) => {
                (self.host)(Event::Routed(&text[record.clone()], &report.rules[rules.clone()]))?;
            }
            Entry::Found { position, prefix, text: read, output, records_before } => {
                self.output_until(output.start, report, delivered)?;
                let found = Found {
                    place: self.place(*position),
                    prefix: &text[prefix.clone()],
                    text: report.text(read, text),
                };
                (self.host)(Event::Found(found))?;
                self.found += 1;
                if Some(self.found) == self.most_found {
                    chunk.origin.abandon();
                    report.end_after(*records_before);
                    report.output.truncate(output.end);
                    report.matches = self.found - delivered.found_before;
                }
            }
            Entry::Rows { record, rows, records_before } => {
                self.deliver_rows(&report.rows[rows.clone()], text, record.clone(), &mut delivered.lines)?;
                // After `head 3`, one thread alone would not have seen the rest.
                if self.is_over() {
                    report.end_after(*records_before);
                    return Ok(ControlFlow::Break(()));
                }
            }
            Entry::Failure { after, record, position, error, rule } => {
                self.output_until(*after, report, delivered)?;
                let record = report.text(record, text);
                self.fail(Failure { error, place: Some(self.place(*position)), record, rule: *rule })?;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn output_until(&mut self, end: usize, report: &Report, delivered: &mut Delivered) -> io::Result<()> {
        let start = std::mem::replace(&mut delivered.output, end);
        self.output(&report.output[start..end])
    }

    /// Runs the rest of the program on the rows of the record at this range of `text`.
    fn deliver_rows(
        &mut self,
        rows: &[u8],
        text: &[u8],
        record: Range<usize>,
        lines: &mut LineCounter,
    ) -> io::Result<()> {
        if let Err(error) = self.take_rows(rows) {
            let place = Some(self.place(lines.seek(text, record.start)));
            self.fail(Failure { error: &error, place, record: &text[with_line_end(text, record)], rule: None })?;
        }
        if self.results.len() > MOST_BYTES { self.output(&[]) } else { Ok(()) }
    }

    /// Starts counting afresh if a chunk is the first of its file.
    fn enter(&mut self, chunk: &Chunk) -> io::Result<()> {
        if Arc::ptr_eq(&self.origin, &chunk.origin) || matches!(chunk.content, Content::BufferedResults) {
            return Ok(());
        }
        let InputFile { input, name, .. } = &*chunk.origin;
        let last = std::mem::replace(&mut self.origin, Arc::clone(&chunk.origin));
        self.end = Distance::default();
        self.found = 0;
        self.files += 1;
        let is_news = !name.is_empty() || last.input == *input && !last.name.is_empty();
        if is_news { (self.host)(Event::Entered(*input, name)) } else { Ok(()) }
    }

    fn take_rows(&mut self, rows: &[u8]) -> Result<(), Error> {
        let Self { downstream, results, summary: Summary { matches, .. }, buffered_failure, .. } = self;
        let Some(Downstream::Rows(runner, write)) = downstream else { return Ok(()) };
        let outcome = runner.push_rows(rows).and_then(|values| write_results(*write, values, results, matches));
        let outcome = outcome.and(runner.skipped_row());
        if runner.has_windows()
            && let Err(error) = write_windows(runner, *write, results, matches)
        {
            error.keep_in(buffered_failure);
        }
        outcome
    }

    /// Reports the first failure of a value that was held back, and emits the advisor's hints.
    pub(super) fn conclude(mut self, advisor: Option<&Advisor<'_>>) -> io::Result<Summary> {
        self.buffered_failure.take().map_or(Ok(()), |error| self.fail_without_record(&error))?;
        if let Some(advisor) = advisor {
            let Summary { records, matches, failures, .. } = self.summary;
            advisor.conclude(&Totals { files: self.files, records, matches, failures }, &mut |hint| {
                (self.host)(Event::Hint(hint))
            })?;
        }
        Ok(self.summary)
    }

    pub(super) fn fail_without_record(&mut self, error: &Error) -> io::Result<()> {
        self.fail(Failure { error, place: None, record: &[], rule: None })
    }

    fn fail(&mut self, failure: Failure<'_>) -> io::Result<()> {
        self.output(&[])?;
        self.summary.failures += 1;
        self.has_failed |= failure.error.ends_run() && failure.rule.is_none();
        (self.host)(Event::Failure(failure))
    }

    /// Hands the host the results that wait, and then `more`.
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
