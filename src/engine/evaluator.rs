//! Reads a record and runs a program's code on it.

use super::record::{Payload, RawRecord, RecordError};
use crate::bytecode::Code;
use crate::compile::Compiled;
use crate::error::Error;
use crate::json::{Document, Plan, Validator};
use crate::limits::Limits;
use crate::pipeline::{Stage, States};
use crate::platform::memory::reset_arena;
use crate::runtime::{Bindings, Context, Extras, Memo, Scratch};
use crate::value::Value;
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

#[derive(Default)]
pub(super) struct Evaluator {
    pub(super) arena: Bump,
    pub(super) validator: Validator,
    pub(super) scratch: Scratch,
    memo: Memo,
    /// For records that bring none of their own, and for values that were held back.
    pub(super) bindings: Option<Bindings>,
}

impl Evaluator {
    #[inline]
    pub(super) fn test(
        &mut self,
        compiled: &Compiled,
        states: &mut States,
        record: &RawRecord<'_>,
    ) -> Result<bool, RecordError> {
        if let (Some(needle), Payload::Json(json)) = (&compiled.needle, record.payload)
            && compiled.parameters.is_empty()
            && needle.first_suspect(json).is_none()
        {
            return Ok(false);
        }
        self.parse_and_test(compiled, states, record)
    }

    #[inline]
    pub(super) fn parse_and_test(
        &mut self,
        compiled: &Compiled,
        states: &mut States,
        record: &RawRecord<'_>,
    ) -> Result<bool, RecordError> {
        let Some(test) = &compiled.test else {
            return Ok(!self.push(compiled, &compiled.stages, &compiled.plan, states, record)?.is_empty());
        };
        let Self { arena, validator, scratch, memo, bindings } = self;
        let extras = extras(compiled, record, bindings)?;
        let (arena, document) = open(arena, validator, compiled, record)?;
        match test.decide(&document, extras.bindings) {
            Some(verdict) => Ok(verdict),
            None => {
                Ok(test.run(&mut Context::for_record(arena, &compiled.limits, scratch, document, extras).with(memo))?)
            }
        }
    }

    pub(super) fn run<'a>(
        &'a mut self,
        compiled: &'a Compiled,
        code: &'a Code,
        plan: &'a Plan,
        record: &RawRecord<'a>,
    ) -> Result<&'a Value<'a>, RecordError> {
        let Self { arena, validator, scratch, memo, bindings } = self;
        let extras = extras(compiled, record, bindings)?;
        let (arena, document) = open(arena, validator, compiled, record)?;
        let mut context = Context::for_record(arena, &compiled.limits, scratch, document, extras).with(memo);
        let frame = Frame::read(code, plan, &mut context)?;
        Ok(Machine::new(arena).run(frame, &mut context)?)
    }

    /// Sends a record through the opening filter and the first `stages`.
    pub(super) fn push<'a>(
        &'a mut self,
        compiled: &'a Compiled,
        stages: &'a [Stage],
        plan: &'a Plan,
        states: &mut States,
        record: &RawRecord<'a>,
    ) -> Result<&'a [Value<'a>], RecordError> {
        let Self { arena, validator, scratch, memo, bindings } = self;
        let extras = extras(compiled, record, bindings)?;
        let (arena, document) = open(arena, validator, compiled, record)?;
        let filter = compiled.opening_filter.as_ref();
        let verdict = filter.and_then(|filter| filter.decide(&document, extras.bindings));
        if verdict == Some(false) {
            return Ok(&[]);
        }
        let mut context = Context::for_record(arena, &compiled.limits, scratch, document, extras).with(memo);
        if let (Some(filter), None) = (filter, verdict)
            && !filter.run(&mut context)?
        {
            return Ok(&[]);
        }
        let frame = Frame::read(&stages[0].code, plan, &mut context)?;
        Ok(states.push(stages, 0, &mut context, frame)?)
    }

    /// Forgets the last record, and returns a context for a value that comes from elsewhere.
    #[inline(always)]
    pub(super) fn context<'a>(&'a mut self, limits: &'a Limits) -> Context<'a> {
        reset_arena(&mut self.arena);
        let mut context = Context::new(&self.arena, limits, &mut self.scratch, &Value::Null).with(&mut self.memo);
        context.extras.bindings = self.bindings.as_ref();
        context
    }
}

#[inline(always)]
fn extras<'a>(
    compiled: &Compiled,
    record: &RawRecord<'a>,
    bindings: &'a Option<Bindings>,
) -> Result<Extras<'a>, Error> {
    let extras = Extras { bindings: record.extras.bindings.or(bindings.as_ref()), ..record.extras };
    extras.check(&compiled.parameters).map(|()| extras)
}

/// Forgets the last record, and validates this one.
#[inline(always)]
fn open<'a>(
    arena: &'a mut Bump,
    validator: &'a mut Validator,
    compiled: &'a Compiled,
    record: &RawRecord<'a>,
) -> Result<(&'a Bump, Document<'a>), RecordError> {
    reset_arena(arena);
    Ok((arena, record.validate(validator, &compiled.limits, arena)?))
}
