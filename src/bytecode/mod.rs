//! Putting bytecode together, checking it and showing it.

mod assembler;
mod listing;
mod verify;

pub(crate) use assembler::{Assembler, Label};
pub(crate) use listing::Listing;
