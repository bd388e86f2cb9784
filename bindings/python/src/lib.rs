//! `tapevm._native`: the parts of the Python package that touch records. `python/tapevm` builds the public API on it.

mod batch;
#[allow(unsafe_code)]
mod capsule;
mod error;
mod options;
mod program;
mod record;
mod rules;
mod run;
mod value;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{capsule::Column, program::Program, rules::RuleSet, run::Run};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
