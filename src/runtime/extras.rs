//! What a host passes beside a record.

use crate::error::Error;
use crate::syntax::printable;
use crate::value::codec::to_bytes;
use crate::value::{KeyTable, Owned, Value, same_text};
use bumpalo::Bump;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    pub(crate) attributes: Option<&'a Attributes>,
    pub(crate) bindings: Option<&'a Bindings>,
    /// The source that the record is from, unless that is the program's own input.
    pub(crate) source: Option<&'a str>,
}

/// What a host knows of an event beside its JSON.
#[derive(Clone, Default)]
pub(crate) struct Attributes {
    pub(crate) event_type: Option<String>,
    pub(crate) tags: Vec<String>,
    pub(crate) values: Vec<(String, Owned)>,
}

/// A parameter as some code uses it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parameter {
    pub(crate) name: Box<str>,
    /// Whether it is read through [`Value::normalise`].
    pub(crate) normalises: bool,
}

/// The values of parameters.
#[derive(Clone, Default)]
pub(crate) struct Bindings(Vec<Arc<Binding>>);

struct Binding {
    name: Box<str>,
    value: Owned,
    /// If normalising changes it.
    normal: Option<Owned>,
    /// Made when a key is first looked up in it.
    keys: OnceLock<Option<KeyTable>>,
}

impl Bindings {
    pub(crate) fn set(&mut self, name: &str, value: Owned) {
        let normal = normalised(value.get());
        let binding = Arc::new(Binding { name: name.into(), value, normal, keys: OnceLock::new() });
        match self.0.iter_mut().find(|binding| *binding.name == *name) {
            Some(old) => *old = binding,
            None => self.0.push(binding),
        }
    }

    /// The keys of a large object that is bound to this name.
    pub(crate) fn keys_of(&self, name: &str) -> Option<&KeyTable> {
        let Binding { value, keys, .. } = &**self.0.iter().find(|binding| same_text(&binding.name, name))?;
        keys.get_or_init(|| KeyTable::of_large_object(value.get())).as_ref()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|binding| &*binding.name)
    }

    #[inline(always)]
    pub(crate) fn get(&self, parameter: &Parameter) -> Option<Value<'_>> {
        let Binding { value, normal, .. } =
            &**self.0.iter().find(|binding| same_text(&binding.name, &parameter.name))?;
        Some(normal.as_ref().filter(|_| parameter.normalises).unwrap_or(value).get())
    }
}

fn normalised(value: Value<'_>) -> Option<Owned> {
    if matches!(value, Value::Int(_) | Value::Float(_) | Value::Bool(_)) || value.as_str().is_some_and(str::is_ascii) {
        return None;
    }
    let arena = Bump::new();
    let mut normal = value;
    normal.normalise(&arena);
    (to_bytes(normal) != to_bytes(value)).then(|| Owned::new(normal))
}

impl<'a> Extras<'a> {
    #[inline(always)]
    pub(crate) fn parameter(&self, parameter: &Parameter) -> Result<Value<'a>, Error> {
        self.bindings.and_then(|bindings| bindings.get(parameter)).ok_or_else(|| unbound(parameter))
    }

    /// Makes sure that each is bound, so that the error does not depend on which of them a record needs.
    #[inline(always)]
    pub(crate) fn check(&self, parameters: &[Parameter]) -> Result<(), Error> {
        parameters.iter().try_for_each(|parameter| self.parameter(parameter).map(drop))
    }
}

#[cold]
fn unbound(parameter: &Parameter) -> Error {
    Error::new(format!("the parameter `{}` is not bound", printable(&parameter.name)))
}
