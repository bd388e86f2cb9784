//! The forms in which a batch can write results by itself.

use super::cells::{CellStyle, Separator};
use super::rows::RowWriter;
use crate::compile::Usage;
use crate::json::restyle;
use crate::{Error, Language, Layout, ValueRef};
use std::sync::OnceLock;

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
    flatten: bool,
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

    /// In CSV, TSV and tables, gives the members of nested objects columns of their own, with dotted names. An array of
    /// objects then gives a row for each.
    pub fn flatten(self, flatten: bool) -> Self {
        Self { flatten, ..self }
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

    /// What writes the results, if they are rows.
    pub(crate) fn row_writer(self) -> Option<RowWriter> {
        let separator = match self.form {
            Form::Json | Form::Zson => return None,
            Form::Csv => Separator::Comma,
            Form::Tsv => Separator::Tab,
            Form::Table => Separator::Blanks,
        };
        let style =
            CellStyle { separator, allows_formulas: self.allow_formulas, is_for_terminal: self.terminal || self.color };
        Some(RowWriter {
            style,
            flattens: self.flatten,
            skips_missing: self.skip_missing,
            header: OnceLock::new(),
            suggests_flattening: false.into(),
        })
    }

    pub(crate) fn usage(self) -> Usage {
        match self.form {
            Form::Zson => Usage::Values,
            Form::Json => Usage::Json,
            _ if self.flatten => Usage::Leaves,
            _ => Usage::Cells,
        }
    }

    /// Writes a result as JSON or ZSON.
    #[inline(always)]
    pub(crate) fn write(self, language: Language, result: ValueRef<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.skip_missing && result.is_missing() {
            return Ok(());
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
}
