//! Regular expressions within the limits.
//!
//! A `pattern` runs on one of two engines. Nearly all run on the `regex` crate, in linear time. What that cannot do
//! (look-around, back-references, atomic groups, very large repeats) is compiled by `program` for `backtrack`, which
//! pays for each thing that it tries. Other backtracking engines do not tell what a match cost, so no limit holds them.
//!
//! A dialect that is close to that of `regex` is handed over as text. Any other is parsed into the tree in `term`,
//! which can be written out for either engine; `extended` does that for the syntax of `regex` with look-around.
//! `literals` finds the texts that a match must hold, `set` has classes of characters, and `cache` keeps the patterns
//! that come from records.

mod backtrack;
mod cache;
mod extended;
mod literals;
mod pattern;
mod program;
mod set;
mod term;

pub(crate) use cache::PatternCache;
pub(crate) use literals::Literals;
pub(crate) use pattern::Pattern;
pub(crate) use set::CharacterSet;
pub(crate) use term::{
    Construct, Direction, Intrinsic, Repeat, Semantics, TEXT_END, TEXT_START, Term, UNBOUNDED, malformed, too_large,
};
