//! A record as it is handed in, and how it can fail.

use crate::error::{Error, ErrorKind};
use crate::json::{Document, HostValue, Prepared, Validator};
use crate::limits::Limits;
use crate::runtime::Extras;
use crate::value::Value;
use bumpalo::Bump;
use simd_json::Node;

#[derive(Clone, Copy)]
pub(crate) struct RawRecord<'a> {
    pub(crate) payload: Payload<'a>,
    pub(crate) extras: Extras<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Payload<'a> {
    Json(&'a [u8]),
    Prepared(&'a Prepared<'a>),
    Zson(&'a [u8]),
    Tape(&'a [Node<'a>]),
    Host(&'a dyn HostValue),
    Value(Value<'a>),
}

impl<'a> From<Payload<'a>> for RawRecord<'a> {
    #[inline]
    fn from(payload: Payload<'a>) -> Self {
        Self { payload, extras: Extras::default() }
    }
}

pub(crate) enum RecordError {
    /// The parser refused the text, and nothing has run. So other text may be tried in its place.
    Refused(Error),
    Failed(Error),
}

impl From<Error> for RecordError {
    #[inline]
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<RecordError> for Error {
    #[inline]
    fn from((RecordError::Refused(error) | RecordError::Failed(error)): RecordError) -> Self {
        error
    }
}

impl<'a> RawRecord<'a> {
    #[inline(always)]
    pub(super) fn validate(
        &self,
        validator: &'a mut Validator,
        limits: &'a Limits,
        arena: &'a Bump,
    ) -> Result<Document<'a>, RecordError> {
        let document = match self.payload {
            Payload::Json(text) => validator.parse(text, limits),
            Payload::Prepared(record) => validator.take_over(record, limits),
            Payload::Zson(text) => read_zson(text, limits, arena).map(Document::Typed),
            Payload::Tape([]) => Err(Error::input(0, "the tape is empty")),
            Payload::Tape(nodes) => Ok(Document::Tape(nodes)),
            Payload::Host(value) => Ok(validator.adopt(value, limits)),
            Payload::Value(value) => Ok(Document::Typed(value)),
        };
        document.map_err(refusal)
    }
}

/// A lack of memory says nothing about the text.
#[cold]
fn refusal(error: Error) -> RecordError {
    let lacks_memory = error.kind() == ErrorKind::Limit && error.limit().is_none();
    if lacks_memory { RecordError::Failed(error) } else { RecordError::Refused(error) }
}

pub(crate) fn read_zson<'a>(text: &'a [u8], limits: &Limits, arena: &'a Bump) -> Result<Value<'a>, Error> {
    if text.len() > limits.record_bytes {
        return Err(Error::too_long(limits));
    }
    crate::zson::read(text, arena, limits.json_depth)
}
