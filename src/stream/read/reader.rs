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
    /// How much a thread takes at a time. It is more than that only where no event refers to the text.
    pub(crate) batch_bytes: usize,
    /// Whether to hand over what each read brings, as against waiting for so much.
    pub(crate) is_prompt: bool,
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
        if chunk.buffer.len() > 4 * self.settings.batch_bytes {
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
