//! Takes what a [`RowWriter`] wrote, in input order. It chooses the columns, and puts pending cells in them.

use super::aligned::Aligned;
use super::cells::Separator;
use super::rows::{Columns, MARK, Pending, RowWriter, take_pending};
use super::sink::Sink;
use crate::error::Error;
use crate::syntax::printable;
use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};
use std::io;

/// Aligned output starts afresh rather than have more columns than this, if the records need fewer.
const MOST_COLUMNS: usize = 1000;
/// No more names of members without a column are remembered, and each further one is reported each time.
const MOST_STRAYS: usize = 10_000;

pub(crate) struct Table<'w> {
    writer: &'w RowWriter,
    columns: Columns,
    /// The members that came too late to get a column, and have been reported.
    strays: HashSet<Box<[u8]>>,
    /// Objects without members that came before any header.
    empty_rows: usize,
    aligned: Aligned,
    /// Those that have not been reported yet.
    pub(crate) failures: Vec<Error>,
}

impl<'w> Table<'w> {
    pub(crate) fn new(writer: &'w RowWriter) -> Self {
        Self {
            writer,
            columns: Columns::default(),
            strays: HashSet::new(),
            empty_rows: 0,
            aligned: Aligned::default(),
            failures: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, mut written: &[u8], sink: &mut Sink<'_>) -> io::Result<()> {
        loop {
            let (lines, rest) = written.split_at(memchr::memchr(MARK, written).unwrap_or(written.len()));
            written = rest;
            sink.append(lines)?;
            match take_pending(&mut written) {
                Some((Pending::Members, pieces)) => self.place_members(pieces, sink)?,
                Some((Pending::Cells, cells)) => self.write_row(cells, sink)?,
                Some((Pending::Strays, names)) => names.for_each(|name| self.report_stray(name)),
                None => return Ok(()),
            }
        }
    }

    /// Writes the aligned rows that wait.
    pub(crate) fn flush(&mut self, sink: &mut Sink<'_>) -> io::Result<()> {
        self.aligned.flush(&self.columns.names, sink)
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink<'_>) -> io::Result<()> {
        self.write_empty_rows(sink)?;
        self.flush(sink)
    }

    fn is_aligned(&self) -> bool {
        self.writer.style.separator == Separator::Blanks
    }

    fn place_members<'p>(&mut self, mut pieces: impl Iterator<Item = &'p [u8]>, sink: &mut Sink<'_>) -> io::Result<()> {
        if self.is_aligned() && self.columns.names.len() > MOST_COLUMNS {
            self.flush(sink)?;
            self.columns = Columns::default();
            self.aligned.forget_widths();
        }
        let is_first = self.columns.names.is_empty();
        let mut cells: SmallVec<[&[u8]; 32]> = smallvec![&[][..]; self.columns.names.len()];
        let mut next = 0;
        while let (Some(name), Some(cell)) = (pieces.next(), pieces.next()) {
            if let Some(column) = self.column(name, next, cell.is_empty(), is_first) {
                cells.resize(self.columns.names.len(), &[]);
                cells[column] = cell;
                next = column + 1;
            }
        }
        if self.columns.names.is_empty() {
            self.empty_rows += 1;
            return Ok(());
        } else if is_first && !self.is_aligned() {
            self.write_header(sink.text);
        }
        self.write_empty_rows(sink)?;
        self.write_row(cells.iter().copied(), sink)
    }

    /// The column of a member. In CSV and TSV, only those of the first object get a new one.
    #[inline]
    fn column(&mut self, name: &[u8], likely: usize, is_empty: bool, is_first: bool) -> Option<usize> {
        if self.columns.names.get(likely).is_some_and(|expected| expected.as_bytes() == name) {
            return Some(likely);
        }
        let text = String::from_utf8_lossy(name);
        match self.columns.find(&text, likely) {
            None if is_empty && !is_first && self.columns.is_parent(&text) => None,
            None if is_first || self.is_aligned() => Some(self.columns.add(&text, self.writer.flattens)),
            None => {
                self.report_stray(name);
                None
            }
            found => found,
        }
    }

    fn report_stray(&mut self, name: &[u8]) {
        if self.strays.contains(name) {
            return;
        } else if self.strays.len() < MOST_STRAYS {
            self.strays.insert(name.into());
        }
        self.failures.push(Error::new(format!(
            "the field `{}` is left out, as the first record gave the columns; name all the fields in the expression, \
             or in Zed end it with `| fuse`",
            printable(&String::from_utf8_lossy(name))
        )));
    }

    fn write_header(&self, out: &mut Vec<u8>) {
        let style = self.writer.style;
        let start = out.len();
        for (column, name) in self.columns.names.iter().enumerate() {
            style.separate(column, out);
            style.write_string(name, out);
        }
        style.end_row(start, self.columns.names.len(), out);
        self.writer.header.get_or_init(|| self.columns.clone());
    }

    fn write_empty_rows(&mut self, sink: &mut Sink<'_>) -> io::Result<()> {
        for _ in 0..std::mem::take(&mut self.empty_rows) {
            self.write_row(std::iter::repeat_n(&[][..], self.columns.names.len()), sink)?;
        }
        Ok(())
    }

    fn write_row<'c>(&mut self, cells: impl Iterator<Item = &'c [u8]>, sink: &mut Sink<'_>) -> io::Result<()> {
        if self.is_aligned() {
            self.aligned.push(cells);
            return if self.aligned.is_full() { self.flush(sink) } else { Ok(()) };
        }
        let start = sink.text.len();
        let mut columns = 0;
        for cell in cells {
            self.writer.style.separate(columns, sink.text);
            sink.text.extend_from_slice(cell);
            columns += 1;
        }
        self.writer.style.end_row(start, columns, sink.text);
        sink.send_if_full()
    }
}
