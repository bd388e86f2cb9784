//! OpenSearch Data Prepper expressions.

mod ast;
mod calls;
mod datetime;
mod functions;
mod java_class;
mod java_regex;
mod lexer;
mod lower;
mod operators;
mod sets;
mod text;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated")]
    grammar,
    "/prepper.rs"
);

use super::FrontEnd;
use crate::syntax::{Phrase, SyntaxError};
use bumpalo::Bump;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    lower: |source, ir, options| lower::lower(parse(source, ir.arena)?, ir, options),
    syntax_tree: |source, arena, _| Ok(parse(source, arena)?.tree(arena)),
    slurps: false,
};

const PHRASES: &[Phrase] = &[
    ("a value or a pointer", &["pointer", "text", "literal", "word", "not", "+", "-", "(", "{"]),
    ("an operator", &["and", "or", "equality", "order", "match", "in", "not in", "typeof", "+", "-", "*", "/", "%"]),
    ("the name of a type", &["word"]),
];

fn parse<'c>(source: &'c str, arena: &'c Bump) -> Result<&'c ast::Expr<'c>, SyntaxError> {
    grammar::ExpressionParser::new().parse(arena, lexer::tokens(source)).map_err(|error| {
        let error = SyntaxError::from_parser(error, source, PHRASES);
        let hint = match &source[error.span.range()] {
            "=" => "compare with `==`",
            "'" => "a string takes double quotes",
            "&" | "|" | "!" | "AND" | "OR" => "the logical operators are `and`, `or` and `not`",
            "[" => "a set is written `{1, 2}`, and an index `/list/0`",
            _ if error.message.starts_with("expected `(`") => "a field is written `/name`, and a string `\"text\"`",
            _ => return error,
        };
        error.with_hint(hint)
    })
}
