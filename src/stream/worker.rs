//! Frames chunks, and gives their records to a job.

use super::delivery::Delivery;
use super::framing::{LineCounter, Lines, Region, last_seam, with_line_end};
use super::job::Job;
use super::pool::{self, Task, Turn};
use super::read::{Chunk, Content, Reader};
use super::report::{Note, Report, Stored};
use super::zson::ZsonReader;
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::threads::lock;
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

/// Gives all the records that `reader` has to a job for each thread. Gives back that of the calling thread.
pub(super) fn work_through<J: Job>(
    reader: &Reader<'_>,
    threads: usize,
    new_job: &(dyn Fn() -> J + Sync),
    delivery: &mut Delivery<'_>,
) -> io::Result<J> {
    let zson = &Mutex::default();
    pool::run(threads, &|| Records { job: new_job(), reader, zson }, delivery).map(|task| task.job)
}

struct Records<'a, 'i, J> {
    job: J,
    reader: &'a Reader<'i>,
    zson: &'a Mutex<ZsonReader>,
}

impl<J: Job> Task for Records<'_, '_, J> {
    fn claim(&mut self, chunk: &mut Chunk, is_stopped: &dyn Fn() -> bool) -> Option<usize> {
        self.job.tidy();
        if self.job.is_done() { None } else { self.reader.read(chunk, is_stopped) }
    }

    fn perform(&mut self, chunk: &mut Chunk, report: &mut Report, turn: &Turn<'_>) {
        // A ZSON value may use a type that an earlier one named, so chunks of ZSON are read one after another.
        let mut zson = matches!(chunk.regions.first(), Some(Region::Zson(_))).then(|| {
            turn.wait();
            let mut zson = lock(self.zson);
            zson.enter(chunk.input);
            zson
        });
        loop {
            let has_more = chunk.load();
            let line_counter = LineCounter::after(report.reach);
            let limits = &self.reader.settings.limits;
            Worker { job: &mut self.job, chunk, report, limits, zson: zson.as_deref_mut(), line_counter, turn }.work();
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
    limits: &'a Limits,
    /// Present if the chunk is ZSON.
    zson: Option<&'a mut ZsonReader>,
    line_counter: LineCounter,
    turn: &'a Turn<'a>,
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
            Region::Json(range) | Region::Zson(range) => {
                let bytes = &text[range.clone()];
                let record = self.zson.as_mut().map_or(Ok(bytes.into()), |zson| zson.read(bytes, self.limits));
                let outcome = record.and_then(|record| self.job.take(&record, range.clone(), self.report));
                self.settle(text, range.clone(), outcome)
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
                match is_refusal(&error).then(|| lines.retry()).flatten() {
                    Some(another) => range = another,
                    None => break self.settle(text, range, Err(error))?,
                }
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, text: &[u8], range: Range<usize>) -> Result<(), Error> {
        let record = &text[range.clone()];
        let between = |report: &mut Report| self.turn.deliver_if_full(self.chunk, report);
        match self.job.take_in_pieces(record, range.clone(), self.report, &between) {
            Some(outcome) => outcome,
            None => self.job.take(&record.into(), range, self.report),
        }
    }

    /// Skips the records before the next place that may belong to a match, and gives that place.
    fn skip_to_suspect(&mut self, text: &[u8], lines: &mut Lines<'_>) -> usize {
        let from = lines.offset();
        let rest = &text[from..];
        let suspect = self.job.needle().map_or(Some(0), |needle| needle.first_suspect(rest)).map(|found| from + found);
        let seam = suspect.map_or(Some(text.len()), |suspect| last_seam(text, from..suspect));
        if let Some(seam) = seam {
            let next_line = from + usize::from(rest.starts_with(b"\n")) + 2 * usize::from(rest.starts_with(b"\r\n"));
            let before = self.line_counter.seek(text, next_line);
            let after = self.line_counter.seek(text, seam);
            self.report.records += after.lines - before.lines + u64::from(after.columns > 0 && seam > from);
            lines.jump(seam);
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
        let is_fatal = error.limit() == Some(Limit::StateMemory);
        self.fail(record, error, None);
        if is_fatal { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn fail(&mut self, record: Range<usize>, error: Error, rule: Option<usize>) {
        let text = self.chunk.text();
        let position = self.line_counter.seek(text, record.end.min(record.start + error.offset().unwrap_or(0)));
        let record = if record.is_empty() { record } else { with_line_end(text, record) };
        let record = if self.chunk.has_more_parts() {
            let start = self.report.failed.len();
            self.report.failed.extend_from_slice(&text[record]);
            Stored::InReport(start..self.report.failed.len())
        } else {
            Stored::InChunk(record)
        };
        self.report.notes.push(Note::Failure { after: self.report.output.len(), record, position, error, rule });
    }
}

/// Whether the parser turned the text down, which may be the fault of the framing.
fn is_refusal(error: &Error) -> bool {
    error.offset().is_some() || error.limit() == Some(Limit::RecordBytes)
}
