//! A native function, with what the compiler may assume about it.

use super::{Anchor, Check, Key};
use crate::runtime::regex::Literals;
use crate::runtime::{Context, Function, Outcome, Pattern};
use crate::value::{Kinds, Value};
use std::borrow::Cow;

#[derive(Clone)]
pub(crate) struct Builtin {
    pub(crate) function: Function,
    pub(super) kinds: Kinds,
    pub(super) can_fail: bool,
    pub(crate) purity: Purity,
    pub(super) semantics: Option<Semantics>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purity {
    Pure,
    /// It reads something beside its arguments, such as the clock.
    Volatile,
    /// It keeps state from one record to the next.
    Stateful,
}

/// What a function does with its arguments, or what its result says about them. This only ever saves work.
#[derive(Clone, Debug)]
pub(crate) enum Semantics {
    /// It returns `true` only if this argument passes one check of each list.
    Implies(usize, Vec<Vec<Check>>),
    /// The same for its first argument, which it can take as [verbatim](crate::value::Verbatim) text.
    Searches(Vec<Vec<Check>>),
    /// It returns `true` only if its argument passes one of the checks, or is an array that starts with a value that
    /// passes the first.
    OneOrAll(Vec<Check>),
    /// It returns `true` only if its first argument is an array with this element, or a string with this text.
    Contains(Key<Box<str>>),
    /// It returns `true` only if every argument is `true`.
    AllTrue,
    /// It returns `true` only if some argument is `true`.
    AnyTrue,
    /// It returns a boolean argument back, and no boolean for any other.
    KeepsBooleans,
    /// It reads a string as an address, so a network that holds the result holds the string.
    ReadsAddress,
    /// It returns a string only for a string, and changes only its case.
    ChangesCase,
    /// It returns a number other than zero only for an argument that is neither absent nor empty.
    Counts,
    /// It returns an array of the elements of its argument, if that is an array. Unless that has a null, it looks at
    /// none.
    Traverses,
    /// It returns an array of its arguments.
    Lists,
    /// It returns an object with these arguments at these paths, and does not look at them.
    Builds(Vec<(KeyPath, usize)>),
    /// It returns its first argument with these changes, and looks at no other member, and at no value that it sets.
    Edits(Vec<Edit>),
    /// It returns an object with the members of those of its arguments that are objects, and looks at no member's
    /// value.
    Merges,
    /// It returns its first argument with the members of its second, which can have only these keys. One that is taken
    /// gets a number after it, as in `key_2`. It looks at no member's value.
    Splices(Vec<Box<str>>),
}

/// One key or more.
pub(crate) type KeyPath = Vec<Box<str>>;

#[derive(Clone, Debug)]
pub(crate) enum Edit {
    /// With the argument that has the value.
    Set(KeyPath, usize),
    Drop(KeyPath),
    Rename {
        old: KeyPath,
        new: KeyPath,
    },
}

impl Semantics {
    /// For a function that returns `true` only if `argument` passes this check.
    pub(crate) fn passes(argument: usize, check: Check) -> Self {
        Self::Implies(argument, vec![vec![check]])
    }

    /// For a function that returns `true` only if `argument` equals one of `members`, when they are all plain scalars.
    pub(crate) fn one_of<'a>(argument: usize, members: impl IntoIterator<Item = Value<'a>>) -> Option<Self> {
        let checks = members.into_iter().map(|member| Key::of(member).map(Check::Equals));
        Some(Self::Implies(argument, vec![checks.collect::<Option<_>>()?]))
    }

    /// For a function that returns `true` only if `argument` is a string in which `pattern` matches.
    pub(crate) fn matches(argument: usize, pattern: &Pattern) -> Self {
        let checks = |Literals { texts, ignores_case }| {
            texts.into_iter().map(|text| Check::Holds { text, anchor: Anchor::Anywhere, ignores_case }).collect()
        };
        Self::Implies(argument, pattern.literals().into_iter().map(checks).collect())
    }
}

impl Builtin {
    /// By default it is pure, may fail, and may return anything.
    pub(crate) fn new(
        name: impl Into<Cow<'static, str>>,
        body: impl for<'a> Fn(&mut Context<'a>, &[Value<'a>]) -> Outcome<'a> + Send + Sync + 'static,
    ) -> Self {
        Function::new(name, body).into()
    }

    pub(crate) fn returns(self, kinds: Kinds) -> Self {
        Self { kinds, ..self }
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

    pub(crate) fn semantics(self, semantics: impl Into<Option<Semantics>>) -> Self {
        Self { semantics: semantics.into(), ..self }
    }
}

impl From<Function> for Builtin {
    fn from(function: Function) -> Self {
        Self { function, kinds: Kinds::ANY, can_fail: true, purity: Purity::Pure, semantics: None }
    }
}
