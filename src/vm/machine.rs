//! The loop that runs bytecode. All its memory is in the arena, so a warm machine allocates nothing.
//!
//! Instructions work on values where they lie. Copying a value that was just written field by field stalls the
//! processor for longer than most instructions take.

use super::Frame;
use super::output::Output;
use crate::bytecode::{Address, CallSite, Code, Op, Test};
use crate::error::Error;
use crate::limits::Limit;
use crate::runtime::{Context, Outcome};
use crate::value::{ArenaVec, Value, Verbatim, extent};
use bumpalo::Bump;
use std::hint::{cold_path, select_unpredictable};

pub(crate) struct Machine<'a> {
    output: Output<'a>,
    callers: ArenaVec<'a, Caller>,
}

struct Caller {
    resume: usize,
    base: usize,
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn new(arena: &'a Bump) -> Self {
        Self { output: Output::new(arena), callers: ArenaVec::new_in(arena) }
    }

    /// Runs the verified code of a frame, and returns a reference to its result.
    pub(crate) fn run(&mut self, frame: Frame<'a>, context: &mut Context<'a>) -> Result<&'a Value<'a>, Error> {
        let Frame { code, mut stack } = frame;
        let ops = &*code.ops;
        let constants = code.constants.values();
        // The running routine's locals start at `base`, and its operands end at `top`.
        let mut base = code.paths.slots();
        let mut top = base + code.routines[0].locals;
        // An iterator needs one comparison for each instruction, where an index would need two.
        let mut rest = ops.iter();
        let from = |target: usize| ops[target..].iter();
        loop {
            let at = move |address: Address| address.index(base);
            let op = rest.next().expect("verified code ends in `Return`");
            match *op {
                Op::Const(constant) => {
                    stack[top] = constants[constant as usize];
                    top += 1;
                }
                Op::Parameter(parameter) => {
                    stack[top] = context.extras.parameter(&code.parameters[parameter as usize])?;
                    top += 1;
                }
                Op::Load(address) => {
                    stack[top] = stack[at(address)];
                    top += 1;
                }
                Op::Store(address) => {
                    top -= 1;
                    stack[at(address)] = stack[top];
                }
                Op::Pop => top -= 1,
                Op::Step(step) => stack[top - 1] = take_step(code, step, &stack[top - 1], context)?,
                Op::LoadStep(address, step) => {
                    stack[top] = take_step(code, step, &stack[at(address)], context)?;
                    top += 1;
                }
                Op::OrNull => {
                    if stack[top - 1].is_missing() {
                        stack[top - 1] = Value::Null;
                    }
                }
                Op::LoadOrNull(address) => {
                    let value = &stack[at(address)];
                    stack[top] = *select_unpredictable(value.is_missing(), &Value::Null, value);
                    top += 1;
                }
                Op::Is(kinds) => stack[top - 1] = Value::Bool(stack[top - 1].is(kinds)),
                Op::Compare(comparison, site) => {
                    top -= 1;
                    match comparison.decide(&stack[top - 1], &stack[top]) {
                        Some(truth) => stack[top - 1] = Value::Bool(truth),
                        None => call(&code.sites[site as usize], context, &mut stack[top - 1..], 2)?,
                    }
                }
                Op::Compute(arithmetic, site) => {
                    top -= 1;
                    match arithmetic.decide(&stack[top - 1], &stack[top]) {
                        Some(result) => stack[top - 1] = result,
                        None => call(&code.sites[site as usize], context, &mut stack[top - 1..], 2)?,
                    }
                }
                Op::Test(test) => {
                    let test = &code.tests[test as usize];
                    let left = &stack[at(test.address)];
                    match test.comparison.decide(left, &constants[test.constant as usize]) {
                        Some(truth) => stack[top] = Value::Bool(truth),
                        None => stack[top] = *undecided(code, test, left, context)?,
                    }
                    top += 1;
                }
                Op::Call(site) => {
                    let site = &code.sites[site as usize];
                    top -= site.arity;
                    call(site, context, &mut stack[top..], site.arity)?;
                    top += 1;
                }
                Op::Invoke(routine) => {
                    self.enter(code, routine as usize, Caller { resume: ops.len() - rest.len(), base }, context)?;
                    let routine = &code.routines[routine as usize];
                    rest = from(routine.entry);
                    base = top - routine.parameters;
                    top = base + routine.locals;
                    if stack.len() < top + routine.depth {
                        stack = grown(stack, top + routine.depth, context.arena);
                    }
                }
                Op::Return => {
                    let Some(caller) = self.callers.pop() else { return Ok(&stack[top - 1]) };
                    stack[base] = stack[top - 1];
                    top = base + 1;
                    rest = from(caller.resume);
                    base = caller.base;
                }
                Op::Array(count) => {
                    top -= count as usize;
                    let items = context.arena.alloc_slice_copy(&stack[top..][..count as usize]);
                    stack[top] = Value::array(items);
                    context.admit(&stack[top])?;
                    top += 1;
                }
                Op::Object(keys) => {
                    let keys = code.keys(keys);
                    top -= keys.len();
                    let values = &stack[top..][..keys.len()];
                    let member = |at: usize| (keys[at].as_str().unwrap_or_default(), values[at]);
                    stack[top] = Value::object(context.arena.alloc_slice_fill_with(keys.len(), member));
                    context.admit(&stack[top])?;
                    top += 1;
                }
                Op::Jump(target) => rest = from(target as usize),
                Op::JumpIf(kinds, target) => {
                    top -= 1;
                    if stack[top].is(kinds) {
                        rest = from(target as usize);
                    }
                }
                Op::KeepIf(kinds, target) => {
                    if stack[top - 1].is(kinds) {
                        rest = from(target as usize);
                    } else {
                        top -= 1;
                    }
                }
                Op::JumpIfAt(address, kinds, target) => {
                    if stack[at(address)].is(kinds) {
                        rest = from(target as usize);
                    }
                }
                Op::JumpIfTest(test, kinds, target) => {
                    let test = &code.tests[test as usize];
                    let left = &stack[at(test.address)];
                    let result = match test.comparison.decide(left, &constants[test.constant as usize]) {
                        Some(truth) => Value::Bool(truth).kind(),
                        None => undecided(code, test, left, context)?.kind(),
                    };
                    if result.meets(kinds) {
                        rest = from(target as usize);
                    }
                }
                Op::Select(count) => {
                    top -= 1;
                    rest = rest.as_slice()[stack[top].as_index().min(count as usize)..].iter();
                }
                // The only jump backwards, so with `Invoke` the only place where time and memory can run away.
                Op::Next(address, target) => {
                    let (frame, operands) = stack.split_at_mut(top - 1);
                    if advance(&mut operands[0], &mut frame[at(address)]) {
                        context.charge(ops.len() - rest.len() - target as usize)?;
                        context.reserve(0)?;
                        rest = from(target as usize);
                    } else {
                        top -= 1;
                    }
                }
                Op::Emit(count) => {
                    top -= count as usize;
                    self.output.emit(&stack[top..][..count as usize]);
                }
                Op::EmitLast(count) => {
                    self.output.emit_last(&stack[top - count as usize..top]);
                    return Ok(&Value::Null);
                }
                Op::Collect => {
                    stack[top] = Value::count(self.output.mark());
                    top += 1;
                }
                Op::Collected => {
                    let Value::Int(mark) = stack[top - 1] else {
                        unreachable!("`Collected` takes the mark of `Collect`")
                    };
                    stack[top - 1] = Value::array(self.output.take_from(mark as usize));
                    context.admit(&stack[top - 1])?;
                }
            }
        }
    }

    /// Takes out all that has been emitted.
    #[inline]
    pub(crate) fn take_output(&mut self) -> &'a [Value<'a>] {
        self.output.take_all()
    }

    #[inline(never)]
    fn enter(&mut self, code: &Code, routine: usize, caller: Caller, context: &mut Context<'a>) -> Result<(), Error> {
        let limit = context.limits.call_depth;
        if self.callers.len() >= limit {
            return Err(Error::past(Limit::CallDepth, format!("functions call each other more than {limit} deep")));
        }
        self.callers.push(caller);
        context.charge(code.instructions_of(routine).len())?;
        context.reserve(0)
    }
}

#[cold]
fn grown<'a>(stack: &[Value<'a>], least: usize, arena: &'a Bump) -> &'a mut [Value<'a>] {
    arena.alloc_slice_fill_with(2 * least, |at| stack.get(at).copied().unwrap_or(Value::Missing))
}

/// Moves the first element of `rest` to `element`, if it has one.
///
/// An array on the tape keeps one node before its elements, as the array's own node was. So once a loop has begun,
/// `rest` is fit for nothing else.
#[inline(always)]
fn advance<'a>(rest: &mut Value<'a>, element: &mut Value<'a>) -> bool {
    loop {
        match *rest {
            Value::Array(_, ref mut items) => return items.split_off_first().map(|first| *element = *first).is_some(),
            Value::TapeArray(ref mut nodes) => {
                let Some(first) = nodes.get(1) else { return false };
                *element = Value::from_tape(&nodes[1..]);
                *nodes = &nodes[extent(first)..];
                return true;
            }
            Value::Typed(_, _, inner) | Value::Verbatim(Verbatim { seen: inner, .. }) => {
                cold_path();
                *rest = *inner;
            }
            _ => return false,
        }
    }
}

#[inline(always)]
fn take_step<'a>(code: &Code, step: u32, from: &Value<'a>, context: &mut Context<'a>) -> Outcome<'a> {
    context.charge(from.breadth() / 4)?;
    Ok(code.steps[step as usize].apply(from, context.arena))
}

#[inline(always)]
fn undecided<'a>(
    code: &'a Code,
    test: &Test,
    left: &Value<'a>,
    context: &mut Context<'a>,
) -> Result<&'a Value<'a>, Error> {
    match test.if_missing {
        Some(result) if left.is_missing() => Ok(&code.constants.values()[result as usize]),
        _ => ask(code, test, left, context),
    }
}

#[inline(never)]
fn ask<'a>(code: &'a Code, test: &Test, left: &Value<'a>, context: &mut Context<'a>) -> Result<&'a Value<'a>, Error> {
    let sides = context.arena.alloc([*left, code.constants.values()[test.constant as usize]]);
    call(&code.sites[test.site as usize], context, sides, 2).map(|()| &sides[0])
}

/// Calls a function on the first `arity` values, and puts its result in the first.
#[inline(never)]
fn call<'a>(site: &CallSite, context: &mut Context<'a>, values: &mut [Value<'a>], arity: usize) -> Result<(), Error> {
    values[0] = site.function.call(context, &values[..arity]).map_err(|error| error.in_span(site.span.clone()))?;
    Ok(())
}
