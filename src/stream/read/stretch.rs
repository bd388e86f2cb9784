//! Lets threads read one file at the same time. Finding where a chunk ends takes only a glance at the file, and the
//! rest of the reading is then done without the reader's lock.

use crate::stream::framing::last_seam;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::sync::Arc;

/// How much text to search for a seam, at first and then for long records.
const GLANCES: [usize; 2] = [2 << 10, 32 << 10];

/// A part of a file that has been given to a chunk, but not yet read.
pub(super) struct Stretch {
    file: Arc<File>,
    start: u64,
    pub(super) length: usize,
}

impl Stretch {
    /// Claims as much of a plain JSON file as `room` can hold, and moves the file's cursor past it. It starts
    /// `read_ahead` bytes before the cursor, and ends at a seam. `room` is overwritten.
    pub(super) fn claim(file: &Arc<File>, read_ahead: usize, room: &mut [u8]) -> Option<Self> {
        let start = (&**file).stream_position().ok()?.checked_sub(read_ahead as u64)?;
        let length = GLANCES.into_iter().find_map(|glance| {
            let (skipped, text) = (room.len().checked_sub(glance)?, &mut room[..glance]);
            read_at(file, text, start + skipped as u64).ok()?;
            Some(skipped + last_seam(text, 0..glance)?)
        })?;
        (&**file).seek(SeekFrom::Start(start + length as u64)).ok()?;
        Some(Self { file: Arc::clone(file), start, length })
    }

    pub(super) fn read(&self, buffer: &mut [u8]) -> io::Result<()> {
        read_at(&self.file, buffer, self.start)
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

/// Elsewhere such a read would move the cursor, so no stretch is ever claimed.
#[cfg(not(unix))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
