//! Finds the piece that comes next when the pattern of the first guess does not fit, by ever slower means.

use super::Pass;
use super::block::{Simd, Window, halves, joined};
use super::lead::Kind;
use super::piece::{PieceId, STRAY};
use crate::json::Part;

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// The piece at `at`, after the `last`, in a container that is wanted as `part`. It is never a fused one. With it
    /// comes whether its pattern fits, which a very long key or a later byte that is not UTF-8 prevents.
    #[inline(always)]
    pub(super) fn surprise(&mut self, last: PieceId, at: usize, part: Part) -> Option<(PieceId, bool)> {
        let [guess, second] = self.pieces[last].guesses;
        let (second, window) = (self.pieces[second].first, self.input.ahead(at));
        let found = if self.simd.fits(window, &self.pieces[second].pattern) {
            (second, true)
        } else {
            let id = self.unguessed(last, guess, at, part)?;
            (id, self.simd.fits(window, &self.pieces[id].pattern))
        };
        self.pieces.correct(last, found.0);
        Some(found)
    }

    #[inline(always)]
    fn unguessed(&mut self, last: PieceId, guess: PieceId, at: usize, part: Part) -> Option<PieceId> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let (first, origin) = (self.pieces[guess].first, self.pieces[last].place);
                if (first != guess || !self.pieces[first].has_pattern()) && self.is_next(first, at) {
                    return Some(first);
                }
                let hint = rough_hash(self.simd, self.input.ahead(at), origin.bits());
                if let Some(id) = self.pieces.hinted(hint, origin)
                    && self.is_next(id, at)
                {
                    return Some(id);
                }
                self.pieces.toil.charge_lead();
                let lead = self.read_lead(at, origin, part)?;
                let id = self.pieces.find(origin, &self.input.bytes[at..lead.end], lead)?;
                self.pieces.set_hint(hint, origin, id);
                Some(id)
            },
        )
    }

    /// Whether a piece that is not fused is the one at `at`, even if it is too long for a pattern.
    #[inline(always)]
    fn is_next(&self, id: PieceId, at: usize) -> bool {
        let piece = &self.pieces[id];
        if piece.has_pattern() || id == STRAY {
            return self.simd.fits(self.input.ahead(at), &piece.pattern);
        }
        self.input.bytes[at..].starts_with(self.pieces.text(piece))
            && piece.action.kind().is_none_or(|kind| Kind::of(self.input.byte(at + piece.len as usize)) == Some(kind))
    }
}

/// Mixes `seed` with the last eight bytes before the first colon, which are most often the end of a key.
#[inline(always)]
fn rough_hash(simd: impl Simd, window: &Window, seed: u64) -> usize {
    let [low, high] = halves(window);
    let colon = joined(simd.equal(low, b':'), simd.equal(high, b':')).trailing_zeros() as usize;
    let word = window[colon.saturating_sub(8)..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
    let word = word.wrapping_shl(8 * 8_usize.saturating_sub(colon) as u32);
    let product = u128::from(word ^ seed.wrapping_add(colon as u64)) * 0x9e37_79b9_7f4a_7c15;
    ((product >> 64) ^ (product >> 32)) as usize
}
