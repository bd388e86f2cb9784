//! What a call on one record needs: the record, what goes with it, and a machine.

use crate::error::record_error;
use crate::object::{self, Object, Reading, type_name};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PyMemoryView, PyString, PyTuple};
use std::borrow::Cow;
use std::cell::Cell;
use tapevm::{Error, Metadata, Parameters, Record, Vm};

/// A record as Python gave it.
pub(crate) enum Given<'a> {
    Text(Cow<'a, [u8]>),
    Object(Object<'a>),
}

impl<'a> Given<'a> {
    /// A lone surrogate in JSON text raises `UnicodeEncodeError`.
    #[inline]
    pub(crate) fn new(record: &'a Bound<'_, PyAny>, reading: &'a Reading) -> PyResult<Self> {
        if record.is_exact_instance_of::<PyDict>() {
            Ok(Self::Object(Object::new(record, reading)))
        } else if let Ok(bytes) = record.cast::<PyBytes>() {
            Ok(Self::Text(bytes.as_bytes().into()))
        } else if let Ok(text) = record.cast::<PyString>() {
            Ok(Self::Text(text.to_str()?.as_bytes().into()))
        } else {
            Self::of_rarer_type(record, reading)
        }
    }

    /// A buffer is copied: a host function, a finaliser or another thread could change it after it has been validated.
    fn of_rarer_type(record: &'a Bound<'_, PyAny>, reading: &'a Reading) -> PyResult<Self> {
        if let Ok(buffer) = record.cast::<PyByteArray>() {
            return Ok(Self::Text(buffer.to_vec().into()));
        }
        if record.is_instance_of::<PyMemoryView>() {
            return Ok(Self::Text(PyByteArray::from(record)?.to_vec().into()));
        }
        let is_container = record.cast::<PyMapping>().is_ok()
            || record.hasattr("__dataclass_fields__")?
            || reading.default.is_some()
            || record.is_instance_of::<PyList>()
            || record.is_instance_of::<PyTuple>();
        if is_container || record.is_instance_of::<PyInt>() || record.is_instance_of::<PyFloat>() || record.is_none() {
            return Ok(Self::Object(Object::new(record, reading)));
        }
        Err(PyTypeError::new_err(format!(
            "a record is JSON text as bytes or str, or a value such as a dict, not {}",
            type_name(record)
        )))
    }

    #[inline]
    pub(crate) fn record(&self) -> Record<'_> {
        match self {
            Self::Text(text) => Record::from(&**text),
            Self::Object(object) => Record::serde(object),
        }
    }

    pub(crate) fn is_blank(&self) -> bool {
        matches!(self, Self::Text(text) if is_blank(text))
    }

    /// Only text has bytes for an error to point at.
    #[cold]
    pub(crate) fn raise(&self, error: &Error, row: Option<usize>) -> PyErr {
        record_error(error, error.offset().filter(|_| matches!(self, Self::Text(_))), row)
    }
}

/// In a stream, a blank line is no record.
pub(crate) fn is_blank(text: &[u8]) -> bool {
    text.trim_ascii_start().is_empty()
}

/// The keyword argument `parameters`.
pub(crate) struct BoundValues(pub(crate) Parameters);

impl FromPyObject<'_, '_> for BoundValues {
    type Error = PyErr;

    fn extract(values: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut parameters = Parameters::new();
        for item in values.cast::<PyMapping>()?.items()? {
            let (name, value): (Bound<'_, PyString>, Bound<'_, PyAny>) = item.extract()?;
            let name = name.to_str()?;
            parameters.set(name, object::argument(&value, format_args!("the parameter {name:?}"))?);
        }
        Ok(Self(parameters))
    }
}

/// The keyword argument `metadata`.
pub(crate) struct EventMetadata(Metadata);

impl FromPyObject<'_, '_> for EventMetadata {
    type Error = PyErr;

    fn extract(metadata: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let json = object::argument(&metadata, "the metadata")?.to_string();
        Metadata::from_json(json).map(Self).map_err(|error| PyValueError::new_err(error.to_string()))
    }
}

#[inline]
pub(crate) fn with_extras<'a>(
    record: impl Into<Record<'a>>,
    parameters: &'a Option<BoundValues>,
    metadata: &'a Option<EventMetadata>,
) -> Record<'a> {
    let record = record.into();
    let record = parameters.as_ref().map_or(record, |parameters| record.with_parameters(&parameters.0));
    metadata.as_ref().map_or(record, |metadata| record.with_metadata(&metadata.0))
}

/// Lends out this thread's machine.
#[inline]
pub(crate) fn with_vm<T>(work: impl FnOnce(&mut Vm) -> T) -> T {
    thread_local!(static IDLE: Cell<Option<Box<Vm>>> = const { Cell::new(None) });
    // It is taken rather than borrowed: a host function or a finaliser may call in again.
    IDLE.with(|idle| {
        let mut vm = idle.take().unwrap_or_default();
        let outcome = work(&mut vm);
        idle.set(Some(vm));
        outcome
    })
}
