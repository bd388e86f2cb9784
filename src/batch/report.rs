//! What came of one chunk, kept until its turn to be delivered.

use crate::error::Error;
use crate::input::framing::Distance;
use crate::pipeline::PartialStates;
use crate::value::Value;
use crate::value::codec::Encoder;
use std::ops::Range;

/// A worker that holds this much waits for its turn and delivers early, since results may be far larger than records.
pub(super) const MOST_BYTES: usize = 4 << 20;

/// Where the text of a record is.
pub(super) enum Stored {
    InChunk(Range<usize>),
    /// In [`Report::texts`], as it was mended, or as a chunk that is read in parts keeps only its last.
    InReport(Range<usize>),
}

/// Records are ranges of the chunk's text.
pub(super) enum Entry {
    /// It comes before the other entries of its record, which wrote this range of [`Report::output`].
    Found {
        position: Distance,
        prefix: Range<usize>,
        text: Stored,
        output: Range<usize>,
        records_before: u64,
    },
    Match(Range<usize>),
    /// With a range of [`Report::rules`].
    Routed(Range<usize>, Range<usize>),
    /// A record that gave a range of [`Report::rows`], and how many of the report's records came before it.
    Rows {
        record: Range<usize>,
        rows: Range<usize>,
        records_before: u64,
    },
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
    pub(super) entries: Vec<Entry>,
    pub(super) rules: Vec<usize>,
    pub(super) texts: Vec<u8>,
    /// The rules that failed on the current record.
    pub(super) rule_failures: Vec<(usize, Error)>,
    /// Encoded, for stages that run in input order.
    pub(super) rows: Vec<u8>,
    pub(super) partial_states: PartialStates,
    /// The first failure of a value that was held back, and so is of no one record.
    pub(super) buffered_failure: Option<Error>,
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
        self.output.len()
            + self.texts.len()
            + self.rows.len()
            + size_of_val(&self.entries[..])
            + size_of_val(&self.rules[..])
            > MOST_BYTES
    }

    pub(super) fn store(&mut self, text: &[u8]) -> Stored {
        self.texts.extend_from_slice(text);
        Stored::InReport(self.texts.len() - text.len()..self.texts.len())
    }

    pub(super) fn text<'t>(&'t self, stored: &Stored, chunk: &'t [u8]) -> &'t [u8] {
        match stored {
            Stored::InChunk(range) => &chunk[range.clone()],
            Stored::InReport(range) => &self.texts[range.clone()],
        }
    }

    pub(super) fn hand_over(&mut self, record: Range<usize>, rows: &[Value<'_>]) {
        let start = self.rows.len();
        Encoder(&mut self.rows).values(rows);
        self.entries.push(Entry::Rows { record, rows: start..self.rows.len(), records_before: self.records });
    }

    #[inline]
    pub(super) fn fail_buffered(&mut self, outcome: Result<(), Error>) {
        if let Err(error) = outcome {
            error.keep_in(&mut self.buffered_failure);
        }
    }

    /// Counts only the records up to the one that has so many before it.
    pub(super) fn end_after(&mut self, records_before: u64) {
        self.records = records_before + 1;
        self.arrays = self.arrays.min(self.records);
    }

    /// Empties it, but keeps its buffers.
    pub(super) fn clear(&mut self) {
        for bytes in [&mut self.output, &mut self.texts, &mut self.rows] {
            bytes.clear();
            bytes.shrink_to(2 * MOST_BYTES);
        }
        self.entries.clear();
        self.rules.clear();
        self.records = 0;
        self.arrays = 0;
        self.matches = 0;
    }
}
