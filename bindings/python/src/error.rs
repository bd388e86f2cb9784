//! Raises the exceptions of `tapevm._errors`, with their attributes.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tapevm::{CompileError, Error, ErrorKind, Limit};

fn exception(class: &str, text: &str, describe: impl FnOnce(&Bound<'_, PyDict>) -> PyResult<()>) -> PyErr {
    Python::attach(|py| {
        let exception = py.import("tapevm._errors")?.getattr(class)?.call1((text,))?;
        describe(exception.getattr("__dict__")?.cast()?)?;
        Ok(PyErr::from_value(exception))
    })
    .unwrap_or_else(|failure: PyErr| failure)
}

pub(crate) fn compile_error(error: &CompileError, source: &str, rule: Option<&str>) -> PyErr {
    let text = rule.map_or_else(|| error.to_string(), |name| format!("rule `{}`: {error}", name.escape_debug()));
    let characters_before = |byte| source.char_indices().take_while(|(at, _)| *at < byte).count();
    exception("CompileError", &text, |attributes| {
        attributes.set_item("message", error.message())?;
        attributes.set_item("hint", error.hint())?;
        attributes.set_item("span", (characters_before(error.span().start), characters_before(error.span().end)))?;
        attributes.set_item("line", error.line())?;
        attributes.set_item("column", error.column())?;
        attributes.set_item("other_language", error.other_language().map(|language| language.name()))?;
        attributes.set_item("limit", error.limit().map(Limit::name))?;
        attributes.set_item("rule", rule)
    })
}

/// The cause, and its place in the record.
pub(crate) fn describe(error: &Error) -> String {
    error.offset().map_or_else(|| error.to_string(), |offset| format!("{error} (at byte {offset})"))
}

#[cold]
pub(crate) fn record_error(error: &Error, row: Option<usize>) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Limit => "LimitError",
        _ => "EvaluationError",
    };
    let text = row.map_or_else(|| describe(error), |row| format!("row {row}: {}", describe(error)));
    exception(class, &text, |attributes| {
        attributes.set_item("message", error.message())?;
        attributes.set_item("offset", error.offset())?;
        attributes.set_item("limit", error.limit().map(Limit::name))?;
        attributes.set_item("row", row)
    })
}

/// For a record that has no row.
pub(crate) fn raise(error: Error) -> PyErr {
    record_error(&error, None)
}
