//! Frames chunks, and hands their records to a job.

use super::delivery::Delivery;
use super::job::Job;
use super::pool::{self, Task, Turn};
use super::report::{Entry, Report, Stored};
use crate::engine::{Payload, RawRecord, RecordError};
use crate::error::Error;
use crate::hints::Advisor;
use crate::input::ZsonReader;
use crate::input::framing::{
    Ending, LineCounter, Lines, Region, ending, last_split_point, prefixed_lines, skip_separators, with_line_end,
};
use crate::input::{Chunk, ChunkReader, Content, Settings};
use crate::json::Mended;
use crate::platform::threads::lock;
use crate::runtime::Extras;
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

/// Hands all the records that `reader` has to a job for each thread. Returns that of the calling thread.
pub(super) fn work_through<J: Job>(
    reader: &ChunkReader<'_>,
    advisor: Option<&Advisor<'_>>,
    threads: usize,
    new_job: &(dyn Fn() -> J + Sync),
    delivery: &mut Delivery<'_>,
) -> io::Result<J> {
    let zson = &Mutex::default();
    pool::run(threads, &|| Records { job: new_job(), reader, advisor, zson }, delivery).map(|task| task.job)
}

struct Records<'a, 'i, J> {
    job: J,
    reader: &'a ChunkReader<'i>,
    advisor: Option<&'a Advisor<'a>>,
    zson: &'a Mutex<ZsonReader>,
}

impl<J: Job> Task for Records<'_, '_, J> {
    fn claim(&mut self, chunk: &mut Chunk, is_stopped: &dyn Fn() -> bool) -> Option<usize> {
        self.job.merge_pending();
        if self.job.is_done() { None } else { self.reader.read(chunk, is_stopped) }
    }

    fn perform(&mut self, chunk: &mut Chunk, report: &mut Report, turn: &Turn<'_>) {
        // A ZSON value may use a type that an earlier one named, so chunks of ZSON are read one after another.
        let mut zson = matches!(chunk.regions.first(), Some(Region::Zson(_))).then(|| {
            turn.wait();
            let mut zson = lock(self.zson);
            zson.enter(&chunk.origin);
            zson
        });
        loop {
            let has_more = chunk.load();
            let line_counter = LineCounter::after(report.reach);
            let settings = &self.reader.settings;
            let extras = self.reader.extras[chunk.origin.input];
            let is_plain = !(settings.is_lenient || settings.locates)
                && extras.attributes.is_none()
                && extras.bindings.is_none()
                && extras.source.is_none();
            self.advisor.inspect(|advisor| advisor.look(chunk, turn.number == 0));
            let zson = zson.as_deref_mut();
            Worker { job: &mut self.job, chunk, report, settings, extras, is_plain, zson, line_counter, turn }.work();
            if !has_more || turn.is_stopped() {
                break;
            }
        }
        self.job.end_chunk(report);
    }
}

struct Worker<'a, J> {
    job: &'a mut J,
    chunk: &'a Chunk,
    report: &'a mut Report,
    settings: &'a Settings,
    extras: Extras<'a>,
    /// Whether no option asks for more than to hand the job each record as it stands.
    is_plain: bool,
    /// Present if the chunk is ZSON.
    zson: Option<&'a mut ZsonReader>,
    line_counter: LineCounter,
    turn: &'a Turn<'a>,
}

/// How far a report had come before a record.
#[derive(Clone, Copy)]
struct Mark {
    entries: usize,
    output: usize,
    matches: u64,
}

impl<J: Job> Worker<'_, J> {
    fn work(mut self) {
        let text = self.chunk.text();
        if let Content::TooLong(reason) = &self.chunk.content {
            self.report.records += 1;
            self.fail(0..text.len(), reason.clone(), None);
        }
        _ = self.chunk.regions.iter().try_for_each(|region| self.region(region));
        self.report.bytes += text.len() as u64;
        self.report.reach = self.line_counter.seek(text, text.len());
    }

    fn region(&mut self, region: &Region) -> ControlFlow<()> {
        let text = self.chunk.text();
        match region {
            Region::Lines(range) => self.lines(&text[..range.end], range.start),
            Region::Prefixed(range) => prefixed_lines(text, range.clone())
                .try_for_each(|line| self.prefixed_line(&text[..line.end], line.start)),
            Region::Json(range) => {
                let outcome = self.take(text, range.clone()).map_err(Error::from);
                self.settle(text, range.clone(), outcome.map_err(|error| with_cost(error, &text[range.clone()])))
            }
            Region::Zson(range) => {
                let mark = self.mark();
                let bytes = &text[range.clone()];
                let record = self.zson.as_mut().map_or(Ok(Payload::Json(bytes)), |zson| {
                    zson.read(bytes, &self.settings.limits).map(Payload::Value)
                });
                let outcome = record.and_then(|payload| {
                    Ok(self.job.take(&RawRecord { payload, extras: self.extras }, range.clone(), self.report)?)
                });
                self.locate(mark, range.start, range.clone(), None);
                self.settle(text, range.clone(), outcome)
            }
            Region::Rejected(range, offset, reason) => {
                self.fail(range.clone(), Error::input(*offset, reason.to_string()), None);
                ControlFlow::Continue(())
            }
            Region::Flaw(offset, reason) => {
                let offset = text.len().min(*offset);
                self.fail(offset..offset, Error::input(0, reason.to_string()), None);
                ControlFlow::Continue(())
            }
        }
    }

    fn lines(&mut self, text: &[u8], start: usize) -> ControlFlow<()> {
        let mut lines = Lines::new(text, start);
        let mut suspect = 0;
        let can_skip = self.job.needle().is_some() && text[start] == b'{';
        loop {
            if can_skip && lines.offset() >= suspect {
                suspect = self.skip_to_suspect(text, &mut lines);
            }
            let Some(mut range) = lines.next() else { return ControlFlow::Continue(()) };
            loop {
                let Err(error) = self.take(text, range.clone()) else {
                    self.settle(text, range, Ok(()))?;
                    break lines.advance(&mut self.line_counter);
                };
                match error {
                    RecordError::Refused(_) if let Some(another) = lines.retry() => range = another,
                    error => break self.settle(text, range, Err(error.into()))?,
                }
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, text: &[u8], range: Range<usize>) -> Result<(), RecordError> {
        if !self.is_plain {
            return self.take_with_options(text, range.start, range);
        }
        let record = &text[range.clone()];
        let between = |report: &mut Report| self.turn.deliver_if_full(self.chunk, report);
        match self.job.take_in_pieces(record, range.clone(), self.report, &between) {
            Some(outcome) => Ok(outcome?),
            None => self.job.take(&Payload::Json(record).into(), range, self.report),
        }
    }

    /// Takes a record whose prefix starts at `start`. An error's offset counts from there.
    #[inline(never)]
    fn take_with_options(&mut self, text: &[u8], start: usize, record: Range<usize>) -> Result<(), RecordError> {
        let mark = self.mark();
        let mut take = |json: &[u8]| {
            self.job.take(
                &RawRecord { payload: Payload::Json(json), extras: self.extras },
                start..record.end,
                self.report,
            )
        };
        let mut outcome = take(&text[record.clone()]);
        let is_refused = matches!(outcome, Err(RecordError::Refused(_)));
        let mended = (is_refused && self.settings.is_lenient).then(|| Mended::of(&text[record.clone()])).flatten();
        if let Some(mended) = &mended {
            outcome = take(&mended.text).map_err(|error| moved(error, |offset| mended.original_offset(offset)));
        }
        self.locate(mark, start, record.clone(), mended);
        outcome.map_err(|error| moved(error, |offset| offset + record.start - start))
    }

    /// Takes the line from `start` to the end of `text`.
    fn prefixed_line(&mut self, text: &[u8], start: usize) -> ControlFlow<()> {
        let first = skip_separators(text, start);
        let start = if text[start..first].iter().all(u8::is_ascii_whitespace) { start } else { first };
        let end = text.len() - text[first..].iter().rev().take_while(|byte| **byte == 0).count();
        let line = &text[start..end];
        let mut outcome = match memchr::memchr(b'{', line) {
            _ if first == end => return ControlFlow::Continue(()),
            Some(brace) => self.take_with_options(text, start, start + brace..end),
            None => Err(RecordError::Refused(Error::input(0, "the line does not end in a JSON object"))),
        };
        if let Err(RecordError::Refused(_)) = outcome {
            // Only a mended object can be told from its prefix.
            let mended = self.settings.is_lenient.then(|| Mended::of(line)).flatten();
            let in_chunk = |offset| start + mended.as_ref().map_or(offset, |mended| mended.original_offset(offset));
            match ending(mended.as_ref().map_or(line, |mended| &mended.text)) {
                Ending::Object(object) => outcome = self.take_with_options(text, start, in_chunk(object)..end),
                Ending::Several(first) => return self.lines(&text[..end], in_chunk(first)),
                Ending::Torn { end: tear, next } => {
                    self.settle(text, start..in_chunk(tear), Err(Error::input(tear, "the record is cut off")))?;
                    return self.lines(&text[..end], in_chunk(next));
                }
                Ending::Nothing => {}
            }
        }
        self.settle(text, start..end, outcome.map_err(Error::from))
    }

    fn mark(&self) -> Mark {
        Mark { entries: self.report.entries.len(), output: self.report.output.len(), matches: self.report.matches }
    }

    /// Notes where a record was found, if the job has selected or routed it since the mark.
    fn locate(&mut self, mark: Mark, start: usize, record: Range<usize>, mended: Option<Mended>) {
        if self.settings.locates && (self.report.entries.len() > mark.entries || self.report.matches > mark.matches) {
            let found = Entry::Found {
                position: self.line_counter.seek(self.chunk.text(), start),
                prefix: start..record.start,
                text: mended.map_or(Stored::InChunk(record), |mended| self.report.store(&mended.text)),
                output: mark.output..self.report.output.len(),
                records_before: self.report.records,
            };
            self.report.entries.insert(mark.entries, found);
        }
    }

    /// Skips the records before the next offset that may belong to a match, and returns that offset.
    fn skip_to_suspect(&mut self, text: &[u8], lines: &mut Lines<'_>) -> usize {
        let from = lines.offset();
        let rest = &text[from..];
        let suspect = self.job.needle().map_or(Some(0), |needle| needle.first_suspect(rest)).map(|found| from + found);
        let split_point = suspect.map_or(Some(text.len()), |suspect| last_split_point(text, from..suspect));
        if let Some(split_point) = split_point {
            let next_line = from + usize::from(rest.starts_with(b"\n")) + 2 * usize::from(rest.starts_with(b"\r\n"));
            let before = self.line_counter.seek(text, next_line);
            let after = self.line_counter.seek(text, split_point);
            self.report.records += after.lines - before.lines + u64::from(after.columns > 0 && split_point > from);
            lines.jump(split_point);
        }
        suspect.unwrap_or(usize::MAX)
    }

    #[inline(always)]
    fn settle(&mut self, text: &[u8], record: Range<usize>, outcome: Result<(), Error>) -> ControlFlow<()> {
        self.report.records += 1;
        self.report.arrays += u64::from(text.get(record.start) == Some(&b'['));
        if outcome.is_err() || !self.report.rule_failures.is_empty() {
            self.note_failures(record, outcome)?;
        }
        self.turn.deliver_if_full(self.chunk, self.report)?;
        if self.job.is_done() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    #[cold]
    fn note_failures(&mut self, mut record: Range<usize>, outcome: Result<(), Error>) -> ControlFlow<()> {
        for (rule, error) in std::mem::take(&mut self.report.rule_failures) {
            self.fail(record.clone(), error, Some(rule));
            record.end = record.start;
        }
        let Err(error) = outcome else { return ControlFlow::Continue(()) };
        let is_fatal = error.ends_run();
        self.fail(record, error, None);
        if is_fatal { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn fail(&mut self, record: Range<usize>, error: Error, rule: Option<usize>) {
        let text = self.chunk.text();
        let position = self.line_counter.seek(text, record.end.min(record.start + error.offset().unwrap_or(0)));
        let record = if record.is_empty() { record } else { with_line_end(text, record) };
        let record =
            if self.chunk.has_more_parts() { self.report.store(&text[record]) } else { Stored::InChunk(record) };
        self.report.entries.push(Entry::Failure { after: self.report.output.len(), record, position, error, rule });
    }
}

fn moved(error: RecordError, to: impl FnOnce(usize) -> usize) -> RecordError {
    match error {
        RecordError::Refused(error) if let Some(offset) = error.offset() => {
            RecordError::Refused(error.at_offset(to(offset)))
        }
        other => other,
    }
}

/// After a stray quote, nothing shows where an element ends, and it takes later ones along. This makes its error say
/// so.
#[cold]
fn with_cost(error: Error, element: &[u8]) -> Error {
    let Some(offset) = error.offset().filter(|_| error.limit().is_none()) else { return error };
    let later = element.get(offset..).unwrap_or_default().iter().filter(|byte| !byte.is_ascii_whitespace());
    let may_hold_others = later.clone().zip(later.skip(1)).any(|pair| matches!(pair, (b',', b'{' | b'[')));
    let cost = format!("{error}; {} bytes were given up, with any later elements among them", element.len());
    if may_hold_others { Error::input(offset, cost) } else { error }
}
