//! Finds text that every match of a regular expression must hold.

use crate::value::caseless;
use regex_syntax::hir::{Class, Hir, HirKind};

const MOST_ALTERNATIVES: usize = 64;
/// No letter has more forms than this.
const MOST_CASES: usize = 4;

/// Texts of which a match holds at least one.
#[derive(Clone, Debug)]
pub(crate) struct Literals {
    pub(crate) texts: Vec<Box<str>>,
    /// If so, it may hold them in another case.
    pub(crate) ignores_case: bool,
}

impl Literals {
    /// Roughly how much of a match they pin down.
    pub(crate) fn strength(&self) -> usize {
        self.texts.iter().map(|text| text.len()).min().unwrap_or(0)
    }
}

/// All that a match must hold. The parser's own limit on nesting bounds this recursion.
pub(super) fn required(hir: &Hir) -> Vec<Literals> {
    match hir.kind() {
        HirKind::Literal(_) | HirKind::Class(_) => in_a_row(std::slice::from_ref(hir)),
        HirKind::Concat(parts) => in_a_row(parts),
        HirKind::Capture(capture) => required(&capture.sub),
        HirKind::Repetition(repetition) if repetition.min > 0 => required(&repetition.sub),
        HirKind::Alternation(choices) => Vec::from_iter(one_of(choices)),
        _ => Vec::new(),
    }
}

fn in_a_row(parts: &[Hir]) -> Vec<Literals> {
    let mut all = Vec::new();
    let mut pending = String::new();
    let mut ignores_case = false;
    let end_literal = |pending: &mut String, ignores_case: &mut bool| {
        let ended =
            Literals { texts: vec![std::mem::take(pending).into()], ignores_case: std::mem::take(ignores_case) };
        (ended.strength() > 0).then_some(ended)
    };
    for part in parts {
        match part.kind() {
            HirKind::Literal(literal) if let Ok(text) = str::from_utf8(&literal.0) => pending.push_str(text),
            HirKind::Class(class) if let Some(letter) = one_letter(class) => {
                pending.push(letter);
                ignores_case = true;
            }
            HirKind::Literal(_) | HirKind::Class(_) => all.extend(end_literal(&mut pending, &mut ignores_case)),
            _ => all.extend(end_literal(&mut pending, &mut ignores_case).into_iter().chain(required(part))),
        }
    }
    all.extend(end_literal(&mut pending, &mut ignores_case));
    all
}

/// The lowest member of a class that holds only the forms of one letter.
fn one_letter(class: &Class) -> Option<char> {
    let members: Vec<char> = match class {
        Class::Unicode(class) => {
            class.iter().flat_map(|range| range.start()..=range.end()).take(MOST_CASES + 1).collect()
        }
        Class::Bytes(_) => return None,
    };
    let first = *members.first().filter(|_| members.len() <= MOST_CASES)?;
    members.iter().all(|member| caseless(*member).eq(caseless(first))).then_some(first)
}

fn one_of(choices: &[Hir]) -> Option<Literals> {
    let mut any = Literals { texts: Vec::new(), ignores_case: false };
    for choice in choices {
        let strongest = required(choice).into_iter().max_by_key(Literals::strength)?;
        any.texts.extend(strongest.texts);
        any.ignores_case |= strongest.ignores_case;
    }
    (any.texts.len() <= MOST_ALTERNATIVES).then_some(any)
}

#[cfg(test)]
mod tests {
    fn required(pattern: &str) -> Vec<String> {
        let all = super::required(&regex_syntax::parse(pattern).unwrap());
        all.iter().map(|any| any.texts.join("|") + if any.ignores_case { "~" } else { "" }).collect()
    }

    #[test]
    fn takes_all_the_text_that_cannot_be_avoided() {
        assert_eq!(required(r"^a\d+\.example(\.organisation)?$"), ["a", ".example"]);
        assert_eq!(required("(GET|POST)+ ."), ["GET|POST", " "]);
        assert_eq!(required(r"cat|\d"), [""; 0]);
        assert_eq!(required("(?i)kiss-1[ab]é"), ["KISS-1~", "É~"]);
    }
}
