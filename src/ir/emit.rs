//! Turns IR into bytecode. An expression is emitted for its value, for its effect, or as a branch.

use super::builtin::Purity;
use super::expr::{Expression, Local, Site, test_of_operand};
use super::{Builder, Expr, Node, RoutineId};
use crate::bytecode::{Assembler, Label};
use crate::stack::deep;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Value};
use crate::vm::{CallSite, Code, Context, Frame, Machine, Op, Scratch, Test};
use hashbrown::HashMap;

pub(crate) struct Emitted {
    pub(crate) code: Code,
    /// Whether it calls a function that keeps state between records.
    pub(crate) is_stateful: bool,
}

impl<'c> Builder<'c> {
    /// Emits `main` as it is, and the routines that it calls after passing each through `prepare`.
    pub(crate) fn assemble(
        &self,
        main: Expr<'c>,
        prepare: impl Fn(Expr<'c>) -> Expr<'c>,
    ) -> Result<Emitted, SyntaxError> {
        let mut emitter = Emitter {
            ir: self,
            out: Assembler::default(),
            locals: HashMap::new(),
            live_locals: 0,
            routines: Vec::new(),
            routine_numbers: HashMap::new(),
            places: HashMap::new(),
            is_stateful: false,
        };
        emitter.routine(&[], main);
        let mut done = 0;
        while let Some(routine) = emitter.routines.get(done).map(|routine| self.routine(*routine)) {
            emitter.routine(routine.parameters, prepare(routine.body));
            done += 1;
        }
        let code = emitter
            .out
            .finish()
            .map_err(|flaw| SyntaxError::new(Span::default(), format!("internal error: {flaw}")))?;
        Ok(Emitted { code, is_stateful: emitter.is_stateful })
    }

    /// Runs an expression now, on a missing input. It must use no variable bound outside it.
    pub(crate) fn evaluate(&self, expr: Expr<'c>, span: Span) -> Result<Value<'c>, SyntaxError> {
        let expr = self.optimise(expr);
        if let Some(value) = expr.as_const() {
            return Ok(value);
        }
        let code = self.assemble(expr, |body| self.optimise(body))?.code;
        let (arena, mut scratch) = (bumpalo::Bump::new(), Scratch::default());
        let mut context = Context::new(&arena, self.limits, &mut scratch, &Value::Null);
        // All such runs for one expression share the steps of one record.
        let value = context
            .charge(self.steps_spent.get())
            .and_then(|()| Machine::new(&arena).run(Frame::new(&code, &arena), &mut context));
        self.steps_spent.set(context.steps.spent());
        value.map(|value| value.copy_into(self.arena)).map_err(|error| SyntaxError::from_error(span, &error))
    }
}

struct Emitter<'b, 'c> {
    ir: &'b Builder<'c>,
    out: Assembler<'c>,
    /// The place in the frame of each variable in scope.
    locals: HashMap<usize, i32>,
    live_locals: usize,
    routines: Vec<RoutineId>,
    routine_numbers: HashMap<RoutineId, u32>,
    /// The slot of each path node and the pool entry of each constant node, as these are shared among their uses.
    places: HashMap<*const Expression<'c>, u32>,
    is_stateful: bool,
}

impl<'c> Emitter<'_, 'c> {
    fn routine(&mut self, parameters: &[Local], body: Expr<'c>) {
        self.out.begin_routine(parameters.len());
        self.locals = parameters.iter().map(|parameter| parameter.0).zip(0..).collect();
        self.live_locals = parameters.len();
        self.value(body);
        self.out.op(Op::Return);
    }

    /// Leaves the value on the stack.
    fn value(&mut self, expr: Expr<'c>) {
        if let Some(op) = deep(|| self.operands(expr)) {
            self.out.op(op);
        }
    }

    /// Emits all of a value but, where there is one, its last instruction.
    fn operands(&mut self, expr: Expr<'c>) -> Option<Op> {
        if let Some(test) = self.test(expr) {
            return Some(Op::Test(test));
        }
        Some(match expr.node {
            Node::Const(value) => Op::Const(self.constant(expr, value)),
            Node::Step(from, step) if !expr.is_path => match self.place(from) {
                Some(place) => Op::LoadStep(place, self.out.step(step)),
                None => self.after(&[from], |this| Op::Step(this.out.step(step))),
            },
            Node::Input | Node::Step(..) | Node::Local(_) => Op::Load(self.place(expr)?),
            Node::OrNull(value) => {
                self.place(value).map_or_else(|| self.after(&[value], |_| Op::OrNull), Op::LoadOrNull)
            }
            Node::Is(value, kinds) if matches!(value.node, Node::First { .. }) => {
                let [yes, no] = [true, false].map(|truth| self.ir.constant(Value::Bool(truth)));
                self.choose(value, kinds, yes, no, Self::value);
                return None;
            }
            Node::Is(value, kinds) => {
                self.value(value);
                let is_the_answer = value.gives.within(Kinds::BOOL) && kinds.and(Kinds::BOOL) == Kinds::TRUE;
                return (!is_the_answer).then_some(Op::Is(kinds));
            }
            Node::First { items, stop } => {
                let (last, others) = items.split_last()?;
                let done = self.out.label();
                for item in others {
                    self.value(item);
                    self.out.op(Op::KeepIf(stop, done.0));
                }
                self.value(last);
                self.out.place(done);
                return None;
            }
            Node::If { test, kinds, then, otherwise } => {
                self.choose(test, kinds, then, otherwise, Self::value);
                return None;
            }
            Node::Let { local, value, body } => {
                self.value(value);
                self.with_local(local, |this, place| {
                    this.out.op(Op::Store(place));
                    this.value(body);
                });
                return None;
            }
            Node::Compare(comparison, sides, site) => {
                self.after(&sides, |this| Op::Compare(comparison, this.site(site, 2)))
            }
            Node::Compute(arithmetic, sides, site) => {
                self.after(&sides, |this| Op::Compute(arithmetic, this.site(site, 2)))
            }
            Node::Call(site, arguments) => self.after(arguments, |this| Op::Call(this.site(site, arguments.len()))),
            Node::Invoke(routine, arguments) => self.after(arguments, |this| Op::Invoke(this.routine_number(routine))),
            Node::Array(items) => self.after(items, |_| Op::Array(items.len() as u32)),
            Node::Object(keys, values) => {
                let keys = Value::array_from(keys.iter().map(|key| Value::Str(key)), self.ir.arena);
                self.after(values, |this| Op::Object(this.out.constant(keys)))
            }
            Node::Collect(body) => {
                self.out.op(Op::Collect);
                self.effect(body);
                Op::Collected
            }
            Node::Emit(_) | Node::Each { .. } | Node::Sequence(_) => {
                self.effect(expr);
                Op::Const(self.out.constant(Value::Null))
            }
        })
    }

    fn after(&mut self, operands: &[Expr<'c>], op: impl FnOnce(&mut Self) -> Op) -> Op {
        operands.iter().for_each(|operand| self.value(operand));
        op(self)
    }

    /// Leaves the stack as it was.
    fn effect(&mut self, expr: Expr<'c>) {
        deep(|| match expr.node {
            _ if expr.is_inert => {}
            Node::Emit(row) => {
                let emit = self.after(row, |_| Op::Emit(row.len() as u32));
                self.out.op(emit);
            }
            Node::Sequence(actions) => actions.iter().for_each(|action| self.effect(action)),
            Node::Each { array, local, body } => {
                let [start, next] = [(); 2].map(|()| self.out.label());
                self.value(array);
                self.out.op(Op::Jump(next.0));
                self.out.place(start);
                self.with_local(local, |this, place| {
                    this.effect(body);
                    this.out.place(next);
                    this.out.op(Op::Next(place, start.0));
                });
            }
            Node::If { test, kinds, then, otherwise } if then.is_inert || otherwise.is_inert => {
                let (skipped, action) = if then.is_inert { (kinds, otherwise) } else { (kinds.others(), then) };
                let done = self.out.label();
                self.branch(test, skipped, done);
                self.effect(action);
                self.out.place(done);
            }
            Node::If { test, kinds, then, otherwise } => self.choose(test, kinds, then, otherwise, Self::effect),
            Node::Let { local, value, body } => {
                self.value(value);
                self.with_local(local, |this, place| {
                    this.out.op(Op::Store(place));
                    this.effect(body);
                });
            }
            _ => {
                self.value(expr);
                self.out.op(Op::Pop);
            }
        });
    }

    /// Jumps to `target` if the value is of these kinds, and leaves the stack as it was.
    fn branch(&mut self, expr: Expr<'c>, kinds: Kinds, target: Label) {
        if let Some((operand, kinds)) = test_of_operand(expr, kinds) {
            deep(|| self.branch(operand, kinds, target));
        } else if let Node::First { items: [others @ .., last], stop } = expr.node {
            deep(|| self.branch_on_first(others, last, stop, kinds, target));
        } else if let Some(test) = self.test(expr) {
            self.out.op(Op::JumpIfTest(test, kinds, target.0));
        } else if let Some(place) = self.place(expr) {
            self.out.op(Op::JumpIfAt(place, kinds, target.0));
        } else {
            self.value(expr);
            self.out.op(Op::JumpIf(kinds, target.0));
        }
    }

    fn branch_on_first(&mut self, others: &[Expr<'c>], last: Expr<'c>, stop: Kinds, kinds: Kinds, target: Label) {
        let done = self.out.label();
        let mut undecided = None;
        for item in others {
            // Where stopping settles the branch, the item's value is never needed.
            let stopping = item.gives.and(stop);
            if stopping.within(kinds) {
                self.branch(item, stop, target);
            } else if !stopping.meets(kinds) {
                self.branch(item, stop, done);
            } else {
                self.value(item);
                let decide = *undecided.get_or_insert_with(|| self.out.label());
                self.out.op(Op::KeepIf(stop, decide.0));
            }
        }
        self.branch(last, kinds, target);
        if let Some(decide) = undecided {
            self.out.op(Op::Jump(done.0));
            self.out.place(decide);
            self.out.op(Op::JumpIf(kinds, target.0));
        }
        self.out.place(done);
    }

    fn choose(
        &mut self,
        test: Expr<'c>,
        kinds: Kinds,
        then: Expr<'c>,
        otherwise: Expr<'c>,
        arm: fn(&mut Self, Expr<'c>),
    ) {
        let [second, done] = [(); 2].map(|()| self.out.label());
        self.branch(test, kinds.others(), second);
        arm(self, then);
        self.out.op(Op::Jump(done.0));
        self.out.place(second);
        arm(self, otherwise);
        self.out.place(done);
    }

    /// Gives a variable a place for as long as `scope` is being emitted.
    fn with_local(&mut self, local: Local, scope: impl FnOnce(&mut Self, i32)) {
        let place = self.live_locals as i32;
        self.live_locals += 1;
        self.out.need_locals(self.live_locals);
        self.locals.insert(local.0, place);
        scope(self, place);
        self.locals.remove(&local.0);
        self.live_locals -= 1;
    }

    /// Where a path or a variable is kept.
    fn place(&mut self, expr: Expr<'c>) -> Option<i32> {
        match expr.node {
            // The verifier refuses a variable that is out of scope.
            Node::Local(local) => Some(self.locals.get(&local.0).copied().unwrap_or(i32::MAX)),
            _ => expr.is_path.then(|| !(self.slot(expr) as i32)),
        }
    }

    fn test(&mut self, expr: Expr<'c>) -> Option<u32> {
        let Node::Compare(comparison, [left, right], site) = expr.node else { return None };
        let (value, place) = (right.as_const()?, self.place(left)?);
        let on_missing = self.ir.node(Node::Compare(comparison, [self.ir.constant(Value::Missing), right], site));
        let if_missing = self.ir.optimise(on_missing).as_const().map(|result| self.out.constant(result));
        let (constant, site) = (self.constant(right, value), self.site(site, 2));
        Some(self.out.test(Test { place, comparison, constant, site, if_missing }))
    }

    fn slot(&mut self, path: Expr<'c>) -> u32 {
        let Node::Step(from, step) = path.node else { return 0 };
        self.once(path, |this| {
            let from = deep(|| this.slot(from));
            this.out.paths.step(from, step.to_boxed())
        })
    }

    fn constant(&mut self, expr: Expr<'c>, value: Value<'c>) -> u32 {
        self.once(expr, |this| this.out.constant(value))
    }

    fn once(&mut self, expr: Expr<'c>, make: impl FnOnce(&mut Self) -> u32) -> u32 {
        let address = std::ptr::from_ref(expr);
        self.places.get(&address).copied().unwrap_or_else(|| {
            let place = make(self);
            self.places.insert(address, place);
            place
        })
    }

    fn site(&mut self, site: Site, arity: usize) -> u32 {
        let builtin = self.ir.builtin(site);
        self.is_stateful |= builtin.purity == Purity::Stateful;
        self.out.site(CallSite { function: builtin.function.clone(), arity, span: site.span.range() })
    }

    fn routine_number(&mut self, routine: RoutineId) -> u32 {
        *self.routine_numbers.entry(routine).or_insert_with(|| {
            self.routines.push(routine);
            self.routines.len() as u32
        })
    }
}
