//! Lets an expression call a Python function, and carries what that raises past the library, whose errors are text.

use crate::object;
use crate::value::to_python;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::cell::Cell;
use tapevm::{Error, OwnedValue, ValueRef};

enum Raised {
    /// It fails one record, with this message.
    Failure(PyErr, String),
    /// Such as `KeyboardInterrupt`. It ends the whole call, even where a failure would be passed over.
    Interrupt(PyErr),
}

thread_local! {
    /// The last exception of a host function, until [`may_call_back`] takes it.
    static RAISED: Cell<Option<Box<Raised>>> = const { Cell::new(None) };
}

pub(crate) fn call(name: &str, function: &Py<PyAny>, arguments: &[ValueRef<'_>]) -> Result<OwnedValue, Error> {
    if is_interrupted() {
        return Err(Error::new("interrupted"));
    }
    Python::attach(|py| {
        let arguments: Vec<_> = arguments.iter().map(|each| to_python(py, *each, None)).collect::<Result<_, _>>()?;
        match PyTuple::new(py, arguments).and_then(|arguments| function.bind(py).call1(arguments)) {
            Ok(result) => object::convert(&result).map_err(|error| Error::new(format!("`{name}` failed: {error}"))),
            Err(exception) => {
                let message = format!("`{name}` failed: {exception}");
                let raised = if exception.is_instance_of::<PyException>(py) {
                    Raised::Failure(exception, message.clone())
                } else {
                    Raised::Interrupt(exception)
                };
                RAISED.set(Some(Box::new(raised)));
                Err(Error::new(message))
            }
        }
    })
}

pub(crate) fn is_interrupted() -> bool {
    let raised = RAISED.take();
    let is_interrupted = matches!(raised.as_deref(), Some(Raised::Interrupt(_)));
    RAISED.set(raised);
    is_interrupted
}

/// Does work that runs a program. An interrupt from a host function takes the place of its outcome, and a failure
/// becomes the cause of the error that it led to.
#[inline]
pub(crate) fn may_call_back<T>(py: Python<'_>, work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    let outcome = work();
    match RAISED.take().map(|raised| *raised) {
        None => outcome,
        Some(Raised::Interrupt(interrupt)) => Err(interrupt),
        Some(Raised::Failure(cause, message)) => outcome.inspect_err(|error| {
            if error.to_string().contains(&message) {
                error.set_cause(py, Some(cause));
            }
        }),
    }
}
