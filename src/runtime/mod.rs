//! What a built-in function may use while it runs.
//!
//! A [`Function`] is called with the [`Context`] of the current record. That holds the arena, the host's [`Extras`]
//! and the [`Scratch`] that outlives a record, such as the patterns of `regex`. It keeps the accounts behind the
//! limits: memory, and [`Fuel`]. `search` lets it look for text in a value that has not been read.

mod context;
mod extras;
mod fuel;
mod function;
mod memo;
pub(crate) mod regex;
mod scratch;
mod text;

pub(crate) use context::{Context, Outcome};
pub(crate) use extras::{Attributes, Bindings, Extras, Parameter};
pub(crate) use fuel::Fuel;
pub(crate) use function::Function;
pub(crate) use memo::Memo;
pub(crate) use regex::{Pattern, PatternCache};
pub(crate) use scratch::{Lasting, Scratch};
