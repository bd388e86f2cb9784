//! Lowers `const`, `type`, `func` and `op`, and works out what must be known when compiling.

use super::lowerer::{Lowerer, Lowering};
use super::scope::{Binding, Callable, Func, Op, Owner, declared_twice};
use crate::error::Error;
use crate::ir::Builtin;
use crate::lang::zed::ast::{Declaration, Expr, Kind, Name};
use crate::limits::Limit;
use crate::syntax::SyntaxError;
use crate::value::{Kinds, Primitive, Type, Value};
use std::ops::Range;

impl<'c> Lowerer<'_, 'c> {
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
        self.find_tests(funcs.clone())?;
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

    /// A `func` may be a test by calling another, which may come before or after it.
    fn find_tests(&mut self, funcs: Range<usize>) -> Lowering<'c, ()> {
        const FREE_ROUNDS: usize = 4;
        for round in 0.. {
            let mut has_found = false;
            for func in funcs.clone().chain(funcs.clone().rev()) {
                let Func { body, is_test: false, .. } = self.funcs[func] else { continue };
                if round >= FREE_ROUNDS {
                    self.repeat(body.span.range().len(), body.span)?;
                }
                self.funcs[func].is_test = self.is_test(body);
                has_found |= self.funcs[func].is_test;
            }
            if !has_found {
                break;
            }
        }
        Ok(())
    }

    fn declare_func(&mut self, parameters: &'c [Name<'c>], body: &'c Expr<'c>) -> Lowering<'c, Callable<'c>> {
        let func = self.funcs.len();
        let variables = parameters.iter().map(|_| self.ir.variable()).collect::<Vec<_>>();
        self.aside(|this| {
            this.enter(this.scope);
            for (name, variable) in parameters.iter().zip(&variables) {
                this.bind(*name, Binding::Variable(variable, Owner::Func(func)))?;
            }
            let routine = this.ir.declare(&variables);
            let arity = parameters.len();
            this.funcs.push(Func { routine, arity, is_test: false, is_called: false, body, scope: this.scope });
            Ok(Callable::Func(func))
        })
    }

    fn define_func(&mut self, func: usize) -> Lowering<'c, ()> {
        let Func { routine, body, scope, .. } = self.funcs[func];
        self.aside(|this| {
            this.this = this.ir.constant(Value::Missing);
            this.scope = scope;
            this.owner = Owner::Func(func);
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
            this.this = ir.constant(Value::Missing);
            this.owner = Owner::Constant(expr.span.start);
            this.nested(expr)
        })?;
        while let Some(func) = self.called.pop() {
            // It is defined again once all the constants of its scope are known.
            self.repeat(self.funcs[func].body.span.range().len(), expr.span)?;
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
