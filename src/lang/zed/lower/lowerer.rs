//! What lowering knows as it goes through a query.

use super::levels::Levels;
use super::scope::{Binding, Callable, Func, Owner, Scope, declared_twice};
use crate::ir::{self, Builder};
use crate::lang::Options;
use crate::lang::zed::ast::Name;
use crate::limits::Limit;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Type, Value};
use hashbrown::HashMap;

/// What the constants, types and look-up tables of one query may weigh together.
const CONSTANT_UNITS: usize = 1 << 22;

pub(super) type Lowering<'c, T = ir::Expr<'c>> = Result<T, SyntaxError>;

pub(super) struct Lowerer<'b, 'c> {
    pub(super) ir: &'b Builder<'c>,
    pub(super) options: &'b Options,
    pub(super) source: &'c str,
    /// The value that the current operator works on. It is free to repeat.
    pub(super) this: ir::Expr<'c>,
    /// Every scope so far, since an `op` is expanded in the scope of its declaration; and the current one.
    pub(super) scopes: Vec<Scope<'c>>,
    pub(super) scope: usize,
    pub(super) owner: Owner,
    pub(super) funcs: Vec<Func<'c>>,
    /// The `func`s that have been called but have no body yet.
    pub(super) called: Vec<usize>,
    /// Where each `op` that is being expanded was declared.
    pub(super) expanding: Vec<Span>,
    repeated_bytes: usize,
    /// The latest type of each name that the query has defined.
    pub(super) named_types: HashMap<&'c str, &'c Type<'c>>,
    /// The state that holds the type names of the input, and whether anything reads it.
    pub(super) type_names: usize,
    pub(super) learns_types: bool,
    pub(super) next_state: usize,
    pub(super) constant_units_left: usize,
    /// How many search terms and running aggregates have been lowered.
    pub(super) terms: usize,
    pub(super) running_aggregates: usize,
    /// The lateness of windows. Inside one record, there are none.
    pub(super) lateness: Option<i64>,
    pub(super) levels: Levels<'c>,
    pub(super) notes: Vec<String>,
}

impl<'b, 'c> Lowerer<'b, 'c> {
    pub(super) fn new(source: &'c str, ir: &'b Builder<'c>, options: &'b Options) -> Self {
        let type_names = ir.state();
        Self {
            ir,
            options,
            source,
            this: ir.input(),
            scopes: vec![Scope::default()],
            scope: 0,
            owner: Owner::Main,
            funcs: Vec::new(),
            called: Vec::new(),
            expanding: Vec::new(),
            repeated_bytes: 0,
            named_types: HashMap::new(),
            type_names,
            learns_types: false,
            next_state: type_names + 1,
            constant_units_left: CONSTANT_UNITS,
            terms: 0,
            running_aggregates: 0,
            lateness: options.dialect.lateness,
            levels: Levels::default(),
            notes: Vec::new(),
        }
    }

    /// A new index for a stateful built-in's state. Those of one lateral scope have numbers in a row.
    pub(super) fn state(&mut self) -> usize {
        let state = self.ir.state();
        self.next_state = state + 1;
        state
    }

    /// Counts `units` of constant data, if there is room for them.
    pub(super) fn affords(&mut self, units: usize) -> bool {
        self.constant_units_left.checked_sub(units).map(|left| self.constant_units_left = left).is_some()
    }

    /// Runs `lower`, and then goes back to the present scope, owner, lateness and `this`.
    pub(super) fn aside<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowering<'c, T>) -> Lowering<'c, T> {
        let Self { this, scope, owner, lateness, .. } = *self;
        let lowered = lower(self)?;
        self.this = this;
        self.scope = scope;
        self.owner = owner;
        self.lateness = lateness;
        Ok(lowered)
    }

    /// Counts text that is lowered more than once, such as the body of an `op`. Nested, it would double at each level.
    pub(super) fn repeat(&mut self, bytes: usize, blamed: Span) -> Lowering<'c, ()> {
        let limit = self.ir.limits.expression_bytes;
        self.repeated_bytes += bytes;
        if self.repeated_bytes <= limit {
            return Ok(());
        }
        let message = format!("with all that it repeats written out, the expression is longer than {limit} bytes");
        Err(SyntaxError::past(Limit::ExpressionBytes, blamed, message))
    }

    /// Makes a new scope inside `parent` the current one.
    pub(super) fn enter(&mut self, parent: usize) {
        self.scope = self.scopes.len();
        self.scopes.push(Scope { parent: Some(parent), ..Scope::default() });
    }

    fn visible_scopes(&self) -> impl Iterator<Item = &Scope<'c>> {
        std::iter::successors(self.scopes.get(self.scope), |scope| self.scopes.get(scope.parent?))
    }

    pub(super) fn binding(&self, name: &str) -> Option<Binding<'c>> {
        self.visible_scopes().find_map(|scope| scope.values.get(name).copied())
    }

    pub(super) fn callable(&self, name: &str) -> Option<Callable<'c>> {
        self.visible_scopes().find_map(|scope| scope.callables.get(name).copied())
    }

    /// The type that a `type` or a `const` has given this name to.
    pub(super) fn declared_type(&self, name: &str) -> Option<&'c Type<'c>> {
        let Binding::Constant(constant) = self.binding(name)? else { return None };
        if let Value::Type(ty) = constant.as_const()? { Some(ty) } else { None }
    }

    pub(super) fn bind(&mut self, name: Name<'c>, binding: Binding<'c>) -> Lowering<'c, ()> {
        self.scopes[self.scope].values.insert(name.text, binding).map_or(Ok(()), |_| Err(declared_twice(name)))
    }
}
