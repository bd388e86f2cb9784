//! AVX-512 with VBMI2, in which a block is one vector, and one instruction compresses it.

#![allow(unsafe_code, reason = "the instructions are unsafe to call")]

use super::avx2::Avx2;
use super::{BLOCK, ByteSet, Simd};
use std::arch::x86_64::*;

/// The operations on masks alone are those of AVX2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let has_avx512 = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vbmi2");
        Avx2::detect().filter(|_| has_avx512).map(Self)
    }
}

impl Simd for Avx512 {
    type Block = __m512i;

    #[inline(always)]
    fn enabled<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; BLOCK]) -> __m512i {
        // SAFETY: the processor has AVX-512, and `bytes` fills a vector.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn equal(self, block: __m512i, byte: u8) -> u64 {
        // SAFETY: the processor has AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(block, _mm512_set1_epi8(byte as i8)) }
    }

    #[inline(always)]
    fn folded_equal(self, block: __m512i, byte: u8) -> u64 {
        // SAFETY: the processor has AVX-512.
        self.equal(unsafe { _mm512_or_si512(block, _mm512_set1_epi8(0x20)) }, byte)
    }

    #[inline(always)]
    fn within(self, block: __m512i, low: u8, high: u8) -> u64 {
        // SAFETY: the processor has AVX-512.
        unsafe {
            let lowered = _mm512_sub_epi8(block, _mm512_set1_epi8(low as i8));
            _mm512_cmple_epu8_mask(lowered, _mm512_set1_epi8((high - low) as i8))
        }
    }

    #[inline(always)]
    fn unusual(self, block: __m512i) -> u64 {
        // SAFETY: the processor has AVX-512.
        unsafe { _mm512_cmplt_epi8_mask(block, _mm512_set1_epi8(0x20)) }
    }

    #[inline(always)]
    fn among(self, block: __m512i, set: &ByteSet) -> u64 {
        // SAFETY: the processor has AVX-512, and the table has sixteen bytes.
        unsafe {
            let table = _mm512_broadcast_i32x4(_mm_loadu_si128(set.0.as_ptr().cast()));
            _mm512_cmpeq_epi8_mask(_mm512_shuffle_epi8(table, block), block)
        }
    }

    #[inline(always)]
    fn compress(self, bytes: &[u8; BLOCK], keep: u64, out: &mut [u8; BLOCK]) {
        let block = self.load(bytes);
        // SAFETY: the processor has VBMI2, and `out` holds a vector.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), _mm512_mask_compress_epi8(block, keep, block)) }
    }

    #[inline(always)]
    fn parity(self, bits: u64) -> u64 {
        self.0.parity(bits)
    }

    #[inline(always)]
    fn extract(self, bits: u64, mask: u64) -> u64 {
        self.0.extract(bits, mask)
    }

    #[inline(always)]
    fn select(self, bits: u64, rank: usize) -> usize {
        self.0.select(bits, rank)
    }
}
