//! Runs programs on one record at a time.

use super::program::Compiled;
use super::rule_set::RuleScratch;
use super::{Execution, Program, Record, Run, ValueRef};
use crate::error::Error;
use crate::json::{Kept, Parser, Plan, Text};
use crate::pipeline::{Stage, States};
use crate::value::{ArenaVec, Value};
use crate::vm::{Code, Context, Frame, Machine, Scratch};
use bumpalo::Bump;
use std::fmt;

/// An arena that one large record grew past this is given back.
const KEPT_BYTES: usize = 64 << 20;

/// The working memory for running programs. Keep one for each thread and use it again and again: once warm, it
/// allocates nothing. It runs any program. It keeps text of earlier records to read later ones faster, which changes
/// no answer.
///
/// ```
/// use tapevm::{Language, Program, Vm};
///
/// let program = Program::compile(Language::Jmespath, "users[?age > `40`].name")?;
/// let mut vm = Vm::new();
/// let record = r#"{"users": [{"name": "Ada", "age": 36}, {"name": "Alan", "age": 41}]}"#;
/// assert_eq!(vm.eval(&program, record)?.to_string(), r#"["Alan"]"#);
/// assert!(vm.matches(&program, record)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Vm {
    pub(super) arena: Bump,
    pub(super) parser: Parser,
    pub(super) rules: RuleScratch,
    pub(super) scratch: Scratch,
}

impl Vm {
    /// A machine that has allocated nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the record matches, in the sense of the program's language.
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed.
    #[inline]
    pub fn matches<'a>(&mut self, program: &Program, record: impl Into<Record<'a>>) -> Result<bool, Error> {
        let record = record.into();
        match program.execution() {
            Execution::Stateless => self.test(program, &mut States::default(), &record),
            _ => Run::new(program).matches(record),
        }
    }

    /// The program's result for one record. It borrows from the record and from this machine.
    ///
    /// A Zed query gives any number of results: none comes as a missing value, and several as an array. The record
    /// counts as the whole input; to aggregate many, use a [`Run`].
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed.
    #[inline]
    pub fn eval<'a>(&'a mut self, program: &'a Program, record: impl Into<Record<'a>>) -> Result<ValueRef<'a>, Error> {
        let record = record.into();
        let results = match program.execution() {
            Execution::Stateless if let [Stage { code, returns: Some(kept), .. }] = &*program.0.stages => {
                let result = self.run(program, code, &program.0.plan, &record)?;
                return Ok(ValueRef(if result.is(*kept) { *result } else { Value::Missing }));
            }
            Execution::Stateless => self.push(program, &mut States::default(), &record)?,
            _ => self.run_alone(program, record)?,
        };
        Ok(ValueRef(match results {
            [] => Value::Missing,
            [only] => *only,
            several => Value::array(several),
        }))
    }

    #[inline]
    pub(super) fn test(&mut self, program: &Program, states: &mut States, record: &Record<'_>) -> Result<bool, Error> {
        if let (Some(needle), Some(json)) = (program.needle(), record.json().map(Text::bytes))
            && needle.find(json).is_none()
            && memchr::memchr(b'\\', json).is_none()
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

    fn run<'a>(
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
        reset(&mut self.arena);
        let (arena, limits) = (&self.arena, &compiled.limits);
        let (mut context, mut frame, is_normal) = if let Some(json) = record.json()
            && plan.has_slots()
            && json.bytes().len() <= limits.record_bytes
            && let mut frame = Frame::new(code, arena)
            && let Some(kept) = self.parser.fields(json, plan, arena, frame.slots())
        {
            let context = Context::new(arena, limits, &mut self.scratch, &Value::Null).given_text(json.bytes());
            frame.complete(arena);
            (context, frame, kept == Kept::Plain)
        } else {
            let input = record.read(&mut self.parser, plan, limits, arena)?;
            (Context::new(arena, limits, &mut self.scratch, input), Frame::of(code, input, arena), !record.is_json())
        };
        if compiled.normalises && !is_normal {
            frame.normalise(arena);
        }
        context.attributes = record.attributes();
        Ok((context, frame))
    }

    fn run_alone(&mut self, program: &Program, record: Record<'_>) -> Result<&[Value<'_>], Error> {
        reset(&mut self.arena);
        let (mut run, mut results) = (Run::new(program), ArenaVec::new_in(&self.arena));
        let mut keep = |result: ValueRef<'_>| results.push(result.0.copy_into(&self.arena));
        run.push(record, &mut keep)?;
        run.finish(&mut keep)?;
        Ok(results.into_bump_slice())
    }
}

#[inline]
pub(super) fn reset(arena: &mut Bump) {
    if arena.allocated_bytes() > KEPT_BYTES {
        *arena = Bump::new();
    }
    arena.reset();
}

impl fmt::Debug for Vm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vm").finish_non_exhaustive()
    }
}
