//! Finds places where a JSON stream can be cut, so that the parts are framed alone and on any thread.

use super::scanner::{Scanner, Walk};
use super::text::{RECORD_SEPARATOR, awaits_more, line_end, skip_spaces, trimmed_end};
use crate::json::diagnose;
use std::ops::Range;

/// The last seam whose line end is within `range`.
///
/// A seam is the start of a line that opens a bracket, after a line that does not ask for more. No string holds a
/// line end and no two values stand together without a comma, so no valid value reaches across one. Knowing that
/// takes a few bytes on either side, and nothing of what came before.
pub(crate) fn last_seam(text: &[u8], range: Range<usize>) -> Option<usize> {
    memchr::memrchr_iter(b'\n', &text[range.clone()]).map(|line_end| range.start + line_end + 1).find(|&start| {
        matches!(text.get(start), Some(&(b'{' | b'[' | RECORD_SEPARATOR)))
            && text[..trimmed_end(&text[..start])].last().is_some_and(|last| !awaits_more(*last))
    })
}

/// Jumps to the last seam, and follows the brackets from there to see which later lines are complete.
#[derive(Default)]
pub(crate) struct Cuts {
    pub(crate) walk: Walk,
    /// The last place between records that stand back to back. It serves only where there is no line end. It lies after
    /// the blanks, which would pass for an indent at the start of a chunk.
    within_line: Option<usize>,
    /// Once there are line ends, a closing brace at the end of the text waits to see what else is on its line.
    has_lines: bool,
    /// The current line has something bad on it, which takes the rest of the line along.
    is_line_damaged: bool,
}

impl Cuts {
    /// For text that starts at a seam.
    pub(crate) fn at_seam() -> Self {
        Self { has_lines: true, ..Self::default() }
    }

    /// The last cut in `text`, which has only grown since the last call.
    pub(crate) fn last(&mut self, text: &[u8]) -> Option<usize> {
        self.has_lines = self.has_lines || memchr::memchr(b'\n', &text[self.walk.at..]).is_some();
        let mut cut = last_seam(text, self.walk.at..text.len());
        if let Some(seam) = cut {
            *self = Self { walk: Walk { at: seam, open: None }, ..Self::at_seam() };
        }
        loop {
            if self.walk.open.is_none() {
                let gap = self.walk.at;
                let next = self.walk.next_start(text, false);
                if let Some(newline) = memchr::memrchr(b'\n', &text[gap..self.walk.at]) {
                    cut = Some(gap + newline + 1);
                    self.start_line();
                }
                if next.is_none() {
                    // NULs can go on for gigabytes.
                    if text.ends_with(b"\0") && !self.is_line_damaged {
                        cut = Some(text.len());
                    }
                    break;
                }
                self.walk.open(Scanner::json(0));
            }
            let Some((value, is_closed)) = self.walk.close(text, false) else { break };
            if !is_closed {
                // At the end of a chunk, a carriage return counts as a line end only after a brace.
                cut = if text[..value.end].ends_with(b"\r") { cut } else { Some(value.end) };
                self.start_line();
                continue;
            }
            let next = skip_spaces(text, value.end);
            match (&text[value.clone()], &text[next..]) {
                ([b'{', .., b'}'], [b'\r', b'{' | b'[', ..]) if next == value.end => {
                    cut = Some(next + 1);
                    self.start_line();
                }
                (_, [b'\n', ..] | [b'\r', b'\n', ..]) => {}
                _ if self.is_line_damaged => {}
                ([b'{', ..], []) if !self.has_lines && cut.is_none() => self.within_line = Some(value.end),
                // An object before another is a record even if it is bad.
                (object @ [b'{', ..], [b'{', ..]) if line_end(object, 0) == object.len() => {
                    self.within_line = Some(next);
                }
                (record, _) if diagnose(record, usize::MAX).is_some() => self.is_line_damaged = true,
                ([b'{' | b'[', ..], [b'{' | b'[' | 0 | RECORD_SEPARATOR, ..] | [b'\r', b'{' | b'[', ..]) => {
                    self.within_line = Some(next)
                }
                _ => {}
            }
        }
        self.has_lines |= cut.is_some();
        cut.or(self.within_line)
    }

    fn start_line(&mut self) {
        self.within_line = None;
        self.is_line_damaged = false;
    }

    pub(crate) fn forget(&mut self, bytes: usize) {
        self.walk.forget(bytes);
        self.within_line = self.within_line.filter(|cut| *cut > bytes).map(|cut| cut - bytes);
    }
}
