//! Metreeca qest expressions.
//!
//! The `lexer` and the grammar make an `ast`, and `lower` turns that into IR. `transforms` is the table of what may
//! stand before a colon, and `aggregates` has the bodies of those that reduce.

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
use crate::syntax::{Phrase, SyntaxError, printable, tokens};
use crate::value::Value;
use bumpalo::Bump;
use logos::Logos;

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
            " " | "\t" | "\r" | "\n" => error.with_hint(advice_on_blanks(source, arena)),
            _ => error,
        }
    })
}

/// Shows the expression without its blanks, if that is all that is wrong with it.
fn advice_on_blanks(source: &str, arena: &Bump) -> String {
    const RULE: &str = "qest allows blanks only around commas and inside `['key']`";
    let is_sign = |character: Option<char>| character.is_none_or(|character| "=:.,[]".contains(character));
    let mut mended = String::new();
    let mut lexer = lexer::Token::lexer(source);
    while let Some(token) = lexer.next() {
        let is_blank = token.is_err() && lexer.slice().trim_ascii().is_empty();
        // A blank between two words is a part of a key, and taking it out would name another.
        let is_spare = is_sign(mended.chars().next_back()) || is_sign(lexer.remainder().trim_ascii().chars().next());
        if !(is_blank && is_spare) {
            mended.push_str(lexer.slice());
        }
    }
    let parsed = grammar::ProjectionParser::new().parse(arena, &mended, tokens::<lexer::Token<'_>>(&mended));
    if parsed.is_ok() { format!("{RULE}: write `{}`", printable(&mended)) } else { RULE.to_owned() }
}
