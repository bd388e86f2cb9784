//! Rows that wait to be aligned, as a later one may be wider.

use super::sink::Sink;
use crate::syntax::escape_controls;
use std::io;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

const MOST_CELLS: usize = 100_000;
const MOST_BYTES: usize = 8 << 20;
/// A wider cell does not widen its column.
const WIDEST: usize = 120;
const GAP: usize = 2;

#[derive(Default)]
pub(super) struct Aligned {
    text: Vec<u8>,
    cells: Vec<Cell>,
    /// Where each row ends among the cells.
    row_ends: Vec<usize>,
    /// Columns never narrow.
    widths: Vec<usize>,
    /// The header as it was last written.
    header: Vec<u8>,
}

struct Cell {
    text: Range<usize>,
    width: usize,
}

impl Aligned {
    pub(super) fn push<'c>(&mut self, row: impl Iterator<Item = &'c [u8]>) {
        for (column, text) in row.enumerate() {
            let width = if text.is_ascii() { text.len() } else { String::from_utf8_lossy(text).width() };
            if column == self.widths.len() {
                self.widths.push(0);
            }
            if width <= WIDEST {
                self.widths[column] = self.widths[column].max(width);
            }
            self.cells.push(Cell { text: self.text.len()..self.text.len() + text.len(), width });
            self.text.extend_from_slice(text);
        }
        self.row_ends.push(self.cells.len());
    }

    pub(super) fn is_full(&self) -> bool {
        self.cells.len() + self.row_ends.len() > MOST_CELLS || self.text.len() > MOST_BYTES
    }

    pub(super) fn forget_widths(&mut self) {
        self.widths.clear();
    }

    /// Writes the rows, after a header if that has changed.
    pub(super) fn flush(&mut self, names: &[String], sink: &mut Sink<'_>) -> io::Result<()> {
        let rows = self.row_ends.len();
        if rows == 0 {
            return Ok(());
        }
        let names = Vec::from_iter(names.iter().map(|name| escape_controls(name)));
        self.push(names.iter().map(String::as_bytes));
        let mut header = Vec::new();
        self.write_row(rows, &mut header);
        if !names.is_empty() && header != self.header {
            if !self.header.is_empty() {
                sink.text.push(b'\n');
            }
            sink.text.extend_from_slice(&header);
            self.header = header;
        }
        for row in 0..rows {
            self.write_row(row, sink.text);
            sink.send_if_full()?;
        }
        self.text.clear();
        self.cells.clear();
        self.row_ends.clear();
        Ok(())
    }

    fn write_row(&self, row: usize, out: &mut Vec<u8>) {
        let start = row.checked_sub(1).map_or(0, |before| self.row_ends[before]);
        let mut blanks = 0;
        for (cell, width) in self.cells[start..self.row_ends[row]].iter().zip(&self.widths) {
            if !cell.text.is_empty() {
                out.resize(out.len() + std::mem::take(&mut blanks), b' ');
                out.extend_from_slice(&self.text[cell.text.clone()]);
            }
            blanks += width.saturating_sub(cell.width) + GAP;
        }
        out.push(b'\n');
    }
}
