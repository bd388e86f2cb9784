//! Matches a record against many rules at once.
//!
//! For each rule, `choose` picks one or two conditions, each a list of triggers: checks of which a match must pass one.
//! `triggers` finds those that a record passes, with `intervals`, `networks` and `texts` for what a hash cannot find.
//! From them the `index` picks the candidates, as a set of `ids`, and the `matcher` runs only those. [`Layers`] holds
//! each [`Rule`] and their indexes, and `files` reads rules as they are stored.

mod choose;
#[cfg(any(feature = "toml", feature = "yaml"))]
pub(crate) mod files;
mod ids;
mod index;
mod intervals;
mod layers;
mod matcher;
mod networks;
mod rule;
mod texts;
mod triggers;

pub(crate) use layers::{Draft, Layers};
pub(crate) use matcher::MatchCache;
pub(crate) use rule::Rule;
