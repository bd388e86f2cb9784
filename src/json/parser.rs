//! Validates a record, and reads from it what a plan wants.

use super::host::HostRecord;
use super::index::{Index, Indexer};
use super::plan::Keeping;
use super::probe::{Inquiry, Probe};
use super::reader::Reader;
use super::tape::TapeParser;
use super::{HostValue, Plan};
use crate::error::Error;
use crate::limits::Limits;
use crate::platform::memory;
use crate::simd::{Kernel, Simd, Vectorised};
use crate::value::{Kinds, Quirks, Role, Value, Verbatim};
use bumpalo::Bump;

/// Holds what is read of one record, until the next.
#[derive(Default)]
pub(crate) struct Parser {
    kernel: Kernel,
    indexer: Indexer,
    tape: TapeParser,
    /// Apart from the program's arena, as a large record is no fault of the program.
    arena: Bump,
}

/// A valid record.
#[derive(Clone, Copy)]
pub(crate) enum Document<'a> {
    Indexed(Indexed<'a>),
    /// Text that the index was unsure of, with all of its value.
    Parsed(&'a Verbatim<'a>),
    Host(&'a HostRecord<'a>),
    /// It did not come as JSON text.
    Whole(Value<'a>),
}

/// JSON text that one parser has validated, for any others to read.
pub(crate) struct Prepared<'a> {
    text: &'a [u8],
    /// The limit on nesting that it is within.
    json_depth: usize,
    validated: Validated<'a>,
}

#[derive(Clone, Copy)]
enum Validated<'a> {
    Indexed(&'a Index<'a>),
    Parsed(&'a Verbatim<'a>),
}

/// A record of which any number of plans can read their parts.
#[derive(Clone, Copy)]
pub(crate) struct Indexed<'a> {
    kernel: Kernel,
    /// In the arena, so that a document is small enough to be passed in registers.
    index: &'a Index<'a>,
    arena: &'a Bump,
}

#[cfg(test)]
impl Parser {
    pub(super) fn with_kernel(kernel: Kernel) -> Self {
        Self { kernel, ..Self::default() }
    }

    /// The record, if the index is sure of it.
    pub(super) fn index<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Option<Indexed<'a>> {
        self.arena.reset();
        let arena = &self.arena;
        let index =
            self.kernel.run(IndexTask { indexer: &mut self.indexer, arena, text, max_depth: limits.json_depth })?;
        Some(Indexed { kernel: self.kernel, index, arena })
    }
}

impl Parser {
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

    /// Takes over what another parser has validated, unless these limits are stricter.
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
        let Self { kernel, indexer, tape, arena } = self;
        if text.len() > limits.record_bytes {
            return Err(Error::too_long(limits));
        }
        memory::reset_arena(arena);
        let validated = match kernel.run(IndexTask { indexer, arena, text, max_depth: limits.json_depth }) {
            Some(index) => Validated::Indexed(index),
            None => {
                let seen = Value::from_tape(tape.parse(text, limits.json_depth, arena)?);
                Validated::Parsed(arena.alloc(Verbatim { json: text, seen, role: Role::Unread, quirks: Quirks::ANY }))
            }
        };
        Ok((validated, arena))
    }
}

impl<'a> Validated<'a> {
    #[inline(always)]
    fn document(self, kernel: Kernel, arena: &'a Bump) -> Document<'a> {
        match self {
            Self::Indexed(index) => Document::Indexed(Indexed { kernel, index, arena }),
            Self::Parsed(record) => Document::Parsed(record),
        }
    }
}

impl<'a> Document<'a> {
    /// The record with at least the parts that `plan` wants, and whether [`Value::normalise`] would surely not change
    /// it.
    #[inline(always)]
    pub(crate) fn value(&self, plan: &'a Plan) -> Result<(Value<'a>, bool), Error> {
        match self {
            Self::Indexed(indexed) => {
                let mut value = [Value::Missing];
                indexed.read(plan, &mut value, false).map(|is_normal| (value[0], is_normal))
            }
            Self::Parsed(record) => {
                let root = &plan.root;
                let is_looked_into = root.is_opened || root.is_traversed || root.whole_if_array;
                let is_kept = root.verbatim == Keeping::Unread && !is_looked_into;
                let has_spellings = record.seen.is(Kinds::NUMBER.or(Kinds::ARRAY).or(Kinds::OBJECT));
                Ok((if is_kept && has_spellings { Value::Verbatim(record) } else { record.seen }, false))
            }
            Self::Host(record) => Ok((Value::from_tape(record.read(plan)?), false)),
            Self::Whole(value) => Ok((*value, false)),
        }
    }

    /// The answer to an inquiry, if single values settle it.
    #[inline(always)]
    pub(crate) fn answer(&self, inquiry: &impl Inquiry) -> Option<bool> {
        match *self {
            Self::Indexed(Indexed { kernel, index, arena }) if index.byte(0) == b'{' => {
                kernel.run(InquiryTask { index, arena, inquiry })
            }
            Self::Host(record) => ask_host(*record, inquiry),
            _ => None,
        }
    }

    pub(crate) fn indexes(&self, kept: &Verbatim<'_>) -> bool {
        matches!(self, Self::Indexed(record) if record.offset_of(kept.json).is_some())
    }

    /// Reads text that was kept of a record: all of it or, given a `hit`, at least what lies at that offset in it.
    ///
    /// Text of this record is read by its index. Any other has been held over from an earlier one, and is parsed again.
    pub(crate) fn read_text(
        &self,
        kept: &Verbatim<'a>,
        hit: Option<usize>,
        arena: &'a Bump,
    ) -> Result<Value<'a>, Error> {
        let json = kept.json;
        let mut value = match self {
            Self::Indexed(record) if let Some(at) = record.offset_of(json) => {
                let task = TextTask { index: record.index, arena, at, hit: hit.map(|hit| at + hit) };
                record.kernel.run(task).ok_or_else(|| Error::out_of_memory(json.len()))?
            }
            // Its record was within the limit on nesting.
            _ => Value::from_tape(TapeParser::default().parse(json, usize::MAX, arena)?),
        };
        if kept.quirks.has(Quirks::NORMALISED) {
            value.normalise(arena);
        }
        Ok(value)
    }

    /// The memory that the record and all that has been read of it take, as far as its value does not show that.
    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Parsed(_) | Self::Host(_) | Self::Whole(_) => 0,
            Self::Indexed(indexed) => indexed.index.text().len() + indexed.arena.allocated_bytes(),
        }
    }
}

impl<'a> Indexed<'a> {
    /// Whether [`Self::fill`] can be used.
    #[inline(always)]
    pub(crate) fn fills_slots(&self, plan: &Plan) -> bool {
        plan.root.is_passed_through && self.index.byte(0) == b'{'
    }

    /// Puts the members that the plan wants in their slots. Says whether [`Value::normalise`] would surely change none.
    #[inline(always)]
    pub(crate) fn fill(&self, plan: &'a Plan, slots: &mut [Value<'a>]) -> Result<bool, Error> {
        self.read(plan, slots, true)
    }

    fn offset_of(&self, part: &[u8]) -> Option<usize> {
        let text = self.index.text();
        part.as_ptr().addr().checked_sub(text.as_ptr().addr()).filter(|at| *at < text.len())
    }

    #[inline(always)]
    fn read(&self, plan: &'a Plan, out: &mut [Value<'a>], fills_slots: bool) -> Result<bool, Error> {
        let length = self.index.text().len();
        let is_normal = self.kernel.run(ReadTask { record: self, plan, out, fills_slots });
        // Writing a result takes about as much as the text does, in a buffer that doubles.
        memory::ensure(length.saturating_mul(2))?;
        is_normal.ok_or_else(|| Error::out_of_memory(length))
    }
}

struct IndexTask<'a> {
    indexer: &'a mut Indexer,
    arena: &'a Bump,
    text: &'a [u8],
    max_depth: usize,
}

impl<'a> Vectorised for IndexTask<'a> {
    type Output = Option<&'a Index<'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let index = self.indexer.index(simd, self.text, self.max_depth)?;
        Some(self.arena.alloc(index))
    }
}

struct ReadTask<'a, 'r> {
    record: &'r Indexed<'a>,
    plan: &'a Plan,
    /// The slots, or else one place for the record's value.
    out: &'r mut [Value<'a>],
    fills_slots: bool,
}

impl Vectorised for ReadTask<'_, '_> {
    type Output = Option<bool>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Indexed { index, arena, .. } = *self.record;
        let mut reader = Reader { simd, index, arena, has_read_unsigned: false };
        if self.fills_slots {
            reader.fill(0..index.text().len(), 0, &self.plan.root, self.out)?;
        } else {
            reader.read(0, 0, &self.plan.root, self.out.first_mut()?)?;
        }
        Some(index.is_ascii() && !reader.has_read_unsigned)
    }
}

#[inline(never)]
fn ask_host<'a>(mut record: HostRecord<'a>, inquiry: &'a impl Inquiry) -> Option<bool> {
    inquiry.answer(&mut record)
}

struct ListTask<'a>(&'a Index<'a>, &'a Bump);

impl<'a> Vectorised for ListTask<'a> {
    type Output = &'a Index<'a>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        self.0.with_members_listed(simd, self.1).unwrap_or(self.0)
    }
}

struct InquiryTask<'a, Q> {
    index: &'a Index<'a>,
    arena: &'a Bump,
    inquiry: &'a Q,
}

impl<Q: Inquiry> Vectorised for InquiryTask<'_, Q> {
    type Output = Option<bool>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let reader = Reader { simd, index: self.index, arena: self.arena, has_read_unsigned: false };
        self.inquiry.answer(&mut Probe::new(reader))
    }
}

struct TextTask<'a, 'r> {
    index: &'r Index<'a>,
    arena: &'a Bump,
    at: usize,
    hit: Option<usize>,
}

impl<'a> Vectorised for TextTask<'a, '_> {
    type Output = Option<Value<'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let mut reader = Reader { simd, index: self.index, arena: self.arena, has_read_unsigned: false };
        match self.hit {
            Some(hit) => reader.narrowed(self.at, hit),
            None => reader.whole(self.at),
        }
    }
}

/// Parses all of one JSON text, for occasional use, and gives what `keep` makes of its value.
pub(crate) fn parse<T>(bytes: &[u8], max_depth: usize, keep: impl FnOnce(Value<'_>) -> T) -> Result<T, Error> {
    TapeParser::default().parse(bytes, max_depth, &Bump::new()).map(|nodes| keep(Value::from_tape(nodes)))
}
