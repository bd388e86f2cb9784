//! Does long work without the GIL, and still lets Ctrl-C end it.

use crate::function::is_interrupted;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Taking the GIL back from a busy thread takes 5 ms, so it is not done much more often.
const SLICE: Duration = Duration::from_millis(100);
/// A step may be quicker than a look at the clock, or longer than a slice, so the steps between looks double up to
/// this.
const LONGEST_STRIDE: usize = 64;

/// Calls `step` until it breaks. Between slices of time, Python's signal handlers run, and may raise.
pub(crate) fn repeat<T: Send>(py: Python<'_>, mut step: impl FnMut() -> ControlFlow<T> + Send) -> PyResult<T> {
    loop {
        let slice = py.detach(|| {
            let start = Instant::now();
            let mut stride = 1;
            while start.elapsed() < SLICE && !is_interrupted() {
                (0..stride).try_for_each(|_| step())?;
                stride = LONGEST_STRIDE.min(2 * stride);
            }
            ControlFlow::Continue(())
        });
        match slice {
            ControlFlow::Break(outcome) => return Ok(outcome),
            // `may_call_back` puts the real one in its place.
            ControlFlow::Continue(()) if is_interrupted() => return Err(PyKeyboardInterrupt::new_err(())),
            ControlFlow::Continue(()) => py.check_signals()?,
        }
    }
}
