//! Reading and writing JSON.
//!
//! The [`Parser`] validates a record with the `index`, and leaves what that is unsure of to simd-json's `tape`. If that
//! refuses it too, [`diagnose()`] finds the `flaw`. A program's [`Selection`] becomes a [`Plan`], by which the `reader`
//! makes values of just those parts of an indexed record, or a `probe` finds them one by one. [`write()`] turns values
//! back into text.
//!
//! What a program only writes out or searches stays text. `copy` writes that, and [`Clues`] say where to search it.
//! A [`HostValue`] is read by a plan too, with `key` for the keys of its maps.
//! `mend` and `restyle` work on text alone, before it is read and after it is written.

mod clues;
mod copy;
mod diagnose;
mod flaw;
mod host;
mod index;
mod key;
mod mend;
mod number;
mod parser;
mod plan;
mod probe;
mod reader;
pub(crate) mod restyle;
mod selection;
mod tape;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use clues::{Clues, Lead, plain_run};
pub(crate) use diagnose::diagnose;
pub(crate) use flaw::Reason;
pub(crate) use host::{HostValue, read_whole};
pub(crate) use index::{escaped_bytes, string_bytes};
pub(crate) use mend::Mended;
pub(crate) use number::number;
pub(crate) use parser::{Document, Parser, Prepared, parse};
pub(crate) use plan::{Plan, Slot};
pub(crate) use probe::{Fields, Inquiry, Leaf};
pub(crate) use selection::{Part, Selection, Use};
pub(crate) use write::{leaf_text, write};
