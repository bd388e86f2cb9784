//! Keeps the stencils of recent records, and finds the one that the next record may fit.

use super::block::{BLOCK, Simd, WINDOW, part};
use super::stencil::{LONGEST, Stencil};

const STENCILS: usize = 256;
/// At so many places along a record, the quotes go into its signature.
const SAMPLES: usize = 4;

pub(super) struct Stencils {
    /// By the top bits of a signature.
    index: [Entry; STENCILS],
    /// They are made as they are needed, so that a stream of few layouts touches little memory.
    all: Vec<Stencil>,
}

#[derive(Clone, Copy)]
struct Entry {
    /// Its low bits.
    signature: u16,
    /// In `all`, or past its end.
    place: u16,
}

impl Default for Stencils {
    fn default() -> Self {
        Self { index: [Entry { signature: 0, place: u16::MAX }; _], all: Vec::new() }
    }
}

impl Stencils {
    pub(super) fn suit(record: &[u8]) -> bool {
        (WINDOW..=LONGEST).contains(&record.len()) && record[0] == b'{'
    }

    /// The stencil for a record that suits, and whether it was last drawn for one with the same signature.
    #[inline(always)]
    pub(super) fn find(&mut self, simd: impl Simd, record: &[u8], plan: u64) -> (&mut Stencil, bool) {
        let signature = signature(simd, record, plan);
        let slot = (signature >> (u32::BITS - STENCILS.ilog2())) as usize;
        let entry = &mut self.index[slot];
        if usize::from(entry.place) >= self.all.len() {
            entry.place = Self::make(&mut self.all);
        }
        let is_likely = std::mem::replace(&mut entry.signature, signature as u16) == signature as u16;
        (&mut self.all[usize::from(entry.place)], is_likely)
    }

    #[cold]
    fn make(all: &mut Vec<Stencil>) -> u16 {
        all.reserve_exact(STENCILS - all.len());
        all.push(Stencil::BLANK);
        all.len() as u16 - 1
    }
}

/// A hash that records of one layout share.
#[inline(always)]
fn signature(simd: impl Simd, record: &[u8], plan: u64) -> u32 {
    let step = (record.len() - BLOCK) / (SAMPLES + 1);
    let mut mixed = plan.wrapping_add((record.len() as u64) << 53);
    for sample in 0..SAMPLES {
        mixed ^= u64::from(simd.equal(part(record, (sample + 1) * step), b'"')) << (7 * sample);
    }
    ((mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
