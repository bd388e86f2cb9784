//! Reads the options for compiling, in the form that `tapevm._options` gives them.

use crate::{function, object};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;
use std::time::Duration;
use tapevm::{Compiler, Language, Limit, Limits, UnknownLanguage};

pub(crate) fn language(name: &str) -> PyResult<Language> {
    name.parse().map_err(|error: UnknownLanguage| PyValueError::new_err(error.to_string()))
}

pub(crate) fn default(options: &Bound<'_, PyDict>) -> PyResult<object::Hook> {
    Ok(options.get_item("default")?.filter(|hook| !hook.is_none()).map(|hook| Arc::new(hook.unbind())))
}

pub(crate) fn compiler(options: &Bound<'_, PyDict>) -> PyResult<Compiler> {
    let mut compiler = Compiler::default().keep_text(true);
    let mut limits = Limits::default();
    for (name, value) in options {
        match name.extract()? {
            "assume_valid" => compiler = compiler.assume_valid(value.extract()?),
            "community" => compiler = compiler.community(value.extract()?),
            "right_to_left" => compiler = compiler.right_to_left(value.extract()?),
            "manual_time" => compiler = compiler.manual_time(value.extract()?),
            "slurp" => compiler = compiler.slurp(value.extract()?),
            "lateness" => compiler = compiler.lateness(Duration::from_nanos(value.extract()?)),
            "default" => {}
            "parameters" => {
                for name in value.extract::<Vec<String>>()? {
                    compiler = compiler.parameter(&name);
                }
            }
            "constants" => {
                for (name, constant) in value.cast::<PyDict>()? {
                    let name = name.extract()?;
                    compiler = compiler.constant(name, object::argument(&constant, format!("the constant {name:?}"))?);
                }
            }
            "functions" => {
                for (name, body, least, most) in value.extract::<Vec<(String, Py<PyAny>, usize, usize)>>()? {
                    let title = name.clone();
                    compiler =
                        compiler.function(&name, least..=most, move |values| function::call(&title, &body, values));
                }
            }
            other => {
                let unknown = || PyTypeError::new_err(format!("unknown option {name:?}"));
                let limit = Limit::ALL.iter().find(|limit| limit.name() == other).ok_or_else(unknown)?;
                limits.set(*limit, value.extract()?);
            }
        }
    }
    Ok(compiler.limits(limits))
}
