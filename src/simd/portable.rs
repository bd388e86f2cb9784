//! Plain integers, in which a block is eight words. It runs anywhere.

use super::{BLOCK, Bits, ByteSet, Simd};

const ONES: u64 = u64::MAX / 255;
const HIGH_BITS: u64 = ONES << 7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Portable {
    pub(super) fn detect() -> Option<Self> {
        Some(Self)
    }
}

/// The mask of the bytes in which `test` sets the high bit.
#[inline(always)]
fn mask(block: [u64; 8], test: impl Fn(u64) -> u64) -> u64 {
    // The product has the eight high bits side by side in its top byte.
    let gather = |word: u64| ((test(word) & HIGH_BITS).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8;
    u64::from_le_bytes(block.map(gather))
}

/// Sets the high bit of each byte that is at least `bound`, which is at most 128. No sum carries into the next byte.
#[inline(always)]
fn at_least(word: u64, bound: u8) -> u64 {
    ((word & !HIGH_BITS) + ONES * u64::from(128 - bound)) | word
}

#[inline(always)]
fn equal(word: u64, byte: u8) -> u64 {
    !at_least(word ^ (ONES * u64::from(byte)), 1)
}

#[inline(always)]
fn unusual(word: u64) -> u64 {
    word | !at_least(word, 0x20)
}

impl Simd for Portable {
    type Block = [u64; 8];

    /// Not inlined, as this copy of the work is rarely the one that runs.
    #[inline(never)]
    fn enabled<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block {
        std::array::from_fn(|word| u64::from_le_bytes(bytes.as_chunks().0[word]))
    }

    #[inline]
    fn equal(self, block: Self::Block, byte: u8) -> u64 {
        mask(block, |word| equal(word, byte))
    }

    #[inline]
    fn folded_equal(self, block: Self::Block, byte: u8) -> u64 {
        mask(block, |word| equal(word | (ONES * 0x20), byte))
    }

    #[inline]
    fn within(self, block: Self::Block, low: u8, high: u8) -> u64 {
        mask(block, |word| at_least(word, low) & !at_least(word, high + 1))
    }

    #[inline]
    fn unusual(self, block: Self::Block) -> u64 {
        mask(block, unusual)
    }

    #[inline]
    fn has_unusual_or(self, block: Self::Block, byte: u8) -> bool {
        block.into_iter().fold(0, |found, word| found | unusual(word) | equal(word, byte)) & HIGH_BITS != 0
    }

    #[inline]
    fn among(self, block: Self::Block, set: &ByteSet) -> u64 {
        let members = || set.0.into_iter().filter(u8::is_ascii);
        mask(block, |word| members().fold(0, |found, member| found | equal(word, member)))
    }

    #[inline]
    fn compress(self, bytes: &[u8; BLOCK], keep: u64, out: &mut [u8; BLOCK]) {
        for (kept, at) in out.iter_mut().zip(Bits(keep)) {
            *kept = bytes[at];
        }
    }
}
