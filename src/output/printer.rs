//! The forms in which a batch can write results by itself.

use super::table::{Columns, Table, write_row};
use crate::json::restyle;
use crate::{Error, Language, Layout, ValueRef};

/// How [`Batch::print`](crate::Batch::print) writes results: by default as compact JSON, one a line. Carbon's missing
/// value is written as `undef`.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Printer {
    form: Form,
    layout: Layout,
    raw: bool,
    skip_missing: bool,
    allow_formulas: bool,
    terminal: bool,
    color: bool,
}

/// The notation of a [`Printer`].
///
/// In the last three, an object's members are the columns, under a header, and nested values are JSON text. An array is
/// a row without a header, and any other value a row of one cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// JSON.
    #[default]
    Json,
    /// ZSON, which keeps types.
    Zson,
    /// Commas between cells, and quotes as in RFC 4180. The first object sets the columns, and a later member that has
    /// none is a failure.
    Csv,
    /// The same with tabs between cells, and backslashes before tabs, line ends and backslashes.
    Tsv,
    /// Columns aligned for reading. The header is written again when they change.
    Table,
}

impl Printer {
    /// A printer with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the notation.
    pub fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Sets the layout of JSON or ZSON.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Writes a result that is a string without quotes or escapes.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Writes nothing for a result that is [missing](ValueRef::is_missing).
    pub fn skip_missing(self, skip_missing: bool) -> Self {
        Self { skip_missing, ..self }
    }

    /// In CSV and TSV, leaves as it is a string that a spreadsheet would run. By default it gets a `'` before it.
    pub fn allow_formulas(self, allow_formulas: bool) -> Self {
        Self { allow_formulas, ..self }
    }

    /// Escapes the characters that a terminal would act on: control characters, and those that turn text round.
    pub fn terminal(self, terminal: bool) -> Self {
        Self { terminal, ..self }
    }

    /// Colours JSON and ZSON, and escapes as for a [`terminal`](Self::terminal).
    pub fn color(self, color: bool) -> Self {
        Self { color, ..self }
    }

    /// Appends the text of a record with the printer's colours and escapes, and otherwise as it is.
    #[inline]
    pub fn show(self, record: &[u8], out: &mut Vec<u8>) {
        if self.color {
            restyle::color(out, record);
        } else if self.terminal {
            restyle::disarm(out, record);
        } else {
            out.extend_from_slice(record);
        }
    }

    /// What turns the rows that [`Self::write`] returns into text, if it returns rows.
    pub(crate) fn table(self) -> Option<Table> {
        let columns = match self.form {
            Form::Json | Form::Zson => return None,
            Form::Csv => Columns::Separated(b','),
            Form::Tsv => Columns::Separated(b'\t'),
            Form::Table => Columns::Aligned,
        };
        Some(Table::new(columns, self.allow_formulas, self.terminal || self.color))
    }

    /// Whether it can write a part of a result by copying its text.
    pub(crate) fn copies(self) -> bool {
        self.form != Form::Zson && (self.layout == Layout::Compact || self.form != Form::Json)
    }

    /// The same for a whole record, whose text can be indented.
    pub(crate) fn copies_records(self) -> bool {
        self.form != Form::Zson
    }

    #[inline(always)]
    pub(crate) fn write(self, language: Language, result: ValueRef<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.skip_missing && result.is_missing() {
            return Ok(());
        } else if !matches!(self.form, Form::Json | Form::Zson) {
            return write_row(result, out);
        }
        let start = out.len();
        let text = if self.raw { result.as_str() } else { None };
        if language == Language::Carbon && result.is_missing() {
            out.extend(b"undef");
        } else if let Some(text) = text {
            out.extend(text.as_bytes());
        } else if self.form == Form::Zson {
            result.write_zson(out, self.layout);
        } else {
            result.write_json(out, self.layout)?;
        }
        if self.terminal || self.color {
            Self { color: self.color && text.is_none(), terminal: true, ..self }.show(&out.split_off(start), out);
        }
        out.push(b'\n');
        Ok(())
    }

    /// Writes a record that a filter selected. Pretty JSON keeps the digits of its numbers.
    pub(crate) fn write_record(self, record: ValueRef<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.copies() || !self.copies_records() {
            return self.write(Language::Zed, record, out);
        }
        let [mut compact, mut pretty] = [Vec::new(), Vec::new()];
        record.write_json(&mut compact, Layout::Compact)?;
        restyle::indent(&mut pretty, &compact);
        self.show(&pretty, out);
        out.push(b'\n');
        Ok(())
    }
}
