//! Finds the positions where a key may stand: an opening quote and, as far on as they belong, the key's last byte and a
//! closing quote.

use crate::simd::{BLOCK, Simd};
use std::ops::Range;

pub(super) struct KeySearcher<'t> {
    /// The text from each of the three bytes on. They are of one length, so that one check of bounds serves all.
    texts: [&'t [u8]; 3],
    last_byte: u8,
}

impl<'t> KeySearcher<'t> {
    /// For a key after its opening quote. The text must be a block longer than that.
    #[inline(always)]
    pub(super) fn new(text: &'t str, quoted: &str) -> Option<Self> {
        let text = text.as_bytes();
        let (&last_byte, before_last) = quoted.as_bytes().split_last()?;
        let from_last = text.get(before_last.len()..)?;
        let from_quote = from_last.get(1..).filter(|rest| rest.len() >= BLOCK)?;
        Some(Self { texts: [&text[..from_quote.len()], &from_last[..from_quote.len()], from_quote], last_byte })
    }

    /// The first block among these positions that has candidates: its start, and their mask. It may reach beyond the
    /// positions.
    #[inline(always)]
    pub(super) fn first_block<S: Simd>(&self, simd: S, positions: Range<usize>) -> Option<(usize, u64)> {
        let last_start = self.texts[0].len() - BLOCK;
        let mut start = positions.start;
        while start < positions.end.min(last_start) {
            match self.candidates(simd, start)? {
                0 => start += BLOCK,
                candidates => return Some((start, candidates)),
            }
        }
        (start < positions.end).then_some(())?;
        Some((last_start, self.candidates(simd, last_start)?))
    }

    /// Likewise the last.
    #[inline(always)]
    pub(super) fn last_block<S: Simd>(&self, simd: S, positions: Range<usize>) -> Option<(usize, u64)> {
        let mut end = positions.end.min(self.texts[0].len());
        while end > positions.start.max(BLOCK) {
            end -= BLOCK;
            if let candidates @ 1.. = self.candidates(simd, end)? {
                return Some((end, candidates));
            }
        }
        (end > positions.start).then_some(())?;
        Some((0, self.candidates(simd, 0)?))
    }

    #[inline(always)]
    fn candidates<S: Simd>(&self, simd: S, start: usize) -> Option<u64> {
        let [opening, last, closing] = self.texts;
        Some(simd.all_equal([
            (simd.load(opening.get(start..)?.first_chunk()?), b'"'),
            (simd.load(last.get(start..)?.first_chunk()?), self.last_byte),
            (simd.load(closing.get(start..)?.first_chunk()?), b'"'),
        ]))
    }
}
