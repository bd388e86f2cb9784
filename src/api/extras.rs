//! What a host can pass beside a record.

use super::{OwnedValue, ValueRef};
use crate::error::Error;
use crate::runtime::{Attributes, Bindings};
use crate::syntax::printable;
use std::fmt;

/// What a host knows of an event beside its JSON, for Data Prepper's `getEventType`, `hasTags` and `getMetadata`.
///
/// ```
/// use tapevm::{Language, Metadata, Program, Record, Vm};
///
/// let program = Program::compile(Language::Prepper, r#"hasTags("audit") and getMetadata("zone") == "eu""#)?;
/// let metadata = Metadata::new().event_type("LOG").tag("audit").attribute("zone", "eu");
/// assert!(Vm::new().matches(&program, Record::from("{}").with_metadata(&metadata))?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Metadata(pub(crate) Attributes);

impl Metadata {
    /// No type, tags or attributes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads an object with any of `type` (a string), `tags` (an array of strings) and `attributes` (an object).
    ///
    /// # Errors
    /// When the text is not JSON, or not of that form.
    pub fn from_json(text: impl AsRef<[u8]>) -> Result<Self, Error> {
        const FORM: &str =
            "an object with `type` (a string), `tags` (an array of strings) and `attributes` (an object)";
        let with = |metadata: Self, (key, value): (&str, ValueRef<'_>)| {
            let known = match key {
                "type" => value.as_str().map(|name| metadata.event_type(name)),
                "tags" => value
                    .elements()
                    .and_then(|mut tags| tags.try_fold(metadata, |all, tag| Some(all.tag(tag.as_str()?)))),
                "attributes" => {
                    value.members().map(|members| members.fold(metadata, |all, (key, value)| all.attribute(key, value)))
                }
                _ => None,
            };
            known.ok_or_else(|| Error::input(0, format!("`{}` does not fit: metadata is {FORM}", printable(key))))
        };
        let value = OwnedValue::from_json(text)?;
        let mut members = value.as_ref().members().ok_or_else(|| Error::input(0, format!("metadata is {FORM}")))?;
        members.try_fold(Self::new(), with)
    }

    /// Sets the type of the event, such as `LOG`.
    pub fn event_type(mut self, name: impl Into<String>) -> Self {
        self.0.event_type = Some(name.into());
        self
    }

    /// Adds a tag.
    pub fn tag(mut self, tag: impl Into<String>) -> Self {
        self.0.tags.push(tag.into());
        self
    }

    /// Sets an attribute.
    pub fn attribute(mut self, key: impl Into<String>, value: impl Into<OwnedValue>) -> Self {
        let key = key.into();
        self.0.values.retain(|(known, _)| *known != key);
        self.0.values.push((key, value.into().0));
        self
    }
}

impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metadata")
            .field("event_type", &self.0.event_type)
            .field("tags", &self.0.tags)
            .finish_non_exhaustive()
    }
}

/// Values for the [parameters](crate::Compiler::parameter) of a program or a rule set. A value is always data, and
/// never a part of the expression.
///
/// ```
/// use tapevm::{Compiler, Language, Parameters, Record};
///
/// let program = Compiler::new(Language::Zed).parameter("limit").compile("ms > $limit")?;
/// let mut parameters = Parameters::new();
/// parameters.set("limit", 100);
/// assert!(program.matches(Record::from(r#"{"ms": 250}"#).with_parameters(&parameters))?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Parameters(pub(crate) Bindings);

impl Parameters {
    /// No values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Binds a name, which is written without its `$`, in place of any value that it had.
    pub fn set(&mut self, name: &str, value: impl Into<OwnedValue>) -> &mut Self {
        self.0.set(name, value.into().0);
        self
    }
}

impl fmt::Debug for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Parameters").field(&Vec::from_iter(self.0.names())).finish()
    }
}
