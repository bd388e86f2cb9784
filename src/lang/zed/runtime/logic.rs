//! Truth. Only a `bool` has any, and a null one is false.

use super::{Answer, ERRORS, ErrorValue, builtin};
use crate::ir::{Builtin, Semantics};
use crate::value::{Kinds, Primitive, Value};

/// What a test can return.
pub(crate) const VERDICT: Kinds = Kinds::BOOL.or(ERRORS);

pub(crate) fn truth(value: Value<'_>) -> Option<bool> {
    (value.primitive() == Some(Primitive::Bool)).then(|| value.is(Kinds::TRUE))
}

fn verdict(value: Value<'_>, wanted: bool) -> Answer<'_> {
    match truth(value) {
        Some(truth) => Ok(Value::Bool(truth == wanted)),
        None if value.is(ERRORS) => Ok(value),
        None => Err(ErrorValue::on("not type bool", value)),
    }
}

/// An operand of `and` or `or`, or the test of a filter.
pub(crate) fn boolean() -> Builtin {
    builtin("bool", VERDICT, |_, operands| verdict(operands[0], true))
        .semantics(Semantics::KeepsBooleans)
        .constant_time()
}

pub(crate) fn not() -> Builtin {
    builtin("not", VERDICT, |_, operands| verdict(operands[0], false)).constant_time()
}

/// The test of `?:`, which wraps errors too.
pub(crate) fn predicate() -> Builtin {
    let builtin = builtin("predicate", VERDICT, |_, operands| {
        truth(operands[0]).map(Value::Bool).ok_or(ErrorValue::on("?-operator: bool predicate required", operands[0]))
    });
    builtin.semantics(Semantics::KeepsBooleans).constant_time()
}
