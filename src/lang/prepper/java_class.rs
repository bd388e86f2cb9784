//! The character classes and escapes of a Java regular expression.

use super::java_regex::{DEEPEST, Translator};
use std::fmt::Write;

pub(super) const WORD: &str = "0-9A-Za-z_";

/// Java's names, with the class that each means in `regex`.
const NAMED: [(&str, &str); 13] = [
    ("Alpha", "[:alpha:]"),
    ("Alnum", "[:alnum:]"),
    ("ASCII", "[:ascii:]"),
    ("Blank", "[:blank:]"),
    ("Cntrl", "[:cntrl:]"),
    ("Digit", "[:digit:]"),
    ("Graph", "[:graph:]"),
    ("Lower", "[:lower:]"),
    ("Print", "[:print:]"),
    ("Punct", "[:punct:]"),
    ("Space", "[:space:]"),
    ("Upper", "[:upper:]"),
    ("XDigit", "[:xdigit:]"),
];

pub(super) enum Escape {
    Character(char),
    /// In brackets, so that it can stand inside a class or outside.
    Class(String),
}

impl Translator<'_> {
    /// Translates a class after its `[`.
    pub(super) fn class(&mut self, depth: usize) -> Option<()> {
        let opening = if self.eat("^") { "[^" } else { "[" };
        self.out.push_str(opening);
        let start = self.out.len();
        loop {
            match self.next()? {
                ']' if self.out.len() > start => break,
                '[' if depth < DEEPEST => self.class(depth + 1)?,
                '[' => return None,
                '&' if self.eat("&") => self.out.push_str("&&"),
                '\\' if self.eat("Q") => {
                    self.quoted().chars().for_each(|character| self.push_range(character, character))
                }
                blank if self.flags.comments && blank.is_ascii_whitespace() => {}
                first => match self.member(first)? {
                    Escape::Class(class) => self.out.push_str(&class),
                    Escape::Character(low) => self.range_from(low)?,
                },
            }
        }
        self.out.push(']');
        Some(())
    }

    fn member(&mut self, first: char) -> Option<Escape> {
        if first == '\\' { self.escape() } else { Some(Escape::Character(first)) }
    }

    fn range_from(&mut self, low: char) -> Option<()> {
        let is_range = !self.rest.starts_with("-]") && !self.rest.starts_with("-[") && self.eat("-");
        let high = if is_range { self.next().and_then(|first| self.member(first))? } else { Escape::Character(low) };
        let Escape::Character(high) = high else { return None };
        (low <= high).then(|| self.push_range(low, high))
    }

    /// Writes a character or a range, and under `(?i)` the other case of the ASCII letters in it.
    pub(super) fn push_range(&mut self, low: char, high: char) {
        let letters = [('a', 'z'), ('A', 'Z')].map(|(first, last)| (low.max(first), high.min(last)));
        let others = letters.into_iter().filter(|(low, high)| self.flags.ignores_case && low <= high);
        let other_case = |letter: char| char::from(letter as u8 ^ 0x20);
        for (low, high) in
            [(low, high)].into_iter().chain(others.map(|(low, high)| (other_case(low), other_case(high))))
        {
            _ = write!(self.out, r"\x{{{:x}}}", u32::from(low));
            if low < high {
                _ = write!(self.out, r"-\x{{{:x}}}", u32::from(high));
            }
        }
    }

    /// Reads an escape, after its backslash, that means the same inside a class and outside.
    pub(super) fn escape(&mut self) -> Option<Escape> {
        let letter = self.next()?;
        let unicode = self.flags.unicode_classes;
        let members = match letter.to_ascii_lowercase() {
            'd' => (if unicode { r"\d" } else { "0-9" }).to_owned(),
            'w' => (if unicode { r"\w" } else { WORD }).to_owned(),
            's' => (if unicode { r"\s" } else { "[:space:]" }).to_owned(),
            'h' => r"\x20\t\xA0\x{1680}\x{180e}\x{2000}-\x{200a}\x{202f}\x{205f}\x{3000}".to_owned(),
            'v' => r"\n\x0B\x0C\r\x85\x{2028}\x{2029}".to_owned(),
            'p' => self.property()?,
            _ => return self.escaped_character(letter).map(Escape::Character),
        };
        Some(Escape::Class(format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" })))
    }

    fn property(&mut self) -> Option<String> {
        let name = if self.eat("{") { self.until("}")?.to_owned() } else { self.next()?.to_string() };
        let name = if self.flags.ignores_case && (name == "Lower" || name == "Upper") { "Alpha" } else { &name };
        if let Some((_, class)) = NAMED.iter().find(|(known, _)| *known == name) {
            return Some((*class).to_owned());
        }
        let name = ["Is", "In", "java"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
        name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_=".contains(&byte)).then(|| format!(r"\p{{{name}}}"))
    }

    fn escaped_character(&mut self, letter: char) -> Option<char> {
        Some(match letter {
            't' => '\t',
            'n' => '\n',
            'r' => '\r',
            'f' => '\u{c}',
            'a' => '\u{7}',
            'e' => '\u{1b}',
            'c' => char::from_u32(u32::from(self.next()?) ^ 0x40)?,
            'x' if self.eat("{") => char::from_u32(u32::from_str_radix(self.until("}")?, 16).ok()?)?,
            'x' => char::from_u32(self.digits(2, 16)?)?,
            'u' => {
                let first = self.digits(4, 16)? as u16;
                let second = if (0xd800..0xdc00).contains(&first) && self.eat(r"\u") { self.digits(4, 16)? } else { 0 };
                char::decode_utf16([first, second as u16]).next()?.ok()?
            }
            '0' => {
                let most = if self.rest.starts_with(['0', '1', '2', '3']) { 3 } else { 2 };
                char::from_u32(
                    self.digits(self.rest.chars().take(most).take_while(|digit| digit.is_digit(8)).count(), 8)?,
                )?
            }
            _ if letter.is_ascii_alphanumeric() => return None,
            _ => letter,
        })
    }

    fn digits(&mut self, count: usize, radix: u32) -> Option<u32> {
        let (digits, rest) = self.rest.split_at_checked(count)?;
        self.rest = rest;
        u32::from_str_radix(digits, radix).ok()
    }
}
