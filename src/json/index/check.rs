//! The second step: tests the grammar on the skeleton.
//!
//! There are three loops, over the marks, the scalars and the brackets. As one, they would not fit in the registers.

use super::brackets::Brackets;
use crate::json::number::number;
use crate::simd::{BLOCK, Bits, Simd};

/// The rules look up to four tokens ahead. Blocks overlap by as much, so that looking ahead is a plain shift.
pub(super) const STRIDE: usize = BLOCK - 4;
const OWN: u64 = (1 << STRIDE) - 1;

/// A block, and enough after it to load a word from any of its positions.
type Window = [u8; BLOCK + 8];

/// How much the skeleton must hold beyond its tokens.
pub(super) const SLACK: usize = size_of::<Window>();

/// What the second step learned of [`STRIDE`] tokens. The record's own brackets are left out.
#[derive(Clone, Copy, Default)]
pub(super) struct TokenBlock {
    pub(super) open: u64,
    pub(super) close: u64,
    /// How many containers are open at its start.
    pub(super) depth: usize,
    /// How many marks it has that a key or a value may follow.
    pub(super) items: u32,
    /// For each bracket, whether its container seems, from that side, to lie in an object.
    labels: u64,
    /// The tokens that are neither marks nor strings, and so must make numbers and words.
    scalar: u64,
}

impl TokenBlock {
    /// How many containers are open just before this position in the block.
    #[inline(always)]
    pub(super) fn depth_at(&self, position: usize) -> usize {
        let before = (1 << position) - 1;
        self.depth + (self.open & before).count_ones() as usize - (self.close & before).count_ones() as usize
    }
}

pub(super) struct Checked {
    /// A depth that the record does not exceed.
    pub(super) depth: usize,
    pub(super) has_exponents: bool,
}

/// Writes more elements after the record, so that its last block needs no rules of its own.
#[inline(always)]
pub(super) fn add_filler(skeleton: &mut [u8], tokens: usize) -> Option<()> {
    *skeleton.get_mut(tokens..)?.first_chunk_mut::<BLOCK>()? = *[*b",0"; BLOCK / 2].as_flattened().first_chunk()?;
    Some(())
}

/// Checks that the first `tokens` of the `skeleton`, before its filler, are one object or array. Fills `blocks`.
#[inline(always)]
pub(super) fn check<S: Simd>(simd: S, skeleton: &[u8], tokens: usize, blocks: &mut [TokenBlock]) -> Option<Checked> {
    let last = tokens.checked_sub(1)?;
    (skeleton[0] | 0x20 == b'{' && skeleton[last] | 0x20 == b'}').then_some(())?;
    let blocks = blocks.get_mut(..=last / STRIDE)?;
    check_marks(simd, skeleton, blocks)?;
    let has_exponents = check_scalars(simd, skeleton, blocks)?;
    // Without the record's own pair, closing it early shows as closing what was never opened.
    blocks.first_mut()?.open ^= 1;
    blocks.last_mut()?.close ^= 1 << (last % STRIDE);
    Some(Checked { depth: check_brackets(simd, blocks)?, has_exponents })
}

/// Fills `blocks` as [`check`] does, for a skeleton that is known to be valid.
#[inline(always)]
pub(super) fn note_brackets<S: Simd>(simd: S, skeleton: &[u8], tokens: usize, blocks: &mut [TokenBlock]) -> Option<()> {
    check_marks(simd, skeleton, blocks)?;
    blocks.first_mut()?.open ^= 1;
    blocks.last_mut()?.close ^= 1 << ((tokens - 1) % STRIDE);
    let mut depth = 1;
    for block in blocks {
        block.depth = depth;
        depth = block.depth_at(STRIDE);
    }
    Some(())
}

/// The tokens whose next token is in `mask`. The bit that comes round at the top lies beyond what any rule asks.
#[inline(always)]
fn before(mask: u64) -> u64 {
    mask.rotate_right(1)
}

/// Adds a bit at each of `starts` to `runs`. It clears the run from there on, and lands just after it, be that in a
/// later block. A second start in the same run stays set.
#[inline(always)]
fn ripple(starts: u64, runs: u64, carry: &mut u64) -> u64 {
    let sum = starts.wrapping_add(runs).wrapping_add(*carry);
    *carry = (sum ^ starts ^ runs) >> STRIDE & 1;
    sum
}

#[inline(always)]
fn next_window<'s>(skeleton: &mut &'s [u8]) -> Option<&'s Window> {
    let window = skeleton.first_chunk()?;
    *skeleton = &skeleton[STRIDE..];
    Some(window)
}

/// Checks what follows each token, and that a string or a scalar is in the same kind of container on both its sides.
#[inline(always)]
fn check_marks<S: Simd>(simd: S, mut skeleton: &[u8], blocks: &mut [TokenBlock]) -> Option<()> {
    let mut wrong = 0;
    let mut carry = 0;
    for block in blocks {
        let tokens = simd.load(next_window(&mut skeleton)?.first_chunk()?);
        let string = simd.equal(tokens, b'"');
        let colon = simd.equal(tokens, b':');
        let comma = simd.equal(tokens, b',');
        let open = simd.folded_equal(tokens, b'{');
        let close = simd.folded_equal(tokens, b'}');
        let curly = simd.within(tokens, b'{', b'}');

        let separator = comma | close;
        let scalar = !(string | colon | open | separator);
        let key = string & before(colon);
        let leaf = scalar | string ^ key;
        let in_object = comma & before(key) | close & curly;
        // Where a member's value ends or, for a container, starts.
        let after_colon = ripple(colon, colon | leaf, &mut carry);

        let ends_leaf = leaf & !(scalar & before(scalar));
        wrong |= (ends_leaf | close) & !before(separator);
        wrong |= ends_leaf & before(after_colon ^ in_object);
        wrong |= (comma | colon) & before(separator | colon);
        wrong |= colon & before(key);
        wrong |= open & (before(comma | colon) | curly ^ before(key | close & curly));

        block.open = open & OWN;
        block.close = close & OWN;
        block.items = (comma | colon | open).count_ones();
        block.labels = open & after_colon | close & before(in_object);
        block.scalar = scalar;
    }
    (wrong & OWN == 0).then_some(())
}

/// A word, by bits 2 to 4 of its first letter. Any other letter finds one that nothing fits.
static WORDS: [Word; 8] = {
    let mut table = [Word { text: 1, mask: 0 }; _];
    table[b't' as usize / 4 % 8] = Word { text: u64::from_le_bytes(*b"true\0\0\0\0"), mask: u64::MAX >> 32 };
    table[b'f' as usize / 4 % 8] = Word { text: u64::from_le_bytes(*b"false\0\0\0"), mask: u64::MAX >> 24 };
    table[b'n' as usize / 4 % 8] = Word { text: u64::from_le_bytes(*b"null\0\0\0\0"), mask: u64::MAX >> 32 };
    table
};

#[derive(Clone, Copy)]
struct Word {
    text: u64,
    mask: u64,
}

/// Checks numbers by masks, and words and exponents one by one. Says whether there are exponents.
#[inline(always)]
fn check_scalars<S: Simd>(simd: S, skeleton: &[u8], blocks: &[TokenBlock]) -> Option<bool> {
    let mut has_exponents = false;
    let mut rest = skeleton;
    let mut wrong = 0;
    let mut carry = 0;
    // Each letter must turn out to be a part of a word or an exponent. This counts the bits of those that have not.
    let mut unexplained = 0_u64;
    for &TokenBlock { scalar, .. } in blocks {
        let window = next_window(&mut rest)?;
        let tokens = simd.load(window.first_chunk()?);
        let digit = simd.within(tokens, b'0', b'9');
        let point = simd.equal(tokens, b'.');
        let minus = simd.equal(tokens, b'-');
        let leading_zero = simd.equal(tokens, b'0') & before(digit);

        wrong |= (point | minus) & !before(digit);
        wrong |= digit & before(minus);
        wrong |= !scalar & before(point | leading_zero | minus & before(leading_zero));
        wrong |= point & ripple(point, digit | point, &mut carry);
        // With some 200 digits a number may be out of range, and so many always fill a block.
        (digit != u64::MAX && wrong & OWN == 0).then_some(())?;

        let numeric = digit | point | minus;
        let letter = scalar & !numeric;
        unexplained = unexplained.wrapping_add(8 * u64::from((letter & OWN).count_ones()));
        for position in Bits(!scalar & before(letter) & OWN) {
            let text = u64::from_le_bytes(*window[position + 1..].first_chunk()?);
            let word = WORDS[text as usize / 4 % 8];
            (text & word.mask == word.text).then_some(())?;
            unexplained = unexplained.wrapping_sub(word.mask.count_ones().into());
        }
        for position in Bits((numeric & before(letter) | letter & before(numeric)) & OWN) {
            let at = skeleton.len() - rest.len() - STRIDE + position;
            unexplained = unexplained.wrapping_sub(8 * check_exponent(skeleton, at)?);
            has_exponents = true;
        }
    }
    (unexplained == 0).then_some(has_exponents)
}

/// Checks a position where a letter follows a part of a number, or the other way round, as only an exponent allows.
/// Returns the number of letters that start there.
#[inline(always)]
fn check_exponent(skeleton: &[u8], at: usize) -> Option<u64> {
    std::hint::cold_path();
    let (letters, digits) = match &skeleton[at..] {
        [b'0'..=b'9', b'e' | b'E', b'+', digits @ ..] => (2, digits),
        [b'0'..=b'9', b'e' | b'E', b'-', digits @ ..] | [b'0'..=b'9', b'e' | b'E', digits @ ..] => (1, digits),
        // The other side of an exponent's letters.
        _ => return matches!(skeleton[..=at], [.., b'0'..=b'9', b'e' | b'E'] | [.., b'e' | b'E', b'+']).then_some(0),
    };
    let length = digits.iter().take_while(|digit| digit.is_ascii_digit()).count();
    matches!(digits.get(length)?, b',' | b']' | b'}').then_some(())?;
    let end = skeleton.len() - digits.len() + length;
    (matches!(length, 1 | 2) || length == 3 && ends_in_number(&skeleton[..end])).then_some(letters)
}

/// Whether the scalar that ends these tokens is a number that a float can hold.
#[cold]
fn ends_in_number(tokens: &[u8]) -> bool {
    tokens.rsplit(|token| matches!(token, b',' | b':' | b'[')).next().and_then(number).is_some()
}

#[inline(always)]
fn check_brackets<S: Simd>(simd: S, blocks: &mut [TokenBlock]) -> Option<usize> {
    let mut brackets = Brackets::new();
    let mut depth = 1_usize;
    for block in blocks {
        block.depth = depth;
        let either = block.open | block.close;
        depth = depth.wrapping_add(2 * block.open.count_ones() as usize).wrapping_sub(either.count_ones() as usize);
        brackets.extend(simd.extract(block.open, either), simd.extract(block.labels, either), either.count_ones());
    }
    brackets.finish().map(|inner_depth| inner_depth + 1)
}
