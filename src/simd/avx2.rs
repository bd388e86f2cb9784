//! AVX2, in which a block is two vectors.

#![allow(unsafe_code, reason = "the instructions are unsafe to call, and several times as fast as `portable`")]

use super::{BLOCK, ByteSet, COMPRESSIONS, Simd};
use std::arch::x86_64::*;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let has_bit_instructions = is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("pclmulqdq");
        (has_bit_instructions && is_x86_feature_detected!("avx2")).then_some(Self(()))
    }
}

/// The mask of the bytes for which an expression over each half sets the high bit.
macro_rules! mask {
    (|$half:ident in $block:ident| $test:expr) => {{
        let [$half, high] = $block;
        // SAFETY: an `Avx2` exists, so the processor has the instructions.
        let low = unsafe { _mm256_movemask_epi8($test) };
        let $half = high;
        // SAFETY: as above.
        let high = unsafe { _mm256_movemask_epi8($test) };
        opaque(u64::from(low as u32) | u64::from(high as u32) << 32)
    }};
}

/// Hides where a mask came from. The compiler would otherwise redo logic on masks as logic on vectors, at twice the
/// cost.
#[inline(always)]
fn opaque(mut mask: u64) -> u64 {
    // SAFETY: there is no instruction.
    unsafe { std::arch::asm!("/* {0} */", inout(reg) mask, options(pure, nomem, nostack, preserves_flags)) };
    mask
}

impl Simd for Avx2 {
    type Block = [__m256i; 2];

    #[inline(always)]
    fn enabled<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block {
        // SAFETY: the processor has AVX2, and the two halves lie within `bytes`.
        unsafe { [_mm256_loadu_si256(bytes.as_ptr().cast()), _mm256_loadu_si256(bytes[32..].as_ptr().cast())] }
    }

    #[inline(always)]
    fn equal(self, block: Self::Block, byte: u8) -> u64 {
        mask!(|half in block| _mm256_cmpeq_epi8(half, _mm256_set1_epi8(byte as i8)))
    }

    #[inline(always)]
    fn all_equal<const N: usize>(self, tests: [(Self::Block, u8); N]) -> u64 {
        // SAFETY: the processor has AVX2.
        let all = unsafe {
            let mut all = [_mm256_set1_epi8(-1); 2];
            for ([low, high], byte) in tests {
                all[0] = _mm256_and_si256(all[0], _mm256_cmpeq_epi8(low, _mm256_set1_epi8(byte as i8)));
                all[1] = _mm256_and_si256(all[1], _mm256_cmpeq_epi8(high, _mm256_set1_epi8(byte as i8)));
            }
            all
        };
        mask!(|half in all| half)
    }

    #[inline(always)]
    fn folded_equal(self, block: Self::Block, byte: u8) -> u64 {
        mask!(|half in block| _mm256_cmpeq_epi8(_mm256_or_si256(half, _mm256_set1_epi8(0x20)), _mm256_set1_epi8(byte as i8)))
    }

    #[inline(always)]
    fn within(self, block: Self::Block, low: u8, high: u8) -> u64 {
        // Comparisons are signed, so this moves the range to the top of the positive numbers.
        let raise = (127 - high) as i8;
        let below = (126 - high + low) as i8;
        mask!(|half in block| _mm256_cmpgt_epi8(_mm256_add_epi8(half, _mm256_set1_epi8(raise)), _mm256_set1_epi8(below)))
    }

    #[inline(always)]
    fn unusual(self, block: Self::Block) -> u64 {
        mask!(|half in block| _mm256_cmpgt_epi8(_mm256_set1_epi8(0x20), half))
    }

    #[inline(always)]
    fn has_unusual_or(self, [low, high]: Self::Block, byte: u8) -> bool {
        // SAFETY: the processor has AVX2.
        unsafe {
            let byte = _mm256_set1_epi8(byte as i8);
            let equal = _mm256_or_si256(_mm256_cmpeq_epi8(low, byte), _mm256_cmpeq_epi8(high, byte));
            let unusual = _mm256_cmpgt_epi8(_mm256_set1_epi8(0x20), _mm256_min_epi8(low, high));
            _mm256_movemask_epi8(_mm256_or_si256(equal, unusual)) != 0
        }
    }

    #[inline(always)]
    fn among(self, block: Self::Block, set: &ByteSet) -> u64 {
        // SAFETY: the processor has AVX2, and the table has sixteen bytes.
        let table = unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(set.0.as_ptr().cast())) };
        mask!(|half in block| _mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, half), half))
    }

    #[inline(always)]
    fn compress(self, bytes: &[u8; BLOCK], keep: u64, out: &mut [u8; BLOCK]) {
        let mut written = 0;
        for (eight, keep) in bytes.as_chunks::<8>().0.iter().zip(keep.to_le_bytes().map(usize::from)) {
            // SAFETY: the processor has AVX2. An entry of the table follows the one that is loaded. At most eight bytes
            // were kept of each earlier eight, so eight more fit in `out`.
            unsafe {
                let order = _mm_loadu_si128(COMPRESSIONS.as_ptr().add(keep).cast());
                let kept = _mm_shuffle_epi8(_mm_loadl_epi64(eight.as_ptr().cast()), order);
                _mm_storel_epi64(out.as_mut_ptr().add(written).cast(), kept);
            }
            written += keep.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn parity(self, bits: u64) -> u64 {
        // SAFETY: the processor has PCLMULQDQ.
        unsafe { _mm_cvtsi128_si64(_mm_clmulepi64_si128(_mm_cvtsi64_si128(bits as i64), _mm_set1_epi8(-1), 0)) as u64 }
    }

    #[inline(always)]
    fn extract(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: the processor has BMI2.
        unsafe { _pext_u64(bits, mask) }
    }

    #[inline(always)]
    fn select(self, bits: u64, rank: usize) -> usize {
        // SAFETY: the processor has BMI2.
        unsafe { _pdep_u64(1 << rank, bits) }.trailing_zeros() as usize
    }
}
