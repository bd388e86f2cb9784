//! Recursion that cannot overflow the stack, whatever thread the host runs us on.

/// More than any one level of our recursions uses, even unoptimised.
const RED_ZONE: usize = 128 * 1024;
const SEGMENT: usize = 2 * 1024 * 1024;

/// Runs one level of a recursion whose depth the user controls, on a new stack segment if this one is nearly full.
#[inline]
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}
