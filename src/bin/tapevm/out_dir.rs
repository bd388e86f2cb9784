//! A file for each rule, for any number of rules: records wait in memory, and a file is open only while it is written.

use crate::Outcome;
use crate::files::Claims;
use crate::message::Fatal;
use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;
use tapevm::RuleSet;

const MOST_WAITING_BYTES: usize = 16 << 20;

/// How long a record may wait when input is slow.
const PATIENCE: Duration = Duration::from_millis(200);

pub struct OutDir(Arc<Mutex<Waiting>>);

#[derive(Default)]
struct Waiting {
    /// For each rule, its file and the records not yet in it.
    files: Vec<(PathBuf, Vec<u8>)>,
    bytes: usize,
    /// What went wrong in the background.
    error: Option<Fatal>,
}

impl OutDir {
    /// Reserves a file for each rule.
    pub fn reserve(folder: &Path, rules: &RuleSet, overwrite: bool, claims: &mut Claims) -> Outcome<Self> {
        let paths = rules.names().map(|name| Ok(folder.join(file_name(name)?))).collect::<Outcome<Vec<_>>>()?;
        claims.reserve_folder(folder)?;
        paths.iter().try_for_each(|path| claims.reserve_name(path, overwrite))?;
        let files = paths.into_iter().map(|path| (path, Vec::new())).collect();
        let waiting = Arc::new(Mutex::new(Waiting { files, ..Waiting::default() }));
        let watched = Arc::downgrade(&waiting);
        // Without this thread, records only wait longer.
        _ = std::thread::Builder::new().spawn(move || flush_now_and_then(&watched));
        Ok(Self(waiting))
    }

    pub fn write(&mut self, rules: &[usize], record: &[u8]) -> Outcome<()> {
        let mut waiting = lock(&self.0);
        for rule in rules {
            let records = &mut waiting.files[*rule].1;
            records.extend(record);
            records.push(b'\n');
            waiting.bytes += record.len() + 1;
            if waiting.bytes > MOST_WAITING_BYTES {
                waiting.flush()?;
            }
        }
        waiting.error.take().map_or(Ok(()), Err)
    }

    pub fn flush(&mut self) -> Outcome<()> {
        lock(&self.0).flush()
    }
}

impl Waiting {
    fn flush(&mut self) -> Outcome<()> {
        self.bytes = 0;
        for (path, records) in self.files.iter_mut().filter(|(_, records)| !records.is_empty()) {
            let records = std::mem::take(records);
            let written = OpenOptions::new().append(true).open(&path).and_then(|mut file| file.write_all(&records));
            written.map_err(|error| Fatal::file("write", path, &error))?;
        }
        self.error.take().map_or(Ok(()), Err)
    }
}

fn flush_now_and_then(watched: &Weak<Mutex<Waiting>>) {
    while let Some(waiting) = watched.upgrade() {
        std::thread::sleep(PATIENCE);
        let mut waiting = lock(&waiting);
        waiting.error = waiting.flush().err();
    }
}

fn lock(waiting: &Mutex<Waiting>) -> MutexGuard<'_, Waiting> {
    waiting.lock().unwrap_or_else(PoisonError::into_inner)
}

fn file_name(rule: &str) -> Outcome<String> {
    const LONGEST: usize = 255;
    let name = format!("{rule}.ndjson");
    let is_special = |character: char| {
        matches!(character, '/' | '\\') || character.is_control() || cfg!(windows) && character == ':'
    };
    if name.contains(is_special) || name.len() > LONGEST {
        return Err(Fatal::new(format_args!("rule `{rule}` cannot name a file in --out-dir"))
            .with_hint("rename it: no slashes or control characters, and at most 248 bytes"));
    }
    Ok(name)
}
