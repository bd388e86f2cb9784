//! Text that was decoded before it was asked for.

use crate::input::inputs::Bytes;
use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

/// Small enough for the allocator to reuse, and to keep no one waiting.
const PIECE_BYTES: usize = 64 << 10;

pub(super) struct ReadAhead<'a> {
    bytes: Bytes<'a>,
    pieces: VecDeque<Cursor<Vec<u8>>>,
    /// How the bytes ended, if they have.
    ending: Option<io::Result<usize>>,
}

impl<'a> ReadAhead<'a> {
    pub(super) fn new(bytes: Bytes<'a>) -> Self {
        Self { bytes, pieces: VecDeque::new(), ending: None }
    }

    /// Reads one more piece, unless the bytes have ended or about `most_bytes` wait.
    pub(super) fn advance(&mut self, most_bytes: usize) -> bool {
        if self.ending.is_some() || self.pieces.len() * PIECE_BYTES >= most_bytes {
            return false;
        }
        let mut piece = Vec::with_capacity(PIECE_BYTES);
        let outcome = self.bytes.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut piece);
        self.ending = (!matches!(outcome, Ok(PIECE_BYTES))).then(|| outcome.map(|_| 0));
        self.pieces.push_back(Cursor::new(piece));
        true
    }
}

impl Read for ReadAhead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            let Some(piece) = self.pieces.front_mut() else { break };
            match piece.read(&mut buffer[filled..])? {
                0 => drop(self.pieces.pop_front()),
                count => filled += count,
            }
        }
        if filled > 0 { Ok(filled) } else { self.ending.take().unwrap_or_else(|| self.bytes.read(buffer)) }
    }
}
