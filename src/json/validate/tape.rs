//! Parses a whole record with simd-json. This has the last word on whether a record is valid.

use super::diagnose::diagnose;
use super::flaw::Reason;
use crate::error::Error;
use crate::limits::Limit;
use crate::platform::memory;
use crate::syntax::json_escape;
use crate::value::Value;
use bumpalo::Bump;
use simd_json::{Buffers, Node, Tape};

#[derive(Default)]
pub(crate) struct TapeParser {
    /// With the depth limit that they were made for.
    buffers: Option<(usize, Buffers)>,
    /// Empty, and kept for its memory.
    spare_nodes: Vec<Node<'static>>,
}

impl TapeParser {
    #[inline(never)]
    pub(crate) fn parse<'a>(
        &mut self,
        bytes: &[u8],
        max_depth: usize,
        arena: &'a Bump,
    ) -> Result<&'a [Node<'a>], Error> {
        if bytes.len() <= memory::SMALL {
            return self.parse_with_buffers(bytes, max_depth, arena);
        }
        memory::ensure(most_memory(bytes))?;
        // Buffers of this size are not kept.
        Self::default().parse_with_buffers(bytes, max_depth, arena)
    }

    fn parse_with_buffers<'a>(
        &mut self,
        bytes: &[u8],
        max_depth: usize,
        arena: &'a Bump,
    ) -> Result<&'a [Node<'a>], Error> {
        self.buffers.take_if(|(depth, _)| *depth != max_depth);
        let (_, buffers) =
            self.buffers.get_or_insert_with(|| (max_depth, Buffers::with_max_depth(bytes.len(), max_depth)));
        let mut tape = Tape(std::mem::take(&mut self.spare_nodes));
        // simd-json unescapes in place, so it works on a copy.
        let outcome = simd_json::fill_tape(arena.alloc_slice_copy(bytes), buffers, &mut tape).or_else(|_| {
            let mended = second_look(bytes, max_depth, arena)?;
            simd_json::fill_tape(mended, buffers, &mut tape)
                .map_err(|_| Error::input(0, "the record is not valid JSON"))
        });
        let nodes = outcome.map(|()| &*arena.alloc_slice_copy(&tape.0));
        self.spare_nodes = tape.reset().0;
        nodes
    }
}

/// Parses all of one JSON text, for occasional use, and returns what `keep` makes of its value.
pub(crate) fn parse<T>(bytes: &[u8], max_depth: usize, keep: impl FnOnce(Value<'_>) -> T) -> Result<T, Error> {
    TapeParser::default().parse(bytes, max_depth, &Bump::new()).map(|nodes| keep(Value::from_tape(nodes)))
}

/// The most that simd-json takes for a record: three copies of the text, and for each token an offset and two nodes.
#[cold]
fn most_memory(bytes: &[u8]) -> usize {
    // Strings are not told apart here, so this may count too many. A value follows each mark at most.
    let marks = bytes.iter().filter(|byte| matches!(byte, b'{' | b'}' | b'[' | b']' | b',' | b':')).count();
    let for_each_token = 2 * size_of::<u32>() + 2 * size_of::<Node<'_>>();
    bytes.len().saturating_mul(3).saturating_add(marks.saturating_mul(2 * for_each_token))
}

/// simd-json's messages are unfit to show, and it refuses lone surrogates, which we accept. This returns the reason why
/// a record is not valid, or else a copy that simd-json will take.
#[cold]
fn second_look<'a>(bytes: &[u8], max_depth: usize, arena: &'a Bump) -> Result<&'a mut [u8], Error> {
    if let Some(flaw) = diagnose(bytes, max_depth) {
        return Err(match flaw.reason {
            Reason::TooDeep(_) => Error::past(Limit::JsonDepth, flaw.reason.to_string()).at_offset(flaw.offset),
            _ => Error::input(flaw.offset, flaw.reason.to_string()),
        });
    }
    let copy = arena.alloc_slice_copy(bytes);
    mend_surrogates(copy);
    Ok(copy)
}

/// Rewrites each lone surrogate escape in valid JSON as that of U+FFFD, which is as long.
fn mend_surrogates(mut json: &mut [u8]) {
    while let Some(backslash) = memchr::memchr(b'\\', json) {
        json = &mut json[backslash + 1..];
        let Some((character, length)) = json_escape(json) else { return };
        if character == char::REPLACEMENT_CHARACTER {
            json[..length].copy_from_slice(b"ufffd");
        }
        json = &mut json[length..];
    }
}
