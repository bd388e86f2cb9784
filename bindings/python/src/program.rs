//! The base of `tapevm.Program`.

use crate::capsule::Column;
use crate::error::{compile_error, raise};
use crate::record::{json, with_vm};
use crate::value::to_python;
use crate::{batch, options};
use arrow_array::builder::{BooleanBuilder, LargeStringBuilder};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tapevm::{Execution, Vm};

#[pyclass(frozen, subclass, module = "tapevm._native")]
pub(crate) struct Program(pub(crate) tapevm::Program);

#[pymethods]
impl Program {
    #[new]
    #[pyo3(signature = (expr, lang = "zed", **options))]
    fn new(expr: &str, lang: &str, options: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let compiler = options::compiler(options)?.language(options::language(lang)?);
        compiler.compile(expr).map(Self).map_err(|error| compile_error(&error, expr, None))
    }

    /// The text that it was compiled from.
    #[getter]
    fn source(&self) -> &str {
        self.0.source()
    }

    /// The language that it was written in.
    #[getter]
    fn lang(&self) -> &str {
        self.0.language().name()
    }

    /// How its work can be divided: "stateless", "mergeable" or "ordered".
    #[getter]
    fn execution(&self) -> &str {
        match self.0.execution() {
            Execution::Stateless => "stateless",
            Execution::Mergeable => "mergeable",
            _ => "ordered",
        }
    }

    #[getter]
    fn _finishes_in_parts(&self) -> bool {
        self.0.finishes_in_parts()
    }

    /// The paths that it reads and its bytecode, as text for people.
    fn explain(&self) -> String {
        self.0.explain()
    }

    /// Whether the record matches, in the sense of the program's language.
    fn matches(&self, record: &Bound<'_, PyAny>) -> PyResult<bool> {
        let record = json(record)?;
        with_vm(|vm| vm.matches(&self.0, record)).map_err(raise)
    }

    /// The result for one record: `missing` if there is none, and a list if a Zed query gives several.
    #[pyo3(signature = (record, *, missing = None))]
    fn eval<'py>(
        &self,
        record: &Bound<'py, PyAny>,
        missing: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = record.py();
        let record = json(record)?;
        with_vm(|vm| to_python(py, vm.eval(&self.0, record)?, missing)).map_err(raise)
    }

    fn _matches_batch(&self, column: &Bound<'_, PyAny>, keep_errors: bool) -> PyResult<Column> {
        let mut vm = Vm::new();
        batch::map(column, keep_errors, |record, answers: &mut BooleanBuilder| {
            vm.matches(&self.0, record).map(|matches| answers.append_value(matches))
        })
    }

    fn _eval_batch(&self, column: &Bound<'_, PyAny>, keep_errors: bool) -> PyResult<Column> {
        let mut vm = Vm::new();
        let mut buffer = Vec::new();
        batch::map(column, keep_errors, |record, answers: &mut LargeStringBuilder| {
            batch::json_text(vm.eval(&self.0, record)?, &mut buffer).map(|text| answers.append_option(text))
        })
    }
}
