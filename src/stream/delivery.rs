//! Turns reports, taken in input order, into events for the host.

use super::framing::Distance;
use super::read::{Chunk, Content};
use super::report::{Note, Report, Stored};
use super::{Event, Failure, Place, Summary};
use crate::Run;
use crate::error::Error;
use crate::limits::Limit;
use std::io;

type Host<'a> = &'a mut (dyn FnMut(Event<'_>) -> io::Result<()> + Send);

pub(super) struct Delivery<'a> {
    host: Host<'a>,
    pub(super) summary: Summary,
    /// Gathers the partial aggregates of the chunks.
    pub(super) merged: Option<Run>,
    /// The state has outgrown its limit, so that every further record would fail and no aggregate would be right.
    pub(super) is_out_of_memory: bool,
    /// The input of the last chunk, and where that chunk ended.
    end: (usize, Distance),
}

impl<'a> Delivery<'a> {
    pub(super) fn new(host: Host<'a>, merged: Option<Run>) -> Self {
        Self { host, summary: Summary::default(), merged, is_out_of_memory: false, end: Default::default() }
    }

    /// Delivers all that is left of a chunk.
    pub(super) fn finish_chunk(&mut self, chunk: &Chunk, report: &mut Report) -> io::Result<()> {
        self.deliver(chunk, report)?;
        match &chunk.content {
            Content::Overflow => (self.host)(Event::Overflow(chunk.text()))?,
            Content::Unreadable(error) => (self.host)(Event::Unreadable(chunk.input, error))?,
            Content::Records | Content::TooLong(_) => {}
        }
        if let (Some(merged), Some(partial), false) = (&mut self.merged, report.partial.take(), self.is_out_of_memory)
            && let Err(error) = merged.merge(&partial)
        {
            self.fail_nowhere(&error)?;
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
        self.summary.records += report.records;
        self.summary.arrays += report.arrays;
        self.summary.matches += report.matches;
        for note in &report.notes {
            match note {
                Note::Match(record) => (self.host)(Event::Match(&text[record.clone()]))?,
                Note::Routed(record, rules) => {
                    (self.host)(Event::Routed(&text[record.clone()], &report.rules[rules.clone()]))?;
                }
                Note::Failure { after, record, position, error, rule } => {
                    self.output(&report.output[std::mem::replace(&mut written, *after)..*after])?;
                    let Distance { lines, columns } = self.start(chunk).then(*position);
                    let place = Some(Place { input: chunk.input, line: lines + 1, column: columns + 1 });
                    let record = match record {
                        Stored::InChunk(range) => &text[range.clone()],
                        Stored::InReport(range) => &report.failed[range.clone()],
                    };
                    self.fail(Failure { error, place, record, rule: *rule })?;
                }
            }
        }
        self.output(&report.output[written..])?;
        report.clear();
        Ok(())
    }

    pub(super) fn fail_nowhere(&mut self, error: &Error) -> io::Result<()> {
        self.fail(Failure { error, place: None, record: &[], rule: None })
    }

    fn fail(&mut self, failure: Failure<'_>) -> io::Result<()> {
        self.summary.failures += 1;
        self.is_out_of_memory |= failure.error.limit() == Some(Limit::StateMemory) && failure.rule.is_none();
        (self.host)(Event::Failure(failure))
    }

    fn output(&mut self, text: &[u8]) -> io::Result<()> {
        if text.is_empty() { Ok(()) } else { (self.host)(Event::Output(text)) }
    }

    fn start(&self, chunk: &Chunk) -> Distance {
        if self.end.0 == chunk.input { self.end.1 } else { Distance::default() }
    }
}
