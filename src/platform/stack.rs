//! Recursion that cannot overflow the stack, whatever thread or coroutine the host runs us on.
//!
//! The system knows the size of a thread's stack but not of a coroutine's, which may even lie inside a thread's. So we
//! do not ask. A recursion takes a small fixed share of the caller's stack, and then moves to segments of our own.

use std::cell::Cell;

/// More than any one level of our recursions uses, even unoptimised.
const RED_ZONE: usize = 128 << 10;
const CALLERS_SHARE: usize = 32 << 10;
const SEGMENT: usize = 2 << 20;

thread_local! {
    /// The lowest and the highest address at which a level may start. They are zero outside any recursion.
    static ALLOWED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// Runs one level of a recursion whose depth the user controls.
#[inline]
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    let here = stack_pointer();
    let (lowest, highest) = ALLOWED.get();
    if highest != 0 && !(lowest..highest).contains(&here) {
        return on_segment(|| {
            let _allowance = Allowance::new(SEGMENT - RED_ZONE);
            level()
        });
    }
    let _allowance = (highest == 0).then(|| Allowance::new(CALLERS_SHARE));
    level()
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}

/// Lets levels use so much stack below this point, until it is dropped.
struct Allowance {
    outer: (usize, usize),
}

impl Allowance {
    #[inline(always)]
    fn new(bytes: usize) -> Self {
        // A level that is inlined into this frame may lie a little above the marker.
        let here = stack_pointer();
        Self { outer: ALLOWED.replace((here.saturating_sub(bytes), here.saturating_add(CALLERS_SHARE))) }
    }
}

impl Drop for Allowance {
    #[inline]
    fn drop(&mut self) {
        ALLOWED.set(self.outer);
    }
}

/// The last segment is kept, or each element of a long array at just the wrong depth would map a new one.
#[cfg(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")))]
#[cold]
fn on_segment<T>(level: impl FnOnce() -> T) -> T {
    use corosensei::stack::DefaultStack;
    thread_local!(static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) });

    let spare = SPARE.try_with(Cell::take).ok().flatten();
    // To go on would overflow the stack. A panic unwinds it, and a host can catch that.
    let mut segment =
        spare.unwrap_or_else(|| DefaultStack::new(SEGMENT).expect("the system has no memory for a stack"));
    let result = corosensei::on_stack(&mut segment, level);
    _ = SPARE.try_with(|spare| spare.set(Some(segment)));
    result
}

#[cfg(not(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))))]
#[cold]
fn on_segment<T>(level: impl FnOnce() -> T) -> T {
    stacker::grow(SEGMENT, level)
}
