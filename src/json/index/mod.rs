//! Validates a whole record and finds values in it, with bit masks and no walk.
//!
//! A parser visits every token, and each visit is a branch that cannot be predicted. The index visits none. It works on
//! *blocks* of 64 bytes, and on *masks*, whose bit `n` speaks of byte `n` of a block. It knows nothing of the
//! program. There are three steps, and the [`Indexer`] runs the first two. All that it remembers of earlier records is
//! their punctuation, so that it can skip the second step for a record like one that has passed it; see `shapes`.
//!
//! # 1. `strip`
//!
//! Each quote that is not escaped flips between outside and inside, so the *parity* of the quotes is the mask of the
//! strings. What lies outside them and is not blank is *kept*. Those bytes are the *tokens*, and they are copied side
//! by side to the *skeleton*. Of a string that leaves the closing quote, so the skeleton of a log is about a third as
//! long.
//!
//! ```text
//! text      {"id": 7,"tags":["a\"",null]}
//! quotes    .1..1....1....1..1...1.......
//! strings   .111.....11111...1111........
//! kept      1...11.11.....111....11111111
//! skeleton  {":7,":[",null]}
//! ```
//!
//! # 2. `check`
//!
//! A *key* is a quote with a colon after it. A *leaf* is any other quote, or a sequence of *scalar* tokens, which are
//! those that are not among `{}[],:"`. A *separator* is a comma or a closing bracket. It *seems to be in an object* if
//! it is `}`, or a comma with a key after it. Adding the colons to the mask of colons and leaves makes each ripple
//! through the leaf that follows it, and land on the separator; or, if a container follows, on its opening bracket.
//!
//! ```text
//! skeleton     {":7,":[",null]}
//! key          .1...1..........
//! leaf         ...1....1.1111..
//! in object    ....1..........1
//! after colon  ....1..1........
//! label               1      1
//! ```
//!
//! So each value says twice what it lies in: by whether a colon is before it, and by the separator after it. For a
//! leaf, two masks must agree at that separator. For a container the two claims are the *labels* of its brackets, and
//! `brackets` checks that each closing one has the label of the one that it closes.
//!
//! # 3. `find`
//!
//! Counting kept bits turns an offset into a token, and counting brackets turns a token into a depth. So a key is
//! searched for in the text like any substring, by the `searcher`, and a hit counts if it opens a string, has a colon
//! after it and lies at the right depth. A string ends at the next kept bit, and a container at its first unpaired
//! closing bracket. So every value has a span.
//!
//! # Why it accepts nothing invalid
//!
//! The index never says that a record is invalid. It has no answer, and simd-json then decides. So it may be unsure
//! (it is of a lone scalar, of nesting near 60, of an exponent of four digits and of a number of a hundred), and only
//! its "yes" must be right:
//!
//! - **Strings.** Up to the first fault, parity sees the strings that a parser would. `strip` checks every escape and
//!   every control character, and that the text ends outside a string. Text that is not ASCII is checked to be UTF-8. A
//!   backslash or any other stray byte outside a string is a scalar token.
//! - **Blanks.** Dropping them could make a wrong text right only by joining two scalars, which `strip` refuses.
//! - **Scalars.** Rules on neighbours allow only JSON's numbers. Each letter must be counted off as a part of `true`,
//!   `false`, `null` or an exponent.
//! - **Order.** After a leaf or a closing bracket comes a separator; after a comma, a key or a value; after a colon, a
//!   value; after `{`, a key or `}`; after `[`, a value or `]`. So the tokens are brackets around items with commas
//!   between them, where an item is a value with or without a key.
//! - **Kinds.** `{` makes its first item one with a key, and `[` one without. An item with a key has a colon before its
//!   value, so the separator after it must seem to be in an object: it is `}`, or leads to another key. Likewise for an
//!   item without. By induction all the items of a container are of its kind, and so is its closing bracket.
//! - **One record.** The first token opens and the last closes, and the brackets between them pair up among themselves.
//!
//! The tests, and the fuzzer, compare every kernel with simd-json on damaged records.

mod brackets;
mod check;
mod find;
mod indexer;
mod searcher;
mod shapes;
mod strip;

pub(crate) use find::{Index, MemberAt, SoughtKey};
pub(crate) use indexer::Indexer;
pub(crate) use strip::{escaped_bytes, string_bytes};
