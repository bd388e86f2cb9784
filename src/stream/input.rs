//! Where records come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

/// A file or a stream of records, for a [`Batch`](crate::Batch).
///
/// With the `decode` feature, gzip, zstd and UTF-16 are known by their first bytes and decoded.
pub struct Input<'a>(Origin<'a>);

pub(super) type Bytes<'a> = Box<dyn Read + Send + 'a>;

enum Origin<'a> {
    File(PathBuf),
    Reader(Bytes<'a>),
}

impl<'a> Input<'a> {
    /// A file, which is opened when its turn comes or, if it is a regular file, shortly before.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Origin::File(path.into()))
    }

    /// A pipe, a socket, a slice or anything else that can be read. It needs no buffering.
    pub fn reader(reader: impl Read + Send + 'a) -> Self {
        Self(Origin::Reader(Box::new(reader)))
    }

    /// Whether it is a file that keeps no reader waiting.
    pub(super) fn is_regular_file(&self) -> bool {
        matches!(&self.0, Origin::File(path) if path.is_file())
    }

    /// The bytes, and the file that they come from if it can be read at any offset.
    pub(super) fn open(self) -> io::Result<(Bytes<'a>, Option<Arc<File>>)> {
        match self.0 {
            Origin::File(path) => {
                let file = Arc::new(File::open(path)?);
                Ok((Box::new(Arc::clone(&file)), file.metadata()?.is_file().then_some(file)))
            }
            Origin::Reader(reader) => Ok((reader, None)),
        }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Origin::File(path) => f.debug_tuple("Input").field(path).finish(),
            Origin::Reader(_) => f.debug_tuple("Input").finish_non_exhaustive(),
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
