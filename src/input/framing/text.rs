//! Separators, line ends and positions.

use std::ops::Range;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// RFC 7464 puts this before each record.
pub(super) const RECORD_SEPARATOR: u8 = 0x1E;

#[inline]
pub(super) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// Whether valid JSON must go on after this byte.
#[inline]
pub(super) fn awaits_more(byte: u8) -> bool {
    matches!(byte, b'{' | b'[' | b',' | b':')
}

/// Whether this byte can only continue a value that began earlier.
#[inline]
pub(super) fn continues(byte: u8) -> bool {
    matches!(byte, b'}' | b']' | b',' | b':')
}

/// Skips all that may stand between records. A crash, or a log that was truncated under its writer, leaves NULs.
#[inline]
pub(crate) fn skip_separators(text: &[u8], mut at: usize) -> usize {
    loop {
        match &text[at..] {
            [b' ' | b'\t' | b'\r' | b'\n' | 0 | RECORD_SEPARATOR, ..] => at += 1,
            rest if rest.starts_with(BYTE_ORDER_MARK) => at += BYTE_ORDER_MARK.len(),
            _ => return at,
        }
    }
}

/// Skips blanks within a line.
pub(super) fn skip_spaces(text: &[u8], at: usize) -> usize {
    at + text[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
}

/// The number of blanks before `at`, if nothing else stands before it on its line. NULs start a line afresh.
pub(super) fn indent(text: &[u8], at: usize) -> Option<usize> {
    let blanks = text[..at].iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    matches!(text[..at - blanks], [] | [.., b'\n' | b'\r' | 0]).then_some(blanks)
}

/// The end of `text` without the blanks that trail it.
#[inline]
pub(super) fn trimmed_end(text: &[u8]) -> usize {
    text.iter().rposition(|byte| !is_blank(*byte)).map_or(0, |last| last + 1)
}

/// A carriage return on its own ends a line only next to a record. Elsewhere it is a stray byte in a bad line.
fn is_lone_return(text: &[u8], at: usize) -> bool {
    match text.get(at + 1) {
        Some(b'\n' | b'\r') => false,
        Some(b'{' | b'[') => true,
        _ => text[..at].ends_with(b"}"),
    }
}

/// Where the line that holds `at` ends. A record separator ends it too.
pub(super) fn line_end(text: &[u8], at: usize) -> usize {
    memchr::memchr3_iter(b'\n', b'\r', RECORD_SEPARATOR, &text[at..])
        .map(|found| at + found)
        .find(|&found| text[found] != b'\r' || is_lone_return(text, found))
        .unwrap_or(text.len())
}

/// Widens a record to the whole of its lines, where it has them to itself.
pub(crate) fn with_line_end(text: &[u8], record: Range<usize>) -> Range<usize> {
    let blanks_end = skip_spaces(text, record.end);
    let end = match text[blanks_end..] {
        [b'\r', b'\n', ..] => blanks_end + 2,
        [b'\r' | b'\n', ..] => blanks_end + 1,
        [] => blanks_end,
        _ => record.end,
    };
    record.start - indent(text, record.start).unwrap_or(0)..end
}

/// How far some text reaches: whole lines, and then characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Distance {
    pub(crate) lines: u64,
    pub(crate) columns: u64,
}

impl Distance {
    /// The reach of this text with `later` text after it.
    pub(crate) fn then(self, later: Self) -> Self {
        let columns = if later.lines == 0 { self.columns + later.columns } else { later.columns };
        Self { lines: self.lines + later.lines, columns }
    }
}

/// Turns offsets, asked for in rising order, into positions.
#[derive(Clone, Copy, Default)]
pub(crate) struct LineCounter {
    offset: usize,
    position: Distance,
}

impl LineCounter {
    /// At the start of a text that follows so much other text.
    pub(crate) fn after(position: Distance) -> Self {
        Self { offset: 0, position }
    }

    pub(crate) fn seek(&mut self, text: &[u8], offset: usize) -> Distance {
        const PIECE: usize = 256 << 10;
        let start = self.offset;
        let end = offset.max(self.offset);
        let passed = &text[start..end];
        let mut lines = 0;
        let mut columns = 0;
        // In pieces, so that a long text comes from memory only once.
        for (piece, at) in passed.chunks(PIECE).zip((start..).step_by(PIECE)) {
            let mut last_end = memchr::memrchr(b'\n', piece);
            lines += last_end.map_or(0, |_| memchr::memchr_iter(b'\n', piece).count());
            for found in memchr::memchr_iter(b'\r', piece).filter(|found| is_lone_return(text, at + found)) {
                lines += 1;
                last_end = last_end.max(Some(found));
            }
            let line = &piece[last_end.map_or(0, |end| end + 1)..];
            let starts_line = last_end.is_some() || at == start;
            let line = line.strip_prefix(BYTE_ORDER_MARK).filter(|_| starts_line).unwrap_or(line);
            let characters = if line.is_ascii() {
                line.len()
            } else {
                line.iter().filter(|byte| !matches!(byte, 0x80..0xC0)).count()
            };
            columns = characters + if last_end.is_some() { 0 } else { columns };
        }
        self.offset = end;
        self.position = self.position.then(Distance { lines: lines as u64, columns: columns as u64 });
        self.position
    }

    /// Steps over a line that is known to hold one record, so that its bytes need no second look.
    #[inline]
    pub(super) fn pass_line(&mut self, line: Range<usize>) {
        if self.offset == line.start {
            *self = Self { offset: line.end, position: Distance { lines: self.position.lines + 1, columns: 0 } };
        }
    }
}
