//! Lets threads read one file at the same time. Finding where a chunk ends takes only a glance at the file, and the
//! rest of the reading is then done without the reader's lock.

use super::Settings;
use crate::input::framing::last_split_point;
use crate::platform::memory;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::sync::Arc;

/// How much text to search for a split point, at first and then for long records.
const PEEKS: [usize; 2] = [2 << 10, 32 << 10];

/// A part of a file that has been given to a chunk, but not yet read.
pub(super) struct ByteRange {
    file: Arc<File>,
    start: u64,
    pub(super) length: usize,
    /// How much of it to read at a time.
    part_bytes: usize,
}

impl ByteRange {
    /// Claims a part of a plain JSON file, and moves the file's cursor past it. It starts `read_ahead` bytes
    /// before the cursor, and ends at a split point. `buffer` is overwritten.
    pub(super) fn claim(
        file: &Arc<File>,
        read_ahead: usize,
        settings: &Settings,
        buffer: &mut Vec<u8>,
    ) -> Option<Self> {
        let start = (&**file).stream_position().ok()?.checked_sub(read_ahead as u64)?;
        // Shares shrink towards the end of the file, so that the threads finish together.
        let most = if settings.merging_threads > 1 {
            let left = usize::try_from(file.metadata().ok()?.len().checked_sub(start)?).unwrap_or(usize::MAX);
            (left / settings.merging_threads / 3 * 2)
                .clamp(settings.chunk_bytes, settings.most_parts * settings.chunk_bytes)
        } else {
            settings.chunk_bytes
        };
        let length = PEEKS.into_iter().find_map(|peek| {
            let peek = peek.min(most);
            let skipped = most - peek;
            let text = &mut start_of(buffer, settings.chunk_bytes.max(peek)).ok()?[..peek];
            read_at(file, text, start + skipped as u64).ok()?;
            Some(skipped + last_split_point(text, 0..peek)?)
        })?;
        (&**file).seek(SeekFrom::Start(start + length as u64)).ok()?;
        Some(Self { file: Arc::clone(file), start, length, part_bytes: settings.chunk_bytes })
    }

    /// Moves its first records into `buffer`, and returns their length.
    pub(super) fn read_part(&mut self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        let mut most = self.part_bytes;
        let length = loop {
            let text = start_of(buffer, most.min(self.length))?;
            read_at(&self.file, text, self.start)?;
            match if most < self.length { last_split_point(text, 0..most) } else { Some(self.length) } {
                Some(length) => break length,
                None => most *= 2,
            }
        };
        self.start += length as u64;
        self.length -= length;
        Ok(length)
    }
}

/// The first bytes of a buffer, which grows if it has too few.
pub(super) fn start_of(buffer: &mut Vec<u8>, length: usize) -> io::Result<&mut [u8]> {
    if buffer.is_empty() && (1..=memory::SMALL).contains(&length) {
        // Fresh pages are zero already.
        *buffer = vec![0; length];
    } else if let Some(more) = length.checked_sub(buffer.len()) {
        if buffer.capacity() < length {
            // Where there is no room to double, growing by a quarter is as linear.
            buffer.try_reserve(more).or_else(|_| buffer.try_reserve_exact(more.max(buffer.len() / 4)))?;
            memory::prefer_huge_pages(buffer);
        }
        buffer.resize(length, 0);
    }
    Ok(&mut buffer[..length])
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

/// Elsewhere such a read would move the cursor, so no range is ever claimed.
#[cfg(not(unix))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
