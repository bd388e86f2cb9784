//! Validates a record: with the index if that is sure, and otherwise with simd-json.

use super::document::{Document, Indexed};
use crate::error::Error;
use crate::json::host::{HostRecord, HostValue};
use crate::json::index::{Index, Indexer};
use crate::json::validate::TapeParser;
use crate::limits::Limits;
use crate::platform::memory;
use crate::simd::{Kernel, Simd, Vectorised};
use crate::value::{Quirks, Role, Value, Verbatim};
use bumpalo::Bump;

/// Holds what is read of one record, until the next.
#[derive(Default)]
pub(crate) struct Validator {
    kernel: Kernel,
    indexer: Indexer,
    fallback: Fallback,
    /// Apart from the program's arena, as a large record is no fault of the program.
    arena: Bump,
    last_length: usize,
}

/// JSON text that one validator has validated, for any others to read.
pub(crate) struct Prepared<'a> {
    text: &'a [u8],
    /// The limit on nesting that it is within.
    json_depth: usize,
    validated: Validated<'a>,
}

#[derive(Clone, Copy)]
enum Validated<'a> {
    Indexed(&'a Index<'a, 'a>),
    Scalar(&'a Verbatim<'a>),
}

#[cfg(test)]
impl Validator {
    pub(crate) fn with_kernel(kernel: Kernel) -> Self {
        Self { kernel, ..Self::default() }
    }

    /// The record, if the index is sure of it.
    pub(crate) fn index<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Option<Indexed<'a>> {
        self.arena.reset();
        let arena = &self.arena;
        let index =
            self.kernel.run(IndexTask { indexer: &mut self.indexer, arena, text, max_depth: limits.json_depth })?;
        Some(Indexed { kernel: self.kernel, index, arena })
    }
}

impl Validator {
    #[inline(always)]
    pub(crate) fn parse<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Result<Document<'a>, Error> {
        let kernel = self.kernel;
        self.validate(text, limits).map(|(validated, arena)| validated.document(kernel, arena))
    }

    pub(crate) fn prepare<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Result<&'a Prepared<'a>, Error> {
        let kernel = self.kernel;
        let (mut validated, arena) = self.validate(text, limits)?;
        if let Validated::Indexed(index) = &mut validated {
            *index = kernel.run(ListTask(index, arena));
        }
        Ok(arena.alloc(Prepared { text, json_depth: limits.json_depth, validated }))
    }

    /// Takes over what another validator has validated, unless these limits are stricter.
    #[inline(always)]
    pub(crate) fn take_over<'a>(&'a mut self, record: &Prepared<'a>, limits: &Limits) -> Result<Document<'a>, Error> {
        if record.json_depth > limits.json_depth || record.text.len() > limits.record_bytes {
            std::hint::cold_path();
            return self.parse(record.text, limits);
        }
        memory::reset_arena(&mut self.arena);
        Ok(record.validated.document(self.kernel, &self.arena))
    }

    #[inline]
    pub(crate) fn adopt<'a>(&'a mut self, value: &'a dyn HostValue, limits: &'a Limits) -> Document<'a> {
        memory::reset_arena(&mut self.arena);
        Document::Host(self.arena.alloc(HostRecord { value, limits, arena: &self.arena }))
    }

    #[inline(always)]
    fn validate<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Result<(Validated<'a>, &'a Bump), Error> {
        let Self { kernel, indexer, fallback, arena, last_length } = self;
        if text.len() > limits.record_bytes {
            return Err(Error::too_long(limits));
        }
        // Their buffers would stay as large as the longest record.
        if *last_length > memory::SMALL && text.len() < *last_length / 2 {
            std::hint::cold_path();
            (*indexer, *fallback) = Default::default();
        }
        *last_length = text.len();
        memory::reset_arena(arena);
        let validated = match kernel.run(IndexTask { indexer, arena, text, max_depth: limits.json_depth }) {
            Some(index) => Validated::Indexed(index),
            None => fallback.validate(*kernel, text, limits, arena)?,
        };
        Ok((validated, arena))
    }
}

/// For the records that the index is unsure of.
#[derive(Default)]
struct Fallback {
    parser: TapeParser,
    indexer: Indexer,
}

impl Fallback {
    /// Once simd-json has accepted a container, it is indexed all the same. So it is read as any other record is, and
    /// no answer depends on which of the two validated it.
    #[inline(never)]
    fn validate<'a>(
        &'a mut self,
        kernel: Kernel,
        text: &'a [u8],
        limits: &Limits,
        arena: &'a Bump,
    ) -> Result<Validated<'a>, Error> {
        if !matches!(text.trim_ascii_start(), [b'{' | b'[', ..]) {
            let seen = Value::from_tape(self.parser.parse(text, limits.json_depth, arena)?);
            let scalar = Verbatim { json: text, seen, role: Role::Unread, quirks: Quirks::ANY };
            return Ok(Validated::Scalar(arena.alloc(scalar)));
        }
        self.parser.parse(text, limits.json_depth, &Bump::new())?;
        let index = kernel.run(IndexValidTask(&mut self.indexer, text));
        Ok(Validated::Indexed(arena.alloc(index.ok_or_else(|| Error::out_of_memory(text.len()))?)))
    }
}

struct IndexValidTask<'a>(&'a mut Indexer, &'a [u8]);

impl<'a> Vectorised for IndexValidTask<'a> {
    type Output = Option<Index<'a, 'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        self.0.index_valid(simd, self.1)
    }
}

impl<'a> Validated<'a> {
    #[inline(always)]
    fn document(self, kernel: Kernel, arena: &'a Bump) -> Document<'a> {
        match self {
            Self::Indexed(index) => Document::Indexed(Indexed { kernel, index, arena }),
            Self::Scalar(record) => Document::Scalar(record),
        }
    }
}

struct IndexTask<'a> {
    indexer: &'a mut Indexer,
    arena: &'a Bump,
    text: &'a [u8],
    max_depth: usize,
}

impl<'a> Vectorised for IndexTask<'a> {
    type Output = Option<&'a Index<'a, 'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let index = self.indexer.index(simd, self.text, self.max_depth)?;
        Some(self.arena.alloc(index))
    }
}

struct ListTask<'a>(&'a Index<'a, 'a>, &'a Bump);

impl<'a> Vectorised for ListTask<'a> {
    type Output = &'a Index<'a, 'a>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        self.0.with_members_listed(simd, self.1).unwrap_or(self.0)
    }
}
