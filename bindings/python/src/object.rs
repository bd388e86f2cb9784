//! Shows a Python value to serde as the JSON that `json.dumps` would write of it.

use crate::keys::Keys;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use serde::ser::{Error, Serialize, SerializeMap, SerializeSeq, Serializer};
use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;
use tapevm::{OwnedValue, Path};

/// A value that holds itself is looked for at this depth and at each double of it. No path that a program names is as
/// long, so only a value that is read whole is refused.
const FIRST_SEARCH_FOR_A_CIRCLE: usize = 64;

type Member<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

/// A value that any thread could read, as a record must be.
pub(crate) struct Object<'a> {
    value: &'a Py<PyAny>,
    keys: Option<&'a Keys>,
    default: Option<&'a Py<PyAny>>,
}

/// How the dicts of a program or a rule set are read.
#[derive(Default)]
pub(crate) struct Reading {
    /// With these, its dicts show no others.
    keys: Option<Keys>,
    pub(crate) default: Hook,
}

/// The host's function for a value that has no JSON form.
pub(crate) type Hook = Option<Arc<Py<PyAny>>>;

impl Reading {
    pub(crate) fn new(py: Python<'_>, paths: &[Path], default: Hook) -> Self {
        Self { keys: Keys::of(py, paths), default }
    }
}

impl<'a> Object<'a> {
    #[inline]
    pub(crate) fn new(value: &'a Bound<'_, PyAny>, reading: &'a Reading) -> Self {
        Self { value: value.as_unbound(), keys: reading.keys.as_ref(), default: reading.default.as_deref() }
    }
}

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Python::attach(|py| {
            Part {
                value: self.value.bind(py),
                keys: self.keys,
                within: None,
                depth: 0,
                default: self.default,
                conversions: 0,
            }
            .serialize(serializer)
        })
    }
}

pub(crate) fn convert(value: &Bound<'_, PyAny>) -> Result<OwnedValue, tapevm::Error> {
    OwnedValue::from_serde(&Object::new(value, &Reading::default()))
}

/// Converts an argument. `what` names it in the error.
pub(crate) fn argument(value: &Bound<'_, PyAny>, what: impl Display) -> PyResult<OwnedValue> {
    convert(value).map_err(|error| PyValueError::new_err(format!("{what}: {error}")))
}

/// A value and the way to it, which errors name.
struct Part<'a, 'py> {
    value: &'a Bound<'py, PyAny>,
    keys: Option<&'a Keys>,
    within: Option<(&'a Part<'a, 'py>, Step<'a>)>,
    depth: usize,
    default: Option<&'a Py<PyAny>>,
    /// How many it has taken to get this value.
    conversions: usize,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

impl Serialize for Part<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = self.value;
        if let Ok(dict) = value.cast_exact::<PyDict>() {
            match self.keys {
                Some(keys) => self.look_up(serializer, dict, keys),
                None => self.members(serializer, dict.len(), while_unchanged(dict)),
            }
        } else if let Ok(text) = value.cast::<PyString>() {
            serializer.serialize_str(&self.text(text)?)
        } else if let Ok(truth) = value.cast::<PyBool>() {
            serializer.serialize_bool(truth.is_true())
        } else if value.is_instance_of::<PyInt>() {
            self.integer(serializer)
        } else if value.is_none() {
            serializer.serialize_unit()
        } else if let Ok(list) = value.cast::<PyList>() {
            self.elements(serializer, list.iter())
        } else if let Ok(float) = value.cast::<PyFloat>() {
            serializer.serialize_f64(float.value())
        } else if let Ok(tuple) = value.cast::<PyTuple>() {
            self.elements(serializer, tuple.iter())
        } else if let Ok(dict) = value.cast::<PyDict>() {
            // A subclass such as OrderedDict has an order of its own.
            let items = dict.as_mapping().items().and_then(|items| items.extract::<Vec<_>>());
            let items = items.map_err(|error| self.fault(error))?;
            self.members(serializer, items.len(), items.into_iter())
        } else {
            self.converted(serializer)
        }
    }
}

impl<'py> Part<'_, 'py> {
    /// As in JSON text, a lone surrogate is read as U+FFFD.
    #[inline]
    fn text<'t, E: Error>(&self, text: &'t Bound<'py, PyString>) -> Result<Cow<'t, str>, E> {
        text.to_str().map(Cow::from).or_else(|_| {
            let units = text.call_method1("encode", ("utf-16", "surrogatepass"));
            let mended =
                units.and_then(|units| units.call_method1("decode", ("utf-16", "replace"))?.extract::<String>());
            mended.map(Cow::from).map_err(|error| self.fault(error))
        })
    }

    /// A value of no JSON type, as `tapevm._convert` has it.
    #[cold]
    fn converted<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        /// A conversion may give a value that needs another, without end.
        const MOST_CONVERSIONS: usize = 16;
        static PLAINER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let py = self.value.py();
        let plainer = PLAINER.import(py, "tapevm._convert", "plainer");
        let plain = plainer.and_then(|plainer| plainer.call1((self.value, self.default)));
        let plain = plain.map_err(|error| self.fault(error))?;
        if plain.is(py.NotImplemented()) || self.conversions == MOST_CONVERSIONS {
            return Err(self.fault(format_args!("a value of type {} has no JSON form", type_name(self.value))));
        }
        Part { value: &plain, conversions: self.conversions + 1, ..*self }.serialize(serializer)
    }

    /// As in JSON text, one that is past 64 bits is read as a float. Up to 128 bits, it keeps its digits too.
    fn integer<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Ok(signed) = self.value.extract() {
            serializer.serialize_i64(signed)
        } else if let Ok(long) = self.value.extract() {
            serializer.serialize_i128(long)
        } else if let Ok(unsigned) = self.value.extract() {
            serializer.serialize_u128(unsigned)
        } else {
            serializer.serialize_f64(self.value.extract().map_err(|error| self.fault(error))?)
        }
    }

    fn look_up<S: Serializer>(&self, serializer: S, dict: &Bound<'py, PyDict>, keys: &Keys) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for key in &keys.0 {
            if let Some(value) = dict.get_item(key.object.bind(dict.py())).map_err(|error| self.fault(error))? {
                let member = Part { keys: key.inner.as_ref(), ..self.child(&value, Step::Key(&key.text)) };
                map.serialize_entry(&*key.text, &member)?;
            }
        }
        map.end()
    }

    fn members<S: Serializer>(
        &self,
        serializer: S,
        length: usize,
        mut members: impl Iterator<Item = Member<'py>>,
    ) -> Result<S::Ok, S::Error> {
        self.refuse_a_circle()?;
        let mut map = serializer.serialize_map(Some(length))?;
        for _ in 0..length {
            let (key, value) = members.next().ok_or_else(|| self.fault("the dict changed while it was read"))?;
            let key = key.cast_into::<PyString>().or_else(|other| self.key_as_text(&other.into_inner()))?;
            let key = self.text(&key)?;
            map.serialize_entry(&*key, &self.child(&value, Step::Key(&key)))?;
        }
        map.end()
    }

    fn elements<S: Serializer>(
        &self,
        serializer: S,
        elements: impl Iterator<Item = Bound<'py, PyAny>>,
    ) -> Result<S::Ok, S::Error> {
        self.refuse_a_circle()?;
        let mut array = serializer.serialize_seq(None)?;
        for (index, element) in elements.enumerate() {
            array.serialize_element(&self.child(&element, Step::Index(index)))?;
        }
        array.end()
    }

    fn child<'a>(&'a self, value: &'a Bound<'py, PyAny>, step: Step<'a>) -> Part<'a, 'py> {
        Part {
            value,
            keys: None,
            within: Some((self, step)),
            depth: self.depth + 1,
            default: self.default,
            conversions: 0,
        }
    }

    #[cold]
    fn key_as_text<E: Error>(&self, key: &Bound<'py, PyAny>) -> Result<Bound<'py, PyString>, E> {
        let py = key.py();
        let text = if let Ok(truth) = key.cast::<PyBool>() {
            Ok(PyString::new(py, if truth.is_true() { "true" } else { "false" }))
        } else if key.is_none() {
            Ok(PyString::new(py, "null"))
        } else if key.is_instance_of::<PyInt>() {
            repr_as(py.get_type::<PyInt>().as_any(), key)
        } else if key.is_instance_of::<PyFloat>() {
            repr_as(py.get_type::<PyFloat>().as_any(), key)
        } else {
            return Err(self.fault(format_args!("a key of type {} has no JSON form", type_name(key))));
        };
        text.map_err(|error| self.fault(error))
    }

    /// The limit on depth would end it too, but that limit may have been raised past what memory can hold.
    #[inline]
    fn refuse_a_circle<E: Error>(&self) -> Result<(), E> {
        let is_searched = self.depth >= FIRST_SEARCH_FOR_A_CIRCLE && self.depth.is_power_of_two();
        if is_searched && self.way_up().any(|(outer, _)| outer.value.is(self.value)) {
            return Err(E::custom("a dict or a list holds itself"));
        }
        Ok(())
    }

    fn way_up(&self) -> impl Iterator<Item = (&Part<'_, 'py>, Step<'_>)> {
        std::iter::successors(self.within, |(outer, _)| outer.within)
    }

    #[cold]
    fn fault<E: Error>(&self, cause: impl Display) -> E {
        let steps = self.way_up().map(|(_, step)| match step {
            Step::Key(key) => format!("[{key:?}]"),
            Step::Index(index) => format!("[{index}]"),
        });
        let path = String::from_iter(Vec::from_iter(steps).into_iter().rev());
        if path.is_empty() { E::custom(cause) } else { E::custom(format_args!("{cause} (at {path})")) }
    }
}

/// A subclass within the dict may run code that changes it, and PyO3 would panic at that.
#[inline]
fn while_unchanged<'py>(dict: &Bound<'py, PyDict>) -> impl Iterator<Item = Member<'py>> {
    let length = dict.len();
    let mut members = dict.iter();
    std::iter::from_fn(move || if dict.len() == length { members.next() } else { None })
}

/// What a base class prints of a value, which for a member of an enum is its number.
fn repr_as<'py>(base: &Bound<'py, PyAny>, value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyString>> {
    base.call_method1("__repr__", (value,))?.str()
}

pub(crate) fn type_name(value: &Bound<'_, PyAny>) -> String {
    value.get_type().name().map_or_else(|_| "?".to_owned(), |name| name.to_string())
}
