//! Reads the inputs one after another, straight into the buffer of the thread that will do the work.

use super::Settings;
use super::chunk::{Chunk, Content};
use super::source::Source;
use crate::stream::Input;
use crate::threads::lock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, TryLockError};

/// How much decompressed text may wait, in all the files ahead together.
const MOST_AHEAD: usize = 64 << 20;

pub(crate) struct Reader<'a> {
    pub(crate) settings: Settings,
    inputs: Vec<Mutex<Upcoming<'a>>>,
    /// The first of `inputs` whose turn has not come.
    next: AtomicUsize,
    current: Mutex<Current<'a>>,
    stored_bytes: Arc<AtomicU64>,
}

#[derive(Default)]
struct Current<'a> {
    source: Option<Box<Source<'a>>>,
    /// How many chunks have been given out.
    chunks: usize,
}

#[derive(Default)]
struct Upcoming<'a> {
    /// Until it is opened.
    input: Option<Input<'a>>,
    /// From then until its turn.
    source: Option<Box<Source<'a>>>,
    is_regular_file: Option<bool>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(inputs: impl IntoIterator<Item = Input<'a>>, settings: Settings) -> Self {
        let upcoming = |input| Mutex::new(Upcoming { input: Some(input), ..Upcoming::default() });
        Self {
            settings,
            inputs: inputs.into_iter().map(upcoming).collect(),
            next: AtomicUsize::new(0),
            current: Mutex::default(),
            stored_bytes: Arc::default(),
        }
    }

    /// Fills `chunk` with what comes next, short of [`Chunk::load`], and gives its number.
    pub(crate) fn read(&self, chunk: &mut Chunk, is_stopped: &dyn Fn() -> bool) -> Option<usize> {
        let mut current = loop {
            match self.current.try_lock() {
                Ok(current) => break current,
                Err(TryLockError::WouldBlock) if !is_stopped() && self.decode_ahead() => {}
                Err(_) => break lock(&self.current),
            }
        };
        if chunk.buffer.len() > 4 * self.settings.gathered_bytes() {
            chunk.buffer = Vec::new();
        }
        while !is_stopped() {
            chunk.length = 0;
            chunk.content = Content::Records;
            chunk.stretch = None;
            chunk.regions.clear();
            let Some(source) = &mut current.source else {
                let index = self.next.fetch_add(1, Ordering::Relaxed);
                current.source = self.opened(index, &mut lock(self.inputs.get(index)?)).take();
                continue;
            };
            chunk.input = source.index;
            if source.fill(chunk, &self.settings) {
                chunk.stored_bytes = self.stored_bytes.load(Ordering::Relaxed);
                current.chunks += 1;
                return Some(current.chunks - 1);
            }
            current.source = None;
        }
        None
    }

    fn opened<'u>(&self, index: usize, upcoming: &'u mut Upcoming<'a>) -> &'u mut Option<Box<Source<'a>>> {
        if let Some(input) = upcoming.input.take() {
            upcoming.source = Some(Box::new(Source::open(index, input, &self.settings, &self.stored_bytes)));
        }
        &mut upcoming.source
    }

    /// Decompresses a little of a later file, if there is one that needs it. The step is short, as the reader may come
    /// to that file and wait for it.
    fn decode_ahead(&self) -> bool {
        let files = 2 * self.settings.files_ahead;
        let mut ahead = self.inputs.iter().enumerate().skip(self.next.load(Ordering::Relaxed)).take(files);
        ahead.any(|(index, upcoming)| {
            let Ok(mut upcoming) = upcoming.try_lock() else { return false };
            let Upcoming { input, is_regular_file, .. } = &mut *upcoming;
            *is_regular_file.get_or_insert_with(|| input.as_ref().is_some_and(Input::is_regular_file))
                && self
                    .opened(index, &mut upcoming)
                    .as_mut()
                    .is_some_and(|source| source.decode_ahead(MOST_AHEAD / files))
        })
    }
}
