//! Finds where records begin and end in text, without parsing them.
//!
//! While text arrives, a [`Splitter`] finds what is complete: in `json`, among the `elements` of an array (perhaps in
//! an `envelope`), in `whole_lines` or in `zson`. `detect` chooses between JSON and ZSON. A worker then finds the
//! records among the `lines` of its chunk, of which some may be `torn`, and may cut one into `pieces` by way of its
//! `members`. All follow brackets with the `scanner`, and share the notions of `text`.

mod detect;
mod elements;
mod envelope;
mod json;
mod line_ends;
mod lines;
mod members;
mod pieces;
mod scanner;
mod skim;
mod splitter;
mod text;
mod torn;
mod whole_lines;
mod zson;

pub(super) use detect::Detector;
pub(super) use elements::Elements;
pub(super) use json::JsonSplitter;
pub(crate) use json::last_split_point;
pub(crate) use lines::Lines;
pub(crate) use members::members;
pub(crate) use pieces::Pieces;
pub(super) use scanner::Scanner;
pub(crate) use scanner::value_end;
pub(super) use splitter::{Cursor, Splitter};
pub(crate) use text::{BYTE_ORDER_MARK, Distance, LineCounter, skip_separators, with_line_end};
pub(crate) use torn::{Ending, ending, last_object};
pub(super) use whole_lines::WholeLines;
pub(crate) use whole_lines::prefixed_lines;
pub(super) use zson::ZsonValues;

use std::ops::Range;

/// A piece of a chunk, as the reader found it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Region {
    /// Any number of JSON records, for [`Lines`] to find.
    Lines(Range<usize>),
    /// Any number of lines, each a prefix and an object.
    Prefixed(Range<usize>),
    /// One element of an array.
    Json(Range<usize>),
    Zson(Range<usize>),
    /// A mistake between the elements of an array.
    Flaw(usize, crate::json::Reason),
    /// Text around an array that is bad, so far into it.
    Rejected(Range<usize>, usize, crate::json::Reason),
}
