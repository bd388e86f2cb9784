//! Reading a record 32 bytes at a time, and the comparisons on them, in portable form.

pub(super) const BLOCK: usize = 32;

pub(super) type Block = [u8; BLOCK];

/// Enough for a key of one block, the first block of its value, and the bytes around them.
pub(super) const WINDOW: usize = 2 * BLOCK + 8;

/// A record of under 4 GiB, with a padded copy of its end so that no read goes outside it. Past the end lie zeros,
/// which JSON allows nowhere, so every loop stops there.
#[derive(Clone, Copy)]
pub(super) struct Input<'a, 's> {
    pub(super) bytes: &'a [u8],
    tail: &'s [u8; 2 * WINDOW],
}

impl<'a: 's, 's> Input<'a, 's> {
    /// `tail` must hold zeros, and gets the end of `bytes` in its first half.
    #[inline]
    pub(super) fn new(bytes: &'a [u8], tail: &'s mut [u8; 2 * WINDOW]) -> Option<Self> {
        u32::try_from(bytes.len()).ok()?;
        match bytes.last_chunk::<WINDOW>() {
            Some(last) => tail[..WINDOW].copy_from_slice(last),
            None => tail[WINDOW - bytes.len()..WINDOW].copy_from_slice(bytes),
        }
        Some(Self { bytes, tail })
    }

    /// Up to a window of bytes.
    #[inline(always)]
    pub(super) fn ahead<const N: usize>(self, at: usize) -> &'s [u8; N] {
        // An offset of 32 bits cannot overflow, which leaves one check.
        let start = at as u32 as usize;
        if let Some(ahead) = self.bytes.get(start..start + N).and_then(<[u8]>::first_chunk) {
            return ahead;
        }
        // As a branch, which is predicted, this adds nothing to the wait for the next block.
        std::hint::cold_path();
        self.tail[(at + WINDOW - self.bytes.len()).min(WINDOW)..].first_chunk().unwrap_or(const { &[0; N] })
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
}

#[inline(always)]
pub(super) fn is_blank(byte: u8) -> bool {
    byte <= b' ' && matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

/// The `N` bytes from `at`. Where the compiler can see that they are there, this costs nothing.
#[inline(always)]
pub(super) fn part<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    bytes[at..].first_chunk().expect("a window has room for a key and a block")
}

/// Comparisons of a block. Each gives a mask with bit `n` for byte `n`.
pub(super) trait Simd: Copy {
    /// Runs `work` as a function of its own, in which these comparisons can be inlined.
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R;

    fn same(self, block: &Block, other: &Block) -> u32;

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
fn gather(block: &Block, mark: impl Fn(usize, u64) -> u64) -> u32 {
    block.as_chunks().0.iter().enumerate().fold(0, |mask, (at, word)| {
        let marks = mark(at, u64::from_le_bytes(*word)) & HIGH_BITS;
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

    #[inline(always)]
    fn same(self, block: &Block, other: &Block) -> u32 {
        gather(block, |at, word| zeros(word ^ u64::from_le_bytes(other.as_chunks().0[at])))
    }

    #[inline(always)]
    fn between(self, block: &Block, low: u8, high: u8) -> u32 {
        let at_least = |word: u64, bound: u8| (word & !HIGH_BITS) + ONES * u64::from(0x80 - bound);
        gather(block, |_, word| at_least(word, low) & !at_least(word, high + 1) & !word)
    }

    #[inline(always)]
    fn equal(self, block: &Block, byte: u8) -> u32 {
        gather(block, |_, word| zeros(word ^ (ONES * u64::from(byte))))
    }

    #[inline(always)]
    fn non_ascii(self, block: &Block) -> u32 {
        gather(block, |_, word| word)
    }
}
