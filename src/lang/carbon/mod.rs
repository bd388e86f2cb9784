//! Carbon dot paths.
//!
//! The `lexer` and the grammar make an `ast`, and `lower` turns that into IR. A function reads its `arguments` when
//! compiling, and most become one of the `selectors`. At run time, `matches` carry each value along with its path.

mod arguments;
mod ast;
mod lexer;
mod lower;
mod matches;
mod selectors;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated")]
    grammar,
    "/carbon.rs"
);

pub use selectors::Position;
pub(crate) use selectors::{HostSelector, Selector};

use super::FrontEnd;
use crate::syntax::{Phrase, SyntaxError};
use crate::value::Value;
use bumpalo::Bump;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    lower: |source, ir, options| lower::lower(parse(source, ir.arena)?, ir, options),
    syntax_tree: |source, arena, _| {
        Ok(Value::array_from(parse(source, arena)?.iter().map(|step| step.tree(arena)), arena))
    },
    slurps: false,
};

const PHRASES: &[Phrase] = &[
    ("a name, an index or a function", &["name", "string", "index", "function"]),
    ("a value", &["[", "{", "word", "string"]),
    ("a name", &["word", "string"]),
];

fn parse<'c>(source: &'c str, arena: &'c Bump) -> Result<&'c [ast::Step<'c>], SyntaxError> {
    let parsed = grammar::PathParser::new().parse(arena, lexer::Lexer::new(source, arena));
    parsed.map_err(|error| SyntaxError::from_parser(error, source, PHRASES))
}
