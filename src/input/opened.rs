//! Opens an input, or a file inside one.

use super::Settings;
use super::chunk::InputFile;
use super::chunker::{Chunker, Opening};
use super::decode::{Decoded, decode};
use crate::input::inputs::{Bytes, Input};
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) enum Opened<'a> {
    Text(Box<Chunker<'a>>),
    #[cfg(feature = "decode")]
    Archive(super::decode::tar::Tar<'a>, Opening<'a>),
}

impl<'a> Opened<'a> {
    pub(super) fn input(
        origin: InputFile,
        input: Input<'a>,
        settings: &Settings,
        stored_bytes: &Arc<AtomicU64>,
    ) -> Self {
        let options = input.options.clone();
        let (bytes, file) = match input.open() {
            Ok((bytes, file)) => (Ok(Box::new(Counted(bytes, Arc::clone(stored_bytes))) as _), file),
            Err(error) => (Err(error), None),
        };
        let opening = Opening { origin, options, stored_bytes: Arc::clone(stored_bytes), is_stored: file.is_some() };
        Self::new(opening, bytes, file, settings)
    }

    fn new(opening: Opening<'a>, bytes: io::Result<Bytes<'a>>, file: Option<Arc<File>>, settings: &Settings) -> Self {
        let (text, file) = match bytes.and_then(|bytes| decode(bytes, settings)) {
            Ok(Decoded::Plain(text)) => (Ok(text), file),
            Ok(Decoded::Text(text)) => (Ok(text), None),
            #[cfg(feature = "decode")]
            Ok(Decoded::Tar(bytes)) => return Self::Archive(super::decode::tar::Tar::new(bytes), opening),
            Err(error) => (Err(error), None),
        };
        Self::Text(Box::new(Chunker::new(opening, text, file, settings)))
    }

    /// The next file of an archive that lies inside `depth` others. If the archive is bad, reading that says so.
    #[cfg(feature = "decode")]
    pub(super) fn next_member(&mut self, depth: usize, settings: &Settings) -> Option<Self> {
        use super::decode::{MOST_LAYERS, too_many_layers};
        let Self::Archive(tar, archive) = self else { return None };
        if archive.options.is_stopped() {
            return None;
        }
        let (name, bytes) = match tar.next_file().transpose()? {
            Ok((name, bytes)) => (name, if depth < MOST_LAYERS { Ok(bytes) } else { Err(too_many_layers()) }),
            Err(error) => (String::new(), Err(error)),
        };
        let names = Vec::from_iter([&*archive.origin.name, &name].into_iter().filter(|name| !name.is_empty()));
        let opening = Opening {
            origin: InputFile::new(archive.origin.input, names.join("/")),
            options: archive.options.clone(),
            stored_bytes: Arc::clone(&archive.stored_bytes),
            is_stored: archive.is_stored,
        };
        Some(Self::new(opening, bytes, None, settings))
    }
}

/// Counts what is read, for progress.
struct Counted<R>(R, Arc<AtomicU64>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| _ = self.1.fetch_add(*count as u64, Ordering::Relaxed))
    }
}
