//! From IR to bytecode.
//!
//! `emit` walks an expression and chooses instructions. The `assembler` collects them, resolves their labels, and has
//! the result verified.

mod assembler;
mod emit;

pub(crate) use emit::{Emitted, emit};

use crate::ir::{Builder, Expr};
use crate::runtime::{Context, Scratch};
use crate::syntax::{Span, SyntaxError};
use crate::value::Value;
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

/// Runs an expression now, on a missing input. It must use no variable bound outside it.
pub(crate) fn evaluate<'c>(ir: &Builder<'c>, expr: Expr<'c>, span: Span) -> Result<Value<'c>, SyntaxError> {
    let expr = ir.optimise(expr);
    if let Some(value) = expr.as_const() {
        return Ok(value);
    }
    let code = emit(ir, expr, |body| ir.optimise(body))?.code;
    let arena = Bump::new();
    let mut scratch = Scratch::default();
    let mut context = Context::new(&arena, ir.limits, &mut scratch, &Value::Null);
    // All such runs for one expression share the fuel of one record.
    let value = context
        .charge(ir.fuel_spent.get())
        .and_then(|()| Machine::new(&arena).run(Frame::new(&code, &arena), &mut context));
    ir.fuel_spent.set(context.fuel.spent());
    value.map(|value| value.copy_into(ir.arena)).map_err(|error| SyntaxError::from_error(span, &error))
}
