//! Reads the inputs one after another, straight into the buffer of the thread that will do the work.

use super::Settings;
use super::chunk::{Chunk, Content};
use super::source::Source;
use crate::stream::Input;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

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
            chunk.length = 0;
            chunk.content = Content::Records;
            chunk.stretch = None;
            chunk.regions.clear();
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
