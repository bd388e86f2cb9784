//! One pass over a stream, for `Program.run` (a record at a time) and for Spark (a column at a time).

use crate::batch::{self, Lists, json_text};
use crate::capsule::Column;
use crate::error::{raise, record_error};
use crate::program::Program;
use crate::record::json;
use crate::value::to_python;
use arrow_array::LargeStringArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};
use tapevm::{Error, Partial, ValueRef};

type Values<'py> = Vec<Bound<'py, PyAny>>;

/// The mutex only makes it `Sync`. PyO3 already gives each call sole access.
#[pyclass(module = "tapevm._native")]
pub(crate) struct Run(Mutex<Option<tapevm::Run>>);

impl Run {
    fn slot(&mut self) -> &mut Option<tapevm::Run> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn going(&mut self) -> PyResult<&mut tapevm::Run> {
        self.slot().as_mut().ok_or_else(finished)
    }

    fn end(&mut self) -> PyResult<tapevm::Run> {
        self.slot().take().ok_or_else(finished)
    }
}

fn finished() -> PyErr {
    PyValueError::new_err("the run has finished")
}

/// Converts each result that `produce` hands over, and gives those that convert with the first failure.
fn gather<T>(
    produce: impl FnOnce(&mut dyn FnMut(ValueRef<'_>)) -> Result<(), Error>,
    mut convert: impl FnMut(ValueRef<'_>) -> Result<T, Error>,
) -> (Vec<T>, Option<Error>) {
    let mut results = Vec::new();
    let mut failure = None;
    let outcome = produce(&mut |result| match convert(result) {
        Ok(result) => results.push(result),
        Err(error) => _ = failure.get_or_insert(error),
    });
    (results, outcome.err().or(failure))
}

fn gather_json(
    produce: impl FnOnce(&mut dyn FnMut(ValueRef<'_>)) -> Result<(), Error>,
    buffer: &mut Vec<u8>,
) -> Result<Vec<Option<String>>, Error> {
    let (texts, failure) = gather(produce, |result| Ok(json_text(result, buffer)?.map(String::from)));
    failure.map_or(Ok(texts), Err)
}

#[pymethods]
impl Run {
    #[new]
    fn new(program: &Program) -> Self {
        Self(Mutex::new(Some(tapevm::Run::new(&program.0))))
    }

    #[getter]
    fn is_done(&mut self) -> PyResult<bool> {
        Ok(self.going()?.is_done())
    }

    /// The results that are ready after this record. A blank line is no record.
    fn push<'py>(
        &mut self,
        record: &Bound<'py, PyAny>,
        row: usize,
        missing: &Bound<'py, PyAny>,
    ) -> PyResult<Values<'py>> {
        let run = self.going()?;
        let record = json(record)?;
        if record.trim_ascii_start().is_empty() {
            return Ok(Vec::new());
        }
        let (values, failure) =
            gather(|take| run.push(record, take), |result| to_python(missing.py(), result, Some(missing)));
        failure.map_or(Ok(values), |error| Err(record_error(&error, Some(row))))
    }

    /// The results that were held back, and the first failure among them.
    fn finish<'py>(&mut self, missing: &Bound<'py, PyAny>) -> PyResult<(Values<'py>, Option<PyErr>)> {
        let run = self.end()?;
        let (values, failure) =
            gather(|take| run.finish(take), |result| to_python(missing.py(), result, Some(missing)));
        Ok((values, failure.map(raise)))
    }

    /// For each record, the list of the results that are ready after it, as JSON.
    fn push_batch(&mut self, column: &Bound<'_, PyAny>, keep_errors: bool) -> PyResult<Column> {
        let run = self.going()?;
        let mut buffer = Vec::new();
        batch::map(column, keep_errors, |record, answers: &mut Lists| {
            gather_json(|take| run.push(record, take), &mut buffer).map(|texts| answers.append_value(texts))
        })
    }

    /// The results that were held back, as JSON.
    fn finish_batch(&mut self, py: Python<'_>) -> PyResult<Column> {
        let run = self.end()?;
        let texts = py.detach(|| gather_json(|take| run.finish(take), &mut Vec::new())).map_err(raise)?;
        Ok(Column(Arc::new(LargeStringArray::from(texts))))
    }

    /// Moves out the groups, divided by key into so many partial states. Each that has a group comes with its number.
    fn take_parts(&mut self, count: NonZeroUsize) -> PyResult<Vec<(usize, Vec<u8>)>> {
        let parts = self.going()?.take_partial().map(|partial| partial.split(count)).unwrap_or_default();
        let filled = parts.into_iter().enumerate().filter(|(_, part)| !part.is_empty());
        Ok(filled.map(|(number, part)| (number, part.into_bytes())).collect())
    }

    fn merge(&mut self, state: &[u8]) -> PyResult<()> {
        let run = self.going()?;
        Partial::from_bytes(state).and_then(|partial| run.merge(&partial)).map_err(raise)
    }
}
