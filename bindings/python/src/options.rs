//! Reads the keyword arguments that set switches and limits.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tapevm::{Compiler, Language, Limit, Limits, UnknownLanguage};

pub(crate) fn language(name: &str) -> PyResult<Language> {
    name.parse().map_err(|error: UnknownLanguage| PyValueError::new_err(error.to_string()))
}

pub(crate) fn compiler(options: Option<&Bound<'_, PyDict>>) -> PyResult<Compiler> {
    let mut compiler = Compiler::default();
    let mut limits = Limits::default();
    for (name, value) in options.into_iter().flatten() {
        match name.extract()? {
            "assume_valid" => compiler = compiler.assume_valid(value.extract()?),
            "community" => compiler = compiler.community(value.extract()?),
            "right_to_left" => compiler = compiler.right_to_left(value.extract()?),
            "slurp" => compiler = compiler.slurp(value.extract()?),
            other => {
                let unknown = || PyTypeError::new_err(format!("unknown option {name:?}"));
                let limit = Limit::ALL.iter().find(|limit| limit.name() == other).ok_or_else(unknown)?;
                limits.set(*limit, value.extract()?);
            }
        }
    }
    Ok(compiler.limits(limits))
}
