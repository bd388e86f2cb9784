//! Takes and gives Arrow columns through the PyCapsule interface, without copying their buffers.

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type, to_ffi};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, make_array};
use arrow_schema::{ArrowError, DataType};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::ffi::{CStr, c_int};

const SCHEMA: &CStr = c"arrow_schema";
const ARRAY: &CStr = c"arrow_array";
const STREAM: &CStr = c"arrow_array_stream";

type Capsule<'py> = Bound<'py, PyCapsule>;

/// An Arrow array, for any library that knows `__arrow_c_array__`.
#[pyclass(frozen, module = "tapevm._native")]
pub(crate) struct Column(pub(crate) ArrayRef);

#[pymethods]
impl Column {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<(Capsule<'py>, Capsule<'py>)> {
        // The interface lets a producer leave the cast to its consumer.
        drop(requested_schema);
        let (array, schema) = to_ffi(&self.0.to_data()).map_err(malformed)?;
        Ok((PyCapsule::new_with_value(py, schema, SCHEMA)?, PyCapsule::new_with_value(py, array, ARRAY)?))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }
}

/// The chunks of a column of records. Each is of a binary type or the null type, or a dictionary of such values.
pub(crate) fn import(column: &Bound<'_, PyAny>) -> PyResult<Vec<ArrayRef>> {
    if let Some(export) = column.getattr_opt("__arrow_c_array__")? {
        let (schema, array): (Capsule<'_>, Capsule<'_>) = export.call0()?.extract()?;
        let schema = schema.pointer_checked(Some(SCHEMA))?;
        let array = array.pointer_checked(Some(ARRAY))?;
        // SAFETY: a capsule's name says which struct it holds. The schema is only read while its capsule lives, and
        // `from_raw` leaves a released array behind.
        let (schema, array) = unsafe { (schema.cast().as_ref(), FFI_ArrowArray::from_raw(array.cast().as_ptr())) };
        return Ok(vec![chunk(array, as_binary(schema)?)?]);
    }
    if let Some(export) = column.getattr_opt("__arrow_c_stream__")? {
        let stream: Capsule<'_> = export.call0()?.extract()?;
        let pointer = stream.pointer_checked(Some(STREAM))?;
        // SAFETY: as above.
        return chunks(unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) });
    }
    let name = column.get_type().name()?;
    Err(PyTypeError::new_err(format!(
        "expected an Arrow column, such as a pyarrow Array or a Polars Series, not {name}"
    )))
}

/// Arrow's own reader of streams takes only tables.
fn chunks(mut stream: FFI_ArrowArrayStream) -> PyResult<Vec<ArrayRef>> {
    let (Some(get_schema), Some(get_next), Some(_)) = (stream.get_schema(), stream.get_next(), stream.release()) else {
        return Err(PyValueError::new_err("the Arrow stream has been read already"));
    };
    let mut schema = FFI_ArrowSchema::empty();
    // SAFETY: the stream is not released, and this is its own callback.
    check(unsafe { get_schema(&mut stream, &mut schema) }, &mut stream)?;
    let data_type = as_binary(&schema)?;
    let mut chunks = Vec::new();
    loop {
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: as above.
        check(unsafe { get_next(&mut stream, &mut array) }, &mut stream)?;
        if array.is_released() {
            return Ok(chunks);
        }
        chunks.push(chunk(array, data_type.clone())?);
    }
}

fn check(status: c_int, stream: &mut FFI_ArrowArrayStream) -> PyResult<()> {
    if status == 0 {
        return Ok(());
    }
    // SAFETY: after a failure, the stream's callback gives null or a C string that lasts until the next call.
    let cause = stream.get_last_error().and_then(|last_error| unsafe {
        let text = last_error(stream);
        (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
    });
    Err(PyValueError::new_err(format!("the Arrow stream failed: {}", cause.unwrap_or(format!("error {status}")))))
}

/// Strings are laid out as bytes are. Reading them as bytes trusts nobody's claim that they are UTF-8.
fn as_binary(schema: &FFI_ArrowSchema) -> PyResult<DataType> {
    if schema.release().is_none() {
        return Err(PyValueError::new_err("the Arrow schema has been read already"));
    }
    let given = DataType::try_from(schema).map_err(malformed)?;
    let binary = match &given {
        DataType::Dictionary(keys, values) if keys.is_dictionary_key_type() => {
            plain_binary(values).map(|values| DataType::Dictionary(keys.clone(), Box::new(values)))
        }
        plain => plain_binary(plain),
    };
    binary.ok_or_else(|| PyTypeError::new_err(format!("expected one column of strings or binary, not {given}")))
}

fn plain_binary(data_type: &DataType) -> Option<DataType> {
    match data_type {
        DataType::Utf8 | DataType::Binary => Some(DataType::Binary),
        DataType::LargeUtf8 | DataType::LargeBinary => Some(DataType::LargeBinary),
        DataType::Utf8View | DataType::BinaryView => Some(DataType::BinaryView),
        DataType::Null => Some(DataType::Null),
        _ => None,
    }
}

fn chunk(array: FFI_ArrowArray, data_type: DataType) -> PyResult<ArrayRef> {
    if array.is_released() {
        return Err(PyValueError::new_err("the Arrow array has been read already"));
    }
    if data_type == DataType::Null {
        // Producers disagree on how many buffers this type has.
        return Ok(arrow_array::new_null_array(&data_type, array.len()));
    }
    // SAFETY: the producer promises an array with the layout of its schema.
    unsafe { from_ffi_and_data_type(array, data_type) }.map(make_array).map_err(malformed)
}

fn malformed(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}
