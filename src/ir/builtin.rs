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
    /// It returns the length of its argument, and looks at no item.
    Counts,
    /// It returns the keys of its argument, and looks at no value.
    ListsKeys,
    /// It returns an array of the values of its argument, if that is an object, and looks at none.
    ListsValues,
    /// It takes an array, and returns an array of arrays with some of the members or elements of its items.
    ListsChildren,
    /// It returns what follows from the Zed type of its first argument, which it can take as verbatim text.
    Types,
    /// It returns its first argument or any parts of it. It can take it as verbatim text, and reads that itself. Any
    /// other argument must be a plain variable or a step from one, with nothing of the record in it.
    Rereads,
    /// It looks inside no container and at no number, and returns none of its arguments.
    Classifies,
    /// The same, but it may return one.
    Chooses,
    /// It returns an array of the elements of its argument, or of a `key` and a `value` for each member. It looks at
    /// none, unless an element is null.
    Traverses,
    /// It returns this element of its first argument, and looks at none, unless that one is null.
    Indexes(i64),
    /// It returns an array of some elements of its first argument, and looks at none.
    Rearranges,
    /// The same, but it returns one element.
    Picks,
    /// It may look at all of its arguments, and return any parts of so many of the first. It can take numbers that have
    /// [their text](crate::value::Verbatim) beside them in those.
    Carries(usize),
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
    /// For a function that may return parts of any argument.
    pub(crate) const CARRIES_ALL: Self = Self::Carries(usize::MAX);

    /// How many of its first arguments may hold verbatim text.
    fn text_arguments(&self) -> usize {
        match self {
            Self::Implies(..) | Self::OneOrAll(_) | Self::Contains(_) | Self::AllTrue | Self::AnyTrue => 0,
            Self::KeepsBooleans | Self::ReadsAddress | Self::ChangesCase => 0,
            Self::Searches(_) | Self::Counts | Self::ListsKeys | Self::ListsValues | Self::Types => 1,
            Self::ListsChildren | Self::Rereads | Self::Indexes(_) | Self::Rearranges | Self::Picks => 1,
            Self::Carries(arguments) => *arguments,
            Self::Classifies | Self::Chooses | Self::Traverses | Self::Lists => usize::MAX,
            Self::Builds(_) | Self::Edits(_) | Self::Merges | Self::Splices(_) => usize::MAX,
        }
    }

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

    pub(crate) fn semantics(mut self, semantics: impl Into<Option<Semantics>>) -> Self {
        self.semantics = semantics.into();
        self.function.text_arguments = self.semantics.as_ref().map_or(0, Semantics::text_arguments);
        self
    }
}

impl From<Function> for Builtin {
    fn from(function: Function) -> Self {
        Self { function, kinds: Kinds::ANY, can_fail: true, purity: Purity::Pure, semantics: None }
    }
}
