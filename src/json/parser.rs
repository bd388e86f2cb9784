//! Turns a record's bytes into a value, by the cheapest way that gives what a program needs.

use super::Selection;
use super::scan::{self, Kept, Scanner};
use super::tape::TapeParser;
use crate::error::Error;
use crate::limits::Limits;
use crate::value::Value;
use bumpalo::Bump;
use simd_json::Node;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// A record's JSON, and perhaps text after it that may be looked at. That spares the scanner a copy of the record's end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Text<'a> {
    pub(super) extended: &'a [u8],
    len: usize,
}

impl<'a> Text<'a> {
    #[inline]
    pub(crate) fn alone(bytes: &'a [u8]) -> Self {
        Self { extended: bytes, len: bytes.len() }
    }

    /// Only so much is kept of what follows that a broken record cannot lead the scanner far.
    #[inline]
    pub(crate) fn within(text: &'a [u8], record: Range<usize>) -> Self {
        Self { extended: &text[record.start..text.len().min(record.end + scan::LOOKAHEAD)], len: record.len() }
    }

    #[inline]
    pub(crate) fn bytes(self) -> &'a [u8] {
        &self.extended[..self.len]
    }
}

/// How to read records for one program or rule set.
pub(crate) struct Plan {
    pub(crate) selection: Selection,
    pub(super) assume_valid: bool,
    /// How deep the scanner may go.
    pub(super) max_depth: usize,
    /// For each part that is a member of the record, the place of its slot, if the program can do without a tape.
    pub(super) places: Option<Box<[usize]>>,
    /// Unique in the process, so that a scanner can tell what it learned for this plan.
    pub(super) identity: u64,
}

impl Plan {
    pub(crate) fn new(selection: Selection, assume_valid: bool, limits: &Limits) -> Self {
        static PLANS: AtomicU64 = AtomicU64::new(0);
        let max_depth = limits.json_depth.min(scan::DEEPEST);
        let identity = PLANS.fetch_add(1, Ordering::Relaxed);
        Self { selection, assume_valid, max_depth, places: None, identity }
    }

    /// Allows [`Parser::fields`], if `place_of` has a slot for each member that is needed of the record.
    pub(crate) fn with_slots(mut self, place_of: impl Fn(&str) -> Option<usize>) -> Self {
        let mut places = vec![0; self.selection.parts.len()];
        let mut members = self.selection.needs(Selection::ROOT).members.iter();
        let has_all = members.all(|(key, part)| place_of(key).map(|place| places[part.index()] = place).is_some());
        self.places = (has_all && self.max_depth > 0 && !self.selection.is_whole()).then(|| places.into());
        self
    }

    #[inline]
    pub(crate) fn has_slots(&self) -> bool {
        self.places.is_some()
    }
}

#[derive(Default)]
pub(crate) struct Parser {
    scanner: Scanner,
    tape: TapeParser,
}

impl Parser {
    #[inline]
    pub(crate) fn parse<'a>(
        &'a mut self,
        text: Text<'a>,
        plan: &'a Plan,
        limits: &Limits,
        arena: &'a Bump,
    ) -> Result<&'a [Node<'a>], Error> {
        if !plan.selection.is_whole()
            && let Some(nodes) = self.scanner.tape(text, plan, arena)
        {
            return Ok(nodes);
        }
        self.tape.parse(text.bytes(), limits.json_depth, arena)
    }

    /// Fills the slots of a plan that has them. `None` if the record needs [`Self::parse`], as one that is no object does.
    #[inline(always)]
    pub(crate) fn fields<'a>(
        &mut self,
        text: Text<'a>,
        plan: &'a Plan,
        arena: &'a Bump,
        slots: &mut [Value<'a>],
    ) -> Option<Kept> {
        self.scanner.fields(text, plan, arena, slots)
    }
}

/// Parses all of one JSON text, for occasional use, and gives what `keep` makes of its value.
pub(crate) fn parse<T>(bytes: &[u8], max_depth: usize, keep: impl FnOnce(Value<'_>) -> T) -> Result<T, Error> {
    TapeParser::default().parse(bytes, max_depth, &Bump::new()).map(|nodes| keep(Value::from_tape(nodes)))
}
