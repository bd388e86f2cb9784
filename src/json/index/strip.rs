//! The first step: finds the strings, checks what is inside them, and copies all else to the skeleton.

use crate::simd::{BLOCK, Bits, ByteSet, Simd};

/// What the first step learned of 64 bytes of text.
#[derive(Clone, Copy, Default)]
pub(super) struct TextBlock {
    /// The bytes that went into the skeleton.
    pub(super) kept: u64,
    /// How many tokens the blocks before it gave.
    pub(super) first_token: usize,
}

impl TextBlock {
    /// The number of the token at this position in the block, or of the next one.
    #[inline(always)]
    pub(super) fn token_at(self, position: usize) -> usize {
        self.first_token + (self.kept & ((1 << position) - 1)).count_ones() as usize
    }
}

/// What a record's strings hold beside plain ASCII, and whether blanks stand between its tokens.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling {
    pub(super) has_blanks: bool,
    pub(super) has_escapes: bool,
    pub(super) has_non_ascii: bool,
    /// The characters that were written with `\u`.
    pub(super) coded: Alphabet,
}

/// A rough set of characters. Each that is common in keys has a bit of its own. So the `\u0026` that Go writes for `&`
/// hides no such key from a search.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Alphabet(u64);

impl Alphabet {
    pub(super) const NON_ASCII: Self = Self(1 << 63);
    pub(super) const ANY: Self = Self(u64::MAX);

    pub(super) fn of(text: &str) -> Self {
        text.encode_utf16().fold(Self::default(), Self::with)
    }

    #[inline(always)]
    fn with(self, code_unit: u16) -> Self {
        let bit = match u8::try_from(code_unit) {
            Ok(letter @ b'a'..=b'z') => letter - b'a',
            Ok(letter @ b'A'..=b'Z') => letter - b'A' + 26,
            Ok(b'0'..=b'9') => 52,
            Ok(b'_') => 53,
            Ok(b'.' | b'-' | b' ' | b'$' | b'@' | b':' | b'#') => 54,
            Ok(b'/') => 55,
            Ok(..0x80) => 56,
            _ => 63,
        };
        Self(self.0 | 1 << bit)
    }

    #[inline(always)]
    pub(super) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// Fills `blocks`, one for each 64 bytes of `text` or part of them, and the `skeleton`, which must be a block longer
/// than the text. The text must be at least a block long. Returns the number of tokens, unless something is wrong.
///
/// Copying in a loop of its own is faster, as its stores then wait for no mask.
#[inline(always)]
pub(super) fn strip<S: Simd>(
    simd: S,
    text: &[u8],
    blocks: &mut [TextBlock],
    skeleton: &mut [u8],
) -> Option<(usize, Spelling)> {
    // The last block is loaded so that it ends with the text. So it starts with bytes that have been seen.
    let (whole, rest) = text.as_chunks();
    let last = text.last_chunk()?;
    let seen = BLOCK - rest.len();
    let (whole_blocks, last_block) = blocks.split_at_mut_checked(whole.len())?;

    let mut finder = StringFinder { text, in_string: 0, escape: 0, spelling: Spelling::default() };
    // Most records never need the second loop, and so the first has few things to keep in registers.
    let mut plain_blocks = 0;
    for (bytes, block) in whole.iter().zip(&mut *whole_blocks) {
        let Some(kept) = finder.plain_tokens(simd, simd.load(bytes)) else { break };
        block.kept = kept;
        plain_blocks += 1;
    }
    for nth in plain_blocks..whole.len() {
        whole_blocks[nth].kept = finder.tokens(simd, simd.load(&whole[nth]), 0, nth * BLOCK)?;
    }
    if let [block] = last_block {
        block.kept = finder.tokens(simd, simd.load(last), seen, text.len() - rest.len())?;
    }
    (finder.in_string == 0).then_some(())?;

    let mut tokens = 0;
    for (bytes, block) in whole.iter().zip(whole_blocks) {
        block.first_token = tokens;
        simd.compress(bytes, block.kept, skeleton.get_mut(tokens..)?.first_chunk_mut()?);
        tokens += block.kept.count_ones() as usize;
    }
    if let [block] = last_block {
        block.first_token = tokens;
        simd.compress(last, block.kept << seen, skeleton.get_mut(tokens..)?.first_chunk_mut()?);
        tokens += block.kept.count_ones() as usize;
    }
    Some((tokens, finder.spelling))
}

/// Its methods take a block whose first `seen` bytes are not its own, and the offset of the first that is.
struct StringFinder<'t> {
    text: &'t [u8],
    /// All ones if the last block ended inside a string.
    in_string: u64,
    /// One if the last block ended in a backslash that escapes the first byte of this one.
    escape: u64,
    spelling: Spelling,
}

impl StringFinder<'_> {
    /// The bytes that are tokens, in a block that follows no escape. `None` if it has escapes, unusual bytes or blanks
    /// between tokens.
    #[inline(always)]
    fn plain_tokens<S: Simd>(&mut self, simd: S, block: S::Block) -> Option<u64> {
        let mut in_string = self.in_string;
        let strings = string_bytes(simd, simd.equal(block, b'"'), &mut in_string);
        (!simd.has_unusual_or(block, b'\\') && simd.equal(block, b' ') & !strings == 0).then_some(())?;
        self.in_string = in_string;
        Some(!strings)
    }

    /// The bytes that are tokens, in any block.
    #[inline(always)]
    fn tokens<S: Simd>(&mut self, simd: S, block: S::Block, seen: usize, at: usize) -> Option<u64> {
        let mut quotes = simd.equal(block, b'"') >> seen;
        let mut blanks = simd.equal(block, b' ') >> seen;
        let mut controls = 0;
        if simd.has_unusual_or(block, b'\\') || self.escape != 0 {
            quotes &= !self.escaped(simd, block, seen, at, quotes)?;
            controls = self.controls(simd, block, seen)?;
            blanks |= controls;
        }
        let strings = string_bytes(simd, quotes, &mut self.in_string);
        let outside = !strings & u64::MAX >> seen;
        if blanks & (outside | controls) == 0 {
            return Some(outside);
        }
        (controls & strings == 0).then_some(())?;
        self.check_blanks(simd, block, seen, at, blanks & outside)?;
        Some(outside & !blanks)
    }

    /// The bytes that follow an escaping backslash, if each makes a valid escape.
    #[inline(always)]
    fn escaped<S: Simd>(&mut self, simd: S, block: S::Block, seen: usize, at: usize, quotes: u64) -> Option<u64> {
        const LETTERS: ByteSet = ByteSet::new(b"fnrt/\\");
        let backslashes = simd.equal(block, b'\\') >> seen;
        if backslashes | self.escape == 0 {
            return Some(0);
        }
        self.spelling.has_escapes = true;
        let escaped = escaped_bytes(backslashes, &mut self.escape);
        for position in Bits(escaped & !(quotes | simd.among(block, &LETTERS) >> seen)) {
            match *self.text.get(at + position..)? {
                [b'u', a, b, c, d, ..] => self.spelling.coded = self.spelling.coded.with(code_unit([a, b, c, d])?),
                [b'b', ..] => {}
                _ => return None,
            }
        }
        Some(escaped)
    }

    /// The control characters, if all are blanks.
    #[inline(always)]
    fn controls<S: Simd>(&mut self, simd: S, block: S::Block, seen: usize) -> Option<u64> {
        const BLANKS: ByteSet = ByteSet::new(b"\t\n\r");
        let unusual = simd.unusual(block) >> seen;
        if unusual == 0 {
            return Some(0);
        }
        let controls = simd.within(block, 0, 0x1f) >> seen;
        self.spelling.has_non_ascii |= unusual != controls;
        (controls == 0 || controls == simd.among(block, &BLANKS) >> seen).then_some(controls)
    }

    /// Makes sure that dropping these blanks joins no two scalars, as it would in `[1 2]`.
    #[inline(always)]
    fn check_blanks<S: Simd>(&mut self, simd: S, block: S::Block, seen: usize, at: usize, blanks: u64) -> Option<()> {
        const MARKS: ByteSet = ByteSet::new(b",:{\"");
        self.spelling.has_blanks = true;
        let is_mark = |byte: &u8| matches!(byte, b',' | b':' | b'"' | b'{' | b'}' | b'[' | b']');
        // Nearly all follow a mark or another blank. For the others, a mark must stand on one side or the other.
        for position in Bits(blanks & !((simd.among(block, &MARKS) >> seen | blanks) << 1)) {
            let (before, after) = self.text.split_at_checked(at + position)?;
            let is_apart = before.last().is_none_or(|last| is_mark(last) || *last <= b' ');
            (is_apart || after.iter().find(|byte| **byte > b' ').is_none_or(is_mark)).then_some(())?;
        }
        Some(())
    }
}

/// The bytes of a block that are in strings, each from its opening quote to just before its closing one. `carry` is all
/// ones if the block starts inside a string, and is set for the next block.
#[inline(always)]
pub(crate) fn string_bytes<S: Simd>(simd: S, quotes: u64, carry: &mut u64) -> u64 {
    let strings = simd.parity(quotes) ^ *carry;
    *carry = (strings.cast_signed() >> 63).cast_unsigned();
    strings
}

/// The bytes of a block that follow an escaping backslash. `carry` is one if the first does, and is set for the next
/// block.
#[inline(always)]
pub(crate) fn escaped_bytes(backslashes: u64, carry: &mut u64) -> u64 {
    const ODD: u64 = 0xaaaa_aaaa_aaaa_aaaa;
    // The subtraction borrows through each run of backslashes, and so marks every second one from the run's start, and
    // the byte after a run of odd length. The method is simdjson's.
    let unescaped = backslashes & !*carry;
    let marked = (unescaped << 1 | ODD).wrapping_sub(unescaped) ^ ODD;
    let escaped = marked ^ (backslashes | *carry);
    *carry = (marked & backslashes) >> 63;
    escaped
}

#[inline(always)]
fn code_unit(digits: [u8; 4]) -> Option<u16> {
    digits.into_iter().try_fold(0, |unit, digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}
