//! What the machine and its functions may use while they work on one record, and the account of what they have used.

use super::{Extras, Fuel, Memo, Pattern, Scratch};
use crate::error::Error;
use crate::json::Document;
use crate::limits::{Limit, Limits};
use crate::platform::memory::{self, Headroom};
use crate::value::{Member, Value, Weight};
use bumpalo::Bump;
use std::cell::{Cell, OnceCell};
use std::sync::Arc;

pub(crate) type Outcome<'a> = Result<Value<'a>, Error>;

pub(crate) struct Context<'a> {
    pub(crate) arena: &'a Bump,
    pub(crate) limits: &'a Limits,
    pub(crate) scratch: &'a mut Scratch,
    pub(crate) extras: Extras<'a>,
    pub(crate) fuel: Fuel,
    /// The record, for reading the parts of it that are still text; and the last that was read whole.
    pub(crate) document: Document<'a>,
    memo: Option<&'a Memo>,
    pub(super) last_read: Option<(&'a [u8], Value<'a>)>,
    /// The input, and what the arena held at the start. A large record is no fault of the expression.
    input: &'a Value<'a>,
    first_bytes: usize,
    /// The larger of the two in bytes, once that is needed.
    given_bytes: OnceCell<usize>,
    has_built_pattern: bool,
    /// Less than this needs no check, of the limit or of what the system can provide.
    unchecked_bytes: usize,
    headroom: Cell<Headroom>,
}

impl<'a> Context<'a> {
    #[inline]
    pub(crate) fn new(arena: &'a Bump, limits: &'a Limits, scratch: &'a mut Scratch, input: &'a Value<'a>) -> Self {
        Self {
            arena,
            limits,
            scratch,
            extras: Extras::default(),
            fuel: Fuel::new(limits),
            document: Document::Typed(Value::Null),
            memo: None,
            last_read: None,
            input,
            first_bytes: arena.allocated_bytes(),
            given_bytes: OnceCell::new(),
            has_built_pattern: false,
            unchecked_bytes: limits.record_memory.min(memory::SMALL),
            headroom: Cell::default(),
        }
    }

    /// For a record that is yet to be read.
    #[inline(always)]
    pub(crate) fn for_record(
        arena: &'a Bump,
        limits: &'a Limits,
        scratch: &'a mut Scratch,
        document: Document<'a>,
        extras: Extras<'a>,
    ) -> Self {
        Self { document, extras, ..Self::new(arena, limits, scratch, &Value::Null) }
    }

    #[inline(always)]
    pub(crate) fn with(mut self, memo: &'a mut Memo) -> Self {
        memo.start_record();
        self.memo = Some(memo);
        self
    }

    /// Counts all that has been read of the document as given, where only a part of it may be there to weigh.
    #[inline]
    pub(crate) fn set_input(&mut self, input: &'a Value<'a>) {
        self.input = input;
        self.first_bytes = self.arena.allocated_bytes() + self.document.bytes();
        self.given_bytes = OnceCell::new();
    }

    #[inline]
    pub(crate) fn charge(&mut self, steps: usize) -> Result<(), Error> {
        self.fuel.charge(steps)
    }

    /// Charges for walking a value, which may make something a few times its size.
    #[inline]
    pub(crate) fn charge_walk(&mut self, value: &Value<'_>) -> Result<(), Error> {
        let units = value.weight().units();
        self.charge(units)?;
        let bytes = units.saturating_mul(Weight::UNIT);
        if bytes > memory::SMALL { self.check_headroom(bytes) } else { Ok(()) }
    }

    /// The pattern that `build` makes of `text`, which comes from a record.
    pub(crate) fn pattern(
        &mut self,
        dialect: &'static str,
        text: &str,
        build: impl FnOnce(&str, &Limits) -> Result<Pattern, Error>,
    ) -> Result<Arc<Pattern>, Error> {
        if !std::mem::replace(&mut self.has_built_pattern, true) {
            self.scratch.patterns.start_record();
        }
        self.scratch.patterns.get(dialect, text, build, self.limits, &mut self.fuel)
    }

    /// Checks that `bytes` more would fit. Call it before making anything that can be far larger than its inputs.
    #[inline]
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Error> {
        self.check_memory(self.arena.allocated_bytes().saturating_add(bytes))
    }

    /// Checks a value that has just been made, and charges for it. What is on the tape was not made.
    #[inline(always)]
    pub(crate) fn admit(&mut self, value: &Value<'a>) -> Result<(), Error> {
        if matches!(value, Value::TapeArray(_) | Value::TapeObject(_)) {
            return Ok(());
        }
        let weight = value.weight();
        self.charge(weight.units())?;
        self.check_memory(self.arena.allocated_bytes().max(weight.units().saturating_mul(Weight::UNIT)))?;
        if weight.depth() / 2 > self.limits.json_depth || weight.depth() == Weight::DEEPEST {
            return Err(self.too_deep());
        }
        Ok(())
    }

    /// Runs `work` with the scratch buffer, emptied.
    pub(crate) fn with_buffer<T>(&mut self, work: impl FnOnce(&mut Self, &mut Vec<u8>) -> T) -> T {
        let mut buffer = std::mem::take(&mut self.scratch.bytes);
        buffer.clear();
        let result = work(self, &mut buffer);
        if buffer.capacity() <= memory::SMALL {
            self.scratch.bytes = buffer;
        }
        result
    }

    /// What `work` gives, which must follow from the key that `write_key` writes, and be worth keeping.
    pub(crate) fn memoised<E>(
        &mut self,
        write_key: impl FnOnce(&Self, &mut Vec<u8>) -> bool,
        work: impl FnOnce(&mut Self) -> Result<Value<'a>, E>,
    ) -> Result<Value<'a>, E> {
        self.with_buffer(|context, key| {
            let Some(memo) = context.memo.filter(|_| write_key(context, key)) else { return work(context) };
            memo.get(key).map_or_else(|| work(context).inspect(|value| memo.insert(key, *value)), Ok)
        })
    }

    /// The same for what follows from the keys of some members alone. `purpose` tells the callers apart.
    pub(crate) fn memoised_by_keys<E>(
        &mut self,
        purpose: &str,
        members: &[Member<'a>],
        work: impl FnOnce(&mut Self) -> Result<Value<'a>, E>,
    ) -> Result<Value<'a>, E> {
        let write_key = |_: &Self, out: &mut Vec<u8>| {
            for key in [purpose].into_iter().chain(members.iter().map(|member| member.0)) {
                out.extend_from_slice(key.as_bytes());
                // No text has this byte.
                out.push(0xff);
            }
            true
        };
        self.memoised(write_key, work)
    }

    /// The text that `write` puts in a buffer, as a string in the arena.
    pub(crate) fn text(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>) -> Outcome<'a> {
        self.with_buffer(|context, buffer| {
            write(buffer)?;
            let text = simdutf8::basic::from_utf8(buffer).map_or_else(|_| String::from_utf8_lossy(buffer), Into::into);
            Ok(Value::Str(context.arena.alloc_str(&text)))
        })
    }

    #[inline]
    fn check_memory(&self, bytes: usize) -> Result<(), Error> {
        if bytes > self.unchecked_bytes { self.check_much_memory(bytes) } else { Ok(()) }
    }

    #[cold]
    fn check_much_memory(&self, bytes: usize) -> Result<(), Error> {
        let limit = self.limits.record_memory;
        let given = || self.first_bytes.max(self.input.weight().units().saturating_mul(Weight::UNIT));
        if bytes > limit && bytes - limit > *self.given_bytes.get_or_init(given) {
            let message = format!("the expression makes more than {limit} bytes of values from one record");
            return Err(Error::past(Limit::RecordMemory, message));
        }
        self.check_headroom(bytes)
    }

    #[cold]
    fn check_headroom(&self, bytes: usize) -> Result<(), Error> {
        let mut headroom = self.headroom.get();
        headroom.check(bytes).inspect(|()| self.headroom.set(headroom))
    }

    #[cold]
    fn too_deep(&self) -> Error {
        Error::past(Limit::JsonDepth, "the expression makes a value that nests too deeply")
    }
}
