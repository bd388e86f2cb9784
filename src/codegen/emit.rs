//! Turns IR into bytecode. An expression is emitted for its value, for its effect, or as a branch.

use super::assembler::{Assembler, Label};
use crate::bytecode::{Address, CallSite, Code, Op, Test};
use crate::ir::{Builder, Expr, Expression, Local, Node, Purity, RoutineId, Site, test_of_operand};
use crate::platform::stack::deep;
use crate::runtime::Parameter;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Value};
use hashbrown::HashMap;

pub(crate) struct Emitted {
    pub(crate) code: Code,
    /// Whether it calls a function that keeps state between records.
    pub(crate) is_stateful: bool,
}

/// Emits `main` as it is, and the routines that it calls after passing each through `prepare`.
pub(crate) fn emit<'c>(
    ir: &Builder<'c>,
    main: Expr<'c>,
    prepare: impl Fn(Expr<'c>) -> Expr<'c>,
) -> Result<Emitted, SyntaxError> {
    let mut emitter = Emitter {
        ir,
        out: Assembler::default(),
        locals: HashMap::new(),
        live_locals: 0,
        routines: Vec::new(),
        routine_numbers: HashMap::new(),
        entries: HashMap::new(),
        is_stateful: false,
    };
    emitter.routine(&[], main);
    // Emitting one routine may bring more onto the list.
    let mut done = 0;
    while let Some(routine) = emitter.routines.get(done).map(|routine| ir.routine(*routine)) {
        emitter.routine(routine.parameters, prepare(routine.body));
        done += 1;
    }
    let internal = |error| SyntaxError::new(Span::default(), format!("internal error: {error}"));
    Ok(Emitted { code: emitter.out.finish().map_err(internal)?, is_stateful: emitter.is_stateful })
}

struct Emitter<'b, 'c> {
    ir: &'b Builder<'c>,
    out: Assembler<'c>,
    /// The variables in scope.
    locals: HashMap<Local, Address>,
    live_locals: usize,
    routines: Vec<RoutineId>,
    routine_numbers: HashMap<RoutineId, u32>,
    /// The slot of each path node and the pool entry of each constant node, as these are shared among their uses.
    entries: HashMap<*const Expression<'c>, u32>,
    is_stateful: bool,
}

impl<'c> Emitter<'_, 'c> {
    fn routine(&mut self, parameters: &[Local], body: Expr<'c>) {
        self.out.begin_routine(parameters.len());
        self.locals = parameters.iter().copied().zip((0..).map(Address::local)).collect();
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
            Node::Parameter { name, normalises } => {
                Op::Parameter(self.out.parameter(Parameter { name: name.into(), normalises }))
            }
            Node::Step(from, step) if !expr.is_path => match self.address(from) {
                Some(address) => Op::LoadStep(address, self.out.step(step)),
                None => self.after(&[from], |this| Op::Step(this.out.step(step))),
            },
            Node::Input | Node::Step(..) | Node::Local(_) => Op::Load(self.address(expr)?),
            Node::OrNull(value) => {
                self.address(value).map_or_else(|| self.after(&[value], |_| Op::OrNull), Op::LoadOrNull)
            }
            Node::Is(value, kinds) if matches!(value.node, Node::First { .. }) => {
                let [yes, no] = [true, false].map(|truth| self.ir.constant(Value::Bool(truth)));
                self.choose(value, kinds, yes, no, Self::value);
                return None;
            }
            Node::Is(value, kinds) => {
                self.value(value);
                let is_the_answer = value.kinds.within(Kinds::BOOL) && kinds.and(Kinds::BOOL) == Kinds::TRUE;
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
                self.out.bind(done);
                return None;
            }
            Node::If { test, kinds, then, otherwise } => {
                self.choose(test, kinds, then, otherwise, Self::value);
                return None;
            }
            Node::Let { local, value, body } => {
                self.value(value);
                self.with_local(local, |this, address| {
                    this.out.op(Op::Store(address));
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
            Node::Emit(_) | Node::Each { .. } | Node::Sequence(_) | Node::Select(..) => {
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
            Node::Select(position, actions) => self.select(position, actions),
            Node::Each { array, local, body } => {
                let start = self.out.label();
                let next = self.out.label();
                self.value(array);
                self.out.op(Op::Jump(next.0));
                self.out.bind(start);
                self.with_local(local, |this, address| {
                    this.effect(body);
                    this.out.bind(next);
                    this.out.op(Op::Next(address, start.0));
                });
            }
            Node::If { test, kinds, then, otherwise } if then.is_inert || otherwise.is_inert => {
                let (skipped, action) = if then.is_inert { (kinds, otherwise) } else { (kinds.others(), then) };
                let done = self.out.label();
                self.branch(test, skipped, done);
                self.effect(action);
                self.out.bind(done);
            }
            Node::If { test, kinds, then, otherwise } => self.choose(test, kinds, then, otherwise, Self::effect),
            Node::Let { local, value, body } => {
                self.value(value);
                self.with_local(local, |this, address| {
                    this.out.op(Op::Store(address));
                    this.effect(body);
                });
            }
            _ => {
                self.value(expr);
                self.out.op(Op::Pop);
            }
        });
    }

    fn select(&mut self, position: Expr<'c>, actions: &[Expr<'c>]) {
        let done = self.out.label();
        let starts = Vec::from_iter(actions.iter().map(|_| self.out.label()));
        self.value(position);
        self.out.op(Op::Select(actions.len() as u32));
        starts.iter().for_each(|start| self.out.op(Op::Jump(start.0)));
        for (action, start) in actions.iter().zip(starts) {
            self.out.op(Op::Jump(done.0));
            self.out.bind(start);
            self.effect(action);
        }
        self.out.bind(done);
    }

    /// Jumps to `target` if the value is of these kinds, and leaves the stack as it was.
    fn branch(&mut self, expr: Expr<'c>, kinds: Kinds, target: Label) {
        if let Some((operand, kinds)) = test_of_operand(expr, kinds) {
            deep(|| self.branch(operand, kinds, target));
        } else if let Node::First { items: [others @ .., last], stop } = expr.node {
            deep(|| self.branch_on_first(others, last, stop, kinds, target));
        } else if let Some(test) = self.test(expr) {
            self.out.op(Op::JumpIfTest(test, kinds, target.0));
        } else if let Some(address) = self.address(expr) {
            self.out.op(Op::JumpIfAt(address, kinds, target.0));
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
            let stopping = item.kinds.and(stop);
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
            self.out.bind(decide);
            self.out.op(Op::JumpIf(kinds, target.0));
        }
        self.out.bind(done);
    }

    fn choose(
        &mut self,
        test: Expr<'c>,
        kinds: Kinds,
        then: Expr<'c>,
        otherwise: Expr<'c>,
        arm: fn(&mut Self, Expr<'c>),
    ) {
        let second = self.out.label();
        let done = self.out.label();
        self.branch(test, kinds.others(), second);
        arm(self, then);
        self.out.op(Op::Jump(done.0));
        self.out.bind(second);
        arm(self, otherwise);
        self.out.bind(done);
    }

    /// Assigns a variable an address for as long as `scope` is being emitted.
    fn with_local(&mut self, local: Local, scope: impl FnOnce(&mut Self, Address)) {
        let address = Address::local(self.live_locals);
        self.live_locals += 1;
        self.out.need_locals(self.live_locals);
        self.locals.insert(local, address);
        scope(self, address);
        self.locals.remove(&local);
        self.live_locals -= 1;
    }

    /// Where a path or a variable is kept.
    fn address(&mut self, expr: Expr<'c>) -> Option<Address> {
        match expr.node {
            // The verifier refuses a variable that is out of scope.
            Node::Local(local) => Some(self.locals.get(&local).copied().unwrap_or(Address::NOWHERE)),
            _ => expr.is_path.then(|| Address::path_slot(self.slot(expr))),
        }
    }

    fn test(&mut self, expr: Expr<'c>) -> Option<u32> {
        let Node::Compare(comparison, [left, right], site) = expr.node else { return None };
        let value = right.as_const()?;
        let address = self.address(left)?;
        let on_missing = self.ir.node(Node::Compare(comparison, [self.ir.constant(Value::Missing), right], site));
        let if_missing = self.ir.optimise(on_missing).as_const().map(|result| self.out.constant(result));
        let constant = self.constant(right, value);
        let site = self.site(site, 2);
        Some(self.out.test(Test { address, comparison, constant, site, if_missing }))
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
        let identity = std::ptr::from_ref(expr);
        self.entries.get(&identity).copied().unwrap_or_else(|| {
            let entry = make(self);
            self.entries.insert(identity, entry);
            entry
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
