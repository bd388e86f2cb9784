//! Encoded values with their sort keys, and how they are sorted.
//!
//! The rows stay where they are. What is sorted is a small entry for each, by eight bytes of its key at a time, so that
//! nearly every comparison is of two integers that lie side by side.

use super::buffered::{BufferedResults, SLICE, Sink};
use crate::platform::memory;
use crate::platform::threads::in_parallel;
use crate::value::codec::Decoder;
use bumpalo::Bump;
use std::ops::Range;

/// Fewer rows than this are sorted before a thread could start.
const WORTH_A_THREAD: usize = if cfg!(test) { 4 } else { 16 << 10 };

#[derive(Default)]
pub(crate) struct Rows {
    keys: Vec<u8>,
    values: Vec<u8>,
    /// Where each row's key and value end.
    ends: Vec<[usize; 2]>,
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// What they take, and will take to be sorted.
    pub(super) fn bytes(&self) -> usize {
        self.keys.len() + self.values.len() + self.len() * (size_of::<[usize; 2]>() + size_of::<Entry>())
    }

    #[inline]
    pub(super) fn push(&mut self, key: &[u8], write_value: impl FnOnce(&mut Vec<u8>)) {
        if self.values.capacity() - self.values.len() < self.values.len() / 16 {
            self.values.reserve(self.values.len());
            memory::prefer_huge_pages(&self.values);
        }
        self.keys.extend_from_slice(key);
        write_value(&mut self.values);
        self.ends.push([self.keys.len(), self.values.len()]);
    }

    /// The key and the value of each.
    pub(super) fn iter(&self) -> impl Iterator<Item = [&[u8]; 2]> {
        (0..self.len()).map(|row| self.row(row))
    }

    /// The last byte of a row's value.
    pub(super) fn last_byte(&mut self, row: usize) -> &mut u8 {
        &mut self.values[self.ends[row][1] - 1]
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> [&[u8]; 2] {
        let [key_start, value_start] = row.checked_sub(1).map_or([0, 0], |before| self.ends[before]);
        let [key_end, value_end] = self.ends[row];
        [&self.keys[key_start..key_end], &self.values[value_start..value_end]]
    }
}

/// The order of the fields is that of a stable sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The bytes of the key that are being sorted by.
    word: u64,
    /// Which [`Rows`], and which of its rows.
    batch: usize,
    row: usize,
}

pub(super) struct RowsInOrder {
    batches: Vec<Rows>,
    entries: Vec<Entry>,
}

impl RowsInOrder {
    pub(super) fn new(batches: Vec<Rows>, threads: usize) -> Self {
        let mut entries = Vec::with_capacity(batches.iter().map(Rows::len).sum());
        for (batch, rows) in batches.iter().enumerate() {
            entries.extend((0..rows.len()).map(|row| Entry { word: 0, batch, row }));
        }
        let sorter = Sorter(&batches);
        let mut parts = Vec::new();
        let threads = threads.min(entries.len() / WORTH_A_THREAD).max(1);
        sorter.divide(&mut entries, threads, &mut parts);
        in_parallel(threads, parts.into_iter(), |part| sorter.sort(part));
        Self { batches, entries }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn keep(&mut self, positions: Range<usize>) {
        self.entries.truncate(positions.end);
        self.entries.drain(..positions.start);
    }

    /// The key and the value of those at these positions.
    pub(super) fn rows(&self, positions: Range<usize>) -> impl DoubleEndedIterator<Item = [&[u8]; 2]> {
        self.entries[positions].iter().map(|entry| self.batches[entry.batch].row(entry.row))
    }

    /// The positions of the rows with this key.
    pub(super) fn positions_of(&self, key: &[u8]) -> Range<usize> {
        let sorter = Sorter(&self.batches);
        let start = self.entries.partition_point(|entry| sorter.key(entry) < key);
        start..start + self.entries[start..].iter().take_while(|entry| sorter.key(entry) == key).count()
    }

    /// Hands `take` the key and the value of each row in one slice of this size, until it wants no more.
    pub(super) fn all_in_slice(
        &self,
        slice: usize,
        size: usize,
        mut take: impl FnMut([&[u8]; 2], &Bump) -> bool,
    ) -> bool {
        // The rows lie far apart. Fetching many first lets the waits for them overlap.
        const FETCHED: usize = 32;
        let rows = Vec::from_iter(self.rows(slice * size..self.len().min((slice + 1) * size)));
        let mut arena = Bump::new();
        rows.chunks(FETCHED).all(|rows| {
            rows.iter().for_each(|[_, value]| memory::prefetch(value));
            rows.iter().all(|row| {
                arena.reset();
                take(*row, &arena)
            })
        })
    }

    pub(super) fn keys(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        self.rows(0..self.len()).map(|[key, _]| key)
    }

    pub(super) fn into_rows(self) -> Rows {
        let mut rows = Rows::default();
        self.rows(0..self.len()).for_each(|[key, value]| rows.push(key, |bytes| bytes.extend_from_slice(value)));
        rows
    }
}

impl BufferedResults for RowsInOrder {
    fn slices(&self) -> usize {
        self.len().div_ceil(SLICE)
    }

    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool {
        self.all_in_slice(slice, SLICE, |[_, value], arena| sink(Ok(Decoder::new(value, arena).value().into())))
    }
}

#[derive(Clone, Copy)]
struct Sorter<'r>(&'r [Rows]);

impl<'r> Sorter<'r> {
    #[inline(always)]
    fn key(self, entry: &Entry) -> &'r [u8] {
        self.0[entry.batch].row(entry.row)[0]
    }

    /// Cuts entries into parts of which each comes wholly before the next.
    fn divide<'e>(self, entries: &'e mut [Entry], count: usize, parts: &mut Vec<&'e mut [Entry]>) {
        const SAMPLES: usize = 255;
        if count == 1 || entries.len() < WORTH_A_THREAD {
            return parts.push(entries);
        }
        let order = |entry: &Entry| (self.key(entry), *entry);
        let mut samples = Vec::from_iter(entries.iter().step_by(entries.len().div_ceil(SAMPLES)).map(order));
        let position = samples.len() * (count / 2) / count;
        let pivot = *samples.select_nth_unstable(position).1;
        let mut lower = 0;
        for at in 0..entries.len() {
            let is_lower = order(&entries[at]) < pivot;
            entries.swap(lower, at);
            lower += usize::from(is_lower);
        }
        let (lower, upper) = entries.split_at_mut(lower);
        self.divide(lower, count / 2, parts);
        self.divide(upper, count - count / 2, parts);
    }

    fn sort(self, entries: &mut [Entry]) {
        // Each is a range of entries whose keys agree in so many bytes.
        let mut unsorted = vec![(entries, 0)];
        while let Some((tied, depth)) = unsorted.pop() {
            for entry in &mut *tied {
                entry.word = word(self.key(entry).get(depth..).unwrap_or_default());
            }
            tied.sort_unstable();
            // No key starts another, so where one has ended, all that agree with it so far have.
            let ties = tied.chunk_by_mut(|left, right| left.word == right.word);
            unsorted.extend(
                ties.filter(|tie| tie.len() > 1 && self.key(&tie[0]).len() > depth + 8).map(|tie| (tie, depth + 8)),
            );
        }
    }
}

#[inline(always)]
fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(eight) => u64::from_be_bytes(*eight),
        None => bytes.iter().rfold(0, |word, byte| word >> 8 | u64::from(*byte) << 56),
    }
}
