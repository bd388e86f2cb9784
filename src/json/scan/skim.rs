//! Passes over text that cannot change how deeply brackets nest, for framing.

use super::block::{BLOCK, Portable, Simd};

/// From inside a string, finds the next bracket outside strings, or anything else that needs a closer look: a
/// backslash, a record separator, a line end in a string, or the last bytes of `text`. Gives its offset, and whether
/// it is in a string.
pub(crate) fn skim(text: &[u8]) -> (usize, bool) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = super::avx2::Avx2::detect() {
        return avx2.enabled(|| skim_with(avx2, text));
    }
    skim_with(Portable, text)
}

#[inline(always)]
fn skim_with(simd: impl Simd, text: &[u8]) -> (usize, bool) {
    let (blocks, mut in_string) = (text.as_chunks::<BLOCK>().0, true);
    for (nth, block) in blocks.iter().enumerate() {
        // Each bit becomes the parity of the quotes up to it.
        let parity = [1, 2, 4, 8, 16].iter().fold(simd.equal(block, b'"'), |bits, shift| bits ^ (bits << shift));
        let strings = if in_string { !parity } else { parity };
        let brackets =
            simd.equal(block, b'{') | simd.equal(block, b'}') | simd.equal(block, b'[') | simd.equal(block, b']');
        let stops = brackets & !strings
            | simd.equal(block, b'\n') & strings
            | simd.equal(block, b'\\')
            | simd.equal(block, 0x1E);
        if stops != 0 {
            let first = stops.trailing_zeros();
            return (nth * BLOCK + first as usize, strings >> first & 1 == 1);
        }
        in_string = strings >> (BLOCK - 1) == 1;
    }
    (blocks.len() * BLOCK, in_string)
}
