//! The characters of a pattern, less its quotes and comments, and the escapes that stand for one character.

use super::case::Case;
use crate::error::Error;
use crate::runtime::regex::malformed;
use crate::syntax::printable;

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub(super) ignores_case: bool,
    unicode_case: bool,
    pub(super) unicode_classes: bool,
    comments: bool,
    pub(super) dot_matches_all: bool,
    pub(super) multiline: bool,
    pub(super) unix_lines: bool,
}

impl Flags {
    pub(super) fn case(self) -> Case {
        match (self.ignores_case, self.unicode_case) {
            (false, _) => Case::Sensitive,
            (true, false) => Case::Ascii,
            (true, true) => Case::Unicode,
        }
    }
}

/// Java replaces `\Q..\E` by escapes before it parses anything, so a quote may stand even inside a range.
pub(super) fn without_quotes(pattern: &str) -> String {
    let mut plain = String::with_capacity(pattern.len());
    let mut rest = pattern;
    while let Some((before, escaped)) = rest.split_once('\\') {
        plain.push_str(before);
        let Some(quoted) = escaped.strip_prefix('Q') else {
            let (character, after) = escaped.split_at(escaped.ceil_char_boundary(1));
            plain.extend(["\\", character]);
            rest = after;
            continue;
        };
        let (quoted, after) = quoted.split_once(r"\E").unwrap_or((quoted, ""));
        for (at, character) in quoted.char_indices() {
            match character {
                // It must not lengthen a number before the quote.
                '0'..='9' if at == 0 => plain.push_str(r"\x3"),
                _ if character.is_ascii() && !character.is_ascii_alphanumeric() => plain.push('\\'),
                _ => {}
            }
            plain.push(character);
        }
        rest = after;
    }
    plain + rest
}

/// Under `(?x)`, all that is not read as `raw` skips blanks and comments first, even in the middle of a construct.
pub(super) struct PatternText<'p> {
    pub(super) rest: &'p str,
    pub(super) flags: Flags,
    /// While this is set, `#` starts no comment.
    pub(super) is_hash_plain: bool,
}

impl<'p> PatternText<'p> {
    pub(super) fn peek(&mut self) -> Option<char> {
        while self.flags.comments {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\x0B', '\x0C', '\r']);
            if self.is_hash_plain || !self.rest.starts_with('#') {
                break;
            }
            let ends_line = |character| if self.flags.unix_lines { character == '\n' } else { is_line_end(character) };
            self.rest = self.rest.trim_start_matches(|character| !ends_line(character));
        }
        self.rest.chars().next()
    }

    pub(super) fn next(&mut self) -> Option<char> {
        self.peek()?;
        self.next_raw()
    }

    pub(super) fn next_raw(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    pub(super) fn eat(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.next_raw().is_some()
    }

    pub(super) fn eat_raw(&mut self, wanted: &str) -> bool {
        self.rest.strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    /// Whether a `{` comes next that is meant as a count. A list such as `{1,2,3}` is not, and stands for itself.
    pub(super) fn is_at_count(&mut self) -> bool {
        if self.peek() != Some('{') {
            return false;
        }
        let inside = &self.rest[1..];
        let after = inside.trim_start_matches(|character: char| character.is_ascii_digit() || character == ',');
        let commas = inside[..inside.len() - after.len()].matches(',').count();
        commas < 2 || inside.starts_with(',') || !after.starts_with('}')
    }

    pub(super) fn digit(&mut self, radix: u32) -> Option<u32> {
        let digit = self.peek()?.to_digit(radix)?;
        self.next_raw();
        Some(digit)
    }

    /// Any number of digits, but at least one. A number that is too large stays at the largest.
    pub(super) fn number(&mut self, radix: u32) -> Option<u32> {
        let digits = std::iter::from_fn(|| self.digit(radix));
        digits.reduce(|number, digit| number.saturating_mul(radix).saturating_add(digit))
    }

    /// What stands between a `{` that was read and the next `}`.
    pub(super) fn braced(&mut self) -> Result<&'p str, Error> {
        self.peek();
        let (name, rest) = self.rest.split_once('}').ok_or_else(|| malformed("a `{` is never closed"))?;
        self.rest = rest;
        Ok(name)
    }

    /// The name of a group, and the `>` after it.
    pub(super) fn group_name(&mut self) -> Result<String, Error> {
        let mut name = String::new();
        while self.peek().is_some_and(|character| character.is_ascii_alphanumeric()) {
            name.extend(self.next_raw());
        }
        if name.is_empty() || !self.eat('>') {
            return Err(malformed("the name of a group takes letters and digits between `<` and `>`"));
        }
        Ok(name)
    }

    /// Reads the flags after `(?`, up to a `:` or a `)`.
    pub(super) fn set_flags(&mut self) -> Result<(), Error> {
        let mut is_on = true;
        loop {
            let next = self.peek();
            let flags = &mut self.flags;
            match next {
                Some(':' | ')') => return Ok(()),
                Some('-') if is_on => is_on = false,
                Some('i') => flags.ignores_case = is_on,
                Some('u') => flags.unicode_case = is_on,
                Some('U') => {
                    flags.unicode_classes = is_on;
                    flags.unicode_case = is_on;
                }
                Some('x') => flags.comments = is_on,
                Some('s') => flags.dot_matches_all = is_on,
                Some('m') => flags.multiline = is_on,
                Some('d') => flags.unix_lines = is_on,
                // Canonical equivalence, which Java takes here without documenting it.
                Some('c') => {}
                _ => return Err(malformed("`(?` is followed by an unknown flag or kind of group")),
            }
            self.next_raw();
        }
    }

    /// The code point of the escape that starts with `letter`. It may be a surrogate, which no text holds.
    pub(super) fn escaped_character(&mut self, letter: char) -> Result<u32, Error> {
        let code = match letter {
            't' => Some(0x09),
            'n' => Some(0x0a),
            'f' => Some(0x0c),
            'r' => Some(0x0d),
            'a' => Some(0x07),
            'e' => Some(0x1b),
            'c' => self.next().map(|control| u32::from(control) ^ 0x40),
            '0' => self.octal(),
            'x' if self.eat('{') => self.number(16).filter(|code| *code <= u32::from(char::MAX) && self.eat('}')),
            'x' => self.hexadecimal(2),
            'u' => self.utf16(),
            'N' if self.eat('{') => named_character(self.braced()?).map(u32::from),
            _ if letter.is_ascii_alphanumeric() => None,
            _ => Some(letter.into()),
        };
        code.ok_or_else(|| {
            malformed(&format!("`\\{}` does not start a valid escape here", printable(&letter.to_string())))
        })
    }

    fn octal(&mut self) -> Option<u32> {
        let first = self.digit(8)?;
        let further = std::iter::from_fn(|| self.digit(8)).take(if first <= 3 { 2 } else { 1 });
        Some(further.fold(first, |code, digit| code * 8 + digit))
    }

    fn hexadecimal(&mut self, digits: usize) -> Option<u32> {
        (0..digits).try_fold(0, |code, _| Some(code * 16 + self.digit(16)?))
    }

    /// One unit, or two that make a pair.
    fn utf16(&mut self) -> Option<u32> {
        let first = self.hexadecimal(4)?;
        let after_first = self.rest;
        if (0xd800..0xdc00).contains(&first)
            && self.eat('\\')
            && self.eat('u')
            && let Some(Ok(pair)) = char::decode_utf16([first as u16, self.hexadecimal(4)? as u16]).next()
        {
            return Some(pair.into());
        }
        self.rest = after_first;
        Some(first)
    }
}

fn named_character(name: &str) -> Option<char> {
    /// Control characters have no name in Unicode. These are Java's for those that patterns often hold.
    const CONTROLS: [(&str, char); 5] = [
        ("CHARACTER TABULATION", '\t'),
        ("LINE FEED (LF)", '\n'),
        ("FORM FEED (FF)", '\x0C'),
        ("CARRIAGE RETURN (CR)", '\r'),
        ("NEXT LINE (NEL)", '\u{85}'),
    ];
    let name = name.trim().to_ascii_uppercase();
    if let Some((_, control)) = CONTROLS.iter().find(|(known, _)| *known == name) {
        return Some(*control);
    }
    // The library panics on a name that starts with a hyphen.
    if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return None;
    }
    // It also takes loose spellings and aliases, which Java refuses.
    let is_exact = |found: &char| unicode_names2::name(*found).is_none_or(|exact| exact.to_string() == name);
    unicode_names2::character(&name).filter(is_exact)
}

pub(super) fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}
