//! Keeps one operator's state within the limit, and within what the system can provide.

use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::platform::memory::Headroom;

#[derive(Default)]
pub(super) struct Budget(Headroom);

impl Budget {
    /// Either failure names the limit, as that is how a host knows that the run cannot go on.
    #[inline]
    pub(super) fn check(&mut self, held: usize, limits: &Limits) -> Result<(), Error> {
        check_limit(held, limits)?;
        self.0.check(held).map_err(|refusal| exceeded(format_args!("take {held} bytes, and {refusal}")))
    }
}

#[inline]
pub(super) fn check_limit(held: usize, limits: &Limits) -> Result<(), Error> {
    let limit = limits.state_memory;
    if held > limit { Err(exceeded(format_args!("take more than {limit} bytes"))) } else { Ok(()) }
}

#[cold]
fn exceeded(how: std::fmt::Arguments<'_>) -> Error {
    Error::past(Limit::StateMemory, format!("groups and held values {how}"))
}
