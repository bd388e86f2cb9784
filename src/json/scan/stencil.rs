//! A record that was found valid, with the ways in which another may differ from it and be valid too. Such a record
//! needs no walk: one comparison checks it, and its wanted values lie where they did.

use super::block::{BLOCK, Simd, WINDOW};
use super::freedom::{self, Freedom};
use super::pattern::Pattern;
use crate::json::{Part, Selection};
use std::ops::Range;

/// Longer records seldom share a layout.
pub(super) const LONGEST: usize = 1024;
const MOST_HOLES: usize = 26;

/// A wanted value. It may be anything of its length, as it is read afresh in each record.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    start: u16,
    len: u16,
    pub(super) part: Part,
}

impl Hole {
    #[inline(always)]
    pub(super) fn range(self) -> Range<usize> {
        self.start.into()..usize::from(self.start) + usize::from(self.len)
    }
}

/// What the walk of a record ended with.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub(super) at: usize,
    pub(super) skipped_non_ascii: bool,
}

/// It is drawn from left to right during a walk. A stroke may run on, since the next paints over it.
#[repr(C, align(64))]
pub(super) struct Stencil {
    /// Zero until it is complete.
    len: usize,
    /// The identity of the plan that wants the holes.
    plan: u64,
    pub(super) ending: Ending,
    hole_count: usize,
    hole_bytes: usize,
    holes: [Hole; MOST_HOLES],
    model: [u8; LONGEST],
    freedoms: [Freedom; LONGEST + WINDOW],
}

impl Stencil {
    pub(super) const BLANK: Self = Self {
        len: 0,
        plan: 0,
        ending: Ending { at: 0, skipped_non_ascii: false },
        hole_count: 0,
        hole_bytes: 0,
        holes: [Hole { start: 0, len: 0, part: Selection::ROOT }; _],
        model: [0; _],
        // As bad as what an earlier drawing may leave, so that a missing stroke shows at once.
        freedoms: [freedom::ANY; _],
    };

    /// Whether `record` starts with a valid value, given that those in its holes are.
    #[inline(always)]
    pub(super) fn fits(&self, simd: impl Simd, record: &[u8], plan: u64) -> bool {
        let len = record.len();
        (self.len, self.plan) == (len, plan) && simd.is_like(record, &self.model[..len], &self.freedoms[..len])
    }

    #[inline(always)]
    pub(super) fn holes(&self) -> &[Hole] {
        &self.holes[..self.hole_count]
    }

    #[inline(always)]
    pub(super) fn begin(&mut self) {
        (self.len, self.hole_count, self.hole_bytes) = (0, 0, 0);
    }

    /// One that is mostly holes would save nothing, and stays incomplete.
    #[inline(always)]
    pub(super) fn complete(&mut self, record: &[u8], plan: u64, ending: Ending) {
        if ending.at <= record.len() && self.hole_count <= MOST_HOLES && self.hole_bytes <= record.len() / 2 {
            self.model[..record.len()].copy_from_slice(record);
            (self.len, self.plan, self.ending) = (record.len(), plan, ending);
        }
    }

    /// Only a broken record leads past the end, and its stencil is never completed.
    #[inline(always)]
    fn stroke(&mut self, at: usize) -> &mut [Freedom] {
        &mut self.freedoms[at % LONGEST..][..WINDOW]
    }

    #[inline(always)]
    fn fill(&mut self, text: Range<usize>, freedom: Freedom) {
        let mut at = text.start;
        while at < text.end {
            self.stroke(at)[..BLOCK].fill(freedom);
            at += BLOCK;
        }
    }

    /// Text that must stay as it is.
    #[inline(always)]
    pub(super) fn fixed(&mut self, text: Range<usize>) {
        self.fill(text, freedom::NONE);
    }

    #[inline(always)]
    pub(super) fn lead(&mut self, at: usize, pattern: &Pattern) {
        self.stroke(at).copy_from_slice(&pattern.freedoms);
    }

    /// A plain string. Its opening quote was drawn with the lead.
    #[inline(always)]
    pub(super) fn string(&mut self, text: Range<usize>) {
        self.fill(text.start + 1..text.end, freedom::PLAIN);
        self.stroke(text.end - 1)[0] = freedom::NONE;
    }

    /// A plain number, with so many whole digits.
    #[inline(always)]
    pub(super) fn number(&mut self, at: usize, point: usize) {
        let stroke = self.stroke(at);
        stroke[..BLOCK].fill(freedom::DIGIT);
        stroke[0] = if point > 1 { freedom::LEADING_DIGIT } else { freedom::DIGIT };
        stroke[point % BLOCK] = freedom::NONE;
    }

    #[inline(always)]
    pub(super) fn hole(&mut self, text: Range<usize>, part: Part) {
        if let Some(hole) = self.holes.get_mut(self.hole_count) {
            *hole = Hole { start: text.start as u16, len: text.len() as u16, part };
        }
        (self.hole_count, self.hole_bytes) = (self.hole_count + 1, self.hole_bytes + text.len());
        self.fill(text, freedom::ANY);
    }
}
