//! Cuts the long array of one document into pieces of whole elements.
//!
//! Nothing is validated here. If each piece is valid between brackets, and so is the text around the array, then so is
//! the document.

use super::scanner::{End, Scanner};
use super::text::is_blank;
use std::ops::Range;

pub(crate) struct Pieces<'t> {
    text: &'t [u8],
    piece_bytes: usize,
    /// Where the array's elements start.
    pub(crate) start: usize,
    /// Where the next piece starts or, after the last, where the closing bracket stands.
    pub(crate) at: usize,
    pub(crate) is_closed: bool,
}

impl<'t> Pieces<'t> {
    /// For the first array that these keys lead to, if they are spelled plainly.
    pub(crate) fn new(text: &'t [u8], keys: &[Box<str>], piece_bytes: usize) -> Option<Self> {
        let mut pieces = Self { text, piece_bytes, start: 0, at: 0, is_closed: false };
        for key in keys {
            pieces.pass(b'{')?;
            loop {
                let found = pieces.value()?;
                pieces.pass(b':')?;
                if text[found] == [b"\"", key.as_bytes(), b"\""].concat() {
                    break;
                }
                pieces.value()?;
                pieces.pass(b',')?;
            }
        }
        pieces.pass(b'[')?;
        Some(Self { start: pieces.at, ..pieces })
    }

    fn skip_blanks(&mut self) -> Option<u8> {
        self.at += self.text[self.at..].iter().take_while(|byte| is_blank(**byte)).count();
        self.text.get(self.at).copied()
    }

    fn pass(&mut self, mark: u8) -> Option<()> {
        (self.skip_blanks()? == mark).then(|| self.at += 1)
    }

    fn value(&mut self) -> Option<Range<usize>> {
        self.skip_blanks()?;
        let End::Closed(end) = Scanner::json(0).scan(self.text, self.at)? else { return None };
        Some(std::mem::replace(&mut self.at, end)..end).filter(|value| !value.is_empty())
    }
}

/// It ends early at anything odd, and at a null, which takes its type from all the other elements.
impl<'t> Iterator for Pieces<'t> {
    type Item = &'t [u8];

    fn next(&mut self) -> Option<&'t [u8]> {
        let start = self.at;
        while !self.is_closed {
            let element = self.value().filter(|element| self.text[element.start] != b'n');
            self.is_closed = element.is_some() && self.skip_blanks() == Some(b']');
            let Some(element) = element.filter(|_| self.is_closed || self.pass(b',').is_some()) else { break };
            if self.is_closed || element.end - start >= self.piece_bytes {
                return Some(&self.text[start..element.end]);
            }
        }
        if !self.is_closed {
            self.at = self.text.len();
        }
        None
    }
}
