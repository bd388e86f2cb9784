//! Finds the end of one value by its brackets and quotes alone. It takes text in pieces, and never goes back.

use super::skim::{Nesting, Stop, skim};
use super::text::{RECORD_SEPARATOR, is_blank, trimmed_end};

/// How a value ends, and at which offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Closed(usize),
    /// It is still open where another record plainly starts.
    Broken(usize),
}

impl End {
    pub(crate) fn offset(self) -> usize {
        let (Self::Closed(offset) | Self::Broken(offset)) = self;
        offset
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Structure,
    Word,
    String,
    Escape,
    Backticks,
    RestOfLine,
    BlockComment,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scanner {
    mode: Mode,
    nesting: Nesting,
    /// The last byte that was not blank.
    last: u8,
    /// The blanks on the current line, while it has nothing else.
    blanks: Option<usize>,
    /// A bracket that is indented further than this belongs to the value, whatever came before.
    indent: usize,
    is_zson: bool,
    keeps_to_line: bool,
}

impl Scanner {
    pub(super) fn json(indent: usize) -> Self {
        Self { indent, ..Self::default() }
    }

    pub(super) fn zson() -> Self {
        Self { is_zson: true, ..Self::default() }
    }

    pub(super) fn rest_of_line() -> Self {
        Self { mode: Mode::RestOfLine, ..Self::default() }
    }

    /// Makes the next line end break the value.
    pub(crate) fn keep_to_line(&mut self) {
        self.keeps_to_line = true;
    }

    /// Goes on from `text[at]`. `None` asks for more text.
    pub(crate) fn scan(&mut self, text: &[u8], mut at: usize) -> Option<End> {
        loop {
            if self.mode == Mode::String && self.nesting.depth > 0 && !self.is_zson && !self.keeps_to_line {
                at = self.skim(text, at);
            }
            if self.mode == Mode::String {
                at += text[at..].iter().position(|byte| matches!(*byte, b'"' | b'\\' | b'\n' | RECORD_SEPARATOR))?;
            }
            if let Some(end) = self.step(*text.get(at)?, at) {
                return Some(end);
            }
            at += 1;
        }
    }

    /// Goes on from `text[at]`, when no more text will come.
    pub(super) fn finish(&mut self, text: &[u8], at: usize) -> End {
        let end = self.scan(text, at);
        end.unwrap_or(if self.mode == Mode::Word { End::Closed(text.len()) } else { End::Broken(text.len()) })
    }

    /// Goes quickly to what needs a closer look. The blanks before that are left to `step`, which measures indents.
    fn skim(&mut self, text: &[u8], at: usize) -> usize {
        let end = match skim(text, at, &mut self.nesting, self.indent) {
            Stop::InString(stop) => return stop,
            Stop::Outside(stop) => trimmed_end(&text[..stop]),
        };
        self.mode = Mode::Structure;
        self.last = text[end - 1];
        end
    }

    #[inline]
    fn step(&mut self, byte: u8, at: usize) -> Option<End> {
        match (self.mode, byte) {
            (Mode::Structure, _) => self.structure(byte, at),
            (Mode::String, b'"') | (Mode::Backticks, b'`') => self.leave(b'"', at + 1),
            (Mode::String | Mode::Escape, b'\n') => self.leave(b'"', at).or_else(|| self.structure(byte, at)),
            (Mode::String | Mode::Escape, RECORD_SEPARATOR) if !self.is_zson => Some(End::Broken(at)),
            (Mode::String, RECORD_SEPARATOR) => None,
            (Mode::String, _) => self.enter(Mode::Escape),
            (Mode::Escape, _) => self.enter(Mode::String),
            (Mode::Word, b'/' | b'*') if self.is_zson && self.last == b'/' => self.structure(byte, at),
            (Mode::Word, _) if is_blank(byte) || b"{}[](),\"`\x1E\0".contains(&byte) => Some(End::Closed(at)),
            // Anything may follow a comment, as it may follow a colon.
            (Mode::RestOfLine, b'\n') => self.leave(b':', at),
            (Mode::BlockComment, b'/') if self.last == b'*' => self.leave(b':', at + 1),
            _ => {
                self.last = byte;
                None
            }
        }
    }

    #[inline]
    fn structure(&mut self, byte: u8, at: usize) -> Option<End> {
        if is_blank(byte) {
            let ends_line = matches!(byte, b'\n' | b'\r');
            self.blanks = if ends_line { Some(0) } else { self.blanks.map(|blanks| blanks + 1) };
            return (ends_line && self.keeps_to_line).then_some(End::Broken(at));
        }
        let last = std::mem::replace(&mut self.last, byte);
        let blanks = self.blanks.take();
        match (byte, self.is_zson) {
            (b'"', _) => self.enter(Mode::String),
            (b'{' | b'[', _) if blanks.is_some_and(|blanks| blanks <= self.indent) && !self.awaits_value(last) => {
                Some(End::Broken(at))
            }
            (b'{' | b'[', _) | (b'(', true) => {
                self.nesting.open(byte == b'{' && !(self.is_zson && last == b'|'));
                None
            }
            (b'}' | b']', _) | (b')', true) => {
                self.nesting.close();
                self.leave(byte, at + 1)
            }
            (RECORD_SEPARATOR, _) => Some(End::Broken(at)),
            (b'`', true) => self.enter(Mode::Backticks),
            (b'/', true) if last == b'/' => self.enter(Mode::RestOfLine),
            (b'*', true) if last == b'/' => {
                self.last = b' ';
                self.enter(Mode::BlockComment)
            }
            _ if self.nesting.depth == 0 => self.enter(Mode::Word),
            _ => None,
        }
    }

    fn awaits_value(&self, last: u8) -> bool {
        matches!(last, b':' | b'=') || matches!(last, b'[' | b'{' | b'(' | b',') && !self.nesting.is_keyed()
    }

    fn enter(&mut self, mode: Mode) -> Option<End> {
        self.mode = mode;
        None
    }

    fn leave(&mut self, last: u8, end: usize) -> Option<End> {
        self.mode = Mode::Structure;
        self.last = last;
        (self.nesting.depth == 0).then_some(End::Closed(end))
    }
}

/// The end of the value at `at`, if its brackets close in `text`.
pub(crate) fn value_end(text: &[u8], at: usize) -> Option<usize> {
    if let End::Closed(end) = Scanner::json(0).finish(text, at) { Some(end) } else { None }
}
