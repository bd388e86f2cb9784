//! Reading and writing JSON.
//!
//! A [`Validator`] checks a record with the `index`, and leaves what that is unsure of to simd-json, in `validate`.
//! The result is a [`Document`]. A program's [`Selection`] becomes a [`Plan`], by which `read` makes values of just
//! those parts of it; `host` does the same for a serde value. [`write()`] turns values back into text.
//!
//! `number` has the syntax of numbers, `digits` keeps their text, and `spelling` the ways in which JSON text can
//! disguise a string.

mod digits;
mod host;
mod index;
mod number;
mod plan;
mod read;
mod selection;
pub(crate) mod spelling;
#[cfg(test)]
mod tests;
mod validate;
mod write;

pub(crate) use host::{HostValue, read_whole};
pub(crate) use index::{Indexer, escaped_bytes, string_bytes};
pub(crate) use number::number;
pub(crate) use plan::{PathSlot, Plan};
pub(crate) use read::{Clues, Document, Field, FieldLookup, Prepared, Probe, SharedRead, TextReading, Validator};
pub(crate) use selection::{Extent, Part, Selection, Use};
pub(crate) use validate::{Mended, Reason, diagnose, parse};
pub(crate) use write::{as_written_object, leaf_text, restyle, write};
