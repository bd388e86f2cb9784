//! Small text files to read, and output files that must not harm an input.

use crate::Outcome;
use crate::lines::Lines;
use crate::message::{Fatal, shown};
use same_file::Handle;
use std::collections::HashSet;
use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};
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
///
/// Outputs are first reserved, which harms nothing, and emptied only once the run is sure to start. If it does not,
/// those that were made for it are removed.
#[derive(Default)]
pub struct Claims {
    /// Hashes of their identities, since each identity holds its file open.
    claimed: HashSet<u64>,
    hasher: RandomState,
    /// Files and folders that did not exist, in the order of their making.
    made: Vec<PathBuf>,
    to_replace: Vec<PathBuf>,
    to_empty: Vec<(PathBuf, File)>,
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

    pub fn reserve(&mut self, path: &Path, may_replace: bool) -> Outcome<OutputFile> {
        self.check(path, may_replace)?;
        let is_new = path.symlink_metadata().is_err();
        let failed = |error| Fatal::file("write", path, &error);
        let file = OpenOptions::new().write(true).create(true).truncate(false).open(path).map_err(failed)?;
        self.claimed.extend(self.identify_path(path));
        if is_new {
            self.made.push(path.to_owned());
        } else if path.is_file() {
            self.to_empty.push((path.to_owned(), file.try_clone().map_err(failed)?));
        }
        Ok(OutputFile { path: path.to_owned(), lines: Lines::over(file) })
    }

    /// The same for a file that will be opened later. A link could lead anywhere, so it is replaced, not followed.
    pub fn reserve_name(&mut self, path: &Path, may_replace: bool) -> Outcome<()> {
        let Ok(found) = path.symlink_metadata() else { return self.reserve(path, may_replace).map(drop) };
        self.check(path, may_replace)?;
        if found.is_dir() {
            return Err(Fatal::file("replace", path, &io::ErrorKind::IsADirectory.into()));
        } else if !may_replace {
            return Err(exists(path));
        }
        self.claimed.extend(self.identify_path(path).filter(|_| found.is_file()));
        self.to_replace.push(path.to_owned());
        Ok(())
    }

    pub fn reserve_folder(&mut self, folder: &Path) -> Outcome<()> {
        let missing = Vec::from_iter(folder.ancestors().take_while(|path| path.symlink_metadata().is_err()));
        self.made.extend(missing.into_iter().rev().map(PathBuf::from));
        fs::create_dir_all(folder).map_err(|error| Fatal::file("create", folder, &error))
    }

    /// An output that holds something now.
    pub fn first_at_stake(&self) -> Option<&Path> {
        let mut existing = self.to_replace.iter().chain(self.to_empty.iter().map(|(path, _)| path));
        existing.find(|path| path.metadata().is_ok_and(|found| found.len() > 0)).map(PathBuf::as_path)
    }

    /// Empties the outputs.
    pub fn commit(&mut self) -> Outcome<()> {
        for path in std::mem::take(&mut self.to_replace) {
            let replaced = fs::remove_file(&path).and_then(|()| File::create_new(&path));
            replaced.map_err(|error| Fatal::file("replace", &path, &error))?;
        }
        for (path, file) in std::mem::take(&mut self.to_empty) {
            file.set_len(0).map_err(|error| Fatal::file("write", &path, &error))?;
        }
        self.made.clear();
        Ok(())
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

impl Drop for Claims {
    fn drop(&mut self) {
        self.made.iter().rev().for_each(|path| _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path)));
    }
}

fn exists(path: &Path) -> Fatal {
    Fatal::new(format_args!("{} exists", shown(path))).with_hint("--overwrite replaces it")
}

/// A file whose errors name it.
pub struct OutputFile {
    path: PathBuf,
    lines: Lines,
}

impl OutputFile {
    pub fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        self.lines.print(bytes).map_err(|error| Fatal::file("write", &self.path, &error))
    }

    pub fn flush(&mut self) -> Outcome<()> {
        self.lines.flush().map_err(|error| Fatal::file("write", &self.path, &error))
    }
}
