//! A native function, with what the compiler may assume about it.

use super::{Check, Key};
use crate::runtime::{Context, Function, Outcome, Pattern};
use crate::value::{Kinds, Value};
use std::borrow::Cow;

#[derive(Clone)]
pub(crate) struct Builtin {
    pub(crate) function: Function,
    pub(super) gives: Kinds,
    pub(super) can_fail: bool,
    pub(crate) purity: Purity,
    pub(super) hint: Option<Hint>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purity {
    Pure,
    /// It reads something beside its arguments, such as the clock.
    Volatile,
    /// It keeps state from one record to the next.
    Stateful,
}

/// What a function's result says about its arguments. A hint only ever saves work.
#[derive(Clone, Debug)]
pub(crate) enum Hint {
    /// It gives `true` only if this argument passes one of the checks.
    Implies(usize, Vec<Check>),
    /// It gives `true` only if its argument passes one of the checks, or is an array that starts with a value that
    /// passes the first.
    OneOrAll(Vec<Check>),
    /// It gives `true` only if every argument is `true`.
    AllTrue,
    /// It gives `true` only if some argument is `true`.
    AnyTrue,
    /// It gives a boolean argument back, and no boolean for any other.
    KeepsBooleans,
    /// It reads a string as an address, so a network that holds the result holds the string.
    ReadsAddress,
    /// It gives its first argument with some keys set from the others, and does not look at the keys that it keeps.
    SetsKeys,
}

impl Hint {
    /// For a function that gives `true` only if `argument` equals one of `members`, when they are all plain scalars.
    pub(crate) fn one_of<'a>(argument: usize, members: impl IntoIterator<Item = Value<'a>>) -> Option<Self> {
        let checks = members.into_iter().map(|member| Key::of(member).map(Check::Equals));
        Some(Self::Implies(argument, checks.collect::<Option<_>>()?))
    }

    /// For a function that gives `true` only if `pattern` matches in `argument`, when a match must hold some text.
    pub(crate) fn matches(argument: usize, pattern: &Pattern) -> Option<Self> {
        Some(Self::Implies(argument, pattern.required_texts()?.into_iter().map(Check::Substring).collect()))
    }
}

impl Builtin {
    /// By default it is pure, may fail, and may give anything.
    pub(crate) fn new(
        name: impl Into<Cow<'static, str>>,
        body: impl for<'a> Fn(&mut Context<'a>, &[Value<'a>]) -> Outcome<'a> + Send + Sync + 'static,
    ) -> Self {
        Function::new(name, body).into()
    }

    pub(crate) fn gives(self, gives: Kinds) -> Self {
        Self { gives, ..self }
    }

    /// It fails only past a limit.
    pub(crate) fn infallible(self) -> Self {
        Self { can_fail: false, ..self }
    }

    /// It is not run when compiling, even on constants.
    pub(crate) fn volatile(self) -> Self {
        Self { purity: Purity::Volatile, ..self }
    }

    /// It makes the program depend on the order of records.
    pub(crate) fn stateful(self) -> Self {
        Self { purity: Purity::Stateful, ..self }
    }

    /// Its time does not grow with the size of its arguments.
    pub(crate) fn constant_time(mut self) -> Self {
        self.function.walks_arguments = false;
        self
    }

    pub(crate) fn hint(self, hint: impl Into<Option<Hint>>) -> Self {
        Self { hint: hint.into(), ..self }
    }
}

impl From<Function> for Builtin {
    fn from(function: Function) -> Self {
        Self { function, gives: Kinds::ANY, can_fail: true, purity: Purity::Pure, hint: None }
    }
}
