//! A valid record, in whatever form it came, from which plans read their parts.

use super::probe::{IndexLookup, Probe, ValueLookup};
use super::reader::Reader;
use super::signature::Signature;
use crate::error::Error;
use crate::json::host::HostRecord;
use crate::json::index::{Index, Indexer};
use crate::json::number::number;
use crate::json::plan::{Numbers, Plan};
use crate::platform::memory;
use crate::simd::{Kernel, Simd, Vectorised};
use crate::value::{Kinds, Quirks, Value, Verbatim};
use bumpalo::Bump;
use simd_json::Node;

/// A valid record.
#[derive(Clone, Copy)]
pub(crate) enum Document<'a> {
    Indexed(Indexed<'a>),
    /// Text that is a lone string, number, boolean or null, with its value.
    Scalar(&'a Verbatim<'a>),
    Host(&'a HostRecord<'a>),
    /// A tape that the host has filled.
    Tape(&'a [Node<'a>]),
    /// ZSON or an earlier result. It may have types that JSON lacks, and is never normalised.
    Typed(Value<'a>),
    Shared(&'a SharedRead<'a>),
}

/// A document that has been read once for many plans, as those of a rule set.
pub(crate) struct SharedRead<'a> {
    pub(crate) value: Value<'a>,
    /// Whether [`Value::normalise`] would surely not change the value.
    pub(crate) is_normal: bool,
    pub(crate) document: Document<'a>,
    pub(crate) arena: &'a Bump,
}

/// A record of which any number of plans can read their parts.
#[derive(Clone, Copy)]
pub(crate) struct Indexed<'a> {
    pub(super) kernel: Kernel,
    /// In the arena, so that a document is small enough to be passed in registers.
    pub(super) index: &'a Index<'a, 'a>,
    pub(super) arena: &'a Bump,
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
            Self::Scalar(scalar) => {
                let keeps_digits = plan.root.numbers != Numbers::Parsed && scalar.seen.is(Kinds::NUMBER);
                Ok((if keeps_digits { Value::Verbatim(scalar) } else { scalar.seen }, false))
            }
            Self::Host(record) => Ok((record.read(plan)?, false)),
            Self::Tape(nodes) => Ok((Value::from_tape(nodes), false)),
            Self::Typed(value) => Ok((*value, true)),
            Self::Shared(read) => Ok((read.value, read.is_normal)),
        }
    }

    /// Reads what `plan` wants once, so that any plan that wants less need not read again.
    #[inline(always)]
    pub(crate) fn read_shared(self, plan: &'a Plan, arena: &'a Bump) -> Result<SharedRead<'a>, Error> {
        let (value, is_normal) = self.value(plan)?;
        Ok(SharedRead { value, is_normal, document: self, arena })
    }

    #[inline(always)]
    pub(crate) fn is_json(&self) -> bool {
        !matches!(self, Self::Typed(_))
    }

    /// The answer of a probe, if single fields settle it.
    #[inline(always)]
    pub(crate) fn answer(&self, probe: &impl Probe) -> Option<bool> {
        match *self {
            Self::Indexed(Indexed { kernel, index, arena }) if index.byte(0) == b'{' => {
                kernel.run(ProbeTask { index, arena, probe })
            }
            Self::Host(record) => probe_host(*record, probe),
            Self::Shared(read) if read.document.is_json() => probe.answer(&mut ValueLookup(read.value, read.arena)),
            _ => None,
        }
    }

    /// Whether some verbatim text is a part of this record, and can be read by its index.
    pub(crate) fn indexes(&self, kept: &Verbatim<'_>) -> bool {
        self.indexed().is_some_and(|record| record.offset_of(kept.json).is_some())
    }

    #[inline(always)]
    fn indexed(&self) -> Option<&Indexed<'a>> {
        match self {
            Self::Indexed(indexed) | Self::Shared(SharedRead { document: Self::Indexed(indexed), .. }) => Some(indexed),
            _ => None,
        }
    }

    /// Reads all of some text that was kept of a record, with the digits of its numbers if those are wanted.
    ///
    /// Text of this record is read by its index. Any other has been held over from an earlier one, and `spare` indexes
    /// it again.
    pub(crate) fn read_text(
        &self,
        kept: &Verbatim<'a>,
        reading: TextReading,
        spare: &mut Indexer,
        arena: &'a Bump,
    ) -> Result<Value<'a>, Error> {
        let json = kept.json;
        let value = match self.indexed() {
            Some(record) if let Some(at) = record.offset_of(json) => {
                record.kernel.run(TextTask { index: record.index, arena, at, reading })
            }
            _ if matches!(json.trim_ascii_start(), [b'{' | b'[', ..]) => {
                Kernel::default().run(HeldTextTask { spare, json, arena, reading })
            }
            _ if reading == TextReading::WithDigits => {
                number(json.trim_ascii()).map(|seen| Value::Verbatim(arena.alloc(Verbatim { seen, ..*kept })))
            }
            _ => number(json.trim_ascii()),
        };
        let mut value = value.ok_or_else(|| Error::out_of_memory(json.len()))?;
        if kept.quirks.has(Quirks::NORMALISED) {
            value.normalise(arena);
        }
        Ok(value)
    }

    /// Appends the signature of a container of this record, and says whether the text is one.
    pub(crate) fn write_signature(&self, kept: &Verbatim<'_>, out: &mut Vec<u8>) -> bool {
        let Some(record) = self.indexed().filter(|_| kept.seen.is(Kinds::CONTAINER)) else { return false };
        let Some(at) = record.offset_of(kept.json) else { return false };
        record.kernel.run(Signature { index: *record.index, span: at..at + kept.json.len(), out });
        true
    }

    /// The memory that the record and all that has been read of it take, as far as its value does not show that.
    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        self.indexed().map_or(0, |indexed| indexed.index.text().len() + indexed.arena.allocated_bytes())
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

struct ReadTask<'a, 'r> {
    record: &'r Indexed<'a>,
    plan: &'a Plan,
    /// The slots, or else one for the record's value.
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
fn probe_host<'a>(mut record: HostRecord<'a>, probe: &'a impl Probe) -> Option<bool> {
    probe.answer(&mut record)
}

struct ProbeTask<'a, Q> {
    index: &'a Index<'a, 'a>,
    arena: &'a Bump,
    probe: &'a Q,
}

impl<Q: Probe> Vectorised for ProbeTask<'_, Q> {
    type Output = Option<bool>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let reader = Reader { simd, index: self.index, arena: self.arena, has_read_unsigned: false };
        self.probe.answer(&mut IndexLookup::new(reader))
    }
}

/// How much to read of some verbatim text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TextReading {
    Whole,
    /// All, and numbers keep their digits.
    WithDigits,
    /// At least what lies at this offset.
    Around(usize),
}

struct TextTask<'a, 'r> {
    index: &'r Index<'a, 'r>,
    arena: &'a Bump,
    at: usize,
    reading: TextReading,
}

impl<'a> Vectorised for TextTask<'a, '_> {
    type Output = Option<Value<'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let mut reader = Reader { simd, index: self.index, arena: self.arena, has_read_unsigned: false };
        match self.reading {
            TextReading::Around(offset) => reader.around(self.at, self.at + offset),
            reading => reader.whole(self.at, reading == TextReading::WithDigits),
        }
    }
}

struct HeldTextTask<'a, 'r> {
    spare: &'r mut Indexer,
    json: &'a [u8],
    arena: &'a Bump,
    reading: TextReading,
}

impl<'a> Vectorised for HeldTextTask<'a, '_> {
    type Output = Option<Value<'a>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let index = self.spare.index_valid(simd, self.json)?;
        TextTask { index: &index, arena: self.arena, at: 0, reading: self.reading }.run(simd)
    }
}
