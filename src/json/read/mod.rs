//! From the bytes of a record to the values that a program wants of it.
//!
//! The `validator` makes a `document`. Of that, the `reader` builds what a plan wants, as a `tape` where that is
//! all of a container, or a `probe` looks up one field at a time. What a program only searches stays text, and `clues`
//! say where in it to look. So does what it needs only the type of, which follows from the `signature`.

mod clues;
mod document;
mod probe;
mod reader;
mod signature;
mod tape;
mod validator;

pub(crate) use clues::Clues;
pub(crate) use document::{Document, SharedRead, TextReading};
pub(crate) use probe::{Field, FieldLookup, Probe};
pub(crate) use validator::{Prepared, Validator};
