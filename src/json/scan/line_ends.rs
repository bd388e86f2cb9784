//! Finds line ends many at a time, for framing. A search for each would end on a branch that cannot be predicted.

use super::block::{Portable, Simd, WINDOW, halves, joined};

/// How much text is searched at once. It is then still in the nearest cache when its records are read.
const BATCH: usize = 64 * WINDOW;

pub(crate) struct LineEnds {
    /// The text that was searched last, and the newlines of each window of it.
    start: usize,
    end: usize,
    newlines: [u64; BATCH / WINDOW],
    /// A bit for each window that has any.
    windows: u64,
}

impl LineEnds {
    pub(crate) fn new() -> Self {
        Self { start: 0, end: 0, newlines: [0; _], windows: 0 }
    }

    /// The first newline from `at` on. `text` must be the same each time.
    #[inline]
    pub(crate) fn find(&mut self, text: &[u8], at: usize) -> Option<usize> {
        self.among_searched(at).or_else(|| self.search_on(text, at))
    }

    #[inline(always)]
    fn among_searched(&self, at: usize) -> Option<usize> {
        let offset = at.checked_sub(self.start).filter(|_| at < self.end)? % BATCH;
        let here = self.newlines[offset / WINDOW] >> (offset % WINDOW);
        if here != 0 {
            return Some(at + here.trailing_zeros() as usize);
        }
        let window = (self.windows & (!1 << (offset / WINDOW))).trailing_zeros() as usize;
        Some(self.start + window * WINDOW + self.newlines.get(window)?.trailing_zeros() as usize)
    }

    #[inline(never)]
    fn search_on(&mut self, text: &[u8], at: usize) -> Option<usize> {
        let start = if (self.start..self.end).contains(&at) { self.end } else { at };
        if let Some(batch) = text[start..].first_chunk() {
            (self.start, self.end) = (start, start + BATCH);
            self.search(batch);
        }
        self.among_searched(start).or_else(|| Some(start + memchr::memchr(b'\n', &text[start..])?))
    }

    fn search(&mut self, batch: &[u8; BATCH]) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::avx2::Avx2::detect() {
            return avx2.enabled(|| self.search_with(avx2, batch));
        }
        self.search_with(Portable, batch);
    }

    #[inline(always)]
    fn search_with(&mut self, simd: impl Simd, batch: &[u8; BATCH]) {
        let mut windows = 0;
        for (newlines, window) in self.newlines.iter_mut().zip(batch.as_chunks().0) {
            let [low, high] = halves(window);
            *newlines = joined(simd.equal(low, b'\n'), simd.equal(high, b'\n'));
            windows = windows >> 1 | u64::from(*newlines != 0) << (u64::BITS - 1);
        }
        self.windows = windows;
    }
}

#[cfg(test)]
mod tests {
    use super::LineEnds;

    #[test]
    fn it_finds_what_a_plain_search_does() {
        let mut random = fastrand::Rng::with_seed(2);
        for rarity in [2, 60, 500, 9000] {
            let text: Vec<_> = (0..50_000).map(|_| if random.usize(..rarity) == 0 { b'\n' } else { b'x' }).collect();
            let (mut ends, mut at) = (LineEnds::new(), 0);
            while at <= text.len() {
                let expected = memchr::memchr(b'\n', &text[at..]).map(|found| at + found);
                assert_eq!(ends.find(&text, at), expected);
                at = if random.bool() {
                    expected.unwrap_or(at) + 1
                } else {
                    (at + random.usize(..200)).saturating_sub(20)
                };
            }
        }
    }
}
