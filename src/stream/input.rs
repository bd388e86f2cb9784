//! Where records come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

/// A file or a stream of records, for a [`Batch`](crate::Batch).
///
/// With the `decode` feature, gzip, zstd and UTF-16 are known by their first bytes and decoded.
pub struct Input<'a>(Origin<'a>);

enum Origin<'a> {
    File(PathBuf),
    Reader(Box<dyn Read + Send + 'a>),
}

impl<'a> Input<'a> {
    /// A file, which is opened when its turn comes.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Origin::File(path.into()))
    }

    /// A pipe, a socket, a slice or anything else that can be read. It needs no buffering.
    pub fn reader(reader: impl Read + Send + 'a) -> Self {
        Self(Origin::Reader(Box::new(reader)))
    }

    pub(super) fn open(self) -> io::Result<Box<dyn Read + Send + 'a>> {
        match self.0 {
            Origin::File(path) => Ok(Box::new(File::open(path)?)),
            Origin::Reader(reader) => Ok(reader),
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
