//! What may stand in place of a byte of a valid record, so that the record stays valid and keeps its structure.

/// The bytes from its [`top`] down to so far below it, other than the backslash.
pub(super) type Freedom = u8;

pub(super) const NONE: Freedom = 0;
pub(super) const LEADING_DIGIT: Freedom = b'9' - b'1';
pub(super) const DIGIT: Freedom = b'9' - b'0';
/// ASCII above the quote. That leaves out the space, but one range is quicker to check than two.
pub(super) const PLAIN: Freedom = b'~' - b'#';
/// For text that is checked in another way.
pub(super) const ANY: Freedom = u8::MAX;

#[inline(always)]
pub(super) const fn top(freedom: Freedom) -> u8 {
    match freedom {
        NONE => b'\\',
        LEADING_DIGIT | DIGIT => b'9',
        _ => b'~',
    }
}

/// The [`top`] of each, by its low four bits, which differ.
#[cfg(target_arch = "x86_64")]
pub(super) const TOPS: [u8; 16] = {
    let mut tops = [top(NONE); _];
    (tops[LEADING_DIGIT as usize], tops[DIGIT as usize]) = (top(LEADING_DIGIT), top(DIGIT));
    tops[PLAIN as usize % 16] = top(PLAIN);
    tops
};
