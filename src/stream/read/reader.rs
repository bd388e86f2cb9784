//! Reads the inputs one after another, straight into the buffer of the thread that will do the work.

use super::decode::{Bytes, decode};
use super::splitter::Splitter;
use crate::limits::Limits;
use crate::stream::framing::{Cuts, Detector, Elements, Frame, Scanner, ZsonValues};
use crate::stream::{Format, Input};
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) format: Format,
    pub(crate) each: bool,
    pub(crate) limits: Limits,
    pub(crate) chunk_bytes: usize,
    /// Whether to hand over what each read brings, as against waiting for a full chunk.
    pub(crate) is_prompt: bool,
}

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
    buffer: Vec<u8>,
    length: usize,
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

    /// Room for so many more bytes.
    fn room(&mut self, bytes: usize) -> &mut [u8] {
        let end = self.length + bytes;
        if self.buffer.is_empty() {
            self.buffer = vec![0; end];
        } else if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        &mut self.buffer[self.length..end]
    }
}

pub(crate) struct Reader<'a> {
    settings: Settings,
    inputs: std::iter::Enumerate<std::vec::IntoIter<Input<'a>>>,
    source: Option<Source<'a>>,
    stored_bytes: Arc<AtomicU64>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(inputs: impl IntoIterator<Item = Input<'a>>, settings: Settings) -> Self {
        Self {
            settings,
            inputs: Vec::from_iter(inputs).into_iter().enumerate(),
            source: None,
            stored_bytes: Arc::default(),
        }
    }

    /// Fills `chunk` with what comes next. False at the end of the last input.
    pub(crate) fn read(&mut self, chunk: &mut Chunk) -> bool {
        if chunk.buffer.len() > 4 * self.settings.chunk_bytes {
            chunk.buffer = Vec::new();
        }
        loop {
            (chunk.length, chunk.content) = (0, Content::Frames);
            chunk.frames.clear();
            let Some(source) = &mut self.source else {
                let Some((index, input)) = self.inputs.next() else { return false };
                self.source = Some(Source::open(index, input, &self.settings, &self.stored_bytes));
                continue;
            };
            chunk.input = source.index;
            if source.fill(chunk, &self.settings) {
                chunk.stored_bytes = self.stored_bytes.load(Ordering::Relaxed);
                return true;
            }
            self.source = None;
        }
    }
}

/// One input, part of the way through.
struct Source<'a> {
    index: usize,
    /// `None` once it has ended.
    bytes: Option<Bytes<'a>>,
    /// Reported after the records that came before it.
    error: Option<io::Error>,
    /// What was read past the last cut.
    carried: Vec<u8>,
    splitter: Splitter,
    detector: Option<Detector>,
    /// Looks for the end of a record that is too long.
    overflow: Option<Scanner>,
}

impl<'a> Source<'a> {
    fn open(index: usize, input: Input<'a>, settings: &Settings, stored_bytes: &Arc<AtomicU64>) -> Self {
        let opened = input.open().and_then(|bytes| decode(Box::new(Counted(bytes, Arc::clone(stored_bytes)))));
        let (bytes, error) = opened.map_or_else(|error| (None, Some(error)), |bytes| (Some(bytes), None));
        let splitter = match settings.format {
            _ if settings.each => Splitter::Elements(Elements::default()),
            Format::Zson => Splitter::Zson(ZsonValues::default()),
            Format::Auto | Format::Json => Splitter::Json(Cuts::default()),
        };
        let detector = (settings.format == Format::Auto && !settings.each).then(Detector::new);
        Self { index, bytes, error, carried: Vec::new(), splitter, detector, overflow: None }
    }

    /// False when nothing is left.
    fn fill(&mut self, chunk: &mut Chunk, settings: &Settings) -> bool {
        if !self.carried.is_empty() {
            chunk.room(self.carried.len()).copy_from_slice(&self.carried);
            chunk.length = self.carried.len();
        }
        loop {
            let is_whole = self.bytes.is_none();
            if is_whole || settings.is_prompt || chunk.length >= settings.chunk_bytes {
                let cut = self.cut(chunk, is_whole, settings);
                if cut > 0 || !chunk.frames.is_empty() {
                    self.carried.clear();
                    self.carried.extend(&chunk.text()[cut..]);
                    self.splitter.forget(cut);
                    chunk.length = cut;
                    return true;
                }
            }
            if is_whole {
                return self.error.take().map(|error| chunk.content = Content::Unreadable(error)).is_some();
            }
            self.read_more(chunk, settings.chunk_bytes);
        }
    }

    fn read_more(&mut self, chunk: &mut Chunk, chunk_bytes: usize) {
        let Some(bytes) = &mut self.bytes else { return };
        match bytes.read(chunk.room(chunk_bytes - chunk.length % chunk_bytes)) {
            Ok(0) => self.bytes = None,
            Ok(count) => chunk.length += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => (self.bytes, self.error) = (None, Some(error)),
        }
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
        let mut cut = self.splitter.split(text, is_whole, &mut chunk.frames);
        if let Some(detector) = &mut self.detector {
            if detector.finds_zson(&text[..cut], settings.limits.json_depth) {
                (self.splitter, self.detector) = (Splitter::Zson(ZsonValues::default()), None);
                chunk.frames.clear();
                cut = self.splitter.split(text, is_whole, &mut chunk.frames);
            }
            self.detector.take_if(|detector| detector.has_seen_enough());
        }
        if cut > 0 || text.len() <= settings.limits.record_bytes.max(settings.chunk_bytes) {
            return cut;
        }
        self.force_cut(chunk)
    }

    /// Makes room when more than a record's worth of text has come without a good place to cut.
    #[cold]
    fn force_cut(&mut self, chunk: &mut Chunk) -> usize {
        let settled = self.splitter.settled();
        if settled > 0 {
            chunk.frames.extend(matches!(self.splitter, Splitter::Json(_)).then_some(Frame::Lines(0..settled)));
            return settled;
        }
        self.overflow = self.splitter.walk().open.take().map(|(_, mut scanner)| {
            if !chunk.text().contains(&b'\n') {
                scanner.keep_to_line();
            }
            scanner
        });
        chunk.content = Content::TooLong;
        chunk.length
    }
}

/// Counts what is read, for progress.
struct Counted<R>(R, Arc<AtomicU64>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| _ = self.1.fetch_add(*count as u64, Ordering::Relaxed))
    }
}
