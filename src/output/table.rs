//! Results as rows: CSV, TSV and aligned columns.
//!
//! Which column a member goes to depends on the results before it. So threads only write each result as a line of
//! compact JSON, and the [`Table`] takes those apart in input order.

use crate::input::framing::value_end;
use crate::json::restyle;
use crate::syntax::{escape_controls, printable, unescape};
use crate::{Error, Layout, ValueRef};
use bumpalo::Bump;
use hashbrown::HashMap;
use std::borrow::Cow;
use unicode_width::UnicodeWidthStr;

/// Aligned rows wait until there are this many cells or bytes, as a later one may be wider.
const MOST_WAITING_CELLS: usize = 100_000;
const MOST_WAITING_BYTES: usize = 8 << 20;
/// A wider cell does not widen its column.
const WIDEST: usize = 120;
/// Aligned output starts afresh rather than have more columns than this, if the records need fewer.
const MOST_COLUMNS: usize = 1000;
/// No more names of members without a column are remembered, and each further one is reported each time.
const MOST_STRAYS: usize = 10_000;

const MISSING: &str = r#"{"error":"missing"}"#;

pub(crate) fn write_row(result: ValueRef<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
    if result.is_missing() {
        out.extend(b"null");
    } else {
        result.write_json(out, Layout::Compact)?;
    }
    out.push(b'\n');
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Columns {
    Separated(u8),
    Aligned,
}

pub(crate) struct Table {
    columns: Columns,
    allows_formulas: bool,
    is_for_terminal: bool,
    names: Vec<String>,
    /// The column of each name, or `None` for one that came too late to get one.
    indices: HashMap<String, Option<usize>>,
    /// Objects without members that came before any header.
    empty_rows: usize,
    waiting: Aligned,
    /// Text that is ready, and failures that have not been reported.
    pub(crate) text: Vec<u8>,
    pub(crate) failures: Vec<Error>,
}

#[derive(Default)]
struct Aligned {
    rows: Vec<Vec<String>>,
    cells: usize,
    bytes: usize,
    widths: Vec<usize>,
    /// The header as it was last written.
    header: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
struct Cell<'a> {
    text: &'a str,
    is_string: bool,
}

impl<'a> Cell<'a> {
    fn of(json: &'a str, arena: &'a Bump) -> Self {
        match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(body) => Self::string(unescape(body, 0, arena, |_| None).unwrap_or(body)),
            None if json == "null" || json == MISSING => Self::default(),
            None => Self { text: json, is_string: false },
        }
    }

    fn string(text: &'a str) -> Self {
        Self { text, is_string: true }
    }

    /// Spreadsheets pass over blanks, and in TSV take quotes off, before they look for a sign.
    fn is_formula(self) -> bool {
        let start = self.text.trim_start_matches(|character: char| character.is_whitespace() || character == '"');
        self.is_string
            && (self.text.starts_with(['\t', '\r']) || start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']))
    }
}

/// The keys and values of a compact container, in turn.
fn items(container: &str) -> impl Iterator<Item = &str> {
    let mut at = 1;
    std::iter::from_fn(move || {
        if at + 1 >= container.len() {
            return None;
        }
        let end = value_end(container.as_bytes(), at)?;
        container.get(std::mem::replace(&mut at, end + 1)..end)
    })
}

impl Table {
    pub(crate) fn new(columns: Columns, allows_formulas: bool, is_for_terminal: bool) -> Self {
        Self {
            columns,
            allows_formulas,
            is_for_terminal,
            names: Vec::new(),
            indices: HashMap::new(),
            empty_rows: 0,
            waiting: Aligned::default(),
            text: Vec::new(),
            failures: Vec::new(),
        }
    }

    /// Takes what [`write_row`] gave for some results.
    pub(crate) fn push(&mut self, rows: &[u8]) {
        let mut arena = Bump::new();
        for row in String::from_utf8_lossy(rows).lines() {
            arena.reset();
            match row.as_bytes().first() {
                Some(b'{') => self.object(row, &arena),
                Some(b'[') => self.row(&Vec::from_iter(items(row).map(|item| Cell::of(item, &arena)))),
                _ => self.row(&[Cell::of(row, &arena)]),
            }
        }
    }

    fn object(&mut self, object: &str, arena: &Bump) {
        if self.columns == Columns::Aligned && self.names.len() > MOST_COLUMNS {
            self.flush();
            self.names.clear();
            self.indices.clear();
            self.waiting.widths.clear();
        }
        let is_first = self.names.is_empty();
        let mut cells = vec![Cell::default(); self.names.len()];
        let mut items = items(object).map(|item| Cell::of(item, arena));
        let mut next = 0;
        while let (Some(key), Some(value)) = (items.next(), items.next()) {
            let Some(index) = self.index(key.text, next, is_first) else { continue };
            cells.resize(self.names.len(), Cell::default());
            cells[index] = value;
            next = index + 1;
        }
        if self.names.is_empty() {
            self.empty_rows += 1;
            return;
        } else if is_first && self.columns != Columns::Aligned {
            let names = std::mem::take(&mut self.names);
            self.row(&Vec::from_iter(names.iter().map(|name| Cell::string(name))));
            self.names = names;
        }
        self.write_empty_rows();
        self.row(&cells);
    }

    /// The column of a member, which most often is the `likely` one.
    fn index(&mut self, name: &str, likely: usize, is_first: bool) -> Option<usize> {
        if self.names.get(likely).is_some_and(|expected| expected == name) {
            return Some(likely);
        } else if let Some(index) = self.indices.get(name) {
            return *index;
        }
        let index = (is_first || self.columns == Columns::Aligned).then_some(self.names.len());
        self.names.extend(index.map(|_| name.to_owned()));
        if self.indices.len() < self.names.len() + MOST_STRAYS {
            self.indices.insert(name.to_owned(), index);
        }
        if index.is_none() {
            self.failures.push(Error::new(format!(
                "the field `{}` is left out, as the first record gave the columns; name all the fields in the expression, \
                 or in Zed end it with `| fuse`",
                printable(name)
            )));
        }
        index
    }

    fn write_empty_rows(&mut self) {
        for _ in 0..std::mem::take(&mut self.empty_rows) {
            self.row(&vec![Cell::default(); self.names.len()]);
        }
    }

    fn row(&mut self, cells: &[Cell<'_>]) {
        let Columns::Separated(separator) = self.columns else {
            let row = Vec::from_iter(cells.iter().map(|cell| escape_controls(cell.text)));
            self.waiting.cells += row.len() + 1;
            self.waiting.bytes += row.iter().map(String::len).sum::<usize>();
            self.waiting.rows.push(row);
            if self.waiting.cells > MOST_WAITING_CELLS || self.waiting.bytes > MOST_WAITING_BYTES {
                self.flush();
            }
            return;
        };
        for (at, cell) in cells.iter().enumerate() {
            self.text.extend((at > 0).then_some(separator));
            self.separated_cell(*cell, separator, cells.len() == 1);
        }
        self.text.push(b'\n');
    }

    fn separated_cell(&mut self, cell: Cell<'_>, separator: u8, is_alone: bool) {
        let mut text = Cow::from(cell.text);
        if !self.allows_formulas && cell.is_formula() {
            text = format!("'{text}").into();
        }
        if separator == b'\t' {
            if text.contains(['\\', '\t', '\n', '\r']) {
                text = text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r").into();
            }
        // Readers skip an empty line. Some split at semicolons and tabs, which could start a formula.
        } else if text.contains([',', '"', '\n', '\r', ';', '\t']) || is_alone && text.is_empty() {
            text = format!("\"{}\"", text.replace('"', "\"\"")).into();
        }
        if self.is_for_terminal {
            restyle::disarm(&mut self.text, text.as_bytes());
        } else {
            self.text.extend_from_slice(text.as_bytes());
        }
    }

    /// Writes the aligned rows that wait. Columns never narrow.
    pub(crate) fn flush(&mut self) {
        let Aligned { rows, widths, header, cells, bytes } = &mut self.waiting;
        if rows.is_empty() {
            return;
        }
        let names = Vec::from_iter(self.names.iter().map(|name| escape_controls(name)));
        for row in rows.iter().chain([&names]) {
            widths.resize(widths.len().max(row.len()), 0);
            for (width, cell) in widths.iter_mut().zip(row).filter(|(_, cell)| cell.width() <= WIDEST) {
                *width = cell.width().max(*width);
            }
        }
        let mut new_header = Vec::new();
        write_aligned(&mut new_header, &names, widths);
        if !names.is_empty() && new_header != *header {
            self.text.extend((!header.is_empty()).then_some(b'\n'));
            self.text.extend_from_slice(&new_header);
            *header = new_header;
        }
        rows.drain(..).for_each(|row| write_aligned(&mut self.text, &row, widths));
        *cells = 0;
        *bytes = 0;
    }

    pub(crate) fn finish(&mut self) {
        self.write_empty_rows();
        self.flush();
    }
}

fn write_aligned(out: &mut Vec<u8>, row: &[String], widths: &[usize]) {
    const GAP: usize = 2;
    let mut blanks = 0;
    for (cell, width) in row.iter().zip(widths) {
        if !cell.is_empty() {
            out.resize(out.len() + std::mem::take(&mut blanks), b' ');
            out.extend_from_slice(cell.as_bytes());
        }
        blanks += width.saturating_sub(cell.width()) + GAP;
    }
    out.push(b'\n');
}
