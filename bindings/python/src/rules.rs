//! The base of `tapevm.RuleSet`.

use crate::batch::{self, Lists, Routes};
use crate::capsule::Column;
use crate::error::{compile_error, raise};
use crate::options;
use crate::record::{json, with_vm};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tapevm::{Error, RuleMatches, RuleSetBuilder, Vm};

#[pyclass(frozen, subclass, module = "tapevm._native")]
pub(crate) struct RuleSet(tapevm::RuleSet);

impl RuleSet {
    fn find<'a>(&'a self, vm: &'a mut Vm, record: &[u8], first: bool) -> Result<RuleMatches<'a>, Error> {
        if first { vm.first_matching_rule(&self.0, record) } else { vm.matching_rules(&self.0, record) }
    }
}

#[pymethods]
impl RuleSet {
    /// Each rule is a name, an expression and a language.
    #[new]
    #[pyo3(signature = (rules, **options))]
    fn new(rules: Vec<(String, String, String)>, options: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let mut builder = RuleSetBuilder::new(options::compiler(options)?);
        for (name, source, language) in &rules {
            let added = builder.add(name, options::language(language)?, source);
            added.map_err(|error| compile_error(&error, source, Some(name)))?;
        }
        Ok(Self(builder.build()))
    }

    /// The names of all rules, in order.
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.names().collect()
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// The names of the rules that the record matches, in order, or with `first` at most one.
    #[pyo3(signature = (record, *, first = false))]
    fn matches(&self, record: &Bound<'_, PyAny>, first: bool) -> PyResult<Vec<&str>> {
        let record = json(record)?;
        with_vm(|vm| {
            let found = self.find(vm, record, first).map_err(raise)?;
            Ok(found.indices().iter().filter_map(|rule| self.0.name(*rule)).collect())
        })
    }

    /// The message of each rule that ran on the record and failed, and so did not match, by name.
    #[pyo3(signature = (record, *, first = false))]
    fn failures<'py>(&self, record: &Bound<'py, PyAny>, first: bool) -> PyResult<Bound<'py, PyDict>> {
        let failures = PyDict::new(record.py());
        let record = json(record)?;
        with_vm(|vm| {
            for (rule, error) in self.find(vm, record, first).map_err(raise)?.failures() {
                failures.set_item(self.0.name(*rule), error.message())?;
            }
            Ok(failures)
        })
    }

    fn _matches_batch(&self, column: &Bound<'_, PyAny>, keep_errors: bool, first: bool) -> PyResult<Column> {
        let mut vm = Vm::new();
        batch::map(column, keep_errors, |record, answers: &mut Lists| {
            self.find(&mut vm, record, first).map(|found| answers.append_value(found.names().map(Some)))
        })
    }

    fn _routes_batch(&self, column: &Bound<'_, PyAny>, keep_errors: bool, first: bool) -> PyResult<Column> {
        let mut vm = Vm::new();
        batch::map(column, keep_errors, |record, routes: &mut Routes| {
            let found = self.find(&mut vm, record, first)?;
            routes.names.append_value(found.names().map(Some));
            for (rule, error) in found.failures() {
                routes.failures.keys().append_option(self.0.name(*rule));
                routes.failures.values().append_value(error.message());
            }
            routes.failures.append(true).map_err(|error| Error::new(error.to_string()))
        })
    }
}
