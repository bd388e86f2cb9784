//! The comparisons of a block as AVX2 instructions.

#![allow(unsafe_code, reason = "the scan is several times faster with these instructions than without")]

use super::block::{Block, Simd, WINDOW, Window, halves, part};
use super::freedom::{self, Freedom};
use super::pattern::Pattern;
use std::arch::x86_64::{
    __m256i, _mm256_add_epi8, _mm256_andnot_si256, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_movemask_epi8,
    _mm256_or_si256, _mm256_set1_epi8, _mm256_shuffle_epi8, _mm256_sub_epi8, _mm256_subs_epu8, _mm256_testz_si256,
    _mm256_xor_si256,
};

/// Proof that the processor has AVX2, BMI1, BMI2, LZCNT and POPCNT: only [`Self::detect`] makes one.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        is_present.then_some(Self(()))
    }
}

#[inline(always)]
fn load(block: &Block) -> __m256i {
    // SAFETY: both types are 32 bytes of which any pattern is valid.
    unsafe { std::mem::transmute(*block) }
}

/// Zero for each byte in one half of a window that is of its class.
#[inline(always)]
fn misfits(_: Avx2, window: &Window, pattern: &Pattern, half: usize) -> __m256i {
    let half = |bytes| load(halves(bytes)[half]);
    // SAFETY: an `Avx2` proves that the processor has these instructions.
    unsafe {
        let past_span = _mm256_subs_epu8(_mm256_xor_si256(half(window), half(&pattern.flips)), half(&pattern.spans));
        _mm256_or_si256(past_span, _mm256_cmpeq_epi8(half(window), half(&pattern.banned)))
    }
}

/// Zero for each byte in one half of a window that is that of the model, or free to be what it is.
#[inline(always)]
fn unlike(_: Avx2, [text, model, freedoms]: [&Window; 3], half: usize) -> __m256i {
    let half = |bytes| load(halves(bytes)[half]);
    let (text, freedoms, tops) = (half(text), half(freedoms), load(part([freedom::TOPS; 2].as_flattened(), 0)));
    // SAFETY: an `Avx2` proves that the processor has these instructions.
    unsafe {
        let too_low = _mm256_subs_epu8(_mm256_sub_epi8(_mm256_shuffle_epi8(tops, freedoms), text), freedoms);
        let unfree = _mm256_or_si256(too_low, _mm256_cmpeq_epi8(text, _mm256_set1_epi8(b'\\' as i8)));
        _mm256_andnot_si256(_mm256_cmpeq_epi8(text, half(model)), unfree)
    }
}

impl Simd for Avx2 {
    #[inline(always)]
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[inline(never)]
        fn with_features<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the processor has these features.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn fits(self, window: &Window, pattern: &Pattern) -> bool {
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe {
            let misfits = _mm256_or_si256(misfits(self, window, pattern, 0), misfits(self, window, pattern, 1));
            _mm256_testz_si256(misfits, misfits) != 0
        }
    }

    #[inline(always)]
    fn is_like(self, text: &[u8], model: &[u8], freedoms: &[Freedom]) -> bool {
        let last = text.len() - WINDOW;
        let last = [part(text, last), part(model, last), part(freedoms, last)];
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe {
            let mut all = _mm256_or_si256(unlike(self, last, 0), unlike(self, last, 1));
            for ((text, model), freedoms) in
                text.as_chunks().0.iter().zip(model.as_chunks().0).zip(freedoms.as_chunks().0)
            {
                let windows = [text, model, freedoms];
                all = _mm256_or_si256(all, _mm256_or_si256(unlike(self, windows, 0), unlike(self, windows, 1)));
            }
            _mm256_testz_si256(all, all) != 0
        }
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
