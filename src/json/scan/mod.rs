//! One pass that validates a whole record and converts only what a program reads, into a pruned tape or into slots.
//!
//! The pass gives up on anything that is wrong or unusual. simd-json then has the last word, so the two cannot differ
//! on which records are valid as long as this pass accepts nothing that simd-json refuses.

mod ascii;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod block;
mod credit;
mod fields;
mod freedom;
mod fuse;
mod guess;
mod keep;
mod lead;
mod line_ends;
mod nodes;
mod pattern;
mod piece;
mod pieces;
mod scalars;
mod skim;
mod skip;
mod stencil;
mod stencils;
#[cfg(test)]
mod tests;
mod toil;
mod walk;

pub(crate) use line_ends::LineEnds;
pub(crate) use skim::skim;

use super::{Plan, Selection, Text};
use crate::value::Value;
use block::{Input, Portable, Simd, Tail, is_blank};
use bumpalo::Bump;
use fields::Recall;
use nodes::Nodes;
use pieces::Pieces;
use simd_json::Node;

/// The pass recurses, so it leaves deeper records to simd-json.
pub(super) const DEEPEST: usize = 64;

/// How far past a record's end the pass may look.
pub(super) const LOOKAHEAD: usize = block::SPAN;

pub(super) struct Scanner {
    pieces: Pieces,
    recall: Recall,
    tail: Tail,
    #[cfg(target_arch = "x86_64")]
    avx2: Option<avx2::Avx2>,
}

impl Default for Scanner {
    fn default() -> Self {
        Self {
            pieces: Pieces::default(),
            recall: Recall::default(),
            tail: [0; _],
            #[cfg(target_arch = "x86_64")]
            avx2: avx2::Avx2::detect(),
        }
    }
}

/// What is known of the values that a scan has kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kept {
    /// They are ASCII strings, words, floats and integers that fit an `i64`.
    Plain,
    Anything,
}

impl Scanner {
    #[inline(always)]
    pub(super) fn tape<'a>(&mut self, text: Text<'a>, plan: &'a Plan, arena: &'a Bump) -> Option<&'a [Node<'a>]> {
        let mut nodes = &[][..];
        self.scan(text, plan, arena, &mut nodes).map(|_| nodes)
    }

    /// Reads an object, and puts each wanted member in its place in `slots`. If it gives up, they hold anything.
    #[inline(always)]
    pub(super) fn fields<'a>(
        &mut self,
        text: Text<'a>,
        plan: &'a Plan,
        arena: &'a Bump,
        slots: &mut [Value<'a>],
    ) -> Option<Kept> {
        self.scan(text, plan, arena, slots)
    }

    #[inline(always)]
    fn scan<'a>(&mut self, text: Text<'a>, plan: &'a Plan, arena: &'a Bump, output: impl Output<'a>) -> Option<Kept> {
        self.pieces.toil.allows(text.bytes().len()).then_some(())?;
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return self.scan_with(avx2, text, plan, arena, output);
        }
        self.scan_with(Portable, text, plan, arena, output)
    }

    #[inline(always)]
    fn scan_with<'a>(
        &mut self,
        simd: impl Simd,
        text: Text<'a>,
        plan: &'a Plan,
        arena: &'a Bump,
        output: impl Output<'a>,
    ) -> Option<Kept> {
        simd.enabled(
            #[inline(always)]
            move || {
                self.pieces.begin(plan.identity);
                let (input, pieces, nodes) = (Input::new(text, &mut self.tail), &mut self.pieces, Nodes::new(arena));
                let mut pass =
                    Pass { simd, input, plan, pieces, nodes, skipped_non_ascii: false, kept_only_plain: true };
                let bytes = text.bytes();
                let end = output.read(&mut pass, bytes, &mut self.recall)?;
                let is_complete = end == bytes.len() || bytes.get(end..)?.iter().copied().all(is_blank);
                let is_utf8 = !pass.skipped_non_ascii || plan.assume_valid || simdutf8::basic::from_utf8(bytes).is_ok();
                (is_complete && is_utf8).then_some(if pass.kept_only_plain { Kept::Plain } else { Kept::Anything })
            },
        )
    }
}

/// Where a scan puts what the program wants.
trait Output<'a> {
    /// Reads the record's value, and gives the offset after it.
    fn read<S: Simd>(self, pass: &mut Pass<'a, '_, S>, record: &[u8], recall: &mut Recall) -> Option<usize>;
}

impl<'a> Output<'a> for &mut &'a [Node<'a>] {
    #[inline(always)]
    fn read<S: Simd>(self, pass: &mut Pass<'a, '_, S>, _: &[u8], _: &mut Recall) -> Option<usize> {
        pass.kept_value(pass.input.after_blanks(0), Selection::ROOT).inspect(|_| *self = pass.nodes.take())
    }
}

/// One record's scan. Its methods take the offset at which something starts and give the offset after it, or `None`
/// to give up.
struct Pass<'a: 's, 's, S> {
    simd: S,
    input: Input<'a, 's>,
    plan: &'a Plan,
    pieces: &'s mut Pieces,
    nodes: Nodes<'a>,
    /// Checking the whole record once at the end costs less than checking each string.
    skipped_non_ascii: bool,
    kept_only_plain: bool,
}
