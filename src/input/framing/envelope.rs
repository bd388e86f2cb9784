//! Follows a path through the objects and arrays around an array, holding one of their members at a time.

use super::Region;
use super::scanner::Scanner;
use super::splitter::Cursor;
use crate::json::{self, Reason, diagnose};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    Document,
    FirstKey,
    Key,
    FirstElement,
    Colon,
    Value,
    Comma,
}

/// What the value that is being scanned is.
#[derive(Clone, Copy)]
enum Open {
    Key,
    /// A member that is not on the path. It is checked, and dropped.
    Aside,
    Stray(Reason),
}

pub(super) enum Advance {
    /// With the flaw that it came upon.
    Taken(Option<Reason>),
    /// The bracket of the array is next.
    AtArray,
}

/// An open container on the way to the array.
#[derive(Clone, Copy)]
struct Entered {
    /// How much of the path leads to it.
    reached: usize,
    is_array: bool,
}

pub(super) struct Envelope {
    /// Keys with dots between them. A key may have dots of its own.
    path: Arc<str>,
    entered: Vec<Entered>,
    /// How much of it leads to the current member, if that is on the path.
    reached: Option<usize>,
    expected: Expected,
    open: Open,
    has_found: bool,
}

impl Envelope {
    pub(super) fn new(path: Arc<str>) -> Self {
        Self {
            path,
            entered: Vec::new(),
            reached: None,
            expected: Expected::Document,
            open: Open::Aside,
            has_found: false,
        }
    }

    /// Leaves the current document, and says whether there was one.
    pub(super) fn abandon(&mut self) -> bool {
        self.entered.clear();
        std::mem::replace(&mut self.expected, Expected::Document) != Expected::Document
    }

    /// Takes the mark `byte`, or opens the value that starts with it.
    pub(super) fn take(&mut self, cursor: &mut Cursor, byte: u8, indent: Option<usize>) -> Advance {
        let mut flaw = None;
        let is_at_array = self.reached.is_some_and(|reached| reached > self.path.len());
        let array = self.entered.last().filter(|entered| entered.is_array).copied();
        self.expected = match (self.expected, byte) {
            (Expected::FirstElement | Expected::Value | Expected::Comma, b']') if array.is_some() => {
                flaw = (self.expected == Expected::Value).then_some(Reason::TrailingComma);
                self.has_found |= self.expected == Expected::FirstElement;
                self.entered.pop();
                Expected::Comma
            }
            (Expected::FirstElement, _) => {
                self.expected = Expected::Value;
                return self.take(cursor, byte, indent);
            }
            (Expected::Comma, b',') if let Some(array) = array => {
                self.reached = Some(array.reached);
                Expected::Value
            }
            // Arrays directly inside each other could be entered without end.
            (Expected::Value, b'[') if let (Some(reached), false, None) = (self.reached, is_at_array, array) => {
                self.entered.push(Entered { reached, is_array: true });
                Expected::FirstElement
            }
            (Expected::Value, b'[') if is_at_array => {
                self.has_found = true;
                self.expected = Expected::Comma;
                return Advance::AtArray;
            }
            (Expected::Value, b'{') if let (Some(reached), false) = (self.reached, is_at_array) => {
                self.entered.push(Entered { reached, is_array: false });
                Expected::FirstKey
            }
            (Expected::Value, _) => {
                // Go writes an empty list as null.
                self.has_found |= is_at_array && byte == b'n';
                self.expected = Expected::Comma;
                return self.open(cursor, Open::Aside, Scanner::json(indent.unwrap_or(0)));
            }
            (expected, b'{') if expected == Expected::Document || indent == Some(0) => {
                flaw = self.abandon().then_some(Reason::CutOff("an object"));
                self.has_found = false;
                self.entered.push(Entered { reached: 0, is_array: false });
                Expected::FirstKey
            }
            (Expected::Document, _) => {
                let scanner = if byte == b'[' { Scanner::json(0) } else { Scanner::rest_of_line() };
                return self.open(cursor, Open::Stray(Reason::NoArray), scanner);
            }
            (Expected::FirstKey | Expected::Key, b'"') => {
                self.expected = Expected::Colon;
                return self.open(cursor, Open::Key, Scanner::json(0));
            }
            (Expected::Colon, b':') => Expected::Value,
            (Expected::Comma, b',') => Expected::Key,
            (Expected::FirstKey | Expected::Key | Expected::Comma, b'}') if array.is_none() => {
                self.entered.pop();
                flaw = (self.expected == Expected::Key).then_some(Reason::TrailingComma);
                flaw = flaw.or((self.entered.is_empty() && !self.has_found).then_some(Reason::NoArray));
                if self.entered.is_empty() { Expected::Document } else { Expected::Comma }
            }
            (expected, _) => {
                let expected = match expected {
                    Expected::Colon => "`:`",
                    Expected::Comma if array.is_some() => "`,` or `]`",
                    Expected::Comma => "`,` or `}`",
                    _ => "a key",
                };
                self.expected = Expected::Comma;
                let stray = Open::Stray(Reason::Unexpected { expected, found: byte.into() });
                return self.open(cursor, stray, Scanner::json(indent.unwrap_or(0)));
            }
        };
        cursor.at += 1;
        Advance::Taken(flaw)
    }

    fn open(&mut self, cursor: &mut Cursor, open: Open, scanner: Scanner) -> Advance {
        self.open = open;
        cursor.open(scanner);
        Advance::Taken(None)
    }

    /// Takes the value that was open, and returns a region for it if it is bad.
    pub(super) fn close(&mut self, text: &[u8], value: Range<usize>) -> Option<Region> {
        let bytes = &text[value.clone()];
        match self.open {
            // Of a comment or a title, it says more that it is no JSON.
            Open::Stray(Reason::NoArray) if diagnose(bytes, usize::MAX).is_some() => {}
            Open::Stray(reason) => return Some(Region::Rejected(value, 0, reason)),
            Open::Key => self.reached = json::parse(bytes, 0, |key| self.reach(key.as_str()?)).ok().flatten(),
            Open::Aside => {}
        }
        diagnose(bytes, usize::MAX).map(|flaw| Region::Rejected(value, flaw.offset, flaw.reason))
    }

    /// How much of the path leads to a member of the current object, the dot after its key included.
    fn reach(&self, key: &str) -> Option<usize> {
        let entered = self.entered.last()?.reached;
        let rest = self.path[entered..].strip_prefix(key)?;
        (rest.is_empty() || rest.starts_with('.')).then_some(entered + key.len() + 1)
    }
}
