//! Plain strings, which the search for their end has already shown to be ASCII.

#![allow(unsafe_code, reason = "checking a short string again costs as much as scanning two members")]

use super::block::{BLOCK, Input, Simd};

/// The text from `start` up to the first quote, backslash, control character or byte above 127.
#[inline(always)]
pub(super) fn plain_text<'a: 's, 's>(simd: impl Simd, input: Input<'a, 's>, start: usize) -> Option<&'a str> {
    let mut end = start;
    loop {
        let plain = simd.interruptions(input.ahead(end)).trailing_zeros() as usize;
        end += plain;
        if plain < BLOCK {
            // SAFETY: `interruptions` marks every byte above 127, so these bytes are ASCII.
            return input.bytes.get(start..end).map(|text| unsafe { std::str::from_utf8_unchecked(text) });
        }
    }
}
