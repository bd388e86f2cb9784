//! Which letters Java takes for equal. It maps to upper and then to lower case, which is not quite Unicode's folding.

use crate::runtime::regex::CharacterSet;
use regex_syntax::hir::ClassUnicodeRange;
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Case {
    Sensitive,
    Ascii,
    Unicode,
}

/// Each letter after its upper case, and again after the lower case of that, in order.
static LETTERS_BY_IMAGE: LazyLock<Vec<(char, char)>> = LazyLock::new(|| {
    let cased = CharacterSet::parse(r"[\p{Changes_When_Casemapped}&&\p{Age=13.0}]").expect("this is a class");
    let letters = cased.iter().flat_map(|range| range.start()..=range.end());
    let mut pairs: Vec<_> = letters.flat_map(|letter| [(upper(letter), letter), (folded(letter), letter)]).collect();
    pairs.sort_unstable();
    pairs
});

impl Case {
    /// Adds the characters that a range in a class matches.
    pub(super) fn add_range(self, range: ClassUnicodeRange, out: &mut Vec<ClassUnicodeRange>) {
        out.push(range);
        let contains = |letter: &char| (range.start()..=range.end()).contains(letter);
        match self {
            Self::Sensitive => {}
            Self::Ascii => {
                let lower = ('a'..='z').filter(|letter| contains(&letter.to_ascii_uppercase()));
                let upper = ('A'..='Z').filter(|letter| contains(&letter.to_ascii_lowercase()));
                out.extend(lower.chain(upper).map(only));
            }
            Self::Unicode => {
                let first = LETTERS_BY_IMAGE.partition_point(|(image, _)| *image < range.start());
                let pairs = LETTERS_BY_IMAGE[first..].iter().take_while(|(image, _)| contains(image));
                out.extend(pairs.map(|(_, letter)| only(*letter)));
            }
        }
    }

    /// Adds the characters that one character matches, in a class or on its own.
    pub(super) fn add_character(self, character: char, out: &mut Vec<ClassUnicodeRange>) {
        // Java looks no further if a letter has no upper case of its own, though `ẞ` maps to `ß`.
        if character == 'ß' { out.push(only(character)) } else { self.add_character_of_word(character, out) }
    }

    /// Like [`Self::add_character`], for one of several in a row.
    pub(super) fn add_character_of_word(self, character: char, out: &mut Vec<ClassUnicodeRange>) {
        self.add_range(only(if self == Self::Unicode { folded(character) } else { character }), out);
    }

    pub(super) fn equality(self) -> fn(char, char) -> bool {
        match self {
            Self::Sensitive => |first, second| first == second,
            Self::Ascii => |first, second| first.eq_ignore_ascii_case(&second),
            Self::Unicode => |first, second| folded(first) == folded(second),
        }
    }
}

fn only(character: char) -> ClassUnicodeRange {
    ClassUnicodeRange::new(character, character)
}

/// Java maps one character to one, so `ß` stays as it is.
fn upper(letter: char) -> char {
    let mut upper = letter.to_uppercase();
    if upper.len() == 1 { upper.next().unwrap_or(letter) } else { letter }
}

fn folded(letter: char) -> char {
    upper(letter).to_lowercase().next().unwrap_or(letter)
}
