//! Runs some of a program's stages, with their state. A `Run` has them all, and a `Batch` divides them among threads.

use super::evaluator::Evaluator;
use super::record::{RawRecord, RecordError};
use crate::compile::{Compiled, Usage};
use crate::error::Error;
use crate::pipeline::{BufferedResults, PartialStates, Stage, States, Status};
use crate::runtime::{Bindings, Extras};
use crate::value::codec::Decoder;
use crate::value::{ArenaVec, Value};
use crate::vm::Frame;
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct Runner {
    pub(super) compiled: Arc<Compiled>,
    pub(super) evaluator: Evaluator,
    pub(super) states: States,
    stages: Range<usize>,
    usage: Usage,
}

impl Runner {
    pub(crate) fn new(compiled: &Arc<Compiled>) -> Self {
        Self::of_stages(compiled, 0..compiled.stages.len(), States::new)
    }

    pub(crate) fn of_stages(compiled: &Arc<Compiled>, stages: Range<usize>, start: fn(&[Stage]) -> States) -> Self {
        let states = start(&compiled.stages[stages.clone()]);
        Self { compiled: Arc::clone(compiled), evaluator: Evaluator::default(), states, stages, usage: compiled.usage }
    }

    pub(crate) fn for_usage(self, usage: Usage) -> Self {
        Self { usage, ..self }
    }

    pub(crate) fn usage(&self) -> Usage {
        self.usage
    }

    pub(crate) fn compiled(&self) -> &Arc<Compiled> {
        &self.compiled
    }

    /// Sets the parameters for records that bring none of their own, and for buffered results.
    pub(crate) fn bind(&mut self, bindings: Option<Bindings>) {
        self.evaluator.bindings = bindings;
    }

    pub(crate) fn bindings(&self) -> Option<&Bindings> {
        self.evaluator.bindings.as_ref()
    }

    /// Emits what comes of a record, and of the windows that it closes.
    #[inline]
    pub(crate) fn push(&mut self, record: &RawRecord<'_>, output: &mut dyn FnMut(Value<'_>)) -> Result<(), Error> {
        let outcome =
            self.push_record(record).map(|results| results.iter().copied().for_each(&mut *output)).map_err(Error::from);
        if self.has_windows() { outcome.and(self.skipped_row()).and(self.release(output)) } else { outcome }
    }

    /// The failure of a row that windows have left out since the last call, such as a late one.
    pub(crate) fn skipped_row(&mut self) -> Result<(), Error> {
        self.evaluator.scratch.skipped_row.take().map_or(Ok(()), Err)
    }

    pub(crate) fn status(&self) -> (Status, usize) {
        (self.states.status(), self.states.bytes())
    }

    #[inline]
    pub(crate) fn matches(&mut self, record: &RawRecord<'_>) -> Result<bool, RecordError> {
        let matches = self.evaluator.test(&self.compiled, &mut self.states, record);
        if self.has_windows() {
            self.skipped_row()?;
        }
        matches
    }

    /// Moves the groups of the first operator to the end of `out`.
    pub(crate) fn take_groups(&mut self, out: &mut Vec<u8>) {
        self.states.take_groups(out);
    }

    pub(crate) fn merge_groups(&mut self, groups: &[u8]) -> Result<(), Error> {
        self.states.merge_groups(groups, &self.compiled.limits)
    }

    /// What comes of a record. The runner must have the program's first stage.
    #[inline]
    pub(crate) fn push_record<'a>(&'a mut self, record: &RawRecord<'a>) -> Result<&'a [Value<'a>], RecordError> {
        let compiled = &*self.compiled;
        let plan = compiled.plan_for(self.usage);
        self.evaluator.push(compiled, &compiled.stages[..self.stages.end], plan, &mut self.states, record)
    }

    /// Whether a record matches. This uses no needle, as the text may turn out to be more than one record.
    #[inline]
    pub(crate) fn parse_and_match(&mut self, record: &RawRecord<'_>) -> Result<bool, RecordError> {
        self.evaluator.parse_and_test(&self.compiled, &mut self.states, record)
    }

    /// What comes of a value from the stage before the runner's.
    #[inline]
    pub(crate) fn push_value<'a>(&'a mut self, value: &'a Value<'a>) -> Result<&'a [Value<'a>], Error> {
        self.push_value_at(0, value)
    }

    /// The same for one that goes into the runner's stage at this position.
    #[inline]
    fn push_value_at<'a>(&'a mut self, position: usize, value: &'a Value<'a>) -> Result<&'a [Value<'a>], Error> {
        let stages = &self.compiled.stages[self.stages.clone()];
        let Some(first) = stages.get(position) else { return Ok(std::slice::from_ref(value)) };
        let mut context = self.evaluator.context(&self.compiled.limits);
        context.set_input(value);
        let frame = Frame::of(&first.code, value, context.arena);
        self.states.push(stages, position, &mut context, frame)
    }

    /// What comes of the encoded rows that the code of the runner's first stage gave for one record, on another thread.
    pub(crate) fn push_rows<'a>(&'a mut self, encoded: &'a [u8]) -> Result<&'a [Value<'a>], Error> {
        let mut context = self.evaluator.context(&self.compiled.limits);
        let rows = Decoder::new(encoded, context.arena).values();
        let rows = ArenaVec::from_iter_in(rows, context.arena).into_bump_slice();
        context.set_input(&Value::Null);
        self.states.resume(&self.compiled.stages[self.stages.clone()], &mut context, rows)
    }

    #[inline]
    pub(crate) fn is_done(&self) -> bool {
        self.compiled.can_end_early && self.states.is_done_from(0)
    }

    pub(crate) fn take_partial_states(&mut self) -> PartialStates {
        self.states.take_partial_states()
    }

    #[inline]
    pub(crate) fn has_windows(&self) -> bool {
        self.compiled.has_windows
    }

    /// Sends on the windows that have closed. Here and below, a value that fails does not stop the others, unless it
    /// [ends the run](Error::ends_run), and one failure is returned.
    pub(crate) fn release(&mut self, output: &mut dyn FnMut(Value<'_>)) -> Result<(), Error> {
        let mut failure = None;
        while let Some(position) = self.states.next_closed() {
            // The window waits until what comes after it can run.
            let extras = Extras { bindings: self.bindings(), ..Extras::default() };
            let later = &self.compiled.stages[self.stages.clone()][position + 1..];
            later.iter().try_for_each(|stage| extras.check(&stage.code.parameters))?;
            let Some(window) = self.states.take_closed(position) else { break };
            self.send_on(&*window, position + 1, output, &mut failure);
        }
        failure.map_or(Ok(()), Err)
    }

    pub(crate) fn advance(&mut self, time: i64, output: &mut dyn FnMut(Value<'_>)) -> Result<(), Error> {
        self.states.advance(&self.compiled.stages[self.stages.clone()], time);
        self.release(output)
    }

    /// Sends on what the stage before held, and then what each operator holds.
    pub(crate) fn finish(
        mut self,
        mut buffered: Option<Box<dyn BufferedResults>>,
        threads: usize,
        output: &mut dyn FnMut(Value<'_>),
    ) -> Result<(), Error> {
        let mut failure = None;
        loop {
            if let Some(buffered) = buffered {
                self.send_on(&*buffered, 0, output, &mut failure);
            }
            if self.stages.next().is_none() || failure.as_ref().is_some_and(Error::ends_run) {
                return failure.map_or(Ok(()), Err);
            }
            buffered = self.states.finish_first(threads);
        }
    }

    fn send_on(
        &mut self,
        buffered: &dyn BufferedResults,
        position: usize,
        output: &mut dyn FnMut(Value<'_>),
        failure: &mut Option<Error>,
    ) {
        buffered.drain_all(&mut |value| {
            let sent = value.and_then(|value| {
                self.push_value_at(position, &value).map(|results| results.iter().copied().for_each(&mut *output))
            });
            if let Err(error) = sent.and(self.skipped_row()) {
                error.keep_in(failure);
            }
            let is_done = self.compiled.can_end_early && self.states.is_done_from(position);
            !is_done && !failure.as_ref().is_some_and(Error::ends_run)
        });
    }
}
