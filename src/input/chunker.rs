//! Cuts one input into chunks.

use super::Settings;
use super::byte_range::ByteRange;
use super::chunk::{Chunk, Content, InputFile};
use super::decode::JoinedLines;
use super::read_ahead::ReadAhead;
use crate::error::Error;
use crate::input::Format;
use crate::input::framing::{
    Cursor, Detector, Elements, JsonSplitter, Region, Scanner, Splitter, WholeLines, ZsonValues,
};
use crate::input::inputs::{Bytes, InputOptions};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// What is known of a file before it is read.
pub(super) struct Opening<'a> {
    pub(super) origin: InputFile,
    pub(super) options: InputOptions<'a>,
    pub(super) stored_bytes: Arc<AtomicU64>,
    /// Whether it lies in a regular file, where what is left unread is not lost.
    pub(super) is_stored: bool,
}

/// One input, part of the way through.
pub(super) struct Chunker<'a> {
    pub(super) origin: Arc<InputFile>,
    options: InputOptions<'a>,
    is_stored: bool,
    /// `None` once it has ended.
    bytes: Option<ReadAhead<'a>>,
    /// The same bytes, if they are those of a plain file.
    file: Option<Arc<File>>,
    stored_bytes: Arc<AtomicU64>,
    /// Until then, the decoder holds the first bytes of the file.
    has_begun: bool,
    /// Reported after the records that came before it.
    error: Option<io::Error>,
    /// What was read past the last cut.
    carried: Vec<u8>,
    splitter: Box<dyn Splitter>,
    cursor: Cursor,
    detector: Option<Detector>,
    /// Looks for the end of a record that is too long.
    overflow: Option<Scanner>,
    /// The chunk's buffer could not grow.
    is_starved: bool,
}

impl<'a> Chunker<'a> {
    pub(super) fn new(
        opening: Opening<'a>,
        text: io::Result<Bytes<'a>>,
        file: Option<Arc<File>>,
        settings: &Settings,
    ) -> Self {
        let Opening { origin, options, stored_bytes, is_stored } = opening;
        let (bytes, error) = match text {
            Ok(text) if settings.skips_prefix => {
                (Some(ReadAhead::new(Box::new(JoinedLines::new(text, settings.limits.record_bytes)))), None)
            }
            Ok(text) => (Some(ReadAhead::new(text)), None),
            Err(error) => (None, Some(error)),
        };
        let splitter: Box<dyn Splitter> = match settings.format {
            _ if settings.each || options.array_path.is_some() => Box::new(Elements::at(options.array_path.clone())),
            _ if settings.skips_prefix => Box::new(WholeLines),
            Format::Zson => Box::new(ZsonValues::new(!is_stored)),
            Format::Auto | Format::Json => Box::new(JsonSplitter::default()),
        };
        let detector = (settings.format == Format::Auto && splitter.has_split_points()).then(Detector::new);
        Self {
            origin: Arc::new(origin),
            options,
            is_stored,
            bytes,
            file,
            stored_bytes,
            has_begun: false,
            error,
            carried: Vec::new(),
            splitter,
            cursor: Cursor::default(),
            detector,
            overflow: None,
            is_starved: false,
        }
    }

    /// Decodes a little more before the input's turn, and says whether there was any need and room.
    pub(super) fn decode_ahead(&mut self, most_bytes: usize) -> bool {
        self.file.is_none() && self.bytes.as_mut().is_some_and(|bytes| bytes.advance(most_bytes))
    }

    /// False when nothing is left.
    pub(super) fn fill(&mut self, chunk: &mut Chunk, settings: &Settings) -> bool {
        if self.origin.is_abandoned() || self.is_stored && self.options.is_stopped() {
            return false;
        } else if std::mem::replace(&mut self.has_begun, true) && self.claim_range(chunk, settings) {
            return true;
        }
        match chunk.room(self.carried.len()) {
            Ok(room) => {
                room.copy_from_slice(&self.carried);
                chunk.length = self.carried.len();
            }
            Err(error) => self.end(Some(error)),
        }
        // Most of a file will be claimed in byte ranges. Its start and its end go in small chunks, so no thread waits.
        let is_prompt = settings.merging_threads == 1 || self.may_claim();
        loop {
            let is_whole = self.bytes.is_none();
            if is_whole || is_prompt || self.is_starved || chunk.length >= settings.gathered_bytes() {
                let cut = self.cut(chunk, is_whole, settings);
                if cut > 0 || !chunk.regions.is_empty() {
                    self.carried.clear();
                    self.carried.extend(&chunk.text()[cut..]);
                    self.splitter.forget(chunk.text(), cut);
                    self.cursor.forget(cut);
                    chunk.length = cut;
                    return true;
                }
            }
            if is_whole {
                // An archive that we have stopped reading only seems to be cut off.
                let error = self.error.take().filter(|_| !self.options.is_stopped());
                return error.map(|error| chunk.content = Content::Unreadable(error)).is_some();
            }
            self.read_more(chunk, settings.chunk_bytes);
        }
    }

    fn may_claim(&self) -> bool {
        self.file.is_some() && self.splitter.has_split_points()
    }

    fn claim_range(&mut self, chunk: &mut Chunk, settings: &Settings) -> bool {
        let is_between_records = self.bytes.is_some() && self.detector.is_none() && self.overflow.is_none();
        let Some(file) = self.file.as_ref().filter(|_| is_between_records && self.may_claim()) else { return false };
        chunk.range = ByteRange::claim(file, self.carried.len(), settings, &mut chunk.buffer);
        let Some(range) = &chunk.range else { return false };
        self.stored_bytes.fetch_add(range.length as u64, Ordering::Relaxed);
        self.stored_bytes.fetch_sub(self.carried.len() as u64, Ordering::Relaxed);
        self.carried.clear();
        self.splitter = Box::new(JsonSplitter::at_split_point());
        self.cursor = Cursor::default();
        true
    }

    fn read_more(&mut self, chunk: &mut Chunk, chunk_bytes: usize) {
        let Some(bytes) = &mut self.bytes else { return };
        let is_empty = chunk.length == 0;
        match chunk.room(chunk_bytes - chunk.length % chunk_bytes).and_then(|room| bytes.read(room)) {
            Ok(0) => self.end(None),
            Ok(count) => chunk.length += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::OutOfMemory && !is_empty => self.is_starved = true,
            Err(error) => self.end(Some(error)),
        }
    }

    fn end(&mut self, error: Option<io::Error>) {
        self.bytes = None;
        self.error = error;
    }

    /// How much of the chunk's text can go out now.
    fn cut(&mut self, chunk: &mut Chunk, is_whole: bool, settings: &Settings) -> usize {
        let text = &chunk.buffer[..chunk.length];
        if let Some(scanner) = &mut self.overflow {
            let end = scanner.scan(text, 0).map(|end| end.offset());
            self.overflow.take_if(|_| end.is_some());
            if end.unwrap_or(text.len()) > 0 {
                chunk.content = Content::Overflow;
                return end.unwrap_or(text.len());
            }
        }
        let mut cut = self.splitter.split(&mut self.cursor, text, is_whole, &mut chunk.regions);
        if let Some(detector) = &mut self.detector {
            if detector.finds_zson(&text[..cut], settings.limits.json_depth) {
                self.splitter = Box::new(ZsonValues::new(!self.is_stored));
                self.cursor = Cursor::default();
                self.detector = None;
                chunk.regions.clear();
                cut = self.splitter.split(&mut self.cursor, text, is_whole, &mut chunk.regions);
            }
            self.detector.take_if(|detector| detector.has_seen_enough());
        }
        let is_starved = std::mem::take(&mut self.is_starved);
        let is_too_long = text.len() > settings.limits.record_bytes.max(settings.gathered_bytes());
        if cut > 0 || !(is_starved || is_too_long) {
            return cut;
        }
        let reason = if is_too_long { Error::too_long(&settings.limits) } else { Error::out_of_memory(text.len() / 4) };
        self.force_cut(chunk, reason)
    }

    /// Makes room when more than a record's worth of text has come without a good point at which to cut.
    #[cold]
    fn force_cut(&mut self, chunk: &mut Chunk, reason: Error) -> usize {
        let settled = self.splitter.settled(&self.cursor);
        if settled > 0 {
            chunk.regions.extend(self.splitter.has_split_points().then_some(Region::Lines(0..settled)));
            return settled;
        }
        self.overflow = self.cursor.open.take().map(|(_, mut scanner)| {
            if !chunk.text().contains(&b'\n') {
                scanner.keep_to_line();
            }
            scanner
        });
        chunk.content = Content::TooLong(reason);
        chunk.length
    }
}
