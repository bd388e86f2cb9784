//! A position in ZSON text, and the pieces that values and types share: space, names and strings.

use crate::error::Error;
use crate::limits::Limit;
use crate::platform::stack::deep;
use crate::syntax::{printable, unescape};
use crate::value::{ArenaVec, Type};
use bumpalo::Bump;
use hashbrown::HashMap;

/// A name can stand for a type of any size. A text may use types that weigh this much, and so much more a byte.
const TYPE_UNITS: (usize, usize) = (1 << 20, 64);

/// Finds the types whose names a text uses without defining them.
pub(crate) type TypeNames<'a, 'n> = &'n dyn Fn(&str) -> Option<&'a Type<'a>>;

pub(crate) fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || matches!(character, '_' | '$')
}

pub(crate) fn is_name_part(character: char) -> bool {
    is_name_start(character) || character.is_ascii_digit()
}

pub(crate) fn is_type_name_part(character: char) -> bool {
    is_name_part(character) || character == '.'
}

/// How many digits `text` starts with.
pub(super) fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

pub(super) struct Cursor<'a, 'n> {
    text: &'a str,
    pub(super) at: usize,
    pub(super) arena: &'a Bump,
    /// The types that the text has named or has used.
    pub(super) names: HashMap<&'a str, &'a Type<'a>>,
    pub(super) outer_names: TypeNames<'a, 'n>,
    depth: usize,
    max_depth: usize,
    type_units_left: usize,
}

impl<'a, 'n> Cursor<'a, 'n> {
    pub(super) fn new(text: &'a str, arena: &'a Bump, max_depth: usize, outer_names: TypeNames<'a, 'n>) -> Self {
        let type_units_left = text.len().saturating_mul(TYPE_UNITS.1).saturating_add(TYPE_UNITS.0);
        Self { text, at: 0, arena, names: HashMap::new(), outer_names, depth: 0, max_depth, type_units_left }
    }

    pub(super) fn unread(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The text that is left after any space and comments.
    pub(super) fn rest(&mut self) -> &'a str {
        loop {
            let rest = self.unread().trim_start();
            self.at = self.text.len() - rest.len();
            self.at += match rest.as_bytes() {
                [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
                [b'/', b'*', ..] if let Some(length) = rest[2..].find("*/") => length + 4,
                _ => return rest,
            };
        }
    }

    pub(super) fn eat(&mut self, wanted: &str) -> bool {
        let is_there = self.rest().starts_with(wanted);
        self.at += if is_there { wanted.len() } else { 0 };
        is_there
    }

    pub(super) fn expect(&mut self, wanted: &str) -> Result<(), Error> {
        if self.eat(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    pub(super) fn expected(&mut self, wanted: &str) -> Error {
        let rest = self.rest();
        let word = rest.find(|character| !is_type_name_part(character)).unwrap_or(rest.len());
        let found = match rest.chars().next() {
            Some(first) => format!("`{}`", printable(&rest[..word.max(first.len_utf8())])),
            None => "the end of the text".to_owned(),
        };
        Error::input(self.at, format!("expected {wanted}, found {found}"))
    }

    /// Items between commas, up to and including `close`. A comma may follow the last.
    pub(super) fn list<T>(
        &mut self,
        close: &str,
        item: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<&'a [T], Error> {
        let mut items = ArenaVec::new_in(self.arena);
        self.nested(|this| {
            while !this.eat(close) {
                items.push(item(this)?);
                if !this.eat(",") && !this.rest().starts_with(close) {
                    return Err(this.expected(&format!("`,` or `{close}`")));
                }
            }
            Ok(items.into_bump_slice())
        })
    }

    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth >= self.max_depth {
            let message = format!("the value nests more than {} deep", self.max_depth);
            return Err(Error::past(Limit::JsonDepth, message).at_offset(self.at));
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }

    /// Accounts for one more use of `ty`.
    pub(super) fn charge(&mut self, ty: &Type<'_>) -> Result<(), Error> {
        let too_large = || Error::input(self.at, "the named types are too large when written out");
        self.type_units_left = self.type_units_left.checked_sub(ty.weight().units()).ok_or_else(too_large)?;
        Ok(())
    }

    /// The longest run of these characters, which may be empty.
    pub(super) fn word(&mut self, is_part: fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !is_part(character)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// The name of a field or a symbol.
    pub(super) fn name(&mut self) -> Result<&'a str, Error> {
        match self.rest() {
            rest if rest.starts_with('"') => self.string(),
            rest if rest.starts_with(is_name_start) => Ok(self.word(is_name_part)),
            _ => Err(self.expected("a name")),
        }
    }

    /// The string whose opening quote is next.
    pub(super) fn string(&mut self) -> Result<&'a str, Error> {
        let start = self.at + 1;
        let bytes = self.text.as_bytes();
        let mut end = start;
        loop {
            let stop = bytes.get(end..).and_then(|rest| memchr::memchr3(b'"', b'\\', b'\n', rest));
            end += stop.ok_or_else(|| Error::input(self.at, "the string is never closed"))?;
            match bytes[end] {
                b'"' => break,
                b'\\' => end += 2,
                _ => return Err(Error::input(end, "the line ends inside a string")),
            }
        }
        self.at = end + 1;
        unescape(&self.text[start..end], start, self.arena, |_| None)
            .map_err(|error| Error::input(error.span.start, error.message))
    }
}
