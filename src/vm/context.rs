//! What the machine and its functions may use while they work on one record, and the account of what they have used.

use super::{Attributes, Outcome};
use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::pattern::PatternCache;
use crate::value::{Value, Weight};
use bumpalo::Bump;
use std::any::Any;

/// Memory that is reused from one record to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    /// A buffer for any one function's use.
    pub(crate) bytes: Vec<u8>,
    pub(crate) patterns: PatternCache,
    /// What stateful functions keep, by the number that each was given when compiling.
    pub(crate) states: Vec<Option<Box<dyn Any + Send>>>,
}

pub(crate) struct Context<'a> {
    pub(crate) arena: &'a Bump,
    pub(crate) limits: &'a Limits,
    pub(crate) scratch: &'a mut Scratch,
    pub(crate) attributes: Option<&'a Attributes>,
    steps_left: usize,
    /// What the arena held, or the input weighs, at the start. A large record is no fault of the expression.
    free_bytes: usize,
}

impl<'a> Context<'a> {
    #[inline]
    pub(crate) fn new(arena: &'a Bump, limits: &'a Limits, scratch: &'a mut Scratch, input: Value<'_>) -> Self {
        let free_bytes = arena.allocated_bytes().max(input.weight().units().saturating_mul(Weight::UNIT));
        Self { arena, limits, scratch, attributes: None, steps_left: limits.steps, free_bytes }
    }

    #[inline]
    pub(crate) fn charge(&mut self, steps: usize) -> Result<(), Error> {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| self.too_many_steps())
    }

    /// Checks that `bytes` more would fit. Call it before making anything that can be far larger than its inputs.
    #[inline]
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Error> {
        self.check_memory(self.arena.allocated_bytes().saturating_add(bytes))
    }

    /// Checks a value that has just been made.
    #[inline]
    pub(crate) fn admit(&self, value: Value<'a>) -> Outcome<'a> {
        let weight = value.weight();
        self.check_memory(self.arena.allocated_bytes().max(weight.units().saturating_mul(Weight::UNIT)))?;
        if weight.depth() / 2 > self.limits.json_depth.min(Weight::DEEPEST / 2 - 1) {
            return Err(self.too_deep());
        }
        Ok(value)
    }

    /// Runs `work` with the scratch buffer, emptied.
    pub(crate) fn with_buffer<T>(&mut self, work: impl FnOnce(&mut Self, &mut Vec<u8>) -> T) -> T {
        let mut buffer = std::mem::take(&mut self.scratch.bytes);
        buffer.clear();
        let result = work(self, &mut buffer);
        self.scratch.bytes = buffer;
        result
    }

    /// The text that `write` puts in a buffer, as a string in the arena.
    pub(crate) fn text(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>) -> Outcome<'a> {
        self.with_buffer(|context, buffer| {
            write(buffer)?;
            Ok(Value::Str(context.arena.alloc_str(&String::from_utf8_lossy(buffer))))
        })
    }

    #[inline]
    fn check_memory(&self, bytes: usize) -> Result<(), Error> {
        if bytes.saturating_sub(self.free_bytes) > self.limits.record_memory {
            Err(self.too_much_memory())
        } else {
            Ok(())
        }
    }

    #[cold]
    fn too_many_steps(&self) -> Error {
        Error::past(Limit::Steps, format!("the expression takes more than {} steps on one record", self.limits.steps))
    }

    #[cold]
    fn too_much_memory(&self) -> Error {
        let limit = self.limits.record_memory;
        Error::past(
            Limit::RecordMemory,
            format!("the expression makes more than {limit} bytes of values from one record"),
        )
    }

    #[cold]
    fn too_deep(&self) -> Error {
        Error::past(Limit::JsonDepth, "the expression makes a value that nests too deeply")
    }
}
