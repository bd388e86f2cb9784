//! What happens to a record that the index is unsure of.
//!
//! simd-json makes a `tape` of it, and has the last word. If it refuses the record too, [`diagnose()`] finds the
//! `flaw`. A lenient reader may then `mend` the text and try again.

mod diagnose;
mod flaw;
mod mend;
mod tape;

pub(crate) use diagnose::diagnose;
pub(crate) use flaw::Reason;
pub(crate) use mend::Mended;
pub(super) use tape::TapeParser;
pub(crate) use tape::parse;
