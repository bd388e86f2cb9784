//! The few vector operations that reading JSON needs, on blocks of 64 bytes.
//!
//! [`Simd`] is the trait, and `avx512`, `avx2`, `neon` and `portable` each implement it. An algorithm is written once,
//! as a [`Vectorised`] task, and [`Kernel`] runs the copy of it that suits the processor.
//!
//! Most operations return a *mask*: a `u64` whose bit `n` speaks of byte `n` of a block.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernel;
#[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
mod neon;
mod portable;

pub(crate) use kernel::Kernel;
pub use kernel::kernel;

pub(crate) const BLOCK: usize = 64;

/// A value of this type proves that the processor has its instructions, which is what makes the methods safe.
pub(crate) trait Simd: Copy {
    type Block: Copy;

    /// Runs `work` in a function that may use the instructions. Only what is inlined into `work` gets them.
    fn enabled<T>(self, work: impl FnOnce() -> T) -> T;

    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block;

    fn equal(self, block: Self::Block, byte: u8) -> u64;

    /// The positions at which each of some blocks has its byte.
    #[inline(always)]
    fn all_equal<const N: usize>(self, tests: [(Self::Block, u8); N]) -> u64 {
        let mut all = u64::MAX;
        for (block, byte) in tests {
            all &= self.equal(block, byte);
        }
        all
    }

    /// The bytes that equal `byte` once their bit 5 is set. That makes `[` a `{`, and `A` an `a`.
    fn folded_equal(self, block: Self::Block, byte: u8) -> u64;

    /// The bytes from `low` to `high`, which is below 127.
    fn within(self, block: Self::Block, low: u8, high: u8) -> u64;

    /// The bytes that are control characters or not ASCII.
    fn unusual(self, block: Self::Block) -> u64;

    /// Whether any byte is [`unusual`](Self::unusual) or equals `byte`.
    #[inline(always)]
    fn has_unusual_or(self, block: Self::Block, byte: u8) -> bool {
        self.unusual(block) | self.equal(block, byte) != 0
    }

    fn among(self, block: Self::Block, set: &ByteSet) -> u64;

    /// Writes the bytes of `keep` side by side at the start of `out`. The rest of `out` may change.
    fn compress(self, bytes: &[u8; BLOCK], keep: u64, out: &mut [u8; BLOCK]);

    /// Bit `n` is set if an odd number of the bits up to `n` are.
    #[inline(always)]
    fn parity(self, bits: u64) -> u64 {
        [1, 2, 4, 8, 16, 32].into_iter().fold(bits, |bits, shift| bits ^ bits << shift)
    }

    /// The bits of `bits` that `mask` picks, side by side.
    #[inline(always)]
    fn extract(self, bits: u64, mask: u64) -> u64 {
        Bits(mask).zip(0..).fold(0, |extracted, (from, to)| extracted | (bits >> from & 1) << to)
    }

    /// The position of the set bit that has `rank` others below it.
    #[inline(always)]
    fn select(self, bits: u64, rank: usize) -> usize {
        Bits(bits).nth(rank).unwrap_or(BLOCK)
    }
}

/// Work that is compiled once for each kernel. `run` must be `#[inline(always)]`.
pub(crate) trait Vectorised {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// ASCII bytes that differ in their low four bits, so that one shuffle tests for them all.
pub(crate) struct ByteSet([u8; 16]);

impl ByteSet {
    pub(crate) const fn new(mut members: &[u8]) -> Self {
        // No ASCII byte equals this, and any other finds zero in a shuffle.
        let mut by_low_bits = [0xff; 16];
        while let [member, others @ ..] = members {
            assert!(member.is_ascii() && by_low_bits[*member as usize % 16] == 0xff);
            by_low_bits[*member as usize % 16] = *member;
            members = others;
        }
        Self(by_low_bits)
    }
}

/// The positions of a mask's set bits, lowest first.
#[derive(Clone)]
pub(crate) struct Bits(pub(crate) u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(lowest as usize)
    }
}

/// For each mask of eight bits, the positions of its set bits: the shuffle that compresses eight bytes. The last entry
/// is padding, so that sixteen bytes can be loaded from any other.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little", target_feature = "neon")))]
static COMPRESSIONS: [[u8; 8]; 257] = {
    let mut table = [[0; 8]; _];
    let mut mask = 0_usize;
    while mask < 256 {
        let mut left = mask;
        while left != 0 {
            table[mask][(mask ^ left).count_ones() as usize] = left.trailing_zeros() as u8;
            left &= left - 1;
        }
        mask += 1;
    }
    table
};
