//! Runs the first two steps, in memory that is reused from one record to the next.

use super::check::{Checked, SLACK, STRIDE, TokenBlock, add_filler, check, note_brackets};
use super::find::Index;
use super::shapes::Shapes;
use super::strip::{Spelling, TextBlock, strip};
use crate::platform::memory;
use crate::simd::{BLOCK, Simd};

/// Buffers that grew for a record above this size are freed when a smaller one comes.
const KEPT_BYTES: usize = 16 << 20;

pub(crate) struct Indexer {
    /// The longest record that the buffers have room for.
    room: usize,
    skeleton: Vec<u8>,
    text_blocks: Vec<TextBlock>,
    token_blocks: Vec<TokenBlock>,
    shapes: Shapes,
    /// A copy of a record that is shorter than a block, so that nothing is read outside it.
    short: [u8; BLOCK],
}

impl Default for Indexer {
    fn default() -> Self {
        Self {
            room: 0,
            skeleton: Vec::new(),
            text_blocks: Vec::new(),
            token_blocks: Vec::new(),
            shapes: Shapes::default(),
            short: [0; _],
        }
    }
}

impl Indexer {
    /// The index of a record, if that is certainly a valid object or array, nested no more than `max_depth` deep.
    #[inline(always)]
    pub(crate) fn index<'t, 'b, S: Simd>(
        &'b mut self,
        simd: S,
        text: &'t [u8],
        max_depth: usize,
    ) -> Option<Index<'t, 'b>> {
        let text = trim(text);
        let (tokens, spelling) = self.strip(simd, text)?;
        let text_blocks = &self.text_blocks[..text.len().div_ceil(BLOCK)];
        let candidate = self.shapes.candidate(simd, &self.skeleton, tokens);
        let known = match candidate {
            Some(candidate) => self.shapes.find(simd, candidate),
            None => None,
        };
        let (Checked { depth, has_exponents }, token_blocks) = if let Some((first_block, depth)) = known {
            (Checked { depth, has_exponents: false }, self.shapes.blocks_from(first_block))
        } else {
            let checked = check_apart(simd, &self.skeleton, tokens, &mut self.token_blocks)?;
            if let Some(candidate) = candidate.filter(|_| !checked.has_exponents) {
                self.shapes.note(simd, candidate, &self.token_blocks, checked.depth);
            }
            (checked, &self.token_blocks[..])
        };
        (depth <= max_depth).then_some(())?;
        let text = if spelling.has_non_ascii {
            simdutf8::basic::from_utf8(text).ok()?
        } else {
            #[allow(unsafe_code, reason = "a second pass over the text would be wasted")]
            // SAFETY: `strip` has looked at every byte, and all are ASCII.
            unsafe {
                str::from_utf8_unchecked(text)
            }
        };
        Some(Index { text, text_blocks, token_blocks, spelling, has_exponents, members: None })
    }

    /// The index of an object or an array that is known to be valid, unless memory runs out.
    #[inline(always)]
    pub(crate) fn index_valid<'t, 'b, S: Simd>(&'b mut self, simd: S, text: &'t [u8]) -> Option<Index<'t, 'b>> {
        let text = trim(text);
        let (tokens, spelling) = self.strip(simd, text)?;
        self.token_blocks.resize(tokens.div_ceil(STRIDE), TokenBlock::default());
        note_brackets(simd, &self.skeleton, tokens, &mut self.token_blocks)?;
        Some(Index {
            text: simdutf8::basic::from_utf8(text).ok()?,
            text_blocks: &self.text_blocks[..text.len().div_ceil(BLOCK)],
            token_blocks: &self.token_blocks,
            spelling,
            has_exponents: true,
            members: None,
        })
    }

    /// The first step. It returns the number of tokens, and leaves them in the skeleton with its filler.
    #[inline(always)]
    fn strip<S: Simd>(&mut self, simd: S, text: &[u8]) -> Option<(usize, Spelling)> {
        let length = text.len().max(BLOCK);
        if length > self.room || self.room > KEPT_BYTES && length <= KEPT_BYTES {
            self.make_room(length)?;
        }
        let padded = if text.len() < BLOCK {
            self.short = [b' '; BLOCK];
            self.short[..text.len()].copy_from_slice(text);
            &self.short
        } else {
            text
        };
        let (tokens, spelling) =
            strip(simd, padded, &mut self.text_blocks[..length.div_ceil(BLOCK)], &mut self.skeleton)?;
        add_filler(&mut self.skeleton, tokens)?;
        Some((tokens, spelling))
    }

    #[cold]
    fn make_room(&mut self, length: usize) -> Option<()> {
        let shapes = if self.room == 0 { Shapes::new() } else { std::mem::take(&mut self.shapes) };
        *self = Self { shapes, ..Self::default() };
        let room = if length > KEPT_BYTES { length } else { length.next_power_of_two() };
        // The blocks take about as much as the skeleton.
        memory::ensure(room.saturating_mul(2)).ok()?;
        self.skeleton = vec![0; room + SLACK];
        memory::prefer_huge_pages(&self.skeleton);
        self.text_blocks = vec![TextBlock::default(); room.div_ceil(BLOCK)];
        self.token_blocks.reserve_exact(room.div_ceil(STRIDE));
        memory::prefer_huge_pages(&self.token_blocks);
        self.room = room;
        Some(())
    }
}

/// In a function of its own, the check has all the registers.
#[inline(never)]
fn check_apart<S: Simd>(simd: S, skeleton: &[u8], tokens: usize, blocks: &mut Vec<TokenBlock>) -> Option<Checked> {
    // Most records have far fewer tokens than bytes, so these are touched only as they are needed.
    if blocks.len() * STRIDE < tokens {
        blocks.resize(tokens.div_ceil(STRIDE), TokenBlock::default());
    }
    simd.enabled(
        #[inline(always)]
        || check(simd, skeleton, tokens, blocks),
    )
}

#[inline(always)]
fn trim(mut text: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | b'\r' | b'\n', rest @ ..] = text {
        text = rest;
    }
    while let [rest @ .., b' ' | b'\t' | b'\r' | b'\n'] = text {
        text = rest;
    }
    text
}
