//! From the bytes of a record to the values that a program wants of it.
//!
//! The `validator` makes a `document`. Of that, the `reader` builds all that a plan wants, or a `probe` looks up one
//! field at a time. What a program only searches stays text, and `clues` say where in it to look.

mod clues;
mod document;
mod probe;
mod reader;
mod validator;

pub(crate) use clues::Clues;
pub(crate) use document::{Document, SharedRead};
pub(crate) use probe::{Field, FieldLookup, Probe};
pub(crate) use validator::{Prepared, Validator};
