//! Metreeca qest expressions.

mod aggregates;
mod ast;
mod lexer;
mod lower;
mod transforms;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated")]
    grammar,
    "/qest.rs"
);

pub(crate) use ast::Part;

use super::FrontEnd;
use crate::syntax::{Phrase, SyntaxError, tokens};
use crate::value::Value;
use bumpalo::Bump;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    lower: |source, ir, options| lower::lower(&parse(source, ir.arena)?, ir, options),
    syntax_tree: |source, arena, _| {
        Ok(match &parse(source, arena)?[..] {
            [only] => only.tree(arena),
            parts => Value::array_from(parts.iter().map(|part| part.tree(arena)), arena),
        })
    },
    slurps: true,
};

const PHRASES: &[Phrase] = &[("a name", &["name"]), ("`['key']`", &["bracket"])];

/// One part, or several for a projection.
pub(crate) fn parse<'c>(source: &'c str, arena: &'c Bump) -> Result<Vec<Part<'c>>, SyntaxError> {
    // Blanks are not allowed, but a file ends its line.
    let source = source.trim_end_matches(['\r', '\n']);
    grammar::ProjectionParser::new().parse(arena, source, tokens::<lexer::Token<'_>>(source)).map_err(|error| {
        let error = SyntaxError::from_parser(error, source, PHRASES);
        match &source[error.span.range()] {
            "[" | "-" | "@" => error.with_hint(
                r"a key that is not a plain name is written `['key']`, with `\'` and `\\` as its only escapes",
            ),
            _ => error,
        }
    })
}
