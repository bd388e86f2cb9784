//! The stack machine. It knows no language.
//!
//! A [`Frame`] is the stack of one run, with the input's paths already looked up. The [`Machine`] runs a frame's code,
//! and gathers what that emits in its `output`.

mod frame;
mod machine;
mod output;

pub(crate) use frame::Frame;
pub(crate) use machine::Machine;
