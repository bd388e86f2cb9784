//! What came of one chunk, kept until its turn to be delivered.

use super::framing::Distance;
use crate::Partial;
use crate::error::Error;
use std::ops::Range;

/// A worker that holds this much waits for its turn and delivers early, since results may be far larger than records.
const MOST_BYTES: usize = 4 << 20;

/// Where the text of a record that failed is.
pub(super) enum Stored {
    InChunk(Range<usize>),
    /// In [`Report::failed`], as a chunk that is read in parts keeps only its last.
    InReport(Range<usize>),
}

/// Records are ranges of the chunk's text.
pub(super) enum Note {
    Match(Range<usize>),
    /// With a range of [`Report::rules`].
    Routed(Range<usize>, Range<usize>),
    /// After so many bytes of [`Report::output`].
    Failure {
        after: usize,
        record: Stored,
        position: Distance,
        error: Error,
        rule: Option<usize>,
    },
}

#[derive(Default)]
pub(super) struct Report {
    pub(super) output: Vec<u8>,
    pub(super) notes: Vec<Note>,
    pub(super) rules: Vec<usize>,
    pub(super) failed: Vec<u8>,
    /// The rules that failed on the current record.
    pub(super) rule_failures: Vec<(usize, Error)>,
    pub(super) partial: Option<Partial>,
    pub(super) records: u64,
    pub(super) arrays: u64,
    pub(super) matches: u64,
    /// How much of the chunk has been worked through, and how far that reaches.
    pub(super) bytes: u64,
    pub(super) reach: Distance,
}

impl Report {
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.output.len() + self.failed.len() + size_of_val(&self.notes[..]) + size_of_val(&self.rules[..]) > MOST_BYTES
    }

    /// Empties it, but keeps its buffers.
    pub(super) fn clear(&mut self) {
        self.output.clear();
        self.output.shrink_to(2 * MOST_BYTES);
        self.notes.clear();
        self.rules.clear();
        self.failed.clear();
        self.failed.shrink_to(2 * MOST_BYTES);
        self.records = 0;
        self.arrays = 0;
        self.matches = 0;
    }
}
