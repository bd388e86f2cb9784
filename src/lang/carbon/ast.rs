//! A dot path as it was written.

use crate::lang::tree::leaf;
use crate::syntax::Span;
use crate::value::Value;
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub(crate) enum Step<'c> {
    Key(&'c str),
    Index(i64),
    Call(Call<'c>),
}

#[derive(Clone, Copy)]
pub(crate) struct Call<'c> {
    /// Without its `$`.
    pub(crate) name: &'c str,
    /// An object.
    pub(crate) arguments: Value<'c>,
    pub(crate) span: Span,
}

impl<'c> Step<'c> {
    /// The step as JSON: a string, a number, or an object for a function.
    pub(super) fn tree(self, arena: &'c Bump) -> Value<'c> {
        match self {
            Self::Key(key) => Value::Str(key),
            Self::Index(index) => Value::Int(index),
            Self::Call(call) => leaf(arena, call.name, call.arguments),
        }
    }
}
