//! A set of characters that is quick to ask.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

#[derive(Debug)]
pub(crate) struct CharacterSet {
    /// A bit for each.
    ascii: u128,
    ranges: Box<[ClassUnicodeRange]>,
}

impl CharacterSet {
    pub(crate) fn new(ranges: &[ClassUnicodeRange]) -> Self {
        let members = ranges.iter().flat_map(|range| range.start()..=range.end());
        let ascii = members.take_while(char::is_ascii).fold(0, |bits, member| bits | 1 << u32::from(member));
        Self { ascii, ranges: ranges.into() }
    }

    /// The members of a class in the syntax of `regex`.
    pub(crate) fn parse(class: &str) -> Option<ClassUnicode> {
        match regex_syntax::parse(class).ok()?.into_kind() {
            HirKind::Class(Class::Unicode(set)) => Some(set),
            // The parser simplifies a class with no member, or with one.
            HirKind::Class(Class::Bytes(set)) => set.to_unicode_class(),
            HirKind::Literal(literal) => {
                let only = std::str::from_utf8(&literal.0).ok()?.chars().next()?;
                Some(ClassUnicode::new([ClassUnicodeRange::new(only, only)]))
            }
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn contains(&self, character: char) -> bool {
        if character.is_ascii() {
            return self.ascii >> u32::from(character) & 1 == 1;
        }
        let candidate = self.ranges.partition_point(|range| range.end() < character);
        self.ranges.get(candidate).is_some_and(|range| range.start() <= character)
    }
}
