//! What a call on one record needs: its bytes, and a machine.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use std::cell::Cell;
use tapevm::Vm;

/// Borrows the JSON of a `bytes` or a `str`. A lone surrogate raises `UnicodeEncodeError`.
#[inline]
pub(crate) fn json<'a>(record: &'a Bound<'_, PyAny>) -> PyResult<&'a [u8]> {
    if let Ok(bytes) = record.cast::<PyBytes>() {
        return Ok(bytes.as_bytes());
    }
    if let Ok(text) = record.cast::<PyString>() {
        return Ok(text.to_str()?.as_bytes());
    }
    Err(PyTypeError::new_err(format!("a record is JSON text as bytes or str, not {}", record.get_type().name()?)))
}

/// Lends out this thread's machine.
#[inline]
pub(crate) fn with_vm<T>(work: impl FnOnce(&mut Vm) -> T) -> T {
    thread_local!(static IDLE: Cell<Option<Box<Vm>>> = const { Cell::new(None) });
    // It is taken rather than borrowed: making a Python value can run a finaliser, which may call in again.
    IDLE.with(|idle| {
        let mut vm = idle.take().unwrap_or_default();
        let outcome = work(&mut vm);
        idle.set(Some(vm));
        outcome
    })
}
