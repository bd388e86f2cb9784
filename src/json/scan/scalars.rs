//! Validates strings, numbers and the three words.

use super::Pass;
use super::block::{BLOCK, Block, Input, Simd};
use crate::json::number;
use crate::syntax::json_escape;

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// A string after its opening quote, where `block` starts.
    #[inline(always)]
    pub(super) fn string(&mut self, input: Input<'a, 's>, mut block: &'s Block, mut at: usize) -> Option<usize> {
        loop {
            // The next member waits only for the search for a quote. The checks run beside it.
            let quotes = self.simd.equal(block, b'"');
            let others = self.simd.interruptions(block) ^ quotes;
            if others & (quotes ^ quotes.wrapping_sub(1)) != 0 {
                return self.rich_string(at);
            } else if quotes != 0 {
                return Some(at + 1 + quotes.trailing_zeros() as usize);
            }
            at += BLOCK;
            block = input.ahead(at);
        }
    }

    /// The rest of a string that has escapes or other scripts.
    #[inline(never)]
    pub(super) fn rich_string(&mut self, mut at: usize) -> Option<usize> {
        let (simd, input) = (self.simd, self.input);
        simd.enabled(
            #[inline(always)]
            || loop {
                let block = input.ahead(at);
                let non_ascii = simd.non_ascii(block);
                self.skipped_non_ascii |= non_ascii != 0;
                let interruptions = simd.interruptions(block) & !non_ascii;
                if interruptions == 0 {
                    at += BLOCK;
                    continue;
                }
                at += interruptions.trailing_zeros() as usize;
                match (input.byte(at), input.byte(at + 1)) {
                    (b'"', _) => return Some(at + 1),
                    (b'\\', b'"' | b'\\' | b'/' | b'n') => at += 2,
                    (b'\\', _) => at += 1 + json_escape(&input.bytes[at + 1..])?.1,
                    _ => return None,
                }
            },
        )
    }

    /// A number that starts `block`. One that fits the block and has no exponent cannot be out of range.
    #[inline(always)]
    pub(super) fn number(&self, block: &Block, at: usize) -> Option<usize> {
        let others = !self.simd.between(block, b'0', b'9');
        let mut end = others.trailing_zeros() as usize % BLOCK;
        // One test for all three, since the parts are as unpredictable as the digits.
        if (end == 0) | ((block[0] == b'0') & (end > 1)) {
            return self.unusual_number(at);
        }
        if block[end] == b'.' {
            let point = end;
            end = (others & (others - 1)).trailing_zeros() as usize;
            if end == point + 1 || end == BLOCK {
                return self.unusual_number(at);
            }
        }
        if block[end] | 0x20 == b'e' { self.unusual_number(at) } else { Some(at + end) }
    }

    #[inline(never)]
    pub(super) fn unusual_number(&self, at: usize) -> Option<usize> {
        let text = self.input.bytes.get(at..)?;
        let text = &text[..number::length(text)?];
        let is_surely_in_range = text.len() <= BLOCK && !text.iter().any(|byte| byte | 0x20 == b'e');
        (is_surely_in_range || number::convert(text).is_some()).then_some(at + text.len())
    }
}
