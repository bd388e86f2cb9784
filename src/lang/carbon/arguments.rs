//! Reads a function's named arguments, refusing any that is unknown or of the wrong type.

use super::ast::Call;
use crate::syntax::SyntaxError;
use crate::value::Value;

#[derive(Clone, Copy)]
pub(super) struct Arguments<'c>(pub(super) Call<'c>);

impl<'c> Arguments<'c> {
    pub(super) fn new(call: Call<'c>, known: &[&'static str]) -> Result<Self, SyntaxError> {
        let mut given = call.arguments.as_object().into_iter().flat_map(|object| object.iter());
        match given.find(|(name, _)| !known.contains(name)) {
            Some((name, _)) => Err(SyntaxError::unknown(call.span, "argument", name, known.iter().copied())),
            None => Ok(Self(call)),
        }
    }

    /// "`$name` `problem`"
    pub(super) fn error(self, problem: &str) -> SyntaxError {
        SyntaxError::new(self.0.span, format!("`${}` {problem}", self.0.name))
    }

    pub(super) fn get<T>(
        self,
        name: &str,
        wanted: &str,
        read: impl Fn(Value<'c>) -> Option<T>,
    ) -> Result<Option<T>, SyntaxError> {
        match self.0.arguments.field(name) {
            Value::Missing => Ok(None),
            value => read(value).map(Some).ok_or_else(|| self.error(&format!("needs {wanted} as `{name}`"))),
        }
    }

    pub(super) fn flag(self, name: &str) -> Result<bool, SyntaxError> {
        let read = |value| if let Value::Bool(truth) = value { Some(truth) } else { None };
        Ok(self.get(name, "true or false", read)?.unwrap_or(false))
    }

    pub(super) fn text(self, name: &str) -> Result<Option<&'c str>, SyntaxError> {
        self.get(name, "a string", |value| value.as_str())
    }

    pub(super) fn required_text(self, name: &str) -> Result<&'c str, SyntaxError> {
        self.text(name)?.ok_or_else(|| self.error(&format!("needs the argument `{name}`")))
    }

    pub(super) fn integer(self, name: &str) -> Result<Option<i64>, SyntaxError> {
        self.get(name, "an integer", integer)
    }

    /// An integer of at least `least`, which is 1 if it is not given.
    pub(super) fn count(self, name: &str, least: usize) -> Result<usize, SyntaxError> {
        let read = |value| usize::try_from(integer(value)?).ok().filter(|count| *count >= least);
        Ok(self.get(name, &format!("an integer of at least {least}"), read)?.unwrap_or(1))
    }
}

pub(super) fn integer(value: Value<'_>) -> Option<i64> {
    if let Value::Int(integer) = value { Some(integer) } else { None }
}
