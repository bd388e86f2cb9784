//! JMESPath, with the Community additions.
//!
//! The `lexer` and the grammar make an `ast`, whose quoted parts `literal` decodes. `lower` turns that into IR, and
//! `tree` shows it. `functions` is the table of built-ins; their bodies are in `arithmetic`, `collections` and
//! `strings`.

mod arithmetic;
mod ast;
mod collections;
mod functions;
mod lexer;
mod literal;
mod lower;
mod strings;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated")]
    grammar,
    "/jmespath.rs"
);

use super::{FrontEnd, Options};
use crate::syntax::{Phrase, SyntaxError, printable, tokens};
use bumpalo::Bump;

pub(crate) const FRONT_END: FrontEnd = FrontEnd {
    lower: |source, ir, options| lower::lower(parse(source, ir.arena, options)?, source, ir, options),
    syntax_tree: |source, arena, options| Ok(tree::expr(parse(source, arena, options)?, arena)),
    slurps: false,
};

const PHRASES: &[Phrase] = &[
    (
        "an expression",
        &[
            "@",
            "name",
            "quoted name",
            "raw string",
            "literal",
            "variable",
            "let",
            "in",
            "$",
            "!",
            "&",
            "+",
            "-",
            "*",
            "(",
            "{",
            "[",
            "[]",
            "[?",
            "[*]",
        ],
    ),
    (
        "an operator",
        &["|", "comparator", "||", "&&", "?", "+", "-", "*", "×", "/", "//", "%", ".", "(", "[", "[]", "[?", "[*]"],
    ),
    ("a name", &["name", "quoted name", "let", "in", "[*]"]),
    ("an integer", &["number"]),
    ("a variable", &["variable"]),
];

fn parse<'c>(source: &'c str, arena: &'c Bump, options: &Options) -> Result<&'c ast::Expr<'c>, SyntaxError> {
    grammar::ExpressionParser::new()
        .parse(arena, options.dialect.community, tokens::<lexer::Token<'_>>(source))
        .map_err(|error| {
            let error = SyntaxError::from_parser(error, source, PHRASES);
            match &source[error.span.range()] {
                _ if let Some(key) = key_around(source, error.span.start) => error.with_hint(match &key[1..] {
                    format @ ("csv" | "tsv") if key.starts_with('@') => {
                        format!("the command writes that with `-o {format}`")
                    }
                    _ => format!("a key with `-` or `@` in it goes in double quotes: \"{}\"", printable(key)),
                }),
                "=" => error.with_hint("compare with `==`"),
                found if found.parse::<i64>().is_ok() && error.message.contains("an expression") => {
                    error.with_hint(format!("a number goes between backticks: `{found}`"))
                }
                _ => error,
            }
        })
}

/// The word at this offset, if it looks like a key that needs quotes: `x-1`, or `@timestamp`.
fn key_around(source: &str, at: usize) -> Option<&str> {
    let is_part = |character: char| character.is_ascii_alphanumeric() || "_-@".contains(character);
    let start = source[..at].trim_end_matches(is_part).len();
    let word = &source[start..source.len() - source[at..].trim_start_matches(is_part).len()];
    let is_key = word.strip_prefix('@').unwrap_or(word).starts_with(|first: char| first.is_ascii_alphabetic());
    (is_key && word.contains(['-', '@'])).then_some(word)
}
