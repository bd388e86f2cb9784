//! From inputs to chunks of whole records.
//!
//! The [`Reader`] opens each input in turn as a `source`, which `decode`s it. The `splitter` says how much of the text so
//! far can go out as a [`Chunk`]. Of a plain file a chunk gets only a `stretch`, which its own thread then reads.

mod chunk;
mod decode;
mod reader;
mod source;
mod splitter;
mod stretch;

pub(super) use chunk::{Chunk, Content};
pub(super) use reader::Reader;

use super::Format;
use crate::limits::Limits;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) format: Format,
    pub(crate) each: bool,
    pub(crate) limits: Limits,
    /// How much to read at a time.
    pub(crate) chunk_bytes: usize,
    /// How many threads share an aggregate, or 1 for other work. Each chunk of an aggregate costs a merge, so they take
    /// many reads' worth at a time.
    pub(crate) sharers: usize,
}

impl Settings {
    /// How much to gather for one chunk of an input that cannot be read in stretches.
    pub(super) fn gathered_bytes(&self) -> usize {
        const READS_AMONG_SHARERS: usize = 32;
        self.chunk_bytes * if self.sharers > 1 { READS_AMONG_SHARERS.div_ceil(self.sharers) } else { 1 }
    }
}
