//! The one thing that is learned: skeletons that have passed the second step.
//!
//! A skeleton has no keys and no strings, so a log has few, but for their digits. A *shape* is a skeleton in which each
//! digit stands for any, or at the start of a longer number for any but zero. All skeletons of one shape are valid
//! alike and have the same brackets, unless they have exponents, whose digits may be out of range. So a record of a
//! known shape needs a comparison in place of the check. A shape holds nothing of a record but its punctuation, `true`,
//! `false` and `null`.

use super::check::{STRIDE, TokenBlock};
use crate::simd::{BLOCK, Bits, Simd};

const ENTRIES: usize = 2048;
/// How many blocks all shapes have together, and how many one may have.
const ALL_BLOCKS: usize = 3072;
const MOST_BLOCKS: usize = 20;
/// A miss costs about as much as this many hits save. After so much loss, a log has too many shapes, and only one
/// record in so many is looked up.
const COST_OF_MISS: u16 = 2;
const PATIENCE: u16 = 1024;
const SAMPLING: u16 = 16;

#[derive(Default)]
pub(super) struct Shapes {
    /// By hash.
    entries: Vec<Entry>,
    /// Of all shapes, end to end.
    bounds: Vec<Bounds>,
    blocks: Vec<TokenBlock>,
    /// Up to [`PATIENCE`], and how many more records to pass over.
    loss: u16,
    pause: u16,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    hash: u32,
    /// The last hash that was not found. A shape is kept the second time, as most that come once do not come again.
    missed: u32,
    first_block: u16,
    tokens: u16,
    depth: u8,
}

/// The tokens that each position of a block may have.
#[repr(align(64))]
struct Bounds {
    least: [u8; BLOCK],
    spread: [u8; BLOCK],
}

/// A skeleton, with the filler after its tokens, that is short enough to be kept.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'s> {
    skeleton: &'s [u8],
    tokens: usize,
    hash: u64,
}

impl<'s> Candidate<'s> {
    #[inline(always)]
    fn new<S: Simd>(simd: S, skeleton: &'s [u8], tokens: usize) -> Option<Self> {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        (1..=MOST_BLOCKS * STRIDE).contains(&tokens).then_some(())?;
        let skeleton = skeleton.get(..tokens + BLOCK - 1)?;
        let mut hash = tokens as u64;
        for window in windows(skeleton) {
            hash = (hash.rotate_left(32) ^ simd.within(simd.load(window), b'0', b'9')).wrapping_mul(MIXER);
        }
        Some(Self { skeleton, tokens, hash })
    }

    #[inline(always)]
    fn entry(self) -> usize {
        (self.hash >> (u64::BITS - ENTRIES.ilog2())) as usize
    }

    #[inline(always)]
    fn short_hash(self) -> u32 {
        (self.hash >> 24) as u32
    }
}

impl Shapes {
    /// Takes all the memory that it will need.
    pub(super) fn new() -> Self {
        Self {
            entries: vec![Entry::default(); ENTRIES],
            bounds: Vec::with_capacity(ALL_BLOCKS),
            blocks: Vec::with_capacity(ALL_BLOCKS),
            ..Self::default()
        }
    }

    /// The first `tokens` of a skeleton, if they are worth looking up.
    #[inline(always)]
    pub(super) fn candidate<'s, S: Simd>(
        &mut self,
        simd: S,
        skeleton: &'s [u8],
        tokens: usize,
    ) -> Option<Candidate<'s>> {
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        Candidate::new(simd, skeleton, tokens)
    }

    /// If a skeleton has a known shape: where its blocks start, and a depth that it does not exceed.
    #[inline(always)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, candidate: Candidate<'_>) -> Option<(usize, usize)> {
        let entry = *self.entries.get(candidate.entry())?;
        (entry.hash == candidate.short_hash() && usize::from(entry.tokens) == candidate.tokens).then_some(())?;
        let first_block = usize::from(entry.first_block);
        for (window, bounds) in windows(candidate.skeleton).zip(self.bounds.get(first_block..)?) {
            let mut excess = *window;
            for (at, token) in excess.iter_mut().enumerate() {
                *token = token.wrapping_sub(bounds.least[at]).saturating_sub(bounds.spread[at]);
            }
            (simd.equal(simd.load(&excess), 0) == u64::MAX).then_some(())?;
        }
        self.loss = self.loss.saturating_sub(1);
        Some((first_block, entry.depth.into()))
    }

    #[inline(always)]
    pub(super) fn blocks_from(&self, first: usize) -> &[TokenBlock] {
        &self.blocks[first..]
    }

    /// Takes note of a skeleton that has passed the check, and has no exponent.
    #[inline(always)]
    pub(super) fn note<S: Simd>(&mut self, simd: S, candidate: Candidate<'_>, blocks: &[TokenBlock], depth: usize) {
        if self.loss < PATIENCE {
            self.loss += COST_OF_MISS;
        } else {
            self.pause = SAMPLING - 1;
        }
        let hash = candidate.short_hash();
        if std::mem::replace(&mut self.entries[candidate.entry()].missed, hash) == hash {
            self.keep(simd, candidate, blocks, depth);
        }
    }

    #[inline(never)]
    fn keep<S: Simd>(&mut self, simd: S, candidate: Candidate<'_>, blocks: &[TokenBlock], depth: usize) {
        if self.blocks.len() + MOST_BLOCKS > ALL_BLOCKS {
            self.entries.fill(Entry::default());
            self.bounds.clear();
            self.blocks.clear();
        }
        self.entries[candidate.entry()] = Entry {
            hash: candidate.short_hash(),
            missed: 0,
            first_block: self.blocks.len() as u16,
            tokens: candidate.tokens as u16,
            depth: depth as u8,
        };
        simd.enabled(
            #[inline(always)]
            || {
                for (window, block) in windows(candidate.skeleton).zip(blocks) {
                    self.bounds.push(Bounds::of(simd, window));
                    self.blocks.push(*block);
                }
            },
        );
    }
}

impl Bounds {
    #[inline(always)]
    fn of<S: Simd>(simd: S, window: &[u8; BLOCK]) -> Self {
        let tokens = simd.load(window);
        let digits = simd.within(tokens, b'0', b'9');
        // Blocks overlap, so a digit at either end is judged by the block that has both its neighbours.
        let leading = digits & digits >> 1 & !(digits | simd.equal(tokens, b'.')) << 1;
        let mut bounds = Self {
            least: window.map(|token| if token.is_ascii_digit() { b'0' } else { token }),
            spread: window.map(|token| if token.is_ascii_digit() { 9 } else { 0 }),
        };
        for position in Bits(leading) {
            bounds.least[position] = b'1';
            bounds.spread[position] = 8;
        }
        bounds
    }
}

/// The blocks of the second step.
#[inline(always)]
fn windows(mut skeleton: &[u8]) -> impl Iterator<Item = &[u8; BLOCK]> {
    std::iter::from_fn(move || skeleton.first_chunk().inspect(|_| skeleton = &skeleton[STRIDE..]))
}
