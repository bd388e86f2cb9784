//! Runs programs and rule sets on one record at a time, which counts as their whole input.

use super::evaluator::Evaluator;
use super::record::{RawRecord, RecordError};
use super::runner::Runner;
use crate::compile::{Compiled, Execution};
use crate::error::Error;
use crate::json::Document;
use crate::limits::Limits;
use crate::pipeline::{Stage, States};
use crate::platform::memory::reset_arena;
use crate::rules::{Layers, MatchCache};
use crate::value::{ArenaVec, Value};
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Standalone {
    evaluator: Evaluator,
    rules: MatchCache,
    /// Always empty. It is kept because making and dropping it for each record takes a while.
    no_states: States,
}

impl Standalone {
    #[inline]
    pub(crate) fn matches(&mut self, compiled: &Arc<Compiled>, record: &RawRecord<'_>) -> Result<bool, Error> {
        Ok(match compiled.execution {
            Execution::Stateless => self.evaluator.test(compiled, &mut self.no_states, record)?,
            _ => Runner::new(compiled).matches(record)?,
        })
    }

    /// No result comes as a missing value, and several come as an array.
    #[inline]
    pub(crate) fn eval<'a>(
        &'a mut self,
        compiled: &'a Arc<Compiled>,
        record: &RawRecord<'a>,
    ) -> Result<Value<'a>, Error> {
        let results = match compiled.execution {
            Execution::Stateless
                if let ([Stage { code, returns: Some(kept), .. }], None) =
                    (&*compiled.stages, &compiled.opening_filter) =>
            {
                let result = self.evaluator.run(compiled, code, compiled.plan_for(compiled.usage), record)?;
                return Ok(if result.is(*kept) { *result } else { Value::Missing });
            }
            Execution::Stateless => self.evaluator.push(
                compiled,
                &compiled.stages,
                compiled.plan_for(compiled.usage),
                &mut self.no_states,
                record,
            )?,
            _ => self.eval_as_stream(compiled, record)?,
        };
        Ok(match results {
            [] => Value::Missing,
            [only] => *only,
            several => Value::array(several),
        })
    }

    fn eval_as_stream(&mut self, compiled: &Arc<Compiled>, record: &RawRecord<'_>) -> Result<&[Value<'_>], Error> {
        reset_arena(&mut self.evaluator.arena);
        let arena = &self.evaluator.arena;
        let mut runner = Runner::new(compiled);
        runner.bind(record.extras.bindings.cloned());
        let mut results = ArenaVec::new_in(arena);
        let mut keep = |result: Value<'_>| results.push(result.copy_into(arena));
        runner.push(record, &mut keep)?;
        runner.finish(None, 1, &mut keep)?;
        Ok(results.into_bump_slice())
    }

    /// Finds the first `most` rules that match.
    pub(crate) fn match_rules(
        &mut self,
        rules: &Layers,
        limits: &Limits,
        record: &RawRecord<'_>,
        most: usize,
    ) -> Result<&MatchCache, RecordError> {
        let Evaluator { arena, validator, scratch, .. } = &mut self.evaluator;
        record.extras.check(&rules.parameters)?;
        reset_arena(arena);
        let document = record.validate(validator, limits, arena)?;
        match document.read_shared(&rules.plan, arena) {
            Ok(shared) => rules.find_matches(&shared, &record.extras, most, limits, scratch, &mut self.rules),
            Err(error) if error.limit().is_some() || !matches!(document, Document::Host(_)) => return Err(error.into()),
            Err(_) => rules.find_matches_apart(document, &record.extras, most, limits, scratch, &mut self.rules),
        }
        Ok(&self.rules)
    }
}
