//! Matches a record against many rules at once.
//!
//! For each rule, `choose` picks triggers: checks of which a match must pass one. The `index` holds all triggers, in a
//! `path_index` for each path, which has `intervals`, `networks` and `texts` for those that a hash cannot find. A
//! record's triggers give its `candidates`, and the [`Matcher`] runs only those.

mod candidates;
mod choose;
mod index;
mod intervals;
mod matcher;
mod networks;
mod path_index;
mod texts;

pub(crate) use matcher::{MatchCache, Matcher, Rule, Subject};
