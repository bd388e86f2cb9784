//! A value as the text of one cell.

use crate::error::Error;
use crate::json::{self, restyle};
use crate::syntax::escape_controls;
use crate::value::{Kinds, Value};

/// What stands between the cells of a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Comma,
    Tab,
    /// As many blanks as align the columns.
    Blanks,
}

#[derive(Clone, Copy)]
pub(super) struct CellStyle {
    pub(super) separator: Separator,
    pub(super) allows_formulas: bool,
    pub(super) is_for_terminal: bool,
}

/// For each byte, a bit for each [`Separator`] with which a cell that has it cannot be copied as it is. Some readers of
/// CSV split at semicolons and tabs, which could start a formula.
const SPECIAL: [u8; 256] = {
    let mut table = [0; 256];
    let mut at = 0;
    while at < table.len() {
        let byte = at as u8;
        table[at] = (matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t') as u8) << Separator::Comma as u8
            | (matches!(byte, b'\\' | b'\t' | b'\n' | b'\r') as u8) << Separator::Tab as u8
            | (!matches!(byte, b' '..=b'~') as u8) << Separator::Blanks as u8;
        at += 1;
    }
    table
};

impl CellStyle {
    /// Appends a string as it is, nothing for a null or a missing value, and any other value as JSON.
    #[inline(always)]
    pub(super) fn write(self, value: &Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        match value {
            Value::Str(text) => self.write_string(text, out),
            Value::Null | Value::Missing => {}
            Value::Bool(true) => out.extend_from_slice(b"true"),
            Value::Bool(false) => out.extend_from_slice(b"false"),
            Value::Verbatim(number) if number.seen.is(Kinds::NUMBER) => out.extend_from_slice(number.json),
            _ => return self.write_other(*value, out),
        }
        Ok(())
    }

    fn write_other(self, value: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let start = out.len();
        json::write(out, value, false)?;
        match out[start] {
            b'{' | b'[' => self.escape(start, out),
            b'n' => out.truncate(start),
            b'"' => {
                out.truncate(start);
                self.write_string(&json::leaf_text(value), out);
            }
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn write_string(self, text: &str, out: &mut Vec<u8>) {
        let start = out.len();
        if !self.allows_formulas && self.separator != Separator::Blanks && is_formula(text) {
            out.push(b'\'');
        }
        out.extend_from_slice(text.as_bytes());
        self.escape(start, out);
    }

    /// Ends a row of separated cells that began at `start`. Readers of CSV skip an empty line, so one empty cell gets
    /// quotes.
    #[inline]
    pub(super) fn end_row(self, start: usize, cells: usize, out: &mut Vec<u8>) {
        if out.len() == start && cells == 1 && self.separator == Separator::Comma {
            out.extend_from_slice(b"\"\"");
        }
        out.push(b'\n');
    }

    #[inline]
    pub(super) fn separate(self, column: usize, out: &mut Vec<u8>) {
        if column > 0 {
            out.push(if self.separator == Separator::Tab { b'\t' } else { b',' });
        }
    }

    /// Quotes or escapes the cell that `out` has from `start` on, if it needs that.
    #[inline(always)]
    fn escape(self, start: usize, out: &mut Vec<u8>) {
        let (fours, rest) = out[start..].as_chunks::<4>();
        let special = |found, byte: &u8| found | SPECIAL[usize::from(*byte)];
        let found = fours.iter().fold(rest.iter().fold(0, special), |found, four| four.iter().fold(found, special));
        if found != 0 {
            self.escape_special(found, start, out);
        }
    }

    #[inline(never)]
    fn escape_special(self, found: u8, start: usize, out: &mut Vec<u8>) {
        let has_special = |separator: Separator| found >> separator as u8 & 1 == 1;
        if has_special(self.separator) {
            match self.separator {
                Separator::Comma => quote(start, out),
                Separator::Tab => rewrite(start, out, |text| {
                    text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r")
                }),
                Separator::Blanks => rewrite(start, out, escape_controls),
            }
        }
        if self.is_for_terminal && has_special(Separator::Blanks) {
            let text = out.split_off(start);
            restyle::disarm(out, &text);
        }
    }
}

/// Puts quotes around what `out` has from `start` on, and doubles those inside. It works backwards, in place.
fn quote(start: usize, out: &mut Vec<u8>) {
    let mut unmoved = out.len();
    let mut shift = 1 + out[start..].iter().filter(|byte| **byte == b'"').count();
    out.resize(unmoved + shift + 1, b'"');
    while unmoved > start {
        unmoved -= 1;
        let byte = out[unmoved];
        out[unmoved + shift] = byte;
        if byte == b'"' {
            shift -= 1;
            out[unmoved + shift] = byte;
        }
    }
    out[start] = b'"';
}

fn rewrite(start: usize, out: &mut Vec<u8>, change: impl FnOnce(&str) -> String) {
    let changed = change(&String::from_utf8_lossy(&out[start..]));
    out.truncate(start);
    out.extend_from_slice(changed.as_bytes());
}

/// Whether a spreadsheet could run the text. It passes over blanks and a byte-order mark, and in TSV takes quotes off,
/// before it looks for a sign.
#[inline]
fn is_formula(text: &str) -> bool {
    if text.as_bytes().first().is_none_or(u8::is_ascii_alphanumeric) {
        return false;
    }
    let start =
        text.trim_start_matches(|character: char| character.is_whitespace() || "\"\u{feff}".contains(character));
    let has_sign = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    text.starts_with(['\t', '\r']) || has_sign && !is_harmless(text)
}

/// `-0.02`, `-` and `@timestamp` run nothing.
fn is_harmless(text: &str) -> bool {
    match text.split_at_checked(1) {
        Some(("+" | "-", rest)) => {
            let starts_as_number = rest.starts_with(|first: char| first.is_ascii_digit() || first == '.');
            rest.is_empty() || starts_as_number && rest.parse::<f64>().is_ok()
        }
        Some(("@", name)) => name.chars().all(|character| character.is_alphanumeric() || "_.".contains(character)),
        _ => false,
    }
}
