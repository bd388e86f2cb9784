//! Finds where a JSON stream can be cut, so that the parts are framed alone and on any thread.

use super::Region;
use super::scanner::Scanner;
use super::splitter::{Cursor, Splitter};
use super::text::{RECORD_SEPARATOR, awaits_more, line_end, skip_spaces, trimmed_end};
use crate::json::diagnose;
use std::ops::Range;

/// The last split point whose line end is within `range`.
///
/// A split point is the start of a line that opens a bracket, after a line that does not ask for more. No string holds
/// a line end and no two values stand together without a comma, so no valid value reaches across one. Knowing that
/// takes a few bytes on either side, and nothing of what came before.
pub(crate) fn last_split_point(text: &[u8], range: Range<usize>) -> Option<usize> {
    memchr::memrchr_iter(b'\n', &text[range.clone()]).map(|line_end| range.start + line_end + 1).find(|&start| {
        matches!(text.get(start), Some(&(b'{' | b'[' | RECORD_SEPARATOR)))
            && text[..trimmed_end(&text[..start])].last().is_some_and(|last| !awaits_more(*last))
    })
}

/// Jumps to the last split point, and follows the brackets from there to see which later lines are complete.
#[derive(Default)]
pub(crate) struct JsonSplitter {
    /// The last line start between records that this call has found.
    line_start: Option<usize>,
    /// The last offset between records that stand back to back. It serves only where there is no line end. It lies
    /// after the blanks, which would pass for an indent at the start of a chunk.
    within_line: Option<usize>,
    /// Once there are line ends, a closing brace at the end of the text waits to see what else is on its line.
    has_lines: bool,
    /// The current line has something bad on it, which takes the rest of the line along.
    is_line_damaged: bool,
}

impl Splitter for JsonSplitter {
    fn split(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize {
        let cut = if is_whole { text.len() } else { self.last_cut(cursor, text).unwrap_or(0) };
        if cut > 0 {
            regions.push(Region::Lines(0..cut));
        }
        cut
    }

    fn forget(&mut self, _: &[u8], bytes: usize) {
        self.within_line = self.within_line.filter(|cut| *cut > bytes).map(|cut| cut - bytes);
    }

    fn has_split_points(&self) -> bool {
        true
    }
}

impl JsonSplitter {
    /// For text that starts at a split point.
    pub(crate) fn at_split_point() -> Self {
        Self { has_lines: true, ..Self::default() }
    }

    fn last_cut(&mut self, cursor: &mut Cursor, text: &[u8]) -> Option<usize> {
        self.has_lines = self.has_lines || text[cursor.at..].contains(&b'\n');
        if let Some(point) = last_split_point(text, cursor.at..text.len()) {
            *cursor = Cursor { at: point, open: None };
            self.start_line(point);
        }
        while (cursor.open.is_some() || self.open_next(cursor, text))
            && let Some((value, is_closed)) = cursor.close(text, false)
        {
            if is_closed { self.after_value(text, value) } else { self.after_broken_value(text, value.end) }
        }
        self.has_lines |= self.line_start.is_some();
        self.line_start.take().or(self.within_line)
    }

    /// Passes the gap before the next value, and opens that if it has begun.
    fn open_next(&mut self, cursor: &mut Cursor, text: &[u8]) -> bool {
        let gap = cursor.at;
        let has_begun = cursor.next_start(text, false).is_some();
        if let Some(newline) = memchr::memrchr(b'\n', &text[gap..cursor.at]) {
            self.start_line(gap + newline + 1);
        }
        if has_begun {
            cursor.open(Scanner::json(0));
        } else if text.ends_with(b"\0") && !self.is_line_damaged {
            // NULs can go on for gigabytes.
            self.line_start = Some(text.len());
        }
        has_begun
    }

    /// A value such as `{"a":1` is broken off where the next line opens another.
    fn after_broken_value(&mut self, text: &[u8], end: usize) {
        let earlier = self.line_start;
        self.start_line(end);
        // At the end of a chunk, a carriage return would count as a line end only after a brace.
        if text[..end].ends_with(b"\r") {
            self.line_start = earlier;
        }
    }

    /// Notes whether the text can be cut after a value whose brackets have closed.
    fn after_value(&mut self, text: &[u8], value: Range<usize>) {
        let next = skip_spaces(text, value.end);
        match (&text[value.clone()], &text[next..]) {
            // `{}\r{}`: a lone carriage return ends a line.
            ([b'{', .., b'}'], [b'\r', b'{' | b'[', ..]) if next == value.end => self.start_line(next + 1),
            // `{}\n`: the gap before the next value has the cut.
            (_, [b'\n', ..] | [b'\r', b'\n', ..]) => {}
            _ if self.is_line_damaged => {}
            // `{}` and then nothing, from a writer that has sent no line end so far, and may never.
            ([b'{', ..], []) if !self.has_lines && self.line_start.is_none() => self.within_line = Some(value.end),
            // `{"a":}{}`: an object before another is a record even if it is bad.
            (object @ [b'{', ..], [b'{', ..]) if line_end(object, 0) == object.len() => self.within_line = Some(next),
            // `[INFO] {}`
            (record, _) if diagnose(record, usize::MAX).is_some() => self.is_line_damaged = true,
            // `[1][2]`
            ([b'{' | b'[', ..], [b'{' | b'[' | 0 | RECORD_SEPARATOR, ..] | [b'\r', b'{' | b'[', ..]) => {
                self.within_line = Some(next);
            }
            // `404 not found`: a scalar may be the start of a bad line.
            _ => {}
        }
    }

    fn start_line(&mut self, start: usize) {
        self.line_start = Some(start);
        self.within_line = None;
        self.is_line_damaged = false;
    }
}
