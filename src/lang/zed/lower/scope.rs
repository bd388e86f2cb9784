//! Names, and the declarations that give them meaning.

use super::{Lowerer, Lowering};
use crate::error::Error;
use crate::ir::{self, Builtin, RoutineId};
use crate::lang::zed::ast::{Declaration, Expr, Kind, Name, Query};
use crate::limits::Limit;
use crate::syntax::{SyntaxError, printable};
use crate::value::{Kinds, Primitive, Type, Value};
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Scope<'c> {
    parent: Option<usize>,
    values: HashMap<&'c str, Binding<'c>>,
    callables: HashMap<&'c str, Callable<'c>>,
}

/// The code that is being lowered. A variable is in reach only of the frame that binds it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Frame {
    Main,
    Func(usize),
    /// It is run when compiling. The number is where it starts in the query.
    Constant(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Binding<'c> {
    Constant(ir::Expr<'c>),
    Variable(ir::Expr<'c>, Frame),
    /// A parameter of an `op` that stands for a field of whatever `this` is where it is used.
    Path(&'c [&'c str]),
}

#[derive(Clone, Copy)]
pub(super) enum Callable<'c> {
    Func(usize),
    Op(Op<'c>),
}

#[derive(Clone, Copy)]
pub(super) struct Op<'c> {
    pub(super) name: Name<'c>,
    pub(super) parameters: &'c [Name<'c>],
    pub(super) body: Query<'c>,
    pub(super) scope: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Func<'c> {
    pub(super) routine: RoutineId,
    pub(super) arity: usize,
    /// Whether it visibly gives a boolean.
    pub(super) is_test: bool,
    pub(super) is_called: bool,
    body: &'c Expr<'c>,
    /// The scope that holds its parameters.
    scope: usize,
}

impl<'c> Lowerer<'_, 'c> {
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

    /// Adds to the current scope. `func`s and `op`s may be used before they are declared, and constants only after.
    pub(super) fn declare(&mut self, declarations: &'c [(Name<'c>, Declaration<'c>)]) -> Lowering<'c, ()> {
        let first_func = self.funcs.len();
        for &(name, declaration) in declarations {
            let callable = match declaration {
                Declaration::Func(parameters, body) => self.declare_func(parameters, body)?,
                Declaration::Op(parameters, body) => Callable::Op(Op { name, parameters, body, scope: self.scope }),
                Declaration::Const(_) | Declaration::Type(_) => continue,
            };
            self.scopes[self.scope]
                .callables
                .insert(name.text, callable)
                .map_or(Ok(()), |_| Err(declared_twice(name)))?;
        }
        let funcs = first_func..self.funcs.len();
        // One may be a test by calling another, which may come before or after it.
        for func in funcs.clone().chain(funcs.clone().rev()) {
            self.funcs[func].is_test = self.is_test(self.funcs[func].body);
        }
        for &(name, declaration) in declarations {
            let value = match declaration {
                Declaration::Const(value) => self.evaluate(value)?,
                Declaration::Type(ty) => self.declare_type(name, ty)?,
                Declaration::Func(..) | Declaration::Op(..) => continue,
            };
            self.bind(name, Binding::Constant(self.ir.constant(value)))?;
        }
        funcs.into_iter().try_for_each(|func| self.define_func(func))
    }

    fn declare_func(&mut self, parameters: &'c [Name<'c>], body: &'c Expr<'c>) -> Lowering<'c, Callable<'c>> {
        let (func, variables) = (self.funcs.len(), parameters.iter().map(|_| self.ir.variable()).collect::<Vec<_>>());
        self.aside(|this| {
            this.enter(this.scope);
            for (name, variable) in parameters.iter().zip(&variables) {
                this.bind(*name, Binding::Variable(variable, Frame::Func(func)))?;
            }
            let (routine, arity) = (this.ir.declare(&variables), parameters.len());
            this.funcs.push(Func { routine, arity, is_test: false, is_called: false, body, scope: this.scope });
            Ok(Callable::Func(func))
        })
    }

    fn define_func(&mut self, func: usize) -> Lowering<'c, ()> {
        let Func { routine, body, scope, .. } = self.funcs[func];
        self.aside(|this| {
            (this.this, this.scope, this.frame) = (this.ir.constant(Value::Missing), scope, Frame::Func(func));
            this.nested(body).map(|body| this.ir.define(routine, body))
        })
    }

    fn declare_type(&mut self, name: Name<'c>, expr: &'c Expr<'c>) -> Lowering<'c, Value<'c>> {
        let Kind::Type(text) = expr.kind else { unreachable!("the grammar has a type here") };
        if Primitive::named(name.text).is_some() {
            return Err(SyntaxError::new(name.span, format!("`{}` is a primitive type", name.text)));
        }
        let named = self.ir.arena.alloc(Type::Named(name.text, self.known_type(text, expr.span)??));
        self.named_types.insert(name.text, named);
        Ok(Value::Type(named))
    }

    /// The value of an expression that must be known when compiling.
    pub(super) fn evaluate(&mut self, expr: &'c Expr<'c>) -> Lowering<'c, Value<'c>> {
        let ir = self.ir;
        let lowered = self.aside(|this| {
            (this.this, this.frame) = (ir.constant(Value::Missing), Frame::Constant(expr.span.start));
            this.nested(expr)
        })?;
        while let Some(func) = self.called.pop() {
            self.define_func(func)?;
        }
        // The check comes before the value is copied out.
        let units_left = self.constant_units_left;
        let check = Builtin::new("constant", move |_, values| match values[0].weight().units() {
            units if units > units_left => Err(Error::past(Limit::RecordMemory, "the query's constants are too large")),
            _ => Ok(values[0]),
        });
        let value = crate::codegen::evaluate(ir, ir.call(check, &[lowered], expr.span), expr.span)?;
        self.affords(value.weight().units());
        if value.is(Kinds::MISSING) {
            return Err(SyntaxError::new(expr.span, "this must be a constant, and cannot depend on the input"));
        }
        Ok(value)
    }
}

fn declared_twice(name: Name<'_>) -> SyntaxError {
    SyntaxError::new(name.span, format!("`{}` is declared twice", printable(name.text)))
}
