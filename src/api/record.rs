//! What a program runs on.

use super::{OwnedValue, ValueRef};
use crate::error::Error;
use crate::json::{Document, Parser};
use crate::limits::Limits;
use crate::runtime::Attributes;
use crate::value::Value;
use bumpalo::Bump;
use simd_json::{Node, Tape};
use std::fmt;

/// One event. Methods that take a record also take JSON text (as bytes or a string), a tape as simd-json filled it,
/// or a [`ValueRef`], so this type is named only for ZSON and for metadata.
///
/// ```
/// use tapevm::{Language, Program, Vm, simd_json};
///
/// let program = Program::compile(Language::Jmespath, "ok")?;
/// let mut json = br#"{"ok": true}"#.to_vec();
/// let tape = simd_json::to_tape(&mut json)?;
/// assert!(Vm::new().matches(&program, &tape)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    source: Source<'a>,
    metadata: Option<&'a Metadata>,
}

#[derive(Clone, Copy, Debug)]
enum Source<'a> {
    Json(&'a [u8]),
    Zson(&'a [u8]),
    Tape(&'a [Node<'a>]),
    Value(Value<'a>),
}

impl<'a> Record<'a> {
    /// One value written as ZSON.
    pub fn zson(text: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::new(Source::Zson(text.as_ref()))
    }

    /// Adds what the host knows of the event.
    #[must_use]
    pub fn with_metadata(self, metadata: &'a Metadata) -> Self {
        Self { metadata: Some(metadata), ..self }
    }

    #[inline]
    fn new(source: Source<'a>) -> Self {
        Self { source, metadata: None }
    }

    #[inline]
    pub(super) fn json(&self) -> Option<&'a [u8]> {
        if let Source::Json(text) = self.source { Some(text) } else { None }
    }

    #[inline]
    pub(super) fn is_json(&self) -> bool {
        matches!(self.source, Source::Json(_) | Source::Tape(_))
    }

    #[inline]
    pub(super) fn attributes(&self) -> Option<&'a Attributes> {
        self.metadata.map(|metadata| &metadata.0)
    }

    #[inline(always)]
    pub(super) fn parse(
        &self,
        parser: &'a mut Parser,
        limits: &Limits,
        arena: &'a Bump,
    ) -> Result<Document<'a>, Error> {
        match self.source {
            Source::Json(text) => parser.parse(text, limits),
            Source::Zson(bytes) if bytes.len() > limits.record_bytes => Err(Error::too_long(limits)),
            Source::Zson(bytes) => crate::zson::read(bytes, arena, limits.json_depth).map(Document::Whole),
            Source::Tape([]) => Err(Error::input(0, "the tape is empty")),
            Source::Tape(nodes) => Ok(Document::Whole(Value::from_tape(nodes))),
            Source::Value(value) => Ok(Document::Whole(value)),
        }
    }
}

macro_rules! from_json_text {
    ($($text:ty),*) => {$(
        impl<'a> From<&'a $text> for Record<'a> {
            #[inline]
            fn from(json: &'a $text) -> Self {
                Self::new(Source::Json(json.as_ref()))
            }
        }
    )*};
}

from_json_text!([u8], Vec<u8>, str, String);

impl<'a, const N: usize> From<&'a [u8; N]> for Record<'a> {
    fn from(json: &'a [u8; N]) -> Self {
        json.as_slice().into()
    }
}

impl<'a> From<&'a Tape<'a>> for Record<'a> {
    #[inline]
    fn from(tape: &'a Tape<'a>) -> Self {
        Self::new(Source::Tape(&tape.0))
    }
}

impl<'a> From<ValueRef<'a>> for Record<'a> {
    fn from(value: ValueRef<'a>) -> Self {
        Self::new(Source::Value(value.0))
    }
}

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
pub struct Metadata(Attributes);

impl Metadata {
    /// No type, tags or attributes.
    pub fn new() -> Self {
        Self::default()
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
