//! The stack machine. It knows no language.
//!
//! A [`Frame`] is the stack of one call, with the input's paths already looked up. The [`Machine`] runs a frame's code,
//! and gathers what that emits in its `output`. A [`Filter`] is code that tests a record, with the `decision` that
//! spares a simple test the machine.

mod decision;
mod filter;
mod frame;
mod machine;
mod output;

pub(crate) use filter::Filter;
pub(crate) use frame::Frame;
pub(crate) use machine::Machine;
