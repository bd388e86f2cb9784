//! Frames ZSON, where a value may come in pieces: `|[`, `1`, `]|`, and then decorators such as `(=name)`.

use super::Region;
use super::scanner::Scanner;
use super::splitter::{Cursor, Splitter, done_with};
use super::text::trimmed_end;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct ZsonValues {
    /// The pieces so far of a value that may have more, and whether the last is a bare word.
    value: Option<(Range<usize>, bool)>,
    may_pause: bool,
}

impl ZsonValues {
    /// For an input that `may_pause`, as a pipe does, or else always has more at hand.
    pub(crate) fn new(may_pause: bool) -> Self {
        Self { may_pause, ..Self::default() }
    }

    /// The next value that is complete in `text`.
    pub(crate) fn next(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool) -> Option<Range<usize>> {
        loop {
            if cursor.open.is_none() {
                let next = cursor.next_start(text, is_whole);
                let is_complete = match (next, &self.value) {
                    (_, None) | (Some(b'('), _) => false,
                    (Some(next), Some((value, ends_in_word))) => {
                        value.end < cursor.at || !(*ends_in_word || is_word(next))
                    }
                    // Waiting for a decorator on a later line would hold back every record of a slow pipe.
                    (None, Some(_)) => is_whole || self.may_pause && text.ends_with(b"\n"),
                };
                if is_complete {
                    return self.value.take().map(|(value, _)| value);
                }
                next?;
                cursor.open(Scanner::zson());
            }
            let (piece, _) = cursor.close(text, is_whole)?;
            if !matches!(text[piece.start..], [b'/', b'/' | b'*', ..]) {
                let start = self.value.as_ref().map_or(piece.start, |(value, _)| value.start);
                self.value = Some((start..trimmed_end(&text[..piece.end]), is_word(text[piece.start])));
            }
        }
    }
}

impl Splitter for ZsonValues {
    fn split(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize {
        regions.extend(std::iter::from_fn(|| self.next(cursor, text, is_whole).map(Region::Zson)));
        done_with(text, self.settled(cursor), is_whole, regions)
    }

    fn settled(&self, cursor: &Cursor) -> usize {
        self.value.as_ref().map_or(cursor.settled(), |(value, _)| value.start)
    }

    fn forget(&mut self, _: &[u8], bytes: usize) {
        let kept = self.value.take().filter(|(value, _)| value.start >= bytes);
        self.value = kept.map(|(value, ends_in_word)| (value.start - bytes..value.end - bytes, ends_in_word));
    }
}

fn is_word(first: u8) -> bool {
    !b"{[(\"`".contains(&first)
}
