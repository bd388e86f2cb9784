//! What a built-in function may use while it runs.
//!
//! A [`Function`] is called with the [`Context`] of the current record. That gives it the arena, the host's
//! [`Attributes`] and the patterns of `regex`, and keeps the accounts behind the limits: memory, and [`Fuel`]. `search`
//! lets it look for text in a value that has not been read.

mod context;
mod fuel;
mod function;
pub(crate) mod regex;
mod search;

pub(crate) use context::{Attributes, Context, Outcome, Scratch};
pub(crate) use fuel::Fuel;
pub(crate) use function::Function;
pub(crate) use regex::{Pattern, PatternCache};
