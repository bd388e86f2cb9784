//! The order of the passes, from source to a program or a rule.
//!
//! A [`Config`] runs the `passes`, and the result is [`Compiled`]. `needle` finds text that lets a filter skip records
//! unread.

mod compiled;
mod needle;
mod passes;

pub use compiled::Execution;
pub(crate) use compiled::{Compiled, Usage};
pub(crate) use needle::Needle;
pub(crate) use passes::Config;
