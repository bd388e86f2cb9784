//! Reads a record and runs a program's code on it, for both a `Vm` and a `Run`.

use super::{Program, Record};
use crate::bytecode::Code;
use crate::compile::Compiled;
use crate::error::Error;
use crate::json::{Document, Plan, Validator};
use crate::limits::Limits;
use crate::pipeline::{Stage, States};
use crate::platform::memory::reset_arena;
use crate::runtime::{Bindings, Context, Extras, Scratch};
use crate::value::Value;
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

#[derive(Default)]
pub(super) struct Evaluator {
    pub(super) arena: Bump,
    pub(super) parser: Validator,
    pub(super) scratch: Scratch,
    /// For records that bring none of their own, and for values that were held back.
    pub(super) bindings: Option<Bindings>,
}

impl Evaluator {
    #[inline]
    pub(super) fn test(&mut self, program: &Program, states: &mut States, record: &Record<'_>) -> Result<bool, Error> {
        if let (Some(needle), Some(json)) = (program.needle(), record.json())
            && program.0.parameters.is_empty()
            && needle.first_suspect(json).is_none()
        {
            return Ok(false);
        }
        self.parse_and_test(program, states, record)
    }

    #[inline]
    pub(super) fn parse_and_test(
        &mut self,
        program: &Program,
        states: &mut States,
        record: &Record<'_>,
    ) -> Result<bool, Error> {
        let compiled = &*program.0;
        let Some(test) = &compiled.test else {
            return Ok(!self.push(compiled, &compiled.stages, &compiled.plan, states, record)?.is_empty());
        };
        let Self { arena, parser, scratch, bindings } = self;
        let extras = extras(compiled, record, bindings)?;
        let (arena, document) = open(arena, parser, compiled, record)?;
        match test.decide(&document, extras.bindings) {
            Some(verdict) => Ok(verdict),
            None => test.run(&mut Context::for_record(arena, &compiled.limits, scratch, document, extras)),
        }
    }

    pub(super) fn run<'a>(
        &'a mut self,
        compiled: &'a Compiled,
        code: &'a Code,
        plan: &'a Plan,
        record: &Record<'a>,
    ) -> Result<&'a Value<'a>, Error> {
        let Self { arena, parser, scratch, bindings } = self;
        let extras = extras(compiled, record, bindings)?;
        let (arena, document) = open(arena, parser, compiled, record)?;
        let mut context = Context::for_record(arena, &compiled.limits, scratch, document, extras);
        let frame = Frame::read(code, plan, &mut context)?;
        Machine::new(arena).run(frame, &mut context)
    }

    /// Sends a record through the opening filter and the first `stages`.
    pub(super) fn push<'a>(
        &'a mut self,
        compiled: &'a Compiled,
        stages: &'a [Stage],
        plan: &'a Plan,
        states: &mut States,
        record: &Record<'a>,
    ) -> Result<&'a [Value<'a>], Error> {
        let Self { arena, parser, scratch, bindings } = self;
        let extras = extras(compiled, record, bindings)?;
        let (arena, document) = open(arena, parser, compiled, record)?;
        let filter = compiled.opening_filter.as_ref();
        let verdict = filter.and_then(|filter| filter.decide(&document, extras.bindings));
        if verdict == Some(false) {
            return Ok(&[]);
        }
        let mut context = Context::for_record(arena, &compiled.limits, scratch, document, extras);
        if let (Some(filter), None) = (filter, verdict)
            && !filter.run(&mut context)?
        {
            return Ok(&[]);
        }
        let frame = Frame::read(&stages[0].code, plan, &mut context)?;
        states.push(stages, 0, &mut context, frame)
    }

    /// Forgets the last record, and returns a context for a value that comes from elsewhere.
    #[inline(always)]
    pub(super) fn context<'a>(&'a mut self, limits: &'a Limits) -> Context<'a> {
        reset_arena(&mut self.arena);
        let mut context = Context::new(&self.arena, limits, &mut self.scratch, &Value::Null);
        context.extras.bindings = self.bindings.as_ref();
        context
    }
}

#[inline(always)]
fn extras<'a>(compiled: &Compiled, record: &Record<'a>, bindings: &'a Option<Bindings>) -> Result<Extras<'a>, Error> {
    let extras = Extras { bindings: record.extras.bindings.or(bindings.as_ref()), ..record.extras };
    extras.check(&compiled.parameters).map(|()| extras)
}

/// Forgets the last record, and validates this one.
#[inline(always)]
fn open<'a>(
    arena: &'a mut Bump,
    parser: &'a mut Validator,
    compiled: &'a Compiled,
    record: &Record<'a>,
) -> Result<(&'a Bump, Document<'a>), Error> {
    reset_arena(arena);
    Ok((arena, record.parse(parser, &compiled.limits, arena)?))
}
