//! OpenSearch Data Prepper expressions.
//!
//! `lexer` and `grammar/prepper.lalrpop` make the `ast`, in which `text` decides what quotes mean. `lower` walks that,
//! taking the operators' meanings from `operators`, and handing calls to the table in `calls`, whose bodies are in
//! `functions`. Data Prepper leaves two things to Java, and each has a folder that reproduces Java's answers: `regex`
//! for `=~`, and `datetime` for `formatDateTime`.

mod ast;
mod calls;
mod datetime;
mod functions;
mod lexer;
mod lower;
mod operators;
mod regex;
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
    ("a value or a pointer", &["pointer", "text", "parameter", "literal", "word", "not", "+", "-", "(", "{"]),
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
