//! Cuts the long array of one document into pieces of whole elements.
//!
//! Nothing is validated here. If each piece is valid between brackets, and so is the text around the array, then so is
//! the document.

use super::members::{after_mark, members};
use super::scanner::{End, Scanner};

pub(crate) struct Pieces<'t> {
    text: &'t [u8],
    piece_bytes: usize,
    /// Where the array's elements start.
    pub(crate) start: usize,
    /// Where the next piece starts or, after the last, where that ends.
    pub(crate) at: usize,
    pub(crate) is_closed: bool,
}

impl<'t> Pieces<'t> {
    /// For the first array that these keys lead to.
    pub(crate) fn new(text: &'t [u8], keys: &[Box<str>], piece_bytes: usize) -> Option<Self> {
        let mut at = 0;
        for key in keys {
            (_, at) = members(text, at).find(|(found, _)| **found == **key)?;
        }
        let start = after_mark(text, at, b'[')?;
        Some(Self { text, piece_bytes, start, at: start, is_closed: false })
    }

    /// Passes an element and any comma after it, and returns its end.
    fn pass_element(&mut self) -> Option<usize> {
        // A null takes its type from all the other elements, so an array that has one cannot be cut up.
        let start = std::mem::replace(&mut self.at, self.text.len());
        if *self.text.get(start)? == b'n' {
            return None;
        }
        let End::Closed(end) = Scanner::json(0).scan(self.text, start)? else { return None };
        self.is_closed = after_mark(self.text, end, b']').is_some();
        self.at = if self.is_closed { end } else { after_mark(self.text, end, b',')? };
        Some(end)
    }
}

/// At anything odd it ends early, and the array is then not closed.
impl<'t> Iterator for Pieces<'t> {
    type Item = &'t [u8];

    fn next(&mut self) -> Option<&'t [u8]> {
        let start = self.at;
        while !self.is_closed {
            let end = self.pass_element()?;
            if self.is_closed || end - start >= self.piece_bytes {
                return Some(&self.text[start..end]);
            }
        }
        None
    }
}
