//! Zed 1.14: expressions, searches and pipelines.
//!
//! `lexer` turns text into each `token`, and `grammar/zed.lalrpop` those into an `ast`, which `tree` shows. `lower`
//! makes IR of it, with calls into `functions`, `aggregates` and, for the operators, `runtime`.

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
use lexer::Vocabulary;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    lower: |source, ir, options| lower::lower(parse(source, ir.arena, ir.limits)?, source, ir, options),
    syntax_tree: |source, arena, _| Ok(tree::Tree(arena).query(parse(source, arena, &Limits::default())?.query)),
    slurps: false,
};

/// The last few phrases show a terminal as it is written, without the role that the grammar names it for.
#[rustfmt::skip]
const PHRASES: &[Phrase] = &[
    ("a keyword such as `yield`", &[
        "yield", "where", "search", "implied search", "assert", "cut", "drop", "put", "rename", "sort", "head", "tail",
        "uniq", "pass", "summarize", "over", "by", "scope (", "const", "type", "func", "op",
        "fork", "switch", "merge", "join", "file", "fuse", "sample", "top", "explode",
    ]),
    ("a term to search for", &[
        "word", "glob", "regex", "search not", "search (", "search *",
        "literal", "name", "string", "text${", "not", "unary -", "(", "[", "{", "|[", "|{", "<",
    ]),
    ("an expression", &[
        "literal", "name", "string", "regex", "glob", "text${", "not", "unary -", "over", "...",
        "(", "[", "{", "|[", "|{", "<",
    ]),
    ("an operator", &[
        "+", "-", "*", "/", "%", "or", "and", "comparator", "in", "~", "?", ".", "index [", "call (",
        "aggregate where", "end of filter",
    ]),
    ("an operator", &["or", "and", "?", "end of filter"]),
    ("an operator", &["or", "and", "?", "end of keys"]),
    ("`by`", &["by", "with"]),
    ("a name", &["name", "string"]),
    ("a regular expression such as `/^a/`", &["regex"]),
    ("a type", &["error(", "enum(", "type name", "(", "[", "{", "|[", "|{"]),
    ("a name", &["type name"]),
    ("`}`", &["}text", "}text${"]),
    ("`=>`", &["branch =>"]),
    ("`(` and the branches", &["branches ("]),
    ("`-limit` and a number", &["-limit n"]),
];

const VOCABULARY: Vocabulary = Vocabulary {
    // zq lacks the quantiles, so `median (a or b)` stays a search.
    is_built_in: |name| {
        functions::is_built_in(name) || aggregates::find(name).is_some() && !aggregates::is_quantile(name)
    },
    is_aggregate: |name| aggregates::find(name).is_some(),
};

/// What users of other languages write, and what Zed has for it.
const MISTAKES: [(&str, &str); 8] = [
    ("@", r#"a field whose name has an `@` is written `this["@name"]`"#),
    ("&&", "write `and`"),
    ("||", "write `or`"),
    ("<>", "write `!=`"),
    ("**", "write `pow(x, y)`"),
    ("=~", "match a regular expression with `~`"),
    ("=", "compare with `==`, or assign with `:=`"),
    ("not in", "write `not (item in container)`"),
];

fn parse<'c>(source: &'c str, arena: &'c Bump, limits: &Limits) -> Result<ast::Parsed<'c>, SyntaxError> {
    let mut has_file = false;
    let tokens = lexer::tokens(source, arena, limits.expression_depth, VOCABULARY)
        .inspect(|token| has_file |= matches!(token, Ok((_, token::Token::File(_), _))));
    let query = grammar::QueryParser::new().parse(source, arena, tokens);
    query.map(|query| ast::Parsed { query, has_file }).map_err(|error| {
        let error = SyntaxError::from_parser(error, source, PHRASES);
        // The first character of a mistake may be an operator of its own.
        let starts = [error.span.start, error.span.start.saturating_sub(1)].map(|start| source.get(start..));
        let mistake = MISTAKES.iter().find(|mistake| starts.iter().flatten().any(|rest| rest.starts_with(mistake.0)));
        match mistake {
            Some((_, hint)) if error.hint.is_none() && !error.span.range().is_empty() => error.with_hint(*hint),
            _ => error,
        }
    })
}
