//! `tapevm._native`: the parts of the Python package that touch records. `python/tapevm` builds the public API on it.
//!
//! `program`, `rules` and `run` are the classes. One record comes through `record`, which reads dicts by `object` and
//! `keys`, and results go back through `value`. A column comes through `capsule` as `rows`, and `batch` makes its
//! answers. Long work is done in `slices`, and `function` calls back into Python.

mod batch;
#[allow(unsafe_code)]
mod capsule;
mod error;
mod function;
mod keys;
mod object;
mod options;
mod program;
mod record;
mod rows;
mod rules;
mod run;
mod slices;
mod value;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{capsule::Column, program::Program, rows::Rows, rules::RuleSet, run::Run};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
