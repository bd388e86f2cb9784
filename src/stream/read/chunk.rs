//! The unit of work: some whole records of one input.

use super::stretch::Stretch;
use crate::stream::framing::Frame;
use std::io;

#[derive(Default)]
pub(crate) enum Content {
    #[default]
    Frames,
    /// The start of a record that is too long to hold.
    TooLong,
    /// More of that record.
    Overflow,
    /// No text. The input could not be read any further.
    Unreadable(io::Error),
}

#[derive(Default)]
pub(crate) struct Chunk {
    /// Kept at full length, so that it is zeroed only once.
    pub(super) buffer: Vec<u8>,
    pub(super) length: usize,
    /// Text that [`load`](Self::load) has yet to read.
    pub(super) stretch: Option<Stretch>,
    pub(crate) content: Content,
    pub(crate) frames: Vec<Frame>,
    pub(crate) input: usize,
    /// How much of all the inputs had been read, before decoding.
    pub(crate) stored_bytes: u64,
}

impl Chunk {
    pub(crate) fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// Does the part of the reading that needs no lock.
    pub(crate) fn load(&mut self) {
        let Some(stretch) = self.stretch.take() else { return };
        match stretch.read(self.room(stretch.length)) {
            Ok(()) => {
                self.length = stretch.length;
                self.frames.push(Frame::Lines(0..self.length));
            }
            Err(error) => self.content = Content::Unreadable(error),
        }
    }

    /// Room for so many more bytes.
    pub(super) fn room(&mut self, bytes: usize) -> &mut [u8] {
        let end = self.length + bytes;
        if self.buffer.is_empty() {
            self.buffer = vec![0; end];
        } else if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        &mut self.buffer[self.length..end]
    }
}
