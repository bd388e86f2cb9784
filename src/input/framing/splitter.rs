//! Decides how much of the text that has come can go out as a chunk.

use super::Region;
use super::scanner::{End, Scanner};
use super::text::{BYTE_ORDER_MARK, skip_separators};
use std::ops::Range;

/// One for each layout of text. Its caller keeps the text and a [`Cursor`] in it, which only the splitter moves on.
pub(crate) trait Splitter: Send {
    /// Adds the regions that are complete, and returns the length of the text that is done with. `text` has only grown
    /// since the last call, but for what was forgotten. If it `is_whole`, no more will come.
    fn split(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize;

    /// All before this belongs to no unfinished value.
    fn settled(&self, cursor: &Cursor) -> usize {
        cursor.settled()
    }

    /// Follows `text` when its first bytes are taken away.
    fn forget(&mut self, _text: &[u8], _bytes: usize) {}

    /// Whether the text can be cut at any [split point](super::last_split_point), without knowing what came before.
    fn has_split_points(&self) -> bool {
        false
    }
}

/// How much is done with, for a splitter that has made a region of each value before `settled`.
pub(super) fn done_with(text: &[u8], settled: usize, is_whole: bool, regions: &[Region]) -> usize {
    if is_whole {
        return settled;
    } else if regions.is_empty() {
        return 0;
    }
    // The indent of an unfinished value goes with it. So does a carriage return, as what follows says if it ends a
    // line.
    settled - text[..settled].iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count()
}

/// A position in text that is still arriving: between values, or part of the way through one.
#[derive(Default)]
pub(crate) struct Cursor {
    /// All before this has been looked at.
    pub(crate) at: usize,
    /// Where the unfinished value starts.
    pub(crate) open: Option<(usize, Scanner)>,
}

impl Cursor {
    /// The first byte of the next value, once enough of it has come to tell it from a byte-order mark.
    pub(super) fn next_start(&mut self, text: &[u8], is_whole: bool) -> Option<u8> {
        self.at = skip_separators(text, self.at);
        text.get(self.at).copied().filter(|_| is_whole || !BYTE_ORDER_MARK.starts_with(&text[self.at..]))
    }

    pub(super) fn open(&mut self, scanner: Scanner) {
        self.open = Some((self.at, scanner));
    }

    /// The open value and whether it is closed, once it has ended. If `text` is whole, its end ends the value.
    pub(super) fn close(&mut self, text: &[u8], is_whole: bool) -> Option<(Range<usize>, bool)> {
        let (start, scanner) = self.open.as_mut()?;
        let end = if is_whole { Some(scanner.finish(text, self.at)) } else { scanner.scan(text, self.at) };
        self.at = end.map_or(text.len(), End::offset);
        let value = (*start..self.at, matches!(end?, End::Closed(_)));
        self.open = None;
        Some(value)
    }

    /// All before this belongs to no unfinished value.
    pub(super) fn settled(&self) -> usize {
        self.open.as_ref().map_or(self.at, |(start, _)| *start)
    }

    /// Follows the text when its first bytes are taken away.
    pub(crate) fn forget(&mut self, bytes: usize) {
        self.at = self.at.saturating_sub(bytes);
        if let Some((start, _)) = &mut self.open {
            *start = start.saturating_sub(bytes);
        }
    }
}
