//! Validates a record, and reads from it what a plan wants.

use super::Plan;
use super::index::{Index, Indexer};
use super::reader::Reader;
use super::tape::TapeParser;
use crate::error::Error;
use crate::limits::Limits;
use crate::memory;
use crate::simd::{Kernel, Simd, Vectorised};
use crate::value::Value;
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
    Whole(Value<'a>),
}

/// A record of which any number of plans can read their parts.
#[derive(Clone, Copy)]
pub(crate) struct Indexed<'a> {
    kernel: Kernel,
    index: Index<'a>,
    arena: &'a Bump,
}

#[cfg(test)]
impl Parser {
    pub(super) fn with_kernel(kernel: Kernel) -> Self {
        Self { kernel, ..Self::default() }
    }

    /// The record, if the index is sure of it.
    pub(super) fn index<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Option<Indexed<'a>> {
        let index = self.kernel.run(IndexTask { indexer: &mut self.indexer, text, max_depth: limits.json_depth })?;
        self.arena.reset();
        Some(Indexed { kernel: self.kernel, index, arena: &self.arena })
    }
}

impl Parser {
    #[inline(always)]
    pub(crate) fn parse<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Result<Document<'a>, Error> {
        let Self { kernel, indexer, tape, arena } = self;
        if text.len() > limits.record_bytes {
            return Err(Error::too_long(limits));
        }
        memory::reset_arena(arena);
        match kernel.run(IndexTask { indexer, text, max_depth: limits.json_depth }) {
            Some(index) => Ok(Document::Indexed(Indexed { kernel: *kernel, index, arena })),
            None => tape.parse(text, limits.json_depth, arena).map(|nodes| Document::Whole(Value::from_tape(nodes))),
        }
    }
}

impl<'a> Document<'a> {
    /// The record with at least the parts that `plan` wants.
    #[inline(always)]
    pub(crate) fn value(&self, plan: &'a Plan) -> Result<Value<'a>, Error> {
        match self {
            Self::Whole(value) => Ok(*value),
            Self::Indexed(indexed) => {
                let mut value = [Value::Missing];
                indexed.read(plan, &mut value, false).map(|_| value[0])
            }
        }
    }

    /// The memory that the record and all that has been read of it take, as far as its value does not show that.
    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Whole(_) => 0,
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
    text: &'a [u8],
    max_depth: usize,
}

impl<'a> Vectorised for IndexTask<'a> {
    type Output = Option<Index<'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        self.indexer.index(simd, self.text, self.max_depth)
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
        let Indexed { index, arena, .. } = self.record;
        let mut reader = Reader { simd, index, arena, has_read_unsigned: false };
        if self.fills_slots {
            reader.fill(0, 0, &self.plan.root, self.out)?;
        } else {
            reader.read(0, 0, &self.plan.root, self.out.first_mut()?)?;
        }
        Some(index.is_ascii() && !reader.has_read_unsigned)
    }
}

/// Parses all of one JSON text, for occasional use, and gives what `keep` makes of its value.
pub(crate) fn parse<T>(bytes: &[u8], max_depth: usize, keep: impl FnOnce(Value<'_>) -> T) -> Result<T, Error> {
    TapeParser::default().parse(bytes, max_depth, &Bump::new()).map(|nodes| keep(Value::from_tape(nodes)))
}
