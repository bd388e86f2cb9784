//! From inputs to chunks of whole records.
//!
//! The [`Reader`] has each file in turn `opened`: `decode` takes off what is `compressed`, and leaves a `tar` archive
//! of more files, or a `source` of text. The `splitter` says how much of the text so far can go out as a [`Chunk`]. Of
//! a plain file a chunk gets only a `stretch`, which its own thread then reads. A thread that would wait for the reader
//! decompresses a later file `ahead`.

mod ahead;
mod chunk;
#[cfg(feature = "decode")]
mod compressed;
mod decode;
mod opened;
mod reader;
mod source;
mod splitter;
mod stretch;
#[cfg(feature = "decode")]
mod tar;

pub(super) use chunk::{Chunk, Content, Origin};
pub(super) use reader::Reader;

use super::Format;
use crate::limits::Limits;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) format: Format,
    pub(crate) each: bool,
    pub(crate) skips_prefix: bool,
    pub(crate) is_lenient: bool,
    /// Whether to note where each record that is selected or routed was found.
    pub(crate) locates: bool,
    #[cfg(feature = "decode")]
    pub(crate) encoding: Option<super::Encoding>,
    pub(crate) limits: Limits,
    /// How much to read at a time.
    pub(crate) chunk_bytes: usize,
    /// How many threads share an operator's state, or 1 for other work. Each chunk then costs a merge, so it takes up
    /// to `most_parts` reads.
    pub(crate) sharers: usize,
    pub(crate) most_parts: usize,
    /// How many files may be decompressed beside the current one.
    pub(crate) files_ahead: usize,
}

impl Settings {
    /// How much to gather for one chunk of an input that cannot be read in stretches.
    pub(super) fn gathered_bytes(&self) -> usize {
        const READS_AMONG_SHARERS: usize = 8;
        self.chunk_bytes * if self.sharers > 1 { READS_AMONG_SHARERS.div_ceil(self.sharers) } else { 1 }
    }
}
