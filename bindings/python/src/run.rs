//! The base of `tapevm.Run`, with the calls by which Spark runs a column at a time.

use crate::batch::{self, Lists, json_text};
use crate::capsule::Column;
use crate::error::{raise, record_error};
use crate::function::may_call_back;
use crate::object::Reading;
use crate::program::Program;
use crate::record::{BoundValues, EventMetadata, Given, is_blank, with_extras};
use crate::rows::Rows;
use crate::slices;
use crate::value::to_python;
use arrow_array::LargeStringArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};
use tapevm::{Error, OwnedValue, Partial, ValueRef};

/// How many results of a column are made before Python gets them.
const RESULTS_AT_ONCE: usize = 1024;

type Values<'py> = Vec<Bound<'py, PyAny>>;
type Take<'a> = &'a mut dyn FnMut(ValueRef<'_>);

#[pyclass(subclass, module = "tapevm._native")]
pub(crate) struct Run {
    run: Slot,
    reading: Arc<Reading>,
    metadata: Option<EventMetadata>,
    missing: Option<Py<PyAny>>,
    /// How many rows have been pushed, blank and bad ones too.
    rows: usize,
}

/// The mutex only makes it `Sync`. PyO3 already gives each call sole access.
struct Slot(Mutex<Option<tapevm::Run>>);

impl Slot {
    fn inner(&mut self) -> &mut Option<tapevm::Run> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn going(&mut self) -> PyResult<&mut tapevm::Run> {
        self.inner().as_mut().ok_or_else(finished)
    }

    fn end(&mut self) -> PyResult<tapevm::Run> {
        self.inner().take().ok_or_else(finished)
    }
}

fn finished() -> PyErr {
    PyValueError::new_err("the run has finished")
}

/// Converts each result that `produce` hands over, and gives those that convert with the first failure.
fn gather<T>(
    produce: impl FnOnce(Take<'_>) -> Result<(), Error>,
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
    produce: impl FnOnce(Take<'_>) -> Result<(), Error>,
    buffer: &mut Vec<u8>,
) -> Result<Vec<Option<String>>, Error> {
    let (texts, failure) = gather(produce, |result| Ok(json_text(result, buffer)?.map(String::from)));
    failure.map_or(Ok(texts), Err)
}

/// The results as Python's values. The run has let go of them, so after a failure they go with its exception.
fn gather_values<'py>(
    py: Python<'py>,
    missing: &Option<Py<PyAny>>,
    produce: impl FnOnce(Take<'_>) -> Result<(), Error>,
    raise: impl FnOnce(Error) -> PyErr,
) -> PyResult<Values<'py>> {
    let missing = missing.as_ref().map(|missing| missing.bind(py));
    may_call_back(py, || {
        let (values, failure) = gather(produce, |result| to_python(py, result, missing));
        let Some(exception) = failure.map(raise) else { return Ok(values) };
        exception.value(py).setattr("results", values)?;
        Err(exception)
    })
}

/// The same, but the results are made without the GIL.
fn gather_detached<'py>(
    py: Python<'py>,
    missing: &Option<Py<PyAny>>,
    produce: impl FnOnce(Take<'_>) -> Result<(), Error> + Send,
) -> PyResult<Values<'py>> {
    let replay = |take: Take<'_>| {
        let (results, failure) = py.detach(|| gather(produce, |result| Ok(result.into_owned())));
        results.into_iter().for_each(|result| take(result.as_ref()));
        failure.map_or(Ok(()), Err)
    };
    gather_values(py, missing, replay, raise)
}

#[pymethods]
impl Run {
    #[new]
    #[pyo3(signature = (program, *, state = None, missing = None, parameters = None, metadata = None))]
    fn new(
        program: &Program,
        state: Option<&[u8]>,
        missing: Option<Py<PyAny>>,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Self> {
        let mut run = match state {
            Some(state) => tapevm::Run::restore(&program.program, state).map_err(raise)?,
            None => tapevm::Run::new(&program.program),
        };
        if let Some(parameters) = parameters {
            run.set_parameters(parameters.0);
        }
        Ok(Self { run: Slot(Mutex::new(Some(run))), reading: program.reading.clone(), metadata, missing, rows: 0 })
    }

    #[getter]
    fn is_done(&mut self) -> bool {
        self.run.inner().as_ref().is_none_or(tapevm::Run::is_done)
    }

    #[pyo3(signature = (record, *, parameters = None, metadata = None))]
    fn push<'py>(
        &mut self,
        record: &Bound<'py, PyAny>,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Values<'py>> {
        let py = record.py();
        let run = self.run.going()?;
        let given = Given::new(record, &self.reading)?;
        let row = self.rows;
        self.rows += 1;
        if given.is_blank() {
            return Ok(Vec::new());
        }
        let record =
            with_extras(given.record(), &parameters, if metadata.is_some() { &metadata } else { &self.metadata });
        gather_values(py, &self.missing, |take| run.push(record, take), |error| given.raise(&error, Some(row)))
    }

    /// Pushes rows without the GIL, until one fails or enough results are ready. It gives none only at the end.
    fn _push_rows<'py>(&mut self, py: Python<'py>, rows: &mut Rows) -> PyResult<Values<'py>> {
        let run = self.run.going()?;
        let mut results = Vec::<OwnedValue>::new();
        may_call_back(py, || {
            let outcome = slices::repeat(py, || {
                if results.len() >= RESULTS_AT_ONCE || run.is_done() {
                    return ControlFlow::Break(Ok(()));
                }
                let Some(row) = rows.next_row() else { return ControlFlow::Break(Ok(())) };
                self.rows += 1;
                let Some(record) = row.filter(|record| !is_blank(record)) else { return ControlFlow::Continue(()) };
                match run.push(with_extras(record, &None, &self.metadata), |result| results.push(result.into())) {
                    Ok(()) => ControlFlow::Continue(()),
                    failure => ControlFlow::Break(failure),
                }
            })?;
            let replay = |take: Take<'_>| {
                results.iter().for_each(|result| take(result.as_ref()));
                outcome
            };
            gather_values(py, &self.missing, replay, |error| record_error(&error, error.offset(), Some(self.rows - 1)))
        })
    }

    fn _advance<'py>(&mut self, py: Python<'py>, nanoseconds: i64) -> PyResult<Values<'py>> {
        let run = self.run.going()?;
        let distance = Duration::from_nanos(nanoseconds.unsigned_abs());
        let time = if nanoseconds < 0 { SystemTime::UNIX_EPOCH - distance } else { SystemTime::UNIX_EPOCH + distance };
        gather_values(py, &self.missing, |take| run.advance(time, take), raise)
    }

    fn peek<'py>(&mut self, py: Python<'py>) -> PyResult<Values<'py>> {
        let run = self.run.going()?;
        gather_detached(py, &self.missing, move |take| tapevm::Run::peek(run, take))
    }

    fn save(&mut self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let run = self.run.going()?;
        Ok(py.detach(move || tapevm::Run::save(run)))
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Values<'py>> {
        let run = self.run.end()?;
        gather_detached(py, &self.missing, |take| run.finish(take))
    }

    /// For each record, the list of the results that are ready after it, as JSON.
    fn _push_batch(&mut self, column: &Bound<'_, PyAny>, keep_errors: bool) -> PyResult<Column> {
        let run = self.run.going()?;
        let mut buffer = Vec::new();
        batch::map(column, keep_errors, |record, answers: &mut Lists| {
            let record = with_extras(record, &None, &self.metadata);
            gather_json(|take| run.push(record, take), &mut buffer).map(|texts| answers.append_value(texts))
        })
    }

    /// The results that were held back, as JSON.
    fn _finish_batch(&mut self, py: Python<'_>) -> PyResult<Column> {
        let run = self.run.end()?;
        let finish = || gather_json(|take| run.finish(take), &mut Vec::new());
        let texts = may_call_back(py, || py.detach(finish).map_err(raise))?;
        Ok(Column(Arc::new(LargeStringArray::from(texts))))
    }

    /// Moves out the groups, divided by key into so many partial states. Each that has a group comes with its number.
    fn _take_parts(&mut self, count: NonZeroUsize) -> PyResult<Vec<(usize, Vec<u8>)>> {
        let parts = self.run.going()?.take_partial().map(|partial| partial.split(count)).unwrap_or_default();
        let filled = parts.into_iter().enumerate().filter(|(_, part)| !part.is_empty());
        Ok(filled.map(|(number, part)| (number, part.into_bytes())).collect())
    }

    fn _take_windows(&mut self, parts: NonZeroUsize) -> PyResult<Vec<Vec<u8>>> {
        let windows = self.run.going()?.take_windows();
        let windows = windows.ok_or_else(|| PyValueError::new_err("the query does not start with windows"))?;
        Ok(windows.split(parts).into_iter().map(Partial::into_bytes).collect())
    }

    /// The fields of a `Status`, with the watermark in nanoseconds since 1970.
    fn _status(&mut self) -> PyResult<(Option<i128>, usize, usize, u64, u64)> {
        let status = self.run.going()?.status();
        let watermark = status.watermark.map(|time| match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        });
        Ok((watermark, status.open_windows, status.state_bytes, status.late_records, status.untimed_records))
    }

    fn _merge(&mut self, state: &[u8]) -> PyResult<()> {
        let run = self.run.going()?;
        Partial::from_bytes(state).and_then(|partial| run.merge(&partial)).map_err(raise)
    }
}
