//! Frames JSON by guessing. Nearly always a line is a record, so the line goes to the parser unexamined. Only when
//! the parser refuses it do we count brackets, and only when that fails too do we ask how far the damage reaches.

use super::line_ends::LineEnds;
use super::scanner::{End, Scanner};
use super::text::{
    BYTE_ORDER_MARK, LineCounter, RECORD_SEPARATOR, awaits_more, continues, indent, line_end, skip_separators,
    skip_spaces, trimmed_end,
};
use super::torn::tear;
use crate::json::diagnose;
use std::ops::Range;

/// How often the text may be scanned in vain, for brackets that never close, before values must keep to one line.
/// This keeps the work linear.
const RESCANS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    Line,
    /// The brackets end as given.
    Value(End),
    Damage,
}

pub(crate) struct Lines<'t> {
    text: &'t [u8],
    ends: LineEnds,
    guess: Guess,
    record: Range<usize>,
    /// Just after the newline of the last line that was entered.
    next_line: usize,
    /// The scalars before this are known to be valid.
    checked: usize,
    rescanned: usize,
}

impl<'t> Lines<'t> {
    /// Frames `text` from `start` to its end.
    pub(crate) fn new(text: &'t [u8], start: usize) -> Self {
        Self {
            text,
            ends: LineEnds::new(),
            guess: Guess::Damage,
            record: start..start,
            next_line: start,
            checked: start,
            rescanned: 0,
        }
    }

    /// Where the last record ended.
    pub(crate) fn offset(&self) -> usize {
        self.record.end
    }

    /// Goes on from a later position between records.
    pub(crate) fn jump(&mut self, offset: usize) {
        self.record = offset..offset;
    }

    /// The first guess at the next record.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Option<Range<usize>> {
        // Most often, bare newlines stand between objects.
        let start = self.record.end + 1;
        if let Some(b"\n{") = self.text[start - 1..].first_chunk()
            && let Some(end) = self.ends.find(self.text, start)
            && let Some(b"}\n{") = self.text[end - 1..].first_chunk()
        {
            self.guess = Guess::Line;
            self.record = start..end;
            self.next_line = end + 1;
            return Some(start..end);
        }
        self.next_of_any_layout()
    }

    fn next_of_any_layout(&mut self) -> Option<Range<usize>> {
        let text = self.text;
        let start = skip_separators(text, self.record.end);
        if start == text.len() {
            return None;
        }
        self.record.start = start;
        if start >= self.next_line {
            self.next_line = self.ends.find(text, start).map_or(text.len(), |end| end + 1);
            let end = trimmed_end(&text[..self.next_line]);
            // On valid JSON this makes the guess safe even for a parser that checks nothing.
            let following = text[self.next_line..].trim_ascii_start().first();
            if !awaits_more(text[end - 1]) && !following.is_some_and(|byte| continues(*byte)) {
                self.guess = Guess::Line;
                self.record.end = end;
                return Some(start..end);
            }
        }
        self.guess_value();
        Some(self.record.clone())
    }

    /// Another guess at a record that the parser refused. `None` means that the refusal stands.
    #[cold]
    pub(crate) fn retry(&mut self) -> Option<Range<usize>> {
        let refused = self.record.clone();
        while self.record == refused {
            match self.guess {
                Guess::Line => self.guess_value(),
                Guess::Value(end) => self.guess_damage(end),
                Guess::Damage => return None,
            }
        }
        Some(self.record.clone())
    }

    /// Moves a counter over the last record if that is free of cost.
    #[inline]
    pub(crate) fn advance(&self, line_counter: &mut LineCounter) {
        if self.guess == Guess::Line && self.text[self.next_line - 1] == b'\n' {
            line_counter.pass_line(self.record.start..self.next_line);
        }
    }

    fn guess_value(&mut self) {
        let mut scanner = Scanner::json(indent(self.text, self.record.start).unwrap_or(0));
        if self.rescanned > RESCANS * self.text.len() {
            scanner.keep_to_line();
        }
        match scanner.finish(self.text, self.record.start) {
            End::Closed(end) if self.is_followed_well(end) => {
                self.guess = Guess::Value(End::Closed(end));
                self.record.end = end;
            }
            end => self.guess_damage(end),
        }
    }

    /// Whether only other values follow on the line. If not, what looks like a value is a part of something else,
    /// as in `404 not found`.
    fn is_followed_well(&mut self, mut at: usize) -> bool {
        while at > self.checked {
            let start = skip_spaces(self.text, at);
            match &self.text[start..] {
                [] | [b'{' | b'[' | b'\n' | b'\r' | 0 | RECORD_SEPARATOR, ..] => self.checked = at,
                rest if rest.starts_with(BYTE_ORDER_MARK) => self.checked = at,
                _ => {
                    at = Scanner::json(0).finish(self.text, start).offset();
                    if diagnose(&self.text[start..at], 0).is_some() {
                        return false;
                    }
                }
            }
        }
        true
    }

    fn guess_damage(&mut self, brackets: End) {
        let text = self.text;
        let start = self.record.start;
        let end = match brackets {
            End::Closed(end) if self.is_between_objects(end) => end,
            _ => {
                let end = self.damaged_lines_end(brackets.offset());
                tear(&text[start..end]).map_or(end, |tear| start + tear.end)
            }
        };
        self.rescanned += brackets.offset().saturating_sub(end);
        self.checked = self.checked.min(end);
        self.guess = Guess::Damage;
        self.record.end = start + trimmed_end(&text[start..end]);
    }

    fn is_between_objects(&self, end: usize) -> bool {
        let text = self.text;
        let start = self.record.start;
        text[start] == b'{' && text.get(skip_spaces(text, end)) == Some(&b'{') && line_end(&text[..end], start) == end
    }

    /// A bad record takes its line, and while its brackets are open, the lines that are laid out as its inside.
    fn damaged_lines_end(&self, brackets_end: usize) -> usize {
        let text = self.text;
        let first_indent = indent(text, self.record.start).unwrap_or(0);
        let mut end = line_end(text, self.record.start);
        // A pretty-printer would not have broken the first line there, so the next record is merely indented.
        let is_cut_off = !awaits_more(text[trimmed_end(&text[..end]) - 1]);
        if is_cut_off && matches!(text.get(skip_separators(text, end)), Some(b'{' | b'[')) {
            return end;
        }
        while end < brackets_end {
            let start = skip_separators(text, end);
            if start >= brackets_end {
                break;
            }
            let line = &text[start..line_end(text, start)];
            let is_member = line[0] == b'"' && diagnose(line, 0).is_some();
            if !(is_member || continues(line[0]) || indent(text, start) > Some(first_indent)) {
                break;
            }
            end = start + line.len();
        }
        end
    }
}
