//! Finds line ends many at a time. A search for each would end on a branch that cannot be predicted.

use crate::simd::{BLOCK, Kernel, Simd, Vectorised};

/// How much text is searched at once. It is then still in the nearest cache when its records are read.
const BATCH: usize = 64 * BLOCK;

pub(super) struct LineEnds {
    /// The text that was searched last, and the newlines of each block of it.
    start: usize,
    end: usize,
    newlines: [u64; BATCH / BLOCK],
    /// A bit for each block that has any.
    blocks: u64,
}

impl LineEnds {
    pub(super) fn new() -> Self {
        Self { start: 0, end: 0, newlines: [0; _], blocks: 0 }
    }

    /// The first newline from `at` on. `text` must be the same each time.
    #[inline]
    pub(super) fn find(&mut self, text: &[u8], at: usize) -> Option<usize> {
        self.among_searched(at).or_else(|| self.search_on(text, at))
    }

    #[inline(always)]
    fn among_searched(&self, at: usize) -> Option<usize> {
        let offset = at.checked_sub(self.start).filter(|_| at < self.end)? % BATCH;
        let here = self.newlines[offset / BLOCK] >> (offset % BLOCK);
        if here != 0 {
            return Some(at + here.trailing_zeros() as usize);
        }
        let block = (self.blocks & (!1 << (offset / BLOCK))).trailing_zeros() as usize;
        Some(self.start + block * BLOCK + self.newlines.get(block)?.trailing_zeros() as usize)
    }

    #[inline(never)]
    fn search_on(&mut self, text: &[u8], at: usize) -> Option<usize> {
        let start = if (self.start..self.end).contains(&at) { self.end } else { at };
        if let Some(batch) = text[start..].first_chunk() {
            self.start = start;
            self.end = start + BATCH;
            self.search(batch);
        }
        self.among_searched(start).or_else(|| Some(start + memchr::memchr(b'\n', &text[start..])?))
    }

    fn search(&mut self, batch: &[u8; BATCH]) {
        self.blocks = Kernel::default().run(NewlineSearch { batch, newlines: &mut self.newlines });
    }
}

struct NewlineSearch<'s> {
    batch: &'s [u8; BATCH],
    newlines: &'s mut [u64; BATCH / BLOCK],
}

impl Vectorised for NewlineSearch<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> u64 {
        let mut blocks = 0;
        for (newlines, block) in self.newlines.iter_mut().zip(self.batch.as_chunks().0) {
            *newlines = simd.equal(simd.load(block), b'\n');
            blocks = blocks >> 1 | u64::from(*newlines != 0) << (u64::BITS - 1);
        }
        blocks
    }
}

#[cfg(test)]
mod tests {
    use super::LineEnds;

    #[test]
    fn it_finds_what_a_plain_search_does() {
        crate::testing::check(60, 500, |dice| {
            let longest = dice.pick(&[3, 100, 1000, 9000]);
            let text = dice.several(100, |dice| "x".repeat(dice.below(longest))).join("\n").into_bytes();
            let mut ends = LineEnds::new();
            let mut at = 0;
            for _ in 0..200 {
                let expected = memchr::memchr(b'\n', &text[at..]).map(|found| at + found);
                assert_eq!(ends.find(&text, at), expected);
                let next =
                    if dice.bool() { (at + dice.below(200)).saturating_sub(20) } else { expected.unwrap_or(at) + 1 };
                at = next.min(text.len());
            }
        });
    }
}
