//! Reads a record and runs a program's code on it, for both a `Vm` and a `Run`.

use super::{Program, Record};
use crate::bytecode::Code;
use crate::compile::Compiled;
use crate::error::Error;
use crate::json::{Document, Parser, Plan};
use crate::memory::reset_arena;
use crate::pipeline::States;
use crate::runtime::{Context, Scratch};
use crate::value::Value;
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

#[derive(Default)]
pub(super) struct Evaluator {
    pub(super) arena: Bump,
    pub(super) parser: Parser,
    pub(super) scratch: Scratch,
}

impl Evaluator {
    #[inline]
    pub(super) fn test(&mut self, program: &Program, states: &mut States, record: &Record<'_>) -> Result<bool, Error> {
        if let (Some(needle), Some(json)) = (program.needle(), record.json())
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
        let Some(test) = &compiled.test else { return Ok(!self.push(program, states, record)?.is_empty()) };
        let code = test.code.as_ref().unwrap_or_else(|| &compiled.stages[0].code);
        Ok(self.run(program, code, &test.plan, record)?.is(test.passes))
    }

    pub(super) fn run<'a>(
        &'a mut self,
        program: &'a Program,
        code: &'a Code,
        plan: &'a Plan,
        record: &Record<'a>,
    ) -> Result<&'a Value<'a>, Error> {
        let (mut context, frame) = self.start(&program.0, code, plan, record)?;
        Machine::new(context.arena).run(frame, &mut context)
    }

    pub(super) fn push<'a>(
        &'a mut self,
        program: &'a Program,
        states: &mut States,
        record: &Record<'a>,
    ) -> Result<&'a [Value<'a>], Error> {
        let compiled = &*program.0;
        let (mut context, frame) = self.start(compiled, &compiled.stages[0].code, &compiled.plan, record)?;
        states.push(&compiled.stages, &mut context, frame)
    }

    /// Forgets the last record, and reads this one for `code`.
    #[inline(always)]
    fn start<'a>(
        &'a mut self,
        compiled: &'a Compiled,
        code: &'a Code,
        plan: &'a Plan,
        record: &Record<'a>,
    ) -> Result<(Context<'a>, Frame<'a>), Error> {
        reset_arena(&mut self.arena);
        let arena = &self.arena;
        let limits = &compiled.limits;
        let document = record.parse(&mut self.parser, limits, arena)?;
        let (input, mut frame, is_normal) = match &document {
            Document::Indexed(indexed) if indexed.fills_slots(plan) => {
                let mut frame = Frame::new(code, arena);
                let is_normal = indexed.fill(plan, frame.slots())?;
                frame.complete(arena);
                (&Value::Null, frame, is_normal)
            }
            _ => {
                let input = &*arena.alloc(document.value(plan)?);
                (input, Frame::of(code, input, arena), !record.is_json())
            }
        };
        let mut context = Context::new(arena, limits, &mut self.scratch, input).given(document.bytes());
        if compiled.normalises && !is_normal {
            frame.normalise(arena);
        }
        context.attributes = record.attributes();
        Ok((context, frame))
    }
}
