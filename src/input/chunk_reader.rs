//! Reads the inputs one after another, straight into the buffer of the thread that will do the work.

use super::Settings;
use super::chunk::{Chunk, Content, InputFile};
use super::opened::Opened;
use crate::input::Input;
use crate::platform::threads::lock;
use crate::runtime::Extras;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, TryLockError};

/// How much decompressed text may wait, in all the files ahead together.
const MOST_AHEAD: usize = 64 << 20;

pub(crate) struct ChunkReader<'a> {
    pub(crate) settings: Settings,
    /// For each input as the host gave it.
    pub(crate) extras: Vec<Extras<'a>>,
    inputs: Vec<Mutex<Upcoming<'a>>>,
    /// The first of `inputs` whose turn has not come.
    next: AtomicUsize,
    current: Mutex<Current<'a>>,
    stored_bytes: Arc<AtomicU64>,
}

#[derive(Default)]
struct Current<'a> {
    /// The file that is being read, after the archives that it lies in.
    files: Vec<Opened<'a>>,
    /// How many chunks have been handed out.
    chunks: usize,
}

#[derive(Default)]
struct Upcoming<'a> {
    /// Until it is opened.
    input: Option<(InputFile, Input<'a>)>,
    /// From then until its turn.
    opened: Option<Opened<'a>>,
    is_regular_file: Option<bool>,
}

impl<'a> ChunkReader<'a> {
    pub(crate) fn new(inputs: impl IntoIterator<Item = Input<'a>>, settings: Settings) -> Self {
        let inputs = Vec::from_iter(inputs);
        let extras = inputs.iter().map(|input| input.options.extras).collect();
        let files = inputs.into_iter().enumerate().flat_map(|(index, input)| {
            input.into_files().into_iter().map(move |(name, file)| (InputFile::new(index, name), file))
        });
        let upcoming = |file| Mutex::new(Upcoming { input: Some(file), ..Upcoming::default() });
        Self {
            settings,
            extras,
            inputs: files.map(upcoming).collect(),
            next: AtomicUsize::new(0),
            current: Mutex::default(),
            stored_bytes: Arc::default(),
        }
    }

    /// Fills `chunk` with what comes next, short of [`Chunk::load`], and returns its number.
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
            chunk.range = None;
            chunk.regions.clear();
            let Current { files, chunks } = &mut *current;
            match files.as_mut_slice() {
                [] => {
                    let upcoming = self.inputs.get(self.next.fetch_add(1, Ordering::Relaxed))?;
                    files.extend(self.opened(&mut lock(upcoming)).take());
                }
                [.., Opened::Text(source)] => {
                    if source.fill(chunk, &self.settings) {
                        chunk.origin = Arc::clone(&source.origin);
                        chunk.stored_bytes = self.stored_bytes.load(Ordering::Relaxed);
                        return Some(std::mem::replace(chunks, *chunks + 1));
                    }
                    files.pop();
                }
                #[cfg(feature = "decode")]
                [outer @ .., archive] => match archive.next_member(outer.len(), &self.settings) {
                    Some(member) => files.push(member),
                    None => drop(files.pop()),
                },
            }
        }
        None
    }

    fn opened<'u>(&self, upcoming: &'u mut Upcoming<'a>) -> &'u mut Option<Opened<'a>> {
        if let Some((origin, input)) = upcoming.input.take().filter(|(_, input)| !input.options.is_stopped()) {
            upcoming.opened = Some(Opened::input(origin, input, &self.settings, &self.stored_bytes));
        }
        &mut upcoming.opened
    }

    /// Decompresses a little of a later file, if there is one that needs it. The step is short, as the reader may come
    /// to that file and wait for it.
    fn decode_ahead(&self) -> bool {
        let files = 2 * self.settings.files_ahead;
        self.inputs.iter().skip(self.next.load(Ordering::Relaxed)).take(files).any(|upcoming| {
            let Ok(mut upcoming) = upcoming.try_lock() else { return false };
            let Upcoming { input, is_regular_file, .. } = &mut *upcoming;
            if !*is_regular_file.get_or_insert_with(|| input.as_ref().is_some_and(|(_, input)| input.is_regular_file()))
            {
                return false;
            }
            let Some(Opened::Text(source)) = self.opened(&mut upcoming) else { return false };
            source.decode_ahead(MOST_AHEAD / files)
        })
    }
}
