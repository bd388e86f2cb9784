//! Passes over text that cannot change how deeply brackets nest.

use crate::simd::{BLOCK, Kernel, Simd, Vectorised};

/// From inside a string, finds the next bracket outside strings, or anything else that needs a closer look: a
/// backslash, a record separator, a line end in a string, or the last bytes of `text`. Gives its offset, and whether
/// it is in a string.
pub(super) fn skim(text: &[u8]) -> (usize, bool) {
    Kernel::default().run(Skim(text))
}

struct Skim<'t>(&'t [u8]);

impl Vectorised for Skim<'_> {
    type Output = (usize, bool);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let (blocks, _) = self.0.as_chunks();
        let mut in_string = true;
        for (nth, block) in blocks.iter().enumerate() {
            let block = simd.load(block);
            let parity = simd.parity(simd.equal(block, b'"'));
            let strings = if in_string { !parity } else { parity };
            let brackets = simd.folded_equal(block, b'{') | simd.folded_equal(block, b'}');
            let suspects = simd.equal(block, b'\\') | simd.equal(block, 0x1E);
            let stops = brackets & !strings | simd.equal(block, b'\n') & strings | suspects;
            if stops != 0 {
                let first = stops.trailing_zeros();
                return (nth * BLOCK + first as usize, strings >> first & 1 == 1);
            }
            in_string = strings >> (BLOCK - 1) == 1;
        }
        (blocks.len() * BLOCK, in_string)
    }
}
