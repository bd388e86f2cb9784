//! Makes from a result what `json.loads` would make from its JSON.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use std::cell::Cell;
use std::fmt;
use tapevm::ValueRef;

pub(crate) fn to_python<'py>(
    py: Python<'py>,
    result: ValueRef<'_>,
    missing: Option<&Bound<'py, PyAny>>,
) -> Result<Bound<'py, PyAny>, tapevm::Error> {
    if result.is_missing() {
        return Ok(missing.map_or_else(|| py.None().into_bound(py), Bound::clone));
    }
    let has_large_float = Cell::new(false);
    let made = Maker(py, &has_large_float).deserialize(result)?;
    // Such a float may stand for an integer past 64 bits, of which the result's text has the digits.
    let exact = || py.import("json")?.call_method1("loads", (result.to_string(),));
    Ok(if has_large_float.get() { exact().unwrap_or(made) } else { made })
}

#[derive(Clone, Copy)]
struct Maker<'py, 'c>(Python<'py>, &'c Cell<bool>);

impl<'de, 'py> DeserializeSeed<'de> for Maker<'py, '_> {
    type Value = Bound<'py, PyAny>;

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<Self::Value, D::Error> {
        value.deserialize_any(self)
    }
}

macro_rules! visit_scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: Error>(self, scalar: $type) -> Result<Self::Value, E> {
            scalar.into_bound_py_any(self.0).map_err(E::custom)
        }
    )*};
}

impl<'de, 'py> Visitor<'de> for Maker<'py, '_> {
    type Value = Bound<'py, PyAny>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    visit_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_str: &str);

    fn visit_f64<E: Error>(self, float: f64) -> Result<Self::Value, E> {
        self.1.update(|has_large_float| has_large_float || float.abs() >= i64::MAX as f64);
        float.into_bound_py_any(self.0).map_err(E::custom)
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(self.0.None().into_bound(self.0))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Self::Value, A::Error> {
        let list = PyList::empty(self.0);
        while let Some(element) = elements.next_element_seed(self)? {
            list.append(element).map_err(Error::custom)?;
        }
        Ok(list.into_any())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let dict = PyDict::new(self.0);
        while let Some((key, value)) = members.next_entry_seed(self, self)? {
            dict.set_item(key, value).map_err(Error::custom)?;
        }
        Ok(dict.into_any())
    }
}
