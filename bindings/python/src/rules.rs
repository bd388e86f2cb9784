//! The base of `tapevm.RuleSet`.

use crate::batch::{self, Lists, Routes};
use crate::capsule::Column;
use crate::error::{compile_error, remark, rules_error, warning};
use crate::function::may_call_back;
use crate::object::{Hook, Reading};
use crate::record::{BoundValues, EventMetadata, Given, with_extras, with_vm};
use crate::{options, slices};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;
use std::ops::ControlFlow;
use tapevm::{Error, Record, Remark, RuleMatches, RuleSetBuilder, RulesError, RulesFile, Vm};

/// A name, an expression and a language.
type Written = (String, String, String);

#[pyclass(frozen, subclass, module = "tapevm._native")]
pub(crate) struct RuleSet {
    rules: tapevm::RuleSet,
    /// The warnings about its file that are about no rule.
    remarks: Vec<Remark>,
    /// Worked out for the first record, so that a set which is only changed again pays nothing for it.
    reading: PyOnceLock<Reading>,
    default: Hook,
}

impl RuleSet {
    fn of(rules: tapevm::RuleSet, remarks: Vec<Remark>, default: Hook) -> Self {
        Self { rules, remarks, reading: PyOnceLock::new(), default }
    }

    fn reading(&self, py: Python<'_>) -> &Reading {
        self.reading.get_or_init(py, || Reading::new(py, &self.rules.paths(), self.default.clone()))
    }

    fn find<'a>(&'a self, vm: &'a mut Vm, record: Record<'_>, first: bool) -> Result<RuleMatches<'a>, Error> {
        if first { vm.first_matching_rule(&self.rules, record) } else { vm.matching_rules(&self.rules, record) }
    }

    fn read(
        options: &Bound<'_, PyDict>,
        read: impl FnOnce() -> Result<RulesFile, RulesError> + Send,
    ) -> PyResult<Self> {
        let mut file = options.py().detach(read).map_err(rules_error)?;
        file.remarks.retain(|remark| remark.warning.is_none());
        Ok(Self::of(file.rules, file.remarks, options::default(options)?))
    }
}

/// Adds or replaces each rule, and builds the set, without the GIL.
fn build(py: Python<'_>, mut builder: RuleSetBuilder, rules: &[Written]) -> PyResult<tapevm::RuleSet> {
    let languages = rules.iter().map(|(_, _, language)| options::language(language)).collect::<PyResult<Vec<_>>>()?;
    let mut rules = rules.iter().zip(languages);
    let mistake = slices::repeat(py, || {
        let Some(((name, source, _), language)) = rules.next() else { return ControlFlow::Break(None) };
        match builder.replace(name, language, source) {
            Ok(_) => ControlFlow::Continue(()),
            Err(error) => ControlFlow::Break(Some((error, source, name))),
        }
    })?;
    match mistake {
        Some((error, source, name)) => Err(compile_error(&error, source, Some(name))),
        None => Ok(py.detach(|| builder.build())),
    }
}

#[pymethods]
impl RuleSet {
    /// The calls below give a set of this class. A subclass can be made only here, so it takes one of those over.
    #[new]
    fn new(made: &Self) -> Self {
        Self::of(made.rules.clone(), made.remarks.clone(), made.default.clone())
    }

    #[staticmethod]
    fn _compile(rules: Vec<Written>, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let rules = build(options.py(), RuleSetBuilder::new(options::compiler(options)?), &rules)?;
        Ok(Self::of(rules, Vec::new(), options::default(options)?))
    }

    #[staticmethod]
    fn _read_toml(text: &str, lang: &str, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let compiler = options::compiler(options)?.language(options::language(lang)?);
        Self::read(options, || RulesFile::from_toml(text, &compiler))
    }

    #[staticmethod]
    fn _read_pipeline(text: &str, name: Option<&str>, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let compiler = options::compiler(options)?;
        Self::read(options, || RulesFile::from_pipeline(text, name, &compiler))
    }

    fn _update(&self, py: Python<'_>, rules: Vec<Written>, removed: Vec<String>) -> PyResult<Self> {
        let builder = py.detach(|| {
            let mut builder = self.rules.to_builder();
            removed.into_iter().find(|name| !builder.remove(name)).map_or(Ok(builder), Err)
        });
        let rules = build(py, builder.map_err(PyKeyError::new_err)?, &rules)?;
        Ok(Self::of(rules, self.remarks.clone(), self.default.clone()))
    }

    /// The names of all rules, in order.
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.rules.names().collect()
    }

    /// What in the rules is almost surely a mistake, in their order, and then what there is to know of their file.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let of_rules = self.rules.warnings().iter().map(|(rule, each)| warning(py, each, self.rules.name(*rule)));
        of_rules.chain(self.remarks.iter().map(|each| remark(py, each))).collect()
    }

    fn __len__(&self) -> usize {
        self.rules.len()
    }

    /// The names of the rules that the record matches, in order, or with `first` at most one.
    #[pyo3(signature = (record, *, first = false, parameters = None, metadata = None))]
    fn matches(
        &self,
        record: &Bound<'_, PyAny>,
        first: bool,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Vec<&str>> {
        let given = Given::new(record, self.reading(record.py()))?;
        may_call_back(record.py(), || {
            with_vm(|vm| {
                let found = self.find(vm, with_extras(given.record(), &parameters, &metadata), first);
                let found = found.map_err(|error| given.raise(&error, None))?;
                Ok(found.indices().iter().filter_map(|rule| self.rules.name(*rule)).collect())
            })
        })
    }

    /// The message of each rule that ran on the record and failed, and so did not match, by name.
    #[pyo3(signature = (record, *, first = false, parameters = None, metadata = None))]
    fn failures<'py>(
        &self,
        record: &Bound<'py, PyAny>,
        first: bool,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let failures = PyDict::new(record.py());
        let given = Given::new(record, self.reading(record.py()))?;
        may_call_back(record.py(), || {
            with_vm(|vm| {
                let found = self.find(vm, with_extras(given.record(), &parameters, &metadata), first);
                for (rule, error) in found.map_err(|error| given.raise(&error, None))?.failures() {
                    failures.set_item(self.rules.name(*rule), error.message())?;
                }
                Ok(failures)
            })
        })
    }

    fn _matches_batch(
        &self,
        column: &Bound<'_, PyAny>,
        keep_errors: bool,
        first: bool,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Column> {
        let mut vm = Vm::new();
        batch::check_parameters(|record| self.find(&mut vm, with_extras(record, &parameters, &None), first).map(drop))?;
        batch::map(column, keep_errors, |record, answers: &mut Lists| {
            let found = self.find(&mut vm, with_extras(record, &parameters, &metadata), first);
            found.map(|found| answers.append_value(found.names().map(Some)))
        })
    }

    fn _routes_batch(
        &self,
        column: &Bound<'_, PyAny>,
        keep_errors: bool,
        first: bool,
        parameters: Option<BoundValues>,
        metadata: Option<EventMetadata>,
    ) -> PyResult<Column> {
        let mut vm = Vm::new();
        batch::check_parameters(|record| self.find(&mut vm, with_extras(record, &parameters, &None), first).map(drop))?;
        batch::map(column, keep_errors, |record, routes: &mut Routes| {
            let found = self.find(&mut vm, with_extras(record, &parameters, &metadata), first)?;
            routes.names.append_value(found.names().map(Some));
            for (rule, error) in found.failures() {
                routes.failures.keys().append_option(self.rules.name(*rule));
                routes.failures.values().append_value(error.message());
            }
            routes.failures.append(true).map_err(|error| Error::new(error.to_string()))
        })
    }
}
