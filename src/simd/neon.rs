//! NEON, in which a block is four vectors.

#![allow(unsafe_code, reason = "the instructions are unsafe to call")]

use super::{BLOCK, ByteSet, COMPRESSIONS, Simd};
use std::arch::aarch64::*;

/// This file is compiled only for targets that always have NEON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon;

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        Some(Self)
    }
}

/// NEON cannot gather a bit from each byte. So each keeps the bit of its position among eight, and neighbours are added
/// up.
#[inline(always)]
fn mask(block: uint8x16x4_t, test: impl Fn(uint8x16_t) -> uint8x16_t) -> u64 {
    // SAFETY: the target has NEON.
    unsafe {
        let positions = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
        let low = vpaddq_u8(vandq_u8(test(block.0), positions), vandq_u8(test(block.1), positions));
        let high = vpaddq_u8(vandq_u8(test(block.2), positions), vandq_u8(test(block.3), positions));
        let fours = vpaddq_u8(low, high);
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    }
}

impl Simd for Neon {
    type Block = uint8x16x4_t;

    #[inline(always)]
    fn enabled<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block {
        // SAFETY: the target has NEON, and `bytes` fills four vectors.
        unsafe { vld1q_u8_x4(bytes.as_ptr()) }
    }

    #[inline(always)]
    fn equal(self, block: Self::Block, byte: u8) -> u64 {
        // SAFETY: the target has NEON.
        mask(block, |part| unsafe { vceqq_u8(part, vdupq_n_u8(byte)) })
    }

    #[inline(always)]
    fn folded_equal(self, block: Self::Block, byte: u8) -> u64 {
        // SAFETY: the target has NEON.
        mask(block, |part| unsafe { vceqq_u8(vorrq_u8(part, vdupq_n_u8(0x20)), vdupq_n_u8(byte)) })
    }

    #[inline(always)]
    fn within(self, block: Self::Block, low: u8, high: u8) -> u64 {
        // SAFETY: the target has NEON.
        mask(block, |part| unsafe { vcleq_u8(vsubq_u8(part, vdupq_n_u8(low)), vdupq_n_u8(high - low)) })
    }

    #[inline(always)]
    fn unusual(self, block: Self::Block) -> u64 {
        // SAFETY: the target has NEON.
        mask(block, |part| unsafe { vcltq_s8(vreinterpretq_s8_u8(part), vdupq_n_s8(0x20)) })
    }

    #[inline(always)]
    fn has_unusual_or(self, block: Self::Block, byte: u8) -> bool {
        // SAFETY: the target has NEON.
        unsafe {
            let test = |part| {
                vorrq_u8(vcltq_s8(vreinterpretq_s8_u8(part), vdupq_n_s8(0x20)), vceqq_u8(part, vdupq_n_u8(byte)))
            };
            vmaxvq_u8(vorrq_u8(vorrq_u8(test(block.0), test(block.1)), vorrq_u8(test(block.2), test(block.3)))) != 0
        }
    }

    #[inline(always)]
    fn among(self, block: Self::Block, set: &ByteSet) -> u64 {
        // SAFETY: the target has NEON, and the table has sixteen bytes.
        mask(block, |part| unsafe {
            // With its high bit kept, a byte that is not ASCII lies past the table and finds zero.
            vceqq_u8(vqtbl1q_u8(vld1q_u8(set.0.as_ptr()), vandq_u8(part, vdupq_n_u8(0x8f))), part)
        })
    }

    #[inline(always)]
    fn compress(self, bytes: &[u8; BLOCK], keep: u64, out: &mut [u8; BLOCK]) {
        let mut out = out.as_mut_ptr();
        for (eight, keep) in bytes.as_chunks::<8>().0.iter().zip(keep.to_le_bytes().map(usize::from)) {
            // SAFETY: the target has NEON. At most eight bytes were kept of each earlier eight, so eight more fit in
            // `out`.
            unsafe {
                vst1_u8(out, vtbl1_u8(vld1_u8(eight.as_ptr()), vld1_u8(COMPRESSIONS[keep].as_ptr())));
                out = out.add(keep.count_ones() as usize);
            }
        }
    }
}
