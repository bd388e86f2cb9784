//! Memory that outlives a record: buffers, and what stateful functions keep.

use super::PatternCache;
use crate::error::Error;
use crate::json::Indexer;
use crate::value::{Owned, Value};
use crate::zson::Definitions;
use bumpalo::Bump;
use std::any::Any;
use std::ops::Range;

/// What a stateful function keeps. Its saved form is a part of a stored format.
pub(crate) trait Lasting: Any + Send {
    fn save<'a>(&'a self, arena: &'a Bump) -> Value<'a>;

    /// Takes what [`Self::save`] gave, when it has just been made. Anything else may leave it in any state.
    fn restore<'a>(&mut self, saved: Value<'a>, arena: &'a Bump);
}

#[derive(Default)]
pub(crate) struct Scratch {
    /// A buffer for any one function's use.
    pub(crate) bytes: Vec<u8>,
    /// For text that was held over from an earlier record.
    pub(super) indexer: Indexer,
    pub(super) patterns: PatternCache,
    /// Why an operator has left out a row. The record fails with this, after its other rows have gone their way.
    pub(crate) skipped_row: Option<Error>,
    /// By the number that each function was given when compiling.
    states: Vec<FunctionState>,
}

#[derive(Default)]
enum FunctionState {
    #[default]
    Empty,
    /// Only its function knows its type, so it is restored when that first asks for it.
    Saved(Owned),
    Live(Box<dyn Lasting>),
}

impl Scratch {
    /// What the stateful function of this number keeps, which `start` makes the first time.
    pub(crate) fn state<T: Lasting>(&mut self, number: usize, start: impl FnOnce() -> T) -> &mut T {
        self.states.resize_with(self.states.len().max(number + 1), FunctionState::default);
        let entry = &mut self.states[number];
        if !matches!(entry, FunctionState::Live(_)) {
            let mut state = start();
            if let FunctionState::Saved(saved) = entry {
                state.restore(saved.get(), &Bump::new());
            }
            *entry = FunctionState::Live(Box::new(state));
        }
        let FunctionState::Live(state) = entry else { unreachable!("it has just been started") };
        (&mut **state as &mut dyn Any).downcast_mut().expect("each state has one user")
    }

    pub(crate) fn forget_states(&mut self, numbers: Range<usize>) {
        self.states.iter_mut().take(numbers.end).skip(numbers.start).for_each(|entry| *entry = FunctionState::Empty);
    }

    /// An array with, for each number, an array of its state if it has one.
    pub(crate) fn save<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let saved = |entry: &'a FunctionState| match entry {
            FunctionState::Empty => None,
            FunctionState::Saved(saved) => Some(saved.get()),
            FunctionState::Live(state) => Some(state.save(arena)),
        };
        Value::array_from(self.states.iter().map(|entry| Value::array_from(saved(entry), arena)), arena)
    }

    pub(crate) fn restore(&mut self, saved: Value<'_>) {
        let entry = |saved: Value<'_>| {
            saved.elements().next().map_or(FunctionState::Empty, |state| FunctionState::Saved(Owned::new(state)))
        };
        self.states = saved.elements().map(entry).collect();
    }
}

impl Lasting for Definitions {
    fn save<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let mut names = Vec::from_iter(self.names());
        names.sort_unstable();
        Value::object(arena.alloc_slice_fill_iter(
            names.into_iter().map(|name| (name, self.find(name, arena).map(Value::Type).into())),
        ))
    }

    fn restore(&mut self, saved: Value<'_>, _: &Bump) {
        for (name, ty) in saved.as_object().into_iter().flat_map(|types| types.iter()) {
            if let Value::Type(ty) = ty {
                _ = self.define(name, ty);
            }
        }
    }
}

/// The keys of a path.
impl Lasting for Vec<String> {
    fn save<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        Value::array_from(self.iter().map(|key| Value::Str(key)), arena)
    }

    fn restore(&mut self, saved: Value<'_>, _: &Bump) {
        *self = saved.elements().filter_map(|key| key.as_str().map(str::to_owned)).collect();
    }
}
