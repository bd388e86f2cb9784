//! Reads a record and runs a program's code on it, for both a `Vm` and a `Run`.

use super::{Program, Record};
use crate::bytecode::Code;
use crate::compile::Compiled;
use crate::error::Error;
use crate::json::{Document, Parser, Plan};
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
    pub(super) parser: Parser,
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
        if let Some(verdict) = test.decision.verdict(&document, extras.bindings) {
            return Ok(verdict);
        }
        let mut context = start(arena, scratch, compiled, extras, document);
        let code = test.code.as_ref().unwrap_or_else(|| &compiled.stages[0].code);
        Ok(run(&mut context, code, &test.plan, compiled.normalises && record.is_json())?.is(test.passes))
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
        let mut context = start(arena, scratch, compiled, extras, document);
        run(&mut context, code, plan, compiled.normalises && record.is_json())
    }

    /// Sends a record through the gate and the first `stages`.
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
        let verdict = compiled.gate.as_ref().and_then(|gate| gate.decision.verdict(&document, extras.bindings));
        if verdict == Some(false) {
            return Ok(&[]);
        }
        let mut context = start(arena, scratch, compiled, extras, document);
        let normalises = compiled.normalises && record.is_json();
        if let (Some(gate), None) = (&compiled.gate, verdict)
            && !run(&mut context, &gate.code, &gate.plan, normalises)?.is(gate.passes)
        {
            return Ok(&[]);
        }
        let frame = read(&mut context, &stages[0].code, plan, normalises)?;
        states.push(stages, 0, &mut context, frame)
    }

    /// Forgets the last record, and gives a context for a value that comes from elsewhere.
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
    parser: &'a mut Parser,
    compiled: &'a Compiled,
    record: &Record<'a>,
) -> Result<(&'a Bump, Document<'a>), Error> {
    reset_arena(arena);
    Ok((arena, record.parse(parser, &compiled.limits, arena)?))
}

#[inline(always)]
fn start<'a>(
    arena: &'a Bump,
    scratch: &'a mut Scratch,
    compiled: &'a Compiled,
    extras: Extras<'a>,
    document: Document<'a>,
) -> Context<'a> {
    let mut context = Context::new(arena, &compiled.limits, scratch, &Value::Null);
    context.document = document;
    context.extras = extras;
    context
}

#[inline(always)]
fn run<'a>(
    context: &mut Context<'a>,
    code: &'a Code,
    plan: &'a Plan,
    normalises: bool,
) -> Result<&'a Value<'a>, Error> {
    let frame = read(context, code, plan, normalises)?;
    Machine::new(context.arena).run(frame, context)
}

/// Reads what `code` needs of the context's record.
#[inline(always)]
fn read<'a>(context: &mut Context<'a>, code: &'a Code, plan: &'a Plan, normalises: bool) -> Result<Frame<'a>, Error> {
    let arena = context.arena;
    let (input, mut frame, is_normal) = match &context.document {
        Document::Indexed(indexed) if indexed.fills_slots(plan) => {
            let mut frame = Frame::new(code, arena);
            let is_normal = indexed.fill(plan, frame.slots())?;
            frame.complete(arena);
            (&Value::Null, frame, is_normal)
        }
        document => {
            let (input, is_normal) = document.value(plan)?;
            let input = &*arena.alloc(input);
            (input, Frame::of(code, input, arena), is_normal)
        }
    };
    context.set_input(input);
    if normalises && !is_normal {
        frame.normalise(arena);
    }
    Ok(frame)
}
