//! What Zed's operators do to values, beyond the cases that the VM decides itself.
//!
//! Most files define built-ins, in the form that this one defines: a mistake in the data is an error value, and only a
//! limit fails the record. `walk`, `dates` and `re2` serve the others.

pub(super) mod access;
pub(super) mod arithmetic;
pub(super) mod cast;
pub(super) mod compare;
pub(super) mod construct;
mod dates;
pub(super) mod logic;
pub(super) mod names;
pub(super) mod re2;
pub(super) mod records;
pub(super) mod search;
pub(super) mod shape;
pub(super) mod sort;
pub(super) mod streams;
pub(super) mod walk;

use crate::error::Error;
use crate::ir::Builtin;
use crate::runtime::{Context, Outcome};
use crate::value::{Kinds, Value};
use bumpalo::Bump;
use std::borrow::Cow;

/// Every error value.
pub(super) const ERRORS: Kinds = Kinds::ERROR.or(Kinds::MISSING);
/// The errors that stand for no value, and that operators drop.
pub(super) const NO_VALUE: Kinds = Kinds::QUIET.or(Kinds::MISSING);

/// Why a built-in stops early. All but the last become its result, since in Zed an error is a value.
pub(super) enum ErrorValue<'a> {
    /// `error({message, on})`
    On(Cow<'static, str>, Value<'a>),
    /// `error(message)`
    Message(Cow<'static, str>),
    /// A limit was passed.
    Fatal(Error),
}

pub(super) type Answer<'a, T = Value<'a>> = Result<T, ErrorValue<'a>>;

impl<'a> ErrorValue<'a> {
    pub(super) fn on(message: impl Into<Cow<'static, str>>, value: Value<'a>) -> Self {
        Self::On(message.into(), value)
    }

    pub(super) fn message(message: impl Into<Cow<'static, str>>) -> Self {
        Self::Message(message.into())
    }

    pub(super) fn into_value(self, arena: &'a Bump) -> Outcome<'a> {
        let text = |message: &str| Value::Str(arena.alloc_str(message));
        let payload = match self {
            Self::On(message, on) => Value::object(arena.alloc([("message", text(&message)), ("on", on)])),
            Self::Message(message) => text(&message),
            Self::Fatal(error) => return Err(error),
        };
        Ok(Value::error(payload, arena))
    }
}

impl From<Error> for ErrorValue<'_> {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

/// A built-in that `gives` these kinds, error values included, and fails only past a limit.
pub(super) fn builtin(
    name: &'static str,
    kinds: Kinds,
    body: impl for<'a> Fn(&mut Context<'a>, &[Value<'a>]) -> Answer<'a> + Send + Sync + 'static,
) -> Builtin {
    Builtin::new(name, move |context, arguments| {
        body(context, arguments).or_else(|failure| failure.into_value(context.arena))
    })
    .returns(kinds)
    .infallible()
}

/// The first error among the operands, which is then the result.
#[inline]
fn first_error<'a>(operands: &[Value<'a>]) -> Option<Value<'a>> {
    operands.iter().copied().find(|operand| operand.is(ERRORS))
}
