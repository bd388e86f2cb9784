//! Reading and writing JSON.

mod diagnose;
mod flaw;
mod number;
mod parser;
mod scan;
mod selection;
mod tape;
mod tape_store;
mod write;

pub(crate) use diagnose::diagnose;
pub(crate) use flaw::Reason;
pub(crate) use number::number;
pub(crate) use parser::{Parser, Plan, Text, parse};
pub(crate) use scan::{Kept, LineEnds, skim};
pub(crate) use selection::{Part, Selection};
pub(crate) use write::{leaf_text, write};
