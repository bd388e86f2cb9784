//! Makes the exceptions and warnings of `tapevm._errors`, with their attributes.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::fmt::Display;
use tapevm::{CompileError, Error, ErrorKind, Limit, Remark, RulesError, Warning};

type Describe<'a> = &'a dyn Fn(&Bound<'_, PyDict>) -> PyResult<()>;

fn instance<'py>(py: Python<'py>, class: &str, text: &str, describe: Describe<'_>) -> PyResult<Bound<'py, PyAny>> {
    let instance = py.import("tapevm._errors")?.getattr(class)?.call1((text,))?;
    describe(instance.getattr("__dict__")?.cast()?)?;
    Ok(instance)
}

fn exception(class: &str, text: &str, describe: impl Fn(&Bound<'_, PyDict>) -> PyResult<()>) -> PyErr {
    Python::attach(|py| instance(py, class, text, &describe).map_or_else(|failure| failure, PyErr::from_value))
}

fn in_rule(rule: Option<&str>, text: &impl Display) -> String {
    rule.map_or_else(|| text.to_string(), |name| format!("rule `{}`: {text}", name.escape_debug()))
}

pub(crate) fn warning<'py>(py: Python<'py>, warning: &Warning, rule: Option<&str>) -> PyResult<Bound<'py, PyAny>> {
    instance(py, "CompileWarning", &in_rule(rule, warning), &|attributes| {
        attributes.set_item("message", warning.message())?;
        attributes.set_item("hint", warning.hint())?;
        attributes.set_item("line", warning.line())?;
        attributes.set_item("column", warning.column())?;
        attributes.set_item("rule", rule)
    })
}

pub(crate) fn remark<'py>(py: Python<'py>, remark: &Remark) -> PyResult<Bound<'py, PyAny>> {
    instance(py, "CompileWarning", &remark.to_string(), &|attributes| {
        attributes.set_item("message", &remark.message)?;
        attributes.set_item("line", remark.line)
    })
}

pub(crate) fn rules_error(error: RulesError) -> PyErr {
    let mistakes = Vec::from_iter(error.mistakes.iter().map(|mistake| (mistake.line, &mistake.message)));
    let limit = error.mistakes.iter().find_map(|mistake| mistake.error.as_ref()?.limit());
    exception("RulesError", &error.to_string(), |attributes| {
        attributes.set_item("message", error.mistakes.first().map(Remark::to_string))?;
        attributes.set_item("limit", limit.map(Limit::name))?;
        attributes.set_item("mistakes", &mistakes)
    })
}

pub(crate) fn compile_error(error: &CompileError, source: &str, rule: Option<&str>) -> PyErr {
    let characters_before = |byte| source.char_indices().take_while(|(at, _)| *at < byte).count();
    exception("CompileError", &in_rule(rule, error), |attributes| {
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
pub(crate) fn describe(error: &Error, offset: Option<usize>) -> String {
    offset.map_or_else(|| error.to_string(), |offset| format!("{error} (at byte {offset})"))
}

#[cold]
pub(crate) fn record_error(error: &Error, offset: Option<usize>, row: Option<usize>) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Late => "LateError",
        _ => "EvaluationError",
    };
    let cause = describe(error, offset);
    let text = row.map_or_else(|| cause.clone(), |row| format!("row {row}: {cause}"));
    exception(class, &text, |attributes| {
        attributes.set_item("message", error.message())?;
        attributes.set_item("offset", offset)?;
        attributes.set_item("limit", error.limit().map(Limit::name))?;
        attributes.set_item("row", row)
    })
}

/// For a failure that is of no one record.
pub(crate) fn raise(error: Error) -> PyErr {
    record_error(&error, None, None)
}
