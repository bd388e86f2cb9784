//! The pruned tape: one pass that validates a whole record and makes nodes only for what a program reads.
//!
//! The pass gives up on anything that is wrong or unusual. simd-json then has the last word, so the two cannot differ
//! on which records are valid as long as this pass accepts nothing that simd-json refuses.

mod ascii;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod block;
mod keep;
mod nodes;
mod scalars;
mod shapes;
mod skim;
mod skip;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use skim::skim;

use super::Plan;
use block::{Input, Portable, Simd};
use bumpalo::Bump;
use nodes::Nodes;
use shapes::Shapes;
use simd_json::Node;

/// The pass recurses, so it leaves deeper records to simd-json.
const DEEPEST: usize = 64;

#[derive(Default)]
pub(super) struct Scanner {
    shapes: Shapes,
}

impl Scanner {
    #[inline]
    pub(super) fn scan<'a>(
        &mut self,
        bytes: &'a [u8],
        plan: &'a Plan,
        max_depth: usize,
        arena: &'a Bump,
    ) -> Option<&'a [Node<'a>]> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return self.scan_with(avx2, bytes, plan, max_depth, arena);
        }
        Portable.enabled(|| self.scan_with(Portable, bytes, plan, max_depth, arena))
    }

    #[inline(always)]
    fn scan_with<'a, S: Simd>(
        &mut self,
        simd: S,
        bytes: &'a [u8],
        plan: &'a Plan,
        max_depth: usize,
        arena: &'a Bump,
    ) -> Option<&'a [Node<'a>]> {
        let root = self.shapes.root(plan);
        let mut tail = [0; _];
        let mut pass = Pass {
            simd,
            input: Input::new(bytes, &mut tail)?,
            plan,
            shapes: &mut self.shapes,
            nodes: Nodes::new((2 * plan.selection.parts.len() - 1).min(32), arena),
            items: 0,
            depth_left: max_depth.min(DEEPEST),
            skipped_non_ascii: false,
        };
        let end = pass.kept_value(0, root, shapes::ROOT_PART)?;
        let is_complete = end == bytes.len() || pass.input.after_blanks(end) == bytes.len();
        let is_utf8 = !pass.skipped_non_ascii || plan.assume_valid || simdutf8::basic::from_utf8(bytes).is_ok();
        (is_complete && is_utf8).then_some(pass.nodes.take())
    }
}

/// One record's scan. Its methods take the offset at which something starts and give the offset after it, or `None`
/// to give up.
struct Pass<'a, 's, S> {
    simd: S,
    input: Input<'a, 's>,
    plan: &'a Plan,
    shapes: &'s mut Shapes,
    nodes: Nodes<'a>,
    /// How many members or elements of the innermost container are kept so far.
    items: usize,
    depth_left: usize,
    /// Checking the whole record once at the end costs less than checking each string.
    skipped_non_ascii: bool,
}
