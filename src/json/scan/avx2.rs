//! The comparisons of a block as AVX2 instructions.

#![allow(unsafe_code, reason = "the scan is several times faster with these instructions than without")]

use super::block::{Block, Simd};
use std::arch::x86_64::{
    __m256i, _mm256_add_epi8, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_movemask_epi8, _mm256_or_si256,
    _mm256_set1_epi8, _mm256_xor_si256,
};

/// Proof that the processor has AVX2, BMI1, BMI2 and POPCNT: only [`Self::detect`] makes one.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        static IS_PRESENT: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt")
        });
        IS_PRESENT.then_some(Self(()))
    }
}

#[inline(always)]
fn load(block: &Block) -> __m256i {
    // SAFETY: both types are 32 bytes of which any pattern is valid.
    unsafe { std::mem::transmute(*block) }
}

impl Simd for Avx2 {
    #[inline(always)]
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        #[inline(never)]
        fn with_features<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the processor has these features.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn same(self, block: &Block, other: &Block) -> u32 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(block), load(other))) as u32 }
    }

    #[inline(always)]
    fn between(self, block: &Block, low: u8, high: u8) -> u32 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe {
            // The range moves to the very bottom of the signed bytes, where one comparison finds it.
            let moved = _mm256_add_epi8(load(block), _mm256_set1_epi8((0x80 - low) as i8));
            _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8((0x81 + (high - low)) as i8), moved)) as u32
        }
    }

    #[inline(always)]
    fn equal(self, block: &Block, byte: u8) -> u32 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(block), _mm256_set1_epi8(byte as i8))) as u32 }
    }

    #[inline(always)]
    fn non_ascii(self, block: &Block) -> u32 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { _mm256_movemask_epi8(load(block)) as u32 }
    }

    #[inline(always)]
    fn interruptions(self, block: &Block) -> u32 {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe {
            // Flipping bit 1 turns a quote into 0x20, just above the control characters. Bytes above 127 are negative.
            let flipped = _mm256_xor_si256(load(block), _mm256_set1_epi8(2));
            let low = _mm256_cmpgt_epi8(_mm256_set1_epi8(0x21), flipped);
            _mm256_movemask_epi8(_mm256_or_si256(low, _mm256_cmpeq_epi8(load(block), _mm256_set1_epi8(b'\\' as i8))))
                as u32
        }
    }
}
