//! Skips an object without checking it, by counting the braces outside strings.

use super::Pass;
use super::block::{BLOCK, Simd};

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    #[inline(never)]
    pub(super) fn skip_unchecked(&mut self, mut at: usize) -> Option<usize> {
        let (simd, input) = (self.simd, self.input);
        simd.enabled(
            #[inline(always)]
            move || {
                let (mut depth, mut in_string, mut first_is_escaped) = (0_usize, 0, false);
                while at < input.bytes.len() {
                    let block = input.ahead(at);
                    let quotes = simd.equal(block, b'"') & !escaped(simd.equal(block, b'\\'), &mut first_is_escaped);
                    let strings = running_parity(quotes) ^ in_string;
                    let (opens, mut closes) = (simd.equal(block, b'{') & !strings, simd.equal(block, b'}') & !strings);
                    let mut closed = 0;
                    while closes != 0 {
                        let place = closes.trailing_zeros();
                        closed += 1;
                        if depth + (opens & ((1 << place) - 1)).count_ones() as usize == closed {
                            return Some(at + place as usize + 1);
                        }
                        closes &= closes - 1;
                    }
                    depth = depth + opens.count_ones() as usize - closed;
                    in_string = (strings.cast_signed() >> 31).cast_unsigned();
                    at += BLOCK;
                }
                None
            },
        )
    }
}

/// The bytes that a backslash escapes. `carry` says so of the first byte, and is set for the next block.
#[inline(always)]
fn escaped(mut backslashes: u32, carry: &mut bool) -> u32 {
    let mut escaped = u64::from(*carry);
    while backslashes != 0 {
        let backslash = u64::from(backslashes & backslashes.wrapping_neg());
        escaped |= (backslash & !escaped) << 1;
        backslashes &= backslashes - 1;
    }
    *carry = escaped >> BLOCK != 0;
    escaped as u32
}

/// Bit `n` is set if an odd number of bits up to `n` are.
#[inline(always)]
fn running_parity(bits: u32) -> u32 {
    [1, 2, 4, 8, 16].iter().fold(bits, |bits, shift| bits ^ bits << shift)
}
