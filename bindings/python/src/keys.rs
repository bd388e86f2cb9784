//! The keys that a program reads, so that a dict can be asked for them and need not be gone through.

use pyo3::prelude::*;
use pyo3::types::PyString;
use std::collections::BTreeMap;
use tapevm::{Path, Segment};

/// To ask a dict for more keys would cost more than to go through it.
const MOST_KEYS: usize = 32;

/// All that is read of a dict, should the value be one.
pub(crate) struct Keys(pub(crate) Vec<Key>);

pub(crate) struct Key {
    pub(crate) text: Box<str>,
    /// The same, with its hash kept by Python.
    pub(crate) object: Py<PyString>,
    /// `None` if the member must be gone through.
    pub(crate) inner: Option<Keys>,
}

impl Keys {
    pub(crate) fn of(py: Python<'_>, paths: &[Path]) -> Option<Self> {
        Self::along(py, paths.iter().map(|path| path.segments()).collect())
    }

    /// The library ends a path after a few dozen steps, which bounds this recursion.
    fn along(py: Python<'_>, paths: Vec<&[Segment]>) -> Option<Self> {
        let mut by_key = BTreeMap::<&str, Vec<_>>::new();
        for path in paths {
            match path {
                [Segment::Key(key), rest @ ..] if !may_be_no_string(key) => by_key.entry(key).or_default().push(rest),
                _ => return None,
            }
        }
        let key = |(text, rests): (&str, _)| Key {
            text: text.into(),
            object: PyString::new(py, text).unbind(),
            inner: Self::along(py, rests),
        };
        (by_key.len() <= MOST_KEYS).then(|| Self(by_key.into_iter().map(key).collect()))
    }
}

/// A key such as `1` or `None` stands for its JSON text, but is not found by it.
fn may_be_no_string(key: &str) -> bool {
    matches!(key, "true" | "false" | "null") || key.parse::<f64>().is_ok()
}
