//! The loop that runs bytecode. All its memory is in the arena, so a warm run allocates nothing.

use super::{CallSite, Code, Comparison, Context, Op, Outcome, PathTest};
use crate::error::Error;
use crate::limits::Limit;
use crate::value::{ArenaVec, Array, Elements, Object, Value};
use bumpalo::Bump;

pub(crate) struct Machine<'a> {
    /// The path slots, then for each running routine its locals and its operands.
    stack: ArenaVec<'a, Value<'a>>,
    loops: ArenaVec<'a, Elements<'a>>,
    callers: ArenaVec<'a, Caller>,
    /// The output, followed by the contents of each open collection.
    pub(crate) emitted: ArenaVec<'a, Value<'a>>,
}

struct Caller {
    resume: usize,
    locals: usize,
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn new(arena: &'a Bump) -> Self {
        Self {
            stack: ArenaVec::new_in(arena),
            loops: ArenaVec::new_in(arena),
            callers: ArenaVec::new_in(arena),
            emitted: ArenaVec::new_in(arena),
        }
    }

    /// Runs verified code on `input`. With `normalise`, the code sees it through [`Value::normalised`].
    pub(crate) fn run(
        &mut self,
        code: &'a Code,
        context: &mut Context<'a>,
        input: Value<'a>,
        normalise: bool,
    ) -> Outcome<'a> {
        let (main, slots) = (&code.routines[0], code.paths.slots());
        self.stack.clear();
        self.loops.clear();
        self.callers.clear();
        self.stack.reserve(slots + main.locals + main.depth);
        self.stack.push(input);
        (1..slots + main.locals).for_each(|_| self.stack.push(Value::Missing));
        code.paths.walk(&mut self.stack, context.arena);
        if normalise {
            code.paths.normalise(&mut self.stack, context.arena);
        }
        self.execute(code, context, slots)
    }

    #[inline]
    fn execute(&mut self, code: &'a Code, context: &mut Context<'a>, mut locals: usize) -> Outcome<'a> {
        let constants = code.constants.values();
        let mut next = 0;
        loop {
            let op = code.ops[next];
            next += 1;
            match op {
                Op::Const(constant) => self.stack.push(constants[constant as usize]),
                Op::Path(slot) => self.stack.push(self.stack[slot as usize]),
                Op::Load(local) => self.stack.push(self.stack[locals + local as usize]),
                Op::Store(local) => self.stack[locals + local as usize] = self.pop(),
                Op::Pop => _ = self.pop(),
                Op::Step(step) => {
                    let top = self.top();
                    context.charge(breadth(top))?;
                    *top = code.steps[step as usize].apply(*top, context.arena);
                }
                Op::OrNull => *self.top() = self.top().or_null(),
                Op::Is(kinds) => *self.top() = Value::Bool(self.top().is(kinds)),
                Op::Compare(comparison, site) => {
                    let right = self.pop();
                    let left = self.top();
                    *left = compare(comparison, left, &right, &code.sites[site as usize], context)?;
                }
                Op::Compute(arithmetic, site) => {
                    let right = self.pop();
                    let left = self.top();
                    *left = match arithmetic.decide(left, &right) {
                        Some(result) => result,
                        None => call(&code.sites[site as usize], context, &[*left, right])?,
                    };
                }
                Op::Test(test) => {
                    let result = self.test(&code.tests[test as usize], code, context)?;
                    self.stack.push(result);
                }
                Op::Call(site) => {
                    let site = &code.sites[site as usize];
                    self.reduce(site.arity, |arguments| call(site, context, arguments))?;
                }
                Op::Invoke(routine) => {
                    let caller = Caller { resume: next, locals };
                    (next, locals) = self.invoke(code, routine as usize, caller, context)?;
                }
                Op::Return => {
                    let result = self.pop();
                    let Some(caller) = self.callers.pop() else { return Ok(result) };
                    self.stack.truncate(locals);
                    self.stack.push(result);
                    (next, locals) = (caller.resume, caller.locals);
                }
                Op::Array(count) => {
                    self.reduce(count as usize, |items| {
                        context.admit(Value::array(context.arena.alloc_slice_copy(items)))
                    })?;
                }
                Op::Object(keys) => {
                    let keys = code.keys(keys);
                    self.reduce(keys.len(), |values| {
                        let member = |at: usize| (keys[at].as_str().unwrap_or_default(), values[at]);
                        context.admit(Value::object(context.arena.alloc_slice_fill_with(keys.len(), member)))
                    })?;
                }
                Op::Jump(target) => next = target as usize,
                Op::JumpIf(kinds, target) => {
                    if self.pop().is(kinds) {
                        next = target as usize;
                    }
                }
                Op::KeepIf(kinds, target) => {
                    if self.top().is(kinds) {
                        next = target as usize;
                    } else {
                        self.pop();
                    }
                }
                Op::JumpIfTest(test, target) => {
                    let test = &code.tests[usize::from(test)];
                    if self.test(test, code, context)?.is(test.jumps_on) {
                        next = target as usize;
                    }
                }
                Op::Iterate => {
                    let array = self.pop().as_array().unwrap_or(Array::Built(&[]));
                    self.loops.push(array.iter());
                }
                Op::Next(target) => match self.loops.last_mut().and_then(Iterator::next) {
                    // The only jump backwards, so with `Invoke` the only place where time and memory can run away.
                    Some(element) => {
                        context.charge(next - target as usize)?;
                        context.reserve(0)?;
                        self.stack.push(element);
                        next = target as usize;
                    }
                    None => _ = self.loops.pop(),
                },
                Op::Emit => {
                    let value = self.pop();
                    self.emitted.push(value);
                }
                Op::Collect => self.stack.push(Value::count(self.emitted.len())),
                Op::Collected => {
                    let Value::Int(mark) = *self.top() else { unreachable!("`Collected` takes the mark of `Collect`") };
                    let items = context.arena.alloc_slice_copy(&self.emitted[mark as usize..]);
                    self.emitted.truncate(mark as usize);
                    *self.top() = context.admit(Value::array(items))?;
                }
            }
        }
    }

    #[inline]
    fn pop(&mut self) -> Value<'a> {
        self.stack.pop().expect("verified code has its operands")
    }

    #[inline]
    fn top(&mut self) -> &mut Value<'a> {
        self.stack.last_mut().expect("verified code has its operands")
    }

    /// Replaces the top `count` values with what `make` makes of them.
    #[inline]
    fn reduce(&mut self, count: usize, make: impl FnOnce(&[Value<'a>]) -> Outcome<'a>) -> Result<(), Error> {
        let first = self.stack.len() - count;
        let result = make(&self.stack[first..])?;
        self.stack.truncate(first);
        self.stack.push(result);
        Ok(())
    }

    #[inline(always)]
    fn test(&self, test: &PathTest, code: &'a Code, context: &mut Context<'a>) -> Outcome<'a> {
        let (left, right) = (&self.stack[test.slot as usize], &code.constants.values()[test.constant as usize]);
        compare(test.comparison, left, right, &code.sites[test.site as usize], context)
    }

    /// Enters a routine, and gives its first instruction and the place of its locals.
    fn invoke(
        &mut self,
        code: &Code,
        index: usize,
        caller: Caller,
        context: &mut Context<'a>,
    ) -> Result<(usize, usize), Error> {
        let limit = context.limits.call_depth;
        if self.callers.len() >= limit {
            return Err(Error::past(Limit::CallDepth, format!("functions call each other more than {limit} deep")));
        }
        let routine = &code.routines[index];
        let end = code.routines.get(index + 1).map_or(code.ops.len(), |following| following.entry);
        context.charge(end - routine.entry)?;
        context.reserve(0)?;
        self.callers.push(caller);
        let locals = self.stack.len() - routine.parameters;
        self.stack.resize(locals + routine.locals, Value::Missing);
        Ok((routine.entry, locals))
    }
}

#[inline(always)]
fn compare<'a>(
    comparison: Comparison,
    left: &Value<'a>,
    right: &Value<'a>,
    otherwise: &CallSite,
    context: &mut Context<'a>,
) -> Outcome<'a> {
    match comparison.decide(left, right) {
        Some(truth) => Ok(Value::Bool(truth)),
        None => call(otherwise, context, &[*left, *right]),
    }
}

#[inline(never)]
fn call<'a>(site: &CallSite, context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    site.function.call(context, arguments).map_err(|error| error.in_span(site.span.clone()))
}

/// The steps that a search among a container's items may take.
#[inline]
fn breadth(value: &Value<'_>) -> usize {
    match (value.as_object(), value.as_array()) {
        (Some(Object::Tape(_, len)), _) | (_, Some(Array::Tape(_, len))) => len / 4,
        (Some(Object::Built(members)), _) => members.len() / 4,
        _ => 0,
    }
}
