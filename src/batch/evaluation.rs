//! Divides a program among threads.
//!
//! All threads run the stages up to the first that keeps state. If they can each keep a partial state, then
//! what it emits at the end is the input of another such round, for the stages that are left. Otherwise one thread
//! takes over, in input order.

use super::delivery::{Delivery, Downstream, Host};
use super::event::Summary;
use super::job::{Eval, Exchange, Job, WriteResult, write_result};
use super::large_array::ArraySplitter;
use super::pool::{self, Task, Turn};
use super::report::Report;
use super::worker::work_through;
use crate::compile::Usage;
use crate::engine::Runner;
use crate::hints::Advisor;
use crate::input::Input;
use crate::input::{Chunk, ChunkReader, Content, Settings};
use crate::pipeline::{BufferedResults, Mergers, Parallelism, Stage, States};
use crate::runtime::Bindings;
use crate::{Error, Program, ValueRef};
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) struct Evaluation<'p, W> {
    pub(super) program: &'p Program,
    pub(super) bindings: Option<Bindings>,
    pub(super) advisor: Option<Advisor<'p>>,
    pub(super) write: W,
    /// What `write` does with a result.
    pub(super) usage: Usage,
    pub(super) threads: usize,
    /// How much of a huge document, or of the results that were held back, to deal with at a time.
    pub(super) piece_bytes: usize,
}

impl<W: WriteResult> Evaluation<'_, W> {
    pub(super) fn run(&self, inputs: Vec<Input<'_>>, mut settings: Settings, host: Host<'_>) -> io::Result<Summary> {
        let stages = &self.program.0.stages;
        let parallelism = match Parallelism::of(stages) {
            _ if self.threads == 1 => Parallelism::Sequential,
            // When a `head` has enough, no other thread may be left waiting for a pipe.
            Parallelism::Rows(_) if self.program.0.can_end_early && !inputs.iter().all(Input::is_regular_file) => {
                Parallelism::Sequential
            }
            parallelism => parallelism,
        };
        if let Parallelism::PartialStates(last) = parallelism {
            settings.merging_threads = self.threads;
            // The groups of one chunk should fit the cache. Rows should fill some huge pages.
            settings.most_parts = if stages[last].has(|operator| operator.is_mergeable) { 8 } else { 128 };
        }
        let mut delivery = Delivery::new(host);
        let threads = if parallelism == Parallelism::Sequential { 1 } else { self.threads };
        let merger = self.prepare(0, parallelism, &mut delivery);
        let new_job = || self.job(0, parallelism, merger.clone());
        let job =
            work_through(&ChunkReader::new(inputs, settings), self.advisor.as_ref(), threads, &new_job, &mut delivery)?;
        match (parallelism, delivery.downstream.take()) {
            _ if delivery.has_failed => {}
            (Parallelism::PartialStates(_), downstream) => {
                drop((job, downstream));
                self.continue_after(merger, &mut delivery)?;
            }
            (_, Some(Downstream::Rows(runner, _))) => self.finish_alone(*runner, None, &mut delivery)?,
            _ => self.finish_alone(job.runner, None, &mut delivery)?,
        }
        delivery.conclude(self.advisor.as_ref())
    }

    fn runner(&self, stages: Range<usize>, start: fn(&[Stage]) -> States) -> Runner {
        let mut runner = Runner::of_stages(&self.program.0, stages, start).for_usage(self.usage);
        runner.bind(self.bindings.clone());
        runner
    }

    /// Readies the delivery for what threads hand over when they share the stages from `first` on.
    fn prepare<'d>(
        &'d self,
        first: usize,
        parallelism: Parallelism,
        delivery: &mut Delivery<'d>,
    ) -> Option<Arc<Mergers>> {
        let stages = &self.program.0.stages;
        let merger = if let Parallelism::PartialStates(last) = parallelism {
            Some(Arc::new(Mergers::new(stages[first..=first + last].iter().map(|stage| stage.operator.as_ref()))))
        } else {
            None
        };
        delivery.downstream = match parallelism {
            Parallelism::Rows(last) => {
                let runner = self.runner(first + last..stages.len(), States::new);
                Some(Downstream::Rows(Box::new(runner), &self.write))
            }
            _ => merger.clone().map(|merger| Downstream::PartialStates(merger, *self.program.limits())),
        };
        merger
    }

    fn job(&self, first: usize, parallelism: Parallelism, merger: Option<Arc<Mergers>>) -> Eval<'_, W> {
        let runner = |end, start| self.runner(first..end, start);
        let (runner, exchange) = match (parallelism, merger) {
            (Parallelism::PartialStates(last), Some(merger)) => {
                (runner(first + last + 1, States::new), Exchange::PartialStates(merger))
            }
            (Parallelism::Rows(last), _) => (runner(first + last + 1, States::emitting_rows), Exchange::Rows),
            _ => (runner(self.program.0.stages.len(), States::new), Exchange::Results),
        };
        Eval {
            runner,
            write: &self.write,
            exchange,
            array_splitter: ArraySplitter { threads: self.threads, piece_bytes: self.piece_bytes },
        }
    }

    /// Sends what the mergers of the first round gathered through the later stages, round by round.
    fn continue_after<'d>(&'d self, mut mergers: Option<Arc<Mergers>>, delivery: &mut Delivery<'d>) -> io::Result<()> {
        let stages = &self.program.0.stages;
        let mut first = 0;
        while let Some(gathered) = mergers.take() {
            let round_start = first;
            let mut each = gathered.iter().peekable();
            while let Some((position, merger)) = each.next().filter(|_| !delivery.has_failed) {
                let buffered = match merger.finish(self.threads, self.program.limits()) {
                    Ok(buffered) => buffered,
                    Err(error) => return delivery.fail_without_record(&error),
                };
                first = round_start + position + 1;
                let parallelism = Parallelism::of(&stages[first..]);
                if each.peek().is_some() {
                    // The next operator was shared in this round too, and now gets the last of its input.
                    delivery.downstream = Some(Downstream::PartialStates(gathered.clone(), *self.program.limits()));
                    self.drain(&*buffered, first, parallelism, Some(gathered.clone()), delivery)?;
                } else if let Parallelism::Rows(_) | Parallelism::Sequential = parallelism {
                    let runner = self.runner(first..stages.len(), States::new);
                    return self.finish_alone(runner, Some(buffered), delivery);
                } else {
                    mergers = self.prepare(first, parallelism, delivery);
                    self.drain(&*buffered, first, parallelism, mergers.clone(), delivery)?;
                }
            }
        }
        Ok(())
    }

    /// Lets all threads send what an operator held through the stages from `first` on.
    fn drain(
        &self,
        buffered: &dyn BufferedResults,
        first: usize,
        parallelism: Parallelism,
        mergers: Option<Arc<Mergers>>,
        delivery: &mut Delivery<'_>,
    ) -> io::Result<()> {
        let claimed = AtomicUsize::new(0);
        let new_task = || Slices { job: self.job(first, parallelism, mergers.clone()), buffered, claimed: &claimed };
        pool::run(self.threads, &new_task, delivery)?;
        delivery.downstream = None;
        Ok(())
    }

    /// Delivers what `runner` makes of what an earlier stage held, and of what it holds itself.
    fn finish_alone(
        &self,
        runner: Runner,
        buffered: Option<Box<dyn BufferedResults>>,
        delivery: &mut Delivery<'_>,
    ) -> io::Result<()> {
        let mut no_chunk = Chunk::default();
        no_chunk.content = Content::BufferedResults;
        let mut report = Report::default();
        let mut delivered = Ok(());
        let finished = runner.finish(buffered, self.threads, &mut |result| {
            if delivered.is_ok() {
                let written = write_result(&self.write, ValueRef(result), &mut report.output, &mut report.matches);
                report.fail_buffered(written);
                if report.output.len() > self.piece_bytes {
                    delivered = delivery.deliver(&no_chunk, &mut report);
                }
            }
        });
        report.fail_buffered(finished);
        delivered.and_then(|()| delivery.deliver(&no_chunk, &mut report))
    }
}

/// One thread's part in a round over what an operator held.
struct Slices<'a, W> {
    job: Eval<'a, W>,
    buffered: &'a dyn BufferedResults,
    claimed: &'a AtomicUsize,
}

impl<W: WriteResult> Task for Slices<'_, W> {
    fn claim(&mut self, chunk: &mut Chunk, _: &dyn Fn() -> bool) -> Option<usize> {
        self.job.merge_pending();
        chunk.content = Content::BufferedResults;
        Some(self.claimed.fetch_add(1, Ordering::Relaxed)).filter(|slice| *slice < self.buffered.slices())
    }

    fn perform(&mut self, chunk: &mut Chunk, report: &mut Report, turn: &Turn<'_>) {
        self.buffered.drain(turn.number, &mut |value| {
            let outcome = value.and_then(|value| self.job.take_value(&value, report));
            let ends_run = outcome.as_ref().is_err_and(Error::ends_run);
            report.fail_buffered(outcome);
            !ends_run && turn.deliver_if_full(chunk, report).is_continue()
        });
        self.job.end_chunk(report);
    }
}
