//! The base of `tapevm.Program`.

use crate::capsule::Column;
use crate::error::{compile_error, warning};
use crate::function::may_call_back;
use crate::object::Reading;
use crate::record::{BoundValues, EventMetadata, Given, with_extras, with_vm};
use crate::value::to_python;
use crate::{batch, options};
use arrow_array::builder::{BooleanBuilder, LargeStringBuilder};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;
use tapevm::{Execution, Vm};

#[pyclass(frozen, subclass, module = "tapevm._native")]
pub(crate) struct Program {
    pub(crate) program: tapevm::Program,
    pub(crate) reading: Arc<Reading>,
    matching: Reading,
}

#[pymethods]
impl Program {
    #[new]
    fn new(expr: &str, lang: &str, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let compiler = options::compiler(options)?.language(options::language(lang)?);
        let program = compiler.compile(expr).map_err(|error| compile_error(&error, expr, None))?;
        let py = options.py();
        Ok(Self {
            reading: Arc::new(Reading::new(py, &program.paths(), options::default(options)?)),
            matching: Reading::new(py, &program.matching_paths(), options::default(options)?),
            program,
        })
    }

    /// The text that it was compiled from.
    #[getter]
    fn source(&self) -> &str {
        self.program.source()
    }

    /// The language that it was written in.
    #[getter]
    fn lang(&self) -> &str {
        self.program.language().name()
    }

    /// How its work can be divided: "stateless", "mergeable" or "ordered".
    #[getter]
    fn execution(&self) -> &str {
        match self.program.execution() {
            Execution::Stateless => "stateless",
            Execution::Mergeable => "mergeable",
            _ => "ordered",
        }
    }

    /// The names of the parameters that a call must bind.
    #[getter]
    fn parameters(&self) -> Vec<&str> {
        self.program.parameters().collect()
    }

    /// What in it is almost surely a mistake, though its language gives it a meaning.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.program.warnings().iter().map(|each| warning(py, each, None)).collect()
    }

    #[getter]
    fn _finishes_in_parts(&self) -> bool {
        self.program.finishes_in_parts()
    }

    /// The paths that it reads and its bytecode, as text for people.
    fn explain(&self) -> String {
        self.program.explain()
    }

    /// Whether the record matches, in the sense of the program's language.
    #[pyo3(signature = (record, *, parameters = None, metadata = None))]
    fn matches(
        &self,
        record: &Bound<'_, PyAny>,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<bool> {
        let given = Given::new(record, &self.matching)?;
        may_call_back(record.py(), || {
            let record = with_extras(given.record(), &parameters, &metadata);
            with_vm(|vm| vm.matches(&self.program, record)).map_err(|error| given.raise(&error, None))
        })
    }

    /// The result for one record: `missing` if there is none, and a list if a Zed query gives several.
    #[pyo3(signature = (record, *, missing = None, parameters = None, metadata = None))]
    fn eval<'py>(
        &self,
        record: &Bound<'py, PyAny>,
        missing: Option<&Bound<'py, PyAny>>,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = record.py();
        let given = Given::new(record, &self.reading)?;
        may_call_back(py, || {
            let record = with_extras(given.record(), &parameters, &metadata);
            with_vm(|vm| to_python(py, vm.eval(&self.program, record)?, missing))
                .map_err(|error| given.raise(&error, None))
        })
    }

    #[pyo3(signature = (column, keep_errors, parameters = None, metadata = None))]
    fn _matches_batch(
        &self,
        column: &Bound<'_, PyAny>,
        keep_errors: bool,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Column> {
        let mut vm = Vm::new();
        batch::check_parameters(|record| vm.matches(&self.program, with_extras(record, &parameters, &None)))?;
        batch::map(column, keep_errors, |record, answers: &mut BooleanBuilder| {
            let matches = vm.matches(&self.program, with_extras(record, &parameters, &metadata));
            matches.map(|matches| answers.append_value(matches))
        })
    }

    #[pyo3(signature = (column, keep_errors, parameters = None, metadata = None))]
    fn _eval_batch(
        &self,
        column: &Bound<'_, PyAny>,
        keep_errors: bool,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Column> {
        let mut vm = Vm::new();
        let mut buffer = Vec::new();
        batch::check_parameters(|record| vm.matches(&self.program, with_extras(record, &parameters, &None)))?;
        batch::map(column, keep_errors, |record, answers: &mut LargeStringBuilder| {
            let result = vm.eval(&self.program, with_extras(record, &parameters, &metadata))?;
            batch::json_text(result, &mut buffer).map(|text| answers.append_option(text))
        })
    }
}
