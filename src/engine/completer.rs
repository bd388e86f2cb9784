//! Reads the text that a result still holds, so that a host can both look into the result and write it as it came.

use crate::error::Error;
use crate::json::{self, Document, Indexer, TextReading};
use crate::platform::memory::{self, reset_arena};
use crate::value::{Quirks, Role, Value, Verbatim};
use bumpalo::Bump;

#[derive(Default)]
pub(crate) struct Completer {
    arena: Bump,
    indexer: Indexer,
    json: Vec<u8>,
}

impl Completer {
    /// Runs a step of a stream, and hands `output` its results. One that cannot be read is the step's failure.
    #[inline(always)]
    pub(crate) fn complete_all(
        &mut self,
        normalises: bool,
        mut output: impl FnMut(Value<'_>),
        step: impl FnOnce(&mut dyn FnMut(Value<'_>)) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut failure = None;
        step(&mut |result| match self.complete(result, normalises) {
            Ok(result) => output(result),
            Err(error) => error.keep_in(&mut failure),
        })?;
        failure.map_or(Ok(()), Err)
    }

    #[inline(always)]
    pub(crate) fn complete<'a>(&'a mut self, result: Value<'a>, normalises: bool) -> Result<Value<'a>, Error> {
        if result.has_text() { self.read(result, normalises) } else { Ok(result) }
    }

    #[inline(never)]
    fn read<'a>(&'a mut self, result: Value<'a>, normalises: bool) -> Result<Value<'a>, Error> {
        reset_arena(&mut self.arena);
        let Self { arena, indexer, json } = self;
        let arena = &*arena;
        let seen = result.replace_text(arena, &mut |text| {
            let json = match text.role {
                Role::Read => return Ok(text.seen),
                Role::OtherMembers => arena.alloc_slice_copy(&[b"{", text.json, b"}"].concat()),
                Role::Unread => text.json,
            };
            let text = Verbatim { json, quirks: text.quirks.with(Quirks::NORMALISED, normalises), ..*text };
            Document::Typed(Value::Null).read_text(&text, TextReading::WithDigits, indexer, arena)
        })?;
        json.clear();
        json.shrink_to(memory::SMALL);
        // A result with a NaN in it has no JSON.
        if matches!(seen, Value::Verbatim(_)) || json::write(json, result, false).is_err() {
            return Ok(seen);
        }
        Ok(Value::Verbatim(arena.alloc(Verbatim { json, seen, role: Role::Read, quirks: Quirks::default() })))
    }
}
