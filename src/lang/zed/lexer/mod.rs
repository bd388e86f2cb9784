//! Splits a query into the tokens of `grammar/zed.lalrpop`.
//!
//! What a piece of Zed is depends on where it stands: `/a/` is a regex or two divisions, and `count` is a field, a
//! function or a word to search for. Each file here uses only those before it:
//!
//! - `spelling` knows what a token looks like, wherever it stands.
//! - `state` is where the lexer stands, and how it takes a token.
//! - `modes` decides between tokens by what came before them, and never looks back. `operators` has those for keywords.
//! - `reading` settles the few things that only later text can tell, such as whether an operator is a search.

mod modes;
mod operators;
mod reading;
mod spelling;
mod state;

pub(super) use reading::{Vocabulary, tokens};
