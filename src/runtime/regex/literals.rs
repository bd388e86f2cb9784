//! Finds text that every match of a regular expression must hold.

use regex_syntax::hir::{Hir, HirKind};

const MOST_ALTERNATIVES: usize = 64;

/// The parser's own limit on nesting bounds this recursion.
pub(super) fn required(hir: &Hir) -> Option<Vec<Box<str>>> {
    match hir.kind() {
        HirKind::Literal(literal) => Some(vec![std::str::from_utf8(&literal.0).ok()?.into()]),
        HirKind::Capture(capture) => required(&capture.sub),
        HirKind::Repetition(repetition) if repetition.min > 0 => required(&repetition.sub),
        HirKind::Concat(parts) => {
            parts.iter().filter_map(required).max_by_key(|texts| texts.iter().map(|text| text.len()).min())
        }
        HirKind::Alternation(choices) => {
            let texts = choices.iter().map(required).collect::<Option<Vec<_>>>()?.concat();
            (texts.len() <= MOST_ALTERNATIVES).then_some(texts)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    fn required(pattern: &str) -> Option<String> {
        super::required(&regex_syntax::parse(pattern).unwrap()).map(|texts| texts.join(" "))
    }

    #[test]
    fn takes_the_longest_text_that_cannot_be_avoided() {
        assert_eq!(required(r"^a\d+\.example(\.organisation)?$").as_deref(), Some(".example"));
        assert_eq!(required("(GET|POST)+ .").as_deref(), Some("GET POST"));
        assert_eq!(required(r"cat|\d"), None);
        assert_eq!(required("(?i)cat"), None);
    }
}
