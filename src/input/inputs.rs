//! Where records come from.

use crate::api::{Metadata, Parameters};
use crate::runtime::{Bindings, Extras};
use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A file, a folder or a stream of records, for a [`Batch`](crate::Batch).
///
/// With the `decode` feature, gzip, zstd, tar and UTF-16 are known by their first bytes and decoded.
pub struct Input<'a> {
    kind: InputKind<'a>,
    pub(super) options: InputOptions<'a>,
}

pub(crate) type Bytes<'a> = Box<dyn Read + Send + 'a>;

enum InputKind<'a> {
    File(PathBuf),
    Reader(Bytes<'a>),
}

#[derive(Clone, Default)]
pub(super) struct InputOptions<'a> {
    pub(super) array_path: Option<Arc<str>>,
    pub(super) extras: Extras<'a>,
    stop: Option<&'a AtomicBool>,
}

impl InputOptions<'_> {
    pub(super) fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }
}

impl<'a> Input<'a> {
    /// A file, which is opened when its turn comes or, if it is a regular file, shortly before. A folder stands for the
    /// files that [`list`](Self::list) returns when the batch starts.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { kind: InputKind::File(path.into()), options: InputOptions::default() }
    }

    /// A pipe, a socket, a slice or anything else that can be read. It needs no buffering.
    pub fn reader(reader: impl Read + Send + 'a) -> Self {
        Self { kind: InputKind::Reader(Box::new(reader)), options: InputOptions::default() }
    }

    /// Takes as records the elements of the array at a path in each document, holding few at a time. The path is keys
    /// with dots between them, such as `hits.hits`. It goes through any arrays on its way.
    #[must_use]
    pub fn each_at(mut self, path: &str) -> Self {
        self.options.array_path = Some(path.into());
        self
    }

    /// Attaches this metadata to each of its records.
    #[must_use]
    pub fn with_metadata(mut self, metadata: &'a Metadata) -> Self {
        self.options.extras.attributes = Some(&metadata.0);
        self
    }

    /// Binds the program's parameters for each of its records. Those of a batch's first input that has any also hold
    /// for what comes after an aggregate or a sort.
    #[must_use]
    pub fn with_parameters(mut self, parameters: &'a Parameters) -> Self {
        self.options.extras.bindings = Some(&parameters.0);
        self
    }

    pub(crate) fn bindings(&self) -> Option<&'a Bindings> {
        self.options.extras.bindings
    }

    /// Marks its records as those of one of the program's [sources](crate::Compiler::sources).
    #[must_use]
    pub fn with_source(mut self, name: &'a str) -> Self {
        self.options.extras.source = Some(name);
        self
    }

    /// Ends the input once `stop` is set, as a signal's handler may do. What has been read is still done. A read that
    /// is under way is not interrupted.
    #[must_use]
    pub fn until(mut self, stop: &'a AtomicBool) -> Self {
        self.options.stop = Some(stop);
        self
    }

    /// The regular files in a folder and all its folders, in the order of their names; or, for any other path, itself.
    ///
    /// Links are followed, and nothing is listed twice. `.DS_Store`, `._*` and `.*.crc` are passed over. What cannot be
    /// looked into is listed too, so that reading it reports the reason.
    pub fn list(path: impl Into<PathBuf>) -> Vec<PathBuf> {
        let mut files = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = vec![path.into()];
        while let Some(path) = pending.pop() {
            if identity(&path).is_some_and(|identity| !seen.insert(identity)) {
                continue;
            }
            let Ok(entries) = path.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>) else {
                files.push(path);
                continue;
            };
            // A named pipe or a device could keep us waiting for ever.
            let is_special = |path: &Path| path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
            let entries = entries.iter().filter(|entry| !entry.file_name().to_str().is_some_and(is_litter));
            let mut paths = Vec::from_iter(entries.map(|entry| entry.path()).filter(|path| !is_special(path)));
            paths.sort_unstable();
            pending.extend(paths.into_iter().rev());
        }
        files
    }

    /// Its files, each with its name inside the folder; or else itself, without a name.
    pub(super) fn into_files(self) -> Vec<(String, Self)> {
        let InputKind::File(folder) = &self.kind else { return vec![(String::new(), self)] };
        let named = |path: PathBuf| {
            let name = path.strip_prefix(folder).unwrap_or(&path).to_string_lossy().into_owned();
            (name, Self { kind: InputKind::File(path), options: self.options.clone() })
        };
        Self::list(folder).into_iter().map(named).collect()
    }

    /// Whether it is a file or a folder that keeps no reader waiting.
    pub(crate) fn is_regular_file(&self) -> bool {
        matches!(&self.kind, InputKind::File(path) if path.metadata().is_ok_and(|found| found.is_file() || found.is_dir()))
    }

    /// The bytes, and the file that they come from if it can be read at any offset.
    pub(super) fn open(self) -> io::Result<(Bytes<'a>, Option<Arc<File>>)> {
        let stream: Bytes<'a> = match self.kind {
            InputKind::File(path) => {
                let file = Arc::new(File::open(&path)?);
                match file.metadata()? {
                    found if found.is_file() => return Ok((Box::new(Arc::clone(&file)), Some(file))),
                    _ => Box::new(file),
                }
            }
            InputKind::Reader(reader) => reader,
        };
        Ok((Box::new(Stoppable(stream, self.options)), None))
    }
}

/// Whether macOS or Hadoop has left a file of this name beside the real ones.
pub(super) fn is_litter(name: &str) -> bool {
    name == ".DS_Store" || name.starts_with("._") || name.starts_with('.') && name.ends_with(".crc")
}

/// What all the names of one file or folder have in common.
#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|found| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}

/// What has come of a stream cannot be had again, so a stop is its end, and the decoders give up all that they hold.
struct Stoppable<'a>(Bytes<'a>, InputOptions<'a>);

impl Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.is_stopped() { Ok(0) } else { self.0.read(buffer) }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            InputKind::File(path) => f.debug_tuple("Input").field(path).finish(),
            InputKind::Reader(_) => f.debug_tuple("Input").finish_non_exhaustive(),
        }
    }
}

/// How the records of an [`Input`] are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// For a Zed program, ZSON if the first ten values of the input need it. Otherwise JSON.
    #[default]
    Auto,
    /// JSON values: one a line, pretty-printed, back to back, or after RFC 7464 separators.
    Json,
    /// ZSON values.
    Zson,
}
