//! From files, archives and pipes to chunks of whole records.
//!
//! The [`ChunkReader`] has each of the `inputs` in turn `opened`. `decode` takes off compression and encodings, and
//! leaves an archive of more files, or text. A `chunker` cuts the text into [`Chunk`]s where `framing` says that
//! records end. Of a plain file a chunk gets only a `byte_range`, which its own thread then reads. A thread that would
//! wait for the reader decompresses a later file, into its `read_ahead`.

mod byte_range;
mod chunk;
mod chunk_reader;
mod chunker;
mod decode;
pub(crate) mod framing;
mod inputs;
mod opened;
mod read_ahead;
mod zson;

pub(crate) use chunk::{Chunk, Content, InputFile};
pub(crate) use chunk_reader::ChunkReader;
#[cfg(feature = "decode")]
pub use decode::Encoding;
pub use inputs::{Format, Input};
pub(crate) use zson::ZsonReader;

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
    pub(crate) encoding: Option<Encoding>,
    pub(crate) limits: Limits,
    /// How much to read at a time.
    pub(crate) chunk_bytes: usize,
    /// How many threads keep partial states of an operator, or 1 for other work. Each chunk then costs a merge, so it
    /// takes up to `most_parts` reads.
    pub(crate) merging_threads: usize,
    pub(crate) most_parts: usize,
    /// How many files may be decompressed beside the current one.
    pub(crate) files_ahead: usize,
}

impl Settings {
    /// How much to gather for one chunk of an input that cannot be read in byte ranges.
    pub(super) fn gathered_bytes(&self) -> usize {
        const READS_AMONG_THREADS: usize = 8;
        self.chunk_bytes * if self.merging_threads > 1 { READS_AMONG_THREADS.div_ceil(self.merging_threads) } else { 1 }
    }
}
