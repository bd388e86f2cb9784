//! The base of `tapevm.Run`, with the calls by which Spark runs a column at a time.

use crate::batch::{self, Lists, json_text};
use crate::capsule::Column;
use crate::error::{raise, record_error};
use crate::function::may_call_back;
use crate::keys::Keys;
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
    keys: Option<Arc<Keys>>,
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
        Ok(Self { run: Slot(Mutex::new(Some(run))), keys: program.keys.clone(), metadata, missing, rows: 0 })
    }

    /// Whether more records could change nothing, as after Zed's `head` or after `finish`.
    #[getter]
    fn is_done(&mut self) -> bool {
        self.run.inner().as_ref().is_none_or(tapevm::Run::is_done)
    }

    /// Take one record, and give the results that are ready. A blank line is no record.
    ///
    /// `parameters` and `metadata` take the place of the run's, for this record. The run can go on after an exception.
    #[pyo3(signature = (record, *, parameters = None, metadata = None))]
    fn push<'py>(
        &mut self,
        record: &Bound<'py, PyAny>,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Values<'py>> {
        let py = record.py();
        let run = self.run.going()?;
        let given = Given::new(record, self.keys.as_deref())?;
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

    /// All that `finish` would give now, such as the open windows. This works on a copy of the run's state.
    fn peek<'py>(&mut self, py: Python<'py>) -> PyResult<Values<'py>> {
        let run = self.run.going()?;
        gather_values(py, &self.missing, |take| run.peek(take), raise)
    }

    /// The run's state, which this and every later release takes as `state`. Parameters and metadata are no part of it.
    fn save(&mut self) -> PyResult<Vec<u8>> {
        Ok(self.run.going()?.save())
    }

    /// End the stream, and give the results that were held back.
    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Values<'py>> {
        let run = self.run.end()?;
        gather_values(py, &self.missing, |take| run.finish(take), raise)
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

    fn _merge(&mut self, state: &[u8]) -> PyResult<()> {
        let run = self.run.going()?;
        Partial::from_bytes(state).and_then(|partial| run.merge(&partial)).map_err(raise)
    }
}
