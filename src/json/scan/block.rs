//! Reading a record 32 bytes at a time, and the comparisons on them, in portable form.

use super::freedom::{self, Freedom};
use super::pattern::Pattern;
use crate::json::Text;

pub(super) const BLOCK: usize = 32;

pub(super) type Block = [u8; BLOCK];

/// What one pattern covers.
pub(super) const WINDOW: usize = 2 * BLOCK;

pub(super) type Window = [u8; WINDOW];

/// Enough for any lead that has a pattern, a quote, and the first block of the value.
pub(super) const SPAN: usize = WINDOW + BLOCK;

/// A record, with a padded copy of its end so that no read goes outside it. Past the end lie zeros,
/// which JSON allows nowhere, so every loop stops there.
#[derive(Clone, Copy)]
pub(super) struct Input<'a, 's> {
    pub(super) bytes: &'a [u8],
    tail: &'s Tail,
}

/// The last span of a record, and then a span of zeros.
pub(super) type Tail = [u8; 2 * SPAN];

impl<'a: 's, 's> Input<'a, 's> {
    /// The second half of `room` must hold zeros.
    #[inline(always)]
    pub(super) fn new(text: Text<'a>, room: &'s mut Tail) -> Self {
        let bytes = text.extended;
        // Only a broken record can lead the scan to the end of so much further text, and zeros stop it there.
        if bytes.len() >= text.bytes().len() + SPAN {
            return Self { bytes, tail: &[0; _] };
        }
        match bytes.last_chunk::<SPAN>() {
            Some(last) => room[..SPAN].copy_from_slice(last),
            None => room[SPAN - bytes.len()..SPAN].copy_from_slice(bytes),
        }
        Self { bytes, tail: room }
    }

    /// The text from `at`, which is at least a span.
    #[inline(always)]
    pub(super) fn rest(self, at: usize) -> &'s [u8] {
        if let Some(rest) = self.bytes.get(at..).filter(|rest| rest.len() >= SPAN) {
            return rest;
        }
        // As a branch, which is predicted, this adds nothing to the wait for the next block.
        std::hint::cold_path();
        &self.tail[(at + SPAN - self.bytes.len()).min(SPAN)..]
    }

    /// Up to a span of bytes.
    #[inline(always)]
    pub(super) fn ahead<const N: usize>(self, at: usize) -> &'s [u8; N] {
        part(self.rest(at), 0)
    }

    #[inline(always)]
    pub(super) fn byte(self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn after_blanks(self, mut at: usize) -> usize {
        while is_blank(self.byte(at)) {
            at += 1;
        }
        at
    }

    /// Passes `mark` and the blanks around it.
    #[inline(always)]
    pub(super) fn after_mark(self, at: usize, mark: u8) -> Option<usize> {
        let at = self.after_blanks(at);
        (self.byte(at) == mark).then(|| self.after_blanks(at + 1))
    }
}

#[inline(always)]
pub(super) fn is_blank(byte: u8) -> bool {
    byte <= b' ' && matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

/// The `N` bytes from `at`. Where the compiler can see that they are there, this costs nothing.
#[inline(always)]
pub(super) fn part<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    bytes[at..].first_chunk().expect("a span has room for a lead and a block")
}

#[inline(always)]
pub(super) fn halves(window: &Window) -> [&Block; 2] {
    [part(window, 0), part(window, BLOCK)]
}

#[inline(always)]
pub(super) fn joined(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << BLOCK
}

/// Comparisons of a block. Each gives a mask with bit `n` for byte `n`.
pub(super) trait Simd: Copy {
    /// Runs `work` as a function of its own, in which these comparisons can be inlined.
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R;

    /// Whether each byte is of its class.
    fn fits(self, window: &Window, pattern: &Pattern) -> bool;

    /// Whether each byte is that of `model`, or has the freedom to be what it is. The three are of one length, which
    /// is at least a window.
    fn is_like(self, text: &[u8], model: &[u8], freedoms: &[Freedom]) -> bool;

    /// Bytes above 127 are in no range.
    fn between(self, block: &Block, low: u8, high: u8) -> u32;

    fn equal(self, block: &Block, byte: u8) -> u32;

    fn non_ascii(self, block: &Block) -> u32;

    /// Quotes, backslashes, control characters and bytes above 127: all that interrupts a plain string.
    #[inline(always)]
    fn interruptions(self, block: &Block) -> u32 {
        self.equal(block, b'"') | self.equal(block, b'\\') | !self.between(block, b' ', 0x7f)
    }
}

/// Works on eight bytes at a time, in ordinary integers.
#[derive(Clone, Copy)]
pub(super) struct Portable;

const ONES: u64 = u64::MAX / 255;
const HIGH_BITS: u64 = ONES << 7;

/// Gathers the high bit of each byte that `mark` gives for each word.
#[inline(always)]
fn gather(block: &Block, mark: impl Fn(u64) -> u64) -> u32 {
    block.as_chunks().0.iter().enumerate().fold(0, |mask, (at, word)| {
        let marks = mark(u64::from_le_bytes(*word)) & HIGH_BITS;
        mask | ((marks.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32) << (8 * at)
    })
}

/// Sets the high bit of each byte that is zero. No carry crosses from one byte to the next.
#[inline(always)]
fn zeros(word: u64) -> u64 {
    !(((word & !HIGH_BITS) + !HIGH_BITS) | word)
}

impl Simd for Portable {
    #[inline(never)]
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    /// Compilers turn this into the vector instructions that every processor of the target has.
    #[inline(always)]
    fn fits(self, window: &Window, Pattern { flips, spans, banned, .. }: &Pattern) -> bool {
        let misfit = |at: usize| ((window[at] ^ flips[at]) > spans[at]) | (window[at] == banned[at]);
        !(0..WINDOW).fold(false, |found, at| found | misfit(at))
    }

    #[inline(always)]
    fn is_like(self, text: &[u8], model: &[u8], freedoms: &[Freedom]) -> bool {
        let is_free =
            |byte: u8, freedom: Freedom| (freedom::top(freedom).wrapping_sub(byte) <= freedom) & (byte != b'\\');
        let bytes = text.iter().zip(model).zip(freedoms);
        bytes.fold(true, |all, ((byte, model), freedom)| all & ((byte == model) | is_free(*byte, *freedom)))
    }

    #[inline(always)]
    fn between(self, block: &Block, low: u8, high: u8) -> u32 {
        let at_least = |word: u64, bound: u8| (word & !HIGH_BITS) + ONES * u64::from(0x80 - bound);
        gather(block, |word| at_least(word, low) & !at_least(word, high + 1) & !word)
    }

    #[inline(always)]
    fn equal(self, block: &Block, byte: u8) -> u32 {
        gather(block, |word| zeros(word ^ (ONES * u64::from(byte))))
    }

    #[inline(always)]
    fn non_ascii(self, block: &Block) -> u32 {
        gather(block, |word| word)
    }
}
