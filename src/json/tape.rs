//! Parses a whole record with simd-json. This decides whether a record is valid.

use super::{Reason, diagnose};
use crate::error::Error;
use crate::limits::Limit;
use crate::syntax::json_escape;
use bumpalo::Bump;
use simd_json::{Buffers, Node, Tape};

/// Buffers that grew for a record above this size are given back afterwards.
const KEPT_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(super) struct TapeParser {
    /// With the depth limit that they were made for.
    buffers: Option<(usize, Buffers)>,
    nodes: Vec<Node<'static>>,
}

impl TapeParser {
    pub(super) fn parse<'a>(
        &mut self,
        bytes: &[u8],
        max_depth: usize,
        arena: &'a Bump,
    ) -> Result<&'a [Node<'a>], Error> {
        let nodes = match self.fill(arena.alloc_slice_copy(bytes), max_depth, arena) {
            Some(nodes) => Ok(nodes),
            None => self.second_look(bytes, max_depth, arena),
        };
        if bytes.len() > KEPT_BYTES {
            *self = Self::default();
        }
        nodes
    }

    /// simd-json unescapes in place, so it works on a copy.
    fn fill<'a>(&mut self, copy: &'a mut [u8], max_depth: usize, arena: &'a Bump) -> Option<&'a [Node<'a>]> {
        self.buffers.take_if(|(depth, _)| *depth != max_depth);
        let (_, buffers) =
            self.buffers.get_or_insert_with(|| (max_depth, Buffers::with_max_depth(copy.len(), max_depth)));
        let mut tape = Tape(std::mem::take(&mut self.nodes));
        let nodes = simd_json::fill_tape(copy, buffers, &mut tape).ok().map(|()| &*arena.alloc_slice_copy(&tape.0));
        self.nodes = tape.reset().0;
        nodes
    }

    /// simd-json's messages are unfit to show, and it refuses lone surrogates, which we accept.
    #[cold]
    fn second_look<'a>(&mut self, bytes: &[u8], max_depth: usize, arena: &'a Bump) -> Result<&'a [Node<'a>], Error> {
        if let Some(flaw) = diagnose(bytes, max_depth) {
            return Err(match flaw.reason {
                Reason::TooDeep(_) => Error::past(Limit::JsonDepth, flaw.reason.to_string()).at_offset(flaw.offset),
                _ => Error::input(flaw.offset, flaw.reason.to_string()),
            });
        }
        let copy = arena.alloc_slice_copy(bytes);
        mend_surrogates(copy);
        self.fill(copy, max_depth, arena).ok_or_else(|| Error::input(0, "the record is not valid JSON"))
    }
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
