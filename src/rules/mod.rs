//! Matches a record against many rules at once.
//!
//! For each rule, `choose` picks one or two conditions, each a list of triggers: checks of which a match must pass one.
//! `triggers` finds those that a record passes, with `intervals`, `networks` and `texts` for what a hash cannot find.
//! From them the `index` gives the candidates, as a set of `ids`, and the [`Matcher`] runs only those.

mod choose;
mod ids;
mod index;
mod intervals;
mod matcher;
mod networks;
mod texts;
mod triggers;

pub(crate) use matcher::{MatchCache, Matcher, Rule, Subject};
