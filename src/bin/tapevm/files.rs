//! Small text files to read, and output files that must not harm an input.

use crate::Outcome;
use crate::message::{Fatal, shown};
use same_file::Handle;
use std::collections::HashSet;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

/// Reads an expression or rules. If the file has more than `most_bytes`, it reads only enough to show that.
pub fn read_text(path: &Path, most_bytes: usize) -> Outcome<String> {
    let read = || {
        let file: Box<dyn Read> = if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::new();
        // UTF-16 takes twice the room, and CRLF twice again.
        let enough = (most_bytes as u64).saturating_add(4).saturating_mul(4);
        file.take(enough).read_to_end(&mut bytes).map(|length| (bytes, length as u64 == enough))
    };
    let (bytes, is_cut_short) = read().map_err(|error| Fatal::file("read", path, &error))?;
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
    if is_malformed && !is_cut_short {
        let line = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default().split('\n').count();
        return Err(Fatal::new(format_args!("{}:{line}: the bytes are not UTF-8", shown(path))));
    }
    Ok(text.into_owned())
}

/// The regular files that a run reads or writes, whatever names and links lead to them.
#[derive(Default)]
pub struct Claims {
    /// Hashes of their identities, since each identity holds its file open.
    claimed: HashSet<u64>,
    hasher: RandomState,
}

impl Claims {
    pub fn read(&mut self, path: &Path) {
        self.claimed.extend(if path == "-" { self.identify(Handle::stdin()) } else { self.identify_path(path) });
    }

    pub fn write_stdout(&mut self) -> Outcome<()> {
        match self.identify(Handle::stdout()) {
            Some(file) if !self.claimed.insert(file) => Err(Fatal::new("the output file is also an input")),
            _ => Ok(()),
        }
    }

    /// Refuses a file that is in use, or that exists and may not be replaced.
    pub fn check(&self, path: &Path, may_replace: bool) -> Outcome<()> {
        match self.identify_path(path) {
            Some(file) if self.claimed.contains(&file) => {
                Err(Fatal::new(format_args!("{} is also an input, or another output", shown(path))))
            }
            Some(_) if !may_replace => Err(exists(path)),
            _ => Ok(()),
        }
    }

    pub fn create(&mut self, path: &Path, may_replace: bool) -> Outcome<OutputFile> {
        self.check(path, may_replace)?;
        let file = File::create(path).map_err(|error| Fatal::file("write", path, &error))?;
        self.claimed.extend(self.identify_path(path));
        Ok(OutputFile { path: path.to_owned(), writer: BufWriter::with_capacity(64 << 10, file) })
    }

    fn identify_path(&self, path: &Path) -> Option<u64> {
        // To open a named pipe would block.
        path.is_file().then(|| self.identify(Handle::from_path(path)))?
    }

    fn identify(&self, handle: io::Result<Handle>) -> Option<u64> {
        let handle = handle.ok()?;
        handle.as_file().metadata().ok()?.is_file().then(|| self.hasher.hash_one(&handle))
    }
}

pub fn exists(path: &Path) -> Fatal {
    Fatal::new(format_args!("{} exists", shown(path))).with_hint("--overwrite replaces it")
}

/// A file whose errors name it.
pub struct OutputFile {
    path: PathBuf,
    writer: BufWriter<File>,
}

impl OutputFile {
    pub fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        self.writer.write_all(bytes).map_err(|error| Fatal::file("write", &self.path, &error))
    }

    pub fn flush(&mut self) -> Outcome<()> {
        self.writer.flush().map_err(|error| Fatal::file("write", &self.path, &error))
    }
}
