//! The stack machine. It knows no language.
//!
//! A [`Frame`] is the stack of one run, with the input's paths already looked up. The [`Machine`] runs a frame's code,
//! and gathers what that emits in its `output`. A [`Decision`] is what the machine would do with a simple predicate.

mod decision;
mod frame;
mod machine;
mod output;

pub(crate) use decision::Decision;
pub(crate) use frame::Frame;
pub(crate) use machine::Machine;
