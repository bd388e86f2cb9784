//! Reads the inputs one after another, straight into the buffer of the thread that will do the work.

use super::chunk::{Chunk, Content};
use super::source::Source;
use crate::limits::Limits;
use crate::stream::{Format, Input};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) format: Format,
    pub(crate) each: bool,
    pub(crate) limits: Limits,
    /// How much to read at a time.
    pub(crate) chunk_bytes: usize,
    /// How many threads share an aggregate, or 1 for other work. Each chunk of an aggregate costs a merge, so they take
    /// many reads' worth at a time.
    pub(crate) sharers: usize,
}

impl Settings {
    /// How much to gather for one chunk of an input that cannot be read in stretches.
    pub(super) fn gathered_bytes(&self) -> usize {
        const READS_AMONG_SHARERS: usize = 32;
        self.chunk_bytes * if self.sharers > 1 { READS_AMONG_SHARERS.div_ceil(self.sharers) } else { 1 }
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

    /// Fills `chunk` with what comes next, short of [`Chunk::load`]. False at the end of the last input.
    pub(crate) fn read(&mut self, chunk: &mut Chunk) -> bool {
        if chunk.buffer.len() > 4 * self.settings.gathered_bytes() {
            chunk.buffer = Vec::new();
        }
        loop {
            (chunk.length, chunk.content, chunk.stretch) = (0, Content::Frames, None);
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
