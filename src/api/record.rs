//! What a program runs on.

use super::{Metadata, Parameters, ValueRef};
use crate::engine::{Payload, RawRecord, read_zson};
use crate::error::Error;
use crate::json::Validator;
use crate::limits::Limits;
use crate::platform::memory::reset_arena;
use bumpalo::Bump;
use serde::Serialize;
use simd_json::Tape;
use std::fmt;

/// One event. Methods that take a record also take JSON text (as bytes or a string), a tape as simd-json filled it,
/// or a [`ValueRef`], so this type is named only for ZSON, for the host's own values, and for what goes with a record.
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
#[derive(Clone, Copy)]
pub struct Record<'a>(pub(crate) RawRecord<'a>);

impl<'a> Record<'a> {
    /// One value written as ZSON.
    pub fn zson(text: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::new(Payload::Zson(text.as_ref()))
    }

    /// A value of the host's, which answers as the JSON that serde_json writes of it. Only what a program reads is
    /// converted, so only there does a failure to serialize show.
    ///
    /// ```
    /// use tapevm::{Language, Program, Record};
    ///
    /// let event = serde_json::json!({"status": 503, "body": "..."});
    /// assert!(Program::compile(Language::Zed, "status >= 500")?.matches(Record::serde(&event))?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn serde<T: Serialize + Sync>(value: &'a T) -> Self {
        Self::new(Payload::Host(value))
    }

    /// Adds what the host knows of the event.
    #[must_use]
    pub fn with_metadata(mut self, metadata: &'a Metadata) -> Self {
        self.0.extras.attributes = Some(&metadata.0);
        self
    }

    /// Binds the program's [parameters](crate::Compiler::parameter) for this record.
    #[must_use]
    #[inline]
    pub fn with_parameters(mut self, parameters: &'a Parameters) -> Self {
        self.0.extras.bindings = Some(&parameters.0);
        self
    }

    /// Says that it is from one of the program's [sources](crate::Compiler::sources), and not from its own input. A
    /// program that has none takes no notice.
    #[must_use]
    pub fn with_source(mut self, name: &'a str) -> Self {
        self.0.extras.source = Some(name);
        self
    }

    #[inline]
    fn new(payload: Payload<'a>) -> Self {
        Self(payload.into())
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut record = f.debug_tuple("Record");
        match self.0.payload {
            Payload::Json(text) | Payload::Zson(text) => record.field(&String::from_utf8_lossy(text)).finish(),
            Payload::Value(value) => record.field(&ValueRef(value)).finish(),
            _ => record.finish_non_exhaustive(),
        }
    }
}

/// Reads a record once, for any number of programs and rule sets. Keep one for each thread: it holds one record at a
/// time.
///
/// ```
/// use tapevm::{Language, Parser, Program, Vm};
///
/// let slow = Program::compile(Language::Zed, "ms > 100")?;
/// let who = Program::compile(Language::Jmespath, "user")?;
/// let mut parser = Parser::new();
/// let mut vm = Vm::new();
/// let record = parser.parse(r#"{"ms": 250, "user": "ada"}"#)?;
/// assert!(vm.matches(&slow, record)?);
/// assert_eq!(vm.eval(&who, record)?.as_str(), Some("ada"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Parser {
    json: Validator,
    arena: Bump,
    limits: Limits,
}

impl Parser {
    /// A parser with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// A parser for programs that have these limits. One with stricter limits reads JSON text again.
    pub fn with_limits(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Validates JSON text, or reads ZSON. Any other record needs neither, and comes back as it is.
    ///
    /// # Errors
    /// When the record is malformed, or too large or deep.
    pub fn parse<'a>(&'a mut self, record: impl Into<Record<'a>>) -> Result<Record<'a>, Error> {
        let record = record.into().0;
        let payload = match record.payload {
            Payload::Json(text) => Payload::Prepared(self.json.prepare(text, &self.limits)?),
            Payload::Zson(text) => {
                reset_arena(&mut self.arena);
                Payload::Value(read_zson(text, &self.limits, &self.arena)?)
            }
            other => other,
        };
        Ok(Record(RawRecord { payload, ..record }))
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").finish_non_exhaustive()
    }
}

macro_rules! from_json_text {
    ($($text:ty),*) => {$(
        impl<'a> From<&'a $text> for Record<'a> {
            #[inline]
            fn from(json: &'a $text) -> Self {
                Self::new(Payload::Json(json.as_ref()))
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
        Self::new(Payload::Tape(&tape.0))
    }
}

impl<'a> From<ValueRef<'a>> for Record<'a> {
    fn from(value: ValueRef<'a>) -> Self {
        Self::new(Payload::Value(value.0))
    }
}
