//! How a front end makes IR. Methods take `&self`, so that calls nest as the expression does.

use super::{Builtin, Expr, Expression, Local, Lowered, LoweredStage, Node, Purity, RoutineId, Site, Sources};
use crate::bytecode::{Arithmetic, Comparison, Step};
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::platform::stack::deep;
use crate::runtime::{Parameter, Pattern};
use crate::syntax::{Lint, Sign, Span, SyntaxError};
use crate::value::{Kinds, ObjectBuilder, Value};
use bumpalo::Bump;
use std::cell::{Cell, Ref, RefCell};

/// A warning is drawn with the text before it, so more could take far more memory than the expression.
const MOST_REMARKS: usize = 20;

pub(crate) struct Builder<'c> {
    pub(crate) arena: &'c Bump,
    pub(crate) limits: &'c Limits,
    builtins: RefCell<Vec<Builtin>>,
    routines: RefCell<Vec<Definition<'c>>>,
    parameters: RefCell<Vec<Parameter>>,
    locals: Cell<usize>,
    states: Cell<usize>,
    nesting: Cell<usize>,
    pattern_bytes: Cell<usize>,
    warnings: RefCell<Vec<SyntaxError>>,
    lints: RefCell<Vec<Lint>>,
    /// By expressions that were run while compiling.
    pub(crate) fuel_spent: Cell<usize>,
    pub(super) folding: FoldingBudget,
}

#[derive(Clone, Copy)]
pub(crate) struct Definition<'c> {
    pub(crate) parameters: &'c [Local],
    pub(crate) body: Expr<'c>,
}

/// The work that constant folding may do for one expression. What does not fit is left to run time and its limits.
pub(super) struct FoldingBudget {
    pub(super) limits: Limits,
    pub(super) units_left: Cell<usize>,
}

impl FoldingBudget {
    fn new(limits: &Limits) -> Self {
        const MOST: usize = 1 << 22;
        let limits = Limits { steps: limits.steps.min(MOST), record_memory: limits.record_memory.min(MOST), ..*limits };
        Self { limits, units_left: Cell::new(MOST) }
    }
}

impl<'c> Builder<'c> {
    pub(crate) fn new(arena: &'c Bump, limits: &'c Limits) -> Self {
        Self {
            arena,
            limits,
            builtins: RefCell::default(),
            routines: RefCell::default(),
            parameters: RefCell::default(),
            locals: Cell::default(),
            states: Cell::default(),
            nesting: Cell::default(),
            pattern_bytes: Cell::default(),
            warnings: RefCell::default(),
            lints: RefCell::default(),
            fuel_spent: Cell::default(),
            folding: FoldingBudget::new(limits),
        }
    }

    /// Lowers a part that nests inside another, within the limit on nesting.
    pub(crate) fn nested<T>(
        &self,
        span: Span,
        lower: impl FnOnce() -> Result<T, SyntaxError>,
    ) -> Result<T, SyntaxError> {
        let nesting = self.nesting.get();
        let limit = self.limits.expression_depth;
        if nesting > limit {
            return Err(SyntaxError::past(
                Limit::ExpressionDepth,
                span,
                format!("the expression nests more than {limit} deep"),
            ));
        }
        self.nesting.set(nesting + 1);
        let lowered = deep(lower);
        self.nesting.set(nesting);
        lowered
    }

    /// Notes something that compiles, but is almost surely a mistake.
    pub(crate) fn warn(&self, warning: SyntaxError) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < MOST_REMARKS {
            warnings.push(warning);
        }
    }

    pub(crate) fn take_warnings(&self) -> Vec<SyntaxError> {
        self.warnings.take()
    }

    /// Notes something that is a mistake if the input shows the sign.
    pub(crate) fn lint(&self, sign: Sign, advice: impl FnOnce() -> String) {
        let mut lints = self.lints.borrow_mut();
        if lints.len() < MOST_REMARKS {
            lints.push(Lint { sign, advice: advice() });
        }
    }

    pub(crate) fn take_lints(&self) -> Vec<Lint> {
        self.lints.take()
    }

    /// Takes a pattern that was built for this expression, unless its patterns together are then too large.
    pub(crate) fn admit(&self, pattern: Result<Pattern, Error>, span: Span) -> Result<Pattern, SyntaxError> {
        let pattern = pattern.map_err(|error| SyntaxError::from_error(span, &error))?;
        self.pattern_bytes.update(|bytes| bytes + pattern.bytes());
        let limit = self.limits.regex_bytes.saturating_mul(Pattern::LARGEST_AT_ONCE);
        if self.pattern_bytes.get() > limit {
            let message = format!("the regular expressions together take more than {limit} bytes");
            return Err(SyntaxError::past(Limit::RegexBytes, span, message));
        }
        Ok(pattern)
    }

    /// A program with one result for each record, which matches when that is of the `matching` kinds.
    pub(crate) fn single_result(&self, result: Expr<'c>, matching: Kinds) -> Lowered<'c> {
        let stages = vec![LoweredStage { body: self.emit(result), operator: None }];
        let test = Some(self.is(result, matching));
        Lowered { stages, test, normalises: false, sources: Sources::default(), notes: Vec::new() }
    }

    pub(crate) fn constant(&self, value: Value<'c>) -> Expr<'c> {
        self.node(Node::Const(value))
    }

    pub(crate) fn null(&self) -> Expr<'c> {
        self.constant(Value::Null)
    }

    /// The record, or in a later stage the value from the stage before.
    pub(crate) fn input(&self) -> Expr<'c> {
        self.node(Node::Input)
    }

    /// What the host binds to a name for each call. A call that leaves it unbound fails before any code runs.
    pub(crate) fn parameter(&self, name: &'c str, normalises: bool) -> Expr<'c> {
        let mut parameters = self.parameters.borrow_mut();
        if parameters.iter().all(|known| *known.name != *name) {
            parameters.push(Parameter { name: name.into(), normalises });
        }
        self.node(Node::Parameter { name, normalises })
    }

    pub(crate) fn take_parameters(&self) -> Box<[Parameter]> {
        self.parameters.take().into()
    }

    pub(crate) fn step(&self, from: Expr<'c>, step: Step<&'c str>) -> Expr<'c> {
        self.node(Node::Step(from, step))
    }

    pub(crate) fn or_null(&self, value: Expr<'c>) -> Expr<'c> {
        if value.kinds.meets(Kinds::MISSING) { self.node(Node::OrNull(value)) } else { value }
    }

    pub(crate) fn is(&self, value: Expr<'c>, kinds: Kinds) -> Expr<'c> {
        self.node(Node::Is(value, kinds))
    }

    /// The first of one or more items that is of the `stop` kinds, or else the last: every `and` and `or`.
    pub(crate) fn first(&self, items: &[Expr<'c>], stop: Kinds) -> Expr<'c> {
        self.node(Node::First { items: self.list(items), stop })
    }

    pub(crate) fn if_is(&self, test: Expr<'c>, kinds: Kinds, then: Expr<'c>, otherwise: Expr<'c>) -> Expr<'c> {
        self.node(Node::If { test, kinds, then, otherwise })
    }

    /// Evaluates `value` once. `body` may use what it is given any number of times.
    pub(crate) fn bind(&self, value: Expr<'c>, body: impl FnOnce(Expr<'c>) -> Expr<'c>) -> Expr<'c> {
        let variable = self.variable();
        self.let_in(variable, value, body(variable))
    }

    /// [`Self::bind`] for a body that may fail to lower.
    pub(crate) fn try_bind<E>(
        &self,
        value: Expr<'c>,
        body: impl FnOnce(Expr<'c>) -> Result<Expr<'c>, E>,
    ) -> Result<Expr<'c>, E> {
        let variable = self.variable();
        Ok(self.let_in(variable, value, body(variable)?))
    }

    /// A new variable, for one [`Self::let_in`], [`Self::each`] or parameter.
    pub(crate) fn variable(&self) -> Expr<'c> {
        self.node(Node::Local(Local(self.locals.replace(self.locals.get() + 1))))
    }

    pub(crate) fn let_in(&self, variable: Expr<'c>, value: Expr<'c>, body: Expr<'c>) -> Expr<'c> {
        self.node(Node::Let { local: local_of(variable), value, body })
    }

    /// `otherwise` answers where [`Comparison::decide`] does not. If one side is a constant string, number or boolean
    /// and the other is JSON, it may return `true` for `==` only on equal values (numbers as floats), and for an order
    /// against a number only on a number that is in that order.
    pub(crate) fn compare(
        &self,
        comparison: Comparison,
        sides: [Expr<'c>; 2],
        otherwise: Builtin,
        span: Span,
    ) -> Expr<'c> {
        self.node(Node::Compare(comparison, sides, self.site(otherwise, span)))
    }

    /// `otherwise` answers where [`Arithmetic::decide`] does not.
    pub(crate) fn compute(
        &self,
        arithmetic: Arithmetic,
        sides: [Expr<'c>; 2],
        otherwise: Builtin,
        span: Span,
    ) -> Expr<'c> {
        self.node(Node::Compute(arithmetic, sides, self.site(otherwise, span)))
    }

    pub(crate) fn call(&self, builtin: Builtin, arguments: &[Expr<'c>], span: Span) -> Expr<'c> {
        self.node(Node::Call(self.site(builtin, span), self.list(arguments)))
    }

    pub(crate) fn array(&self, items: &[Expr<'c>]) -> Expr<'c> {
        self.node(Node::Array(self.list(items)))
    }

    /// A repeated key has its first position and its last value. The values that it loses are not evaluated.
    pub(crate) fn object(&self, members: &[(&'c str, Expr<'c>)]) -> Expr<'c> {
        let mut positions = ObjectBuilder::new(self.arena);
        let mut keys = Vec::new();
        let mut values = Vec::new();
        for &(key, value) in members {
            if let Some(earlier) = values.get_mut(positions.position(key)) {
                *earlier = value;
            } else {
                keys.push(key);
                values.push(value);
            }
        }
        self.node(Node::Object(self.arena.alloc_slice_copy(&keys), self.list(&values)))
    }

    /// An array of all that `body` emits.
    pub(crate) fn collect(&self, body: Expr<'c>) -> Expr<'c> {
        self.node(Node::Collect(body))
    }

    pub(crate) fn emit(&self, value: Expr<'c>) -> Expr<'c> {
        self.emit_row(&[value])
    }

    /// Emits one row for an operator.
    pub(crate) fn emit_row(&self, row: &[Expr<'c>]) -> Expr<'c> {
        self.node(Node::Emit(self.list(row)))
    }

    /// Emits `value` unless it is of the `dropped` kinds.
    pub(crate) fn emit_unless(&self, value: Expr<'c>, dropped: Kinds) -> Expr<'c> {
        self.bind(value, |value| self.if_is(value, dropped, self.nothing(), self.emit(value)))
    }

    /// Runs `body` with `variable` set to each element. A value that is not an array has none.
    pub(crate) fn each(&self, variable: Expr<'c>, array: Expr<'c>, body: Expr<'c>) -> Expr<'c> {
        self.node(Node::Each { array, local: local_of(variable), body })
    }

    pub(crate) fn sequence(&self, actions: &[Expr<'c>]) -> Expr<'c> {
        self.node(Node::Sequence(self.list(actions)))
    }

    pub(crate) fn select(&self, position: Expr<'c>, actions: &[Expr<'c>]) -> Expr<'c> {
        self.node(Node::Select(position, self.list(actions)))
    }

    pub(crate) fn nothing(&self) -> Expr<'c> {
        self.sequence(&[])
    }

    /// Announces a routine, so that calls can come before [`Self::define`]. Its body sees only its parameters.
    pub(crate) fn declare(&self, parameters: &[Expr<'c>]) -> RoutineId {
        let parameters = self.arena.alloc_slice_fill_iter(parameters.iter().map(|variable| local_of(variable)));
        let mut routines = self.routines.borrow_mut();
        routines.push(Definition { parameters, body: self.null() });
        RoutineId(routines.len() - 1)
    }

    pub(crate) fn define(&self, routine: RoutineId, body: Expr<'c>) {
        self.routines.borrow_mut()[routine.0].body = body;
    }

    pub(crate) fn invoke(&self, routine: RoutineId, arguments: &[Expr<'c>]) -> Expr<'c> {
        self.node(Node::Invoke(routine, self.list(arguments)))
    }

    /// A new number for a stateful function's position in `Scratch::states`.
    pub(crate) fn state(&self) -> usize {
        self.states.replace(self.states.get() + 1)
    }

    pub(crate) fn routine(&self, routine: RoutineId) -> Definition<'c> {
        self.routines.borrow()[routine.0]
    }

    pub(crate) fn builtin(&self, site: Site) -> Ref<'_, Builtin> {
        Ref::map(self.builtins.borrow(), |builtins| &builtins[site.builtin])
    }

    fn site(&self, builtin: Builtin, span: Span) -> Site {
        let mut builtins = self.builtins.borrow_mut();
        builtins.push(builtin);
        Site { builtin: builtins.len() - 1, span }
    }

    pub(super) fn list(&self, items: &[Expr<'c>]) -> &'c [Expr<'c>] {
        self.arena.alloc_slice_copy(items)
    }

    pub(crate) fn node(&self, node: Node<'c>) -> Expr<'c> {
        let inert = |operands: &[Expr<'c>]| operands.iter().all(|operand| operand.is_inert);
        let called = |site: Site, inline: Kinds, operands: &[Expr<'c>]| {
            let builtin = self.builtin(site);
            (builtin.kinds.or(inline), !builtin.can_fail && builtin.purity != Purity::Stateful && inert(operands))
        };
        let (kinds, is_inert) = match node {
            Node::Const(value) => (value.kind(), true),
            Node::Input | Node::Local(_) | Node::Parameter { .. } => (Kinds::ANY, true),
            Node::Step(from, _) => (Kinds::ANY, from.is_inert),
            Node::OrNull(value) => (value.kinds.without(Kinds::MISSING).or(Kinds::NULL), value.is_inert),
            Node::Is(value, _) => (Kinds::BOOL, value.is_inert),
            Node::First { items, stop } => {
                let last = items.last().map_or(Kinds::NONE, |last| last.kinds);
                (items.iter().fold(last, |kinds, item| kinds.or(item.kinds.and(stop))), inert(items))
            }
            Node::If { test, then, otherwise, .. } => (then.kinds.or(otherwise.kinds), inert(&[test, then, otherwise])),
            Node::Let { value, body, .. } => (body.kinds, inert(&[value, body])),
            Node::Compare(_, sides, site) => called(site, Kinds::BOOL, &sides),
            Node::Compute(_, sides, site) => called(site, Kinds::NUMBER, &sides),
            Node::Call(site, arguments) => called(site, Kinds::NONE, arguments),
            Node::Invoke(..) => (Kinds::ANY, false),
            Node::Array(items) => (Kinds::ARRAY, inert(items)),
            Node::Object(_, values) => (Kinds::OBJECT, inert(values)),
            Node::Collect(_) => (Kinds::ARRAY, false),
            Node::Emit(_) | Node::Each { .. } | Node::Select(..) => (Kinds::NULL, false),
            Node::Sequence(actions) => (Kinds::NULL, inert(actions)),
        };
        let is_path = matches!(node, Node::Input) || matches!(node, Node::Step(from, _) if from.is_path);
        self.arena.alloc(Expression { node, kinds, is_inert, is_path, reads_input: node.reads_input() })
    }
}

fn local_of(variable: Expr<'_>) -> Local {
    let Node::Local(local) = variable.node else { unreachable!("only `Builder::variable` makes what can be bound") };
    local
}
