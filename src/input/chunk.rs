//! The unit of work: some whole records of one input.

use super::byte_range::{ByteRange, start_of};
use crate::error::Error;
use crate::input::framing::Region;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The file or stream that a chunk is from. All its chunks share this.
#[derive(Default)]
pub(crate) struct InputFile {
    pub(crate) input: usize,
    /// Its name inside the input, if that is a folder or an archive.
    pub(crate) name: String,
    is_abandoned: AtomicBool,
}

impl InputFile {
    pub(super) fn new(input: usize, name: String) -> Self {
        Self { input, name, is_abandoned: false.into() }
    }

    /// Says that no more of it is wanted.
    pub(crate) fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed)
    }
}

#[derive(Default)]
pub(crate) enum Content {
    #[default]
    Records,
    /// The start of a record that is too long to hold, and why.
    TooLong(Error),
    /// More of that record.
    Overflow,
    /// No text. The input could not be read any further.
    Unreadable(io::Error),
    /// No text. The work is on values that an operator held.
    BufferedResults,
}

#[derive(Default)]
pub(crate) struct Chunk {
    /// Kept at full length, so that it is zeroed only once.
    pub(super) buffer: Vec<u8>,
    pub(super) length: usize,
    /// Text that [`load`](Self::load) has yet to read.
    pub(super) range: Option<ByteRange>,
    pub(crate) content: Content,
    pub(crate) regions: Vec<Region>,
    pub(crate) origin: Arc<InputFile>,
    /// How much of all the inputs had been read, before decoding.
    pub(crate) stored_bytes: u64,
}

impl Chunk {
    pub(crate) fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// Does the part of the reading that needs no lock. True if there is more, to be loaded in place of this text.
    pub(crate) fn load(&mut self) -> bool {
        let Some(mut range) = self.range.take() else { return false };
        self.length = 0;
        self.regions.clear();
        match range.read_part(&mut self.buffer) {
            Ok(length) => {
                self.length = length;
                self.regions.push(Region::Lines(0..length));
                self.range = (range.length > 0).then_some(range);
            }
            Err(error) => self.content = Content::Unreadable(error),
        }
        self.range.is_some()
    }

    /// Whether its text will be replaced by more before it is delivered.
    pub(crate) fn has_more_parts(&self) -> bool {
        self.range.is_some()
    }

    /// Room for so many more bytes.
    pub(super) fn room(&mut self, bytes: usize) -> io::Result<&mut [u8]> {
        Ok(&mut start_of(&mut self.buffer, self.length + bytes)?[self.length..])
    }
}
