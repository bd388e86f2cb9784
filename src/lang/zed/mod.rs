//! Zed 1.14: expressions, searches and pipelines.

mod aggregates;
mod ast;
mod functions;
mod lexer;
mod lower;
mod runtime;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated")]
    grammar,
    "/zed.rs"
);

use super::FrontEnd;
use crate::limits::Limits;
use crate::syntax::{Phrase, SyntaxError};
use bumpalo::Bump;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    lower: |source, ir, options| lower::lower(parse(source, ir.arena, ir.limits)?, source, ir, options),
    syntax_tree: |source, arena, _| Ok(tree::Tree(arena).query(parse(source, arena, &Limits::default())?)),
    slurps: false,
};

#[rustfmt::skip]
const PHRASES: &[Phrase] = &[
    ("a keyword such as `yield`", &[
        "yield", "filter", "assert", "cut", "drop", "put", "rename", "sort", "head", "tail", "uniq", "pass",
        "summarize", "over", "by", "scope", "const", "type", "func", "op",
    ]),
    ("an expression", &[
        "literal", "name", "string", "regex", "type text", "template", "term", "not", "-", "over", "...", "end",
        "(", "[", "{", "|[", "|{",
    ]),
    ("an operator", &[
        "or", "and", "comparator", "in", "~", "+", "-", "*", "/", "%", "?", ".", "[", "(", "where", "end",
    ]),
    ("a name", &["name", "string"]),
    ("a regular expression such as `/^a/`", &["regex"]),
    ("a type", &["type text"]),
];

/// What users of other languages write, and what Zed has for it.
const SLIPS: [(&str, &str); 7] = [
    ("&&", "write `and`"),
    ("||", "write `or`"),
    ("<>", "write `!=`"),
    ("**", "write `pow(x, y)`"),
    ("=~", "match a regular expression with `~`"),
    ("=", "compare with `==`, or assign with `:=`"),
    ("not in", "write `not (item in container)`"),
];

fn parse<'c>(source: &'c str, arena: &'c Bump, limits: &Limits) -> Result<ast::Query<'c>, SyntaxError> {
    grammar::QueryParser::new().parse(arena, lexer::tokens(source, arena, limits.expression_depth)).map_err(|error| {
        let error = SyntaxError::from_parser(error, source, PHRASES);
        // The first character of a slip may be an operator of its own.
        let starts = [error.span.start, error.span.start.saturating_sub(1)].map(|start| source.get(start..));
        let slip = SLIPS.iter().find(|slip| starts.iter().flatten().any(|rest| rest.starts_with(slip.0)));
        match slip {
            Some((_, hint)) if error.hint.is_none() && !error.span.range().is_empty() => error.with_hint(*hint),
            _ => error,
        }
    })
}
