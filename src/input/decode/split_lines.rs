//! Joins the lines that a container runtime has split.
//!
//! In the CRI's logs, a line is a time, a stream, a tag and text. The tag is `P` if the text goes on in the stream's
//! next line, and otherwise `F`:
//!
//! ```text
//! 2026-03-02T09:00:02Z stdout P {"msg":"long
//! 2026-03-02T09:00:02Z stdout F  long"}
//! ```
//!
//! The whole goes out in the place of its last part. The others leave empty lines, so that lines keep their numbers.

use crate::input::inputs::Bytes;
use std::io::{self, Read};

const STREAMS: [&[u8]; 2] = [b" stdout ", b" stderr "];
const LONGEST_TIME: usize = 40;

pub(crate) struct JoinedLines<'a> {
    bytes: Bytes<'a>,
    most_bytes: usize,
    /// The start of the current line, until it shows what the line is.
    head: Vec<u8>,
    line: Line,
    /// The text of each stream's unfinished line, after the head of its first part.
    held: [Vec<u8>; 2],
    ready: io::Cursor<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    Unknown,
    /// It goes out as it comes.
    Final,
    Partial(usize),
}

impl<'a> JoinedLines<'a> {
    pub(crate) fn new(bytes: Bytes<'a>, most_bytes: usize) -> Self {
        let ready = io::Cursor::default();
        Self { bytes, most_bytes, head: Vec::new(), line: Line::Unknown, held: Default::default(), ready }
    }

    /// Takes some of a line, which may reach to its end.
    fn take(&mut self, mut text: &[u8]) {
        let ends_line = text.ends_with(b"\n");
        if self.line == Line::Unknown {
            let known = self.head.len();
            self.head.extend_from_slice(&text[..text.len().min(2 * LONGEST_TIME)]);
            let Some(head) = read_head(&self.head) else { return };
            let length = head.map_or(known, |head| head.length);
            self.head.truncate(length);
            text = &text[length - known..];
            self.start_line(head);
        }
        let out = self.ready.get_mut();
        match self.line {
            Line::Partial(stream) => {
                let held = &mut self.held[stream];
                held.extend_from_slice(text.strip_suffix(b"\n").unwrap_or(text));
                if ends_line {
                    held.pop_if(|last| *last == b'\r');
                    out.push(b'\n');
                }
                // It is too long for a record, and will be reported as that.
                if held.len() > self.most_bytes {
                    out.append(held);
                    out.extend(ends_line.then_some(b'\n'));
                    self.line = Line::Final;
                }
            }
            _ => out.extend_from_slice(text),
        }
        if ends_line {
            self.line = Line::Unknown;
        }
    }

    fn start_line(&mut self, head: Option<Head>) {
        self.line = Line::Final;
        let Some(Head { stream, is_partial, length }) = head else {
            return self.ready.get_mut().append(&mut self.head);
        };
        let held = &mut self.held[stream];
        if held.is_empty() {
            held.extend_from_slice(&self.head);
            held[length - 2] = b'F';
        }
        self.head.clear();
        if is_partial {
            self.line = Line::Partial(stream);
        } else {
            self.ready.get_mut().append(held);
        }
    }

    /// Gives up on the lines that never ended.
    fn finish(&mut self) {
        let out = self.ready.get_mut();
        out.append(&mut self.head);
        for held in self.held.iter_mut().filter(|held| !held.is_empty()) {
            out.push(b'\n');
            out.append(held);
        }
    }
}

impl Read for JoinedLines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.ready.get_mut().clear();
            self.ready.set_position(0);
            let length = self.bytes.read(buffer)?;
            if length == 0 {
                self.finish();
                return self.ready.read(buffer);
            }
            let mut rest = &buffer[..length];
            while !rest.is_empty() {
                let (line, later) = rest.split_at(memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1));
                self.take(line);
                rest = later;
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Head {
    stream: usize,
    is_partial: bool,
    length: usize,
}

/// `None` if it takes more of the line to tell whether it has such a head.
fn read_head(line: &[u8]) -> Option<Option<Head>> {
    let time = line.iter().take_while(|byte| byte.is_ascii_digit() || b"-:.+TZ".contains(byte)).count();
    let rest = &line[time..];
    if time > LONGEST_TIME || time == 0 {
        return Some(None);
    }
    for (stream, name) in STREAMS.into_iter().enumerate() {
        match rest.strip_prefix(name) {
            Some([tag @ (b'P' | b'F'), b' ', ..]) => {
                return Some(Some(Head { stream, is_partial: *tag == b'P', length: time + name.len() + 2 }));
            }
            Some([] | [b'P' | b'F']) => return None,
            None if name.starts_with(rest) => return None,
            _ => {}
        }
    }
    Some(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stream_is_joined_apart_however_the_text_arrives() {
        let log =
            "1Z stdout P a\n1Z stderr P x\r\nplain\n2Z stdout P b\n3Z stderr F y\n4Z stdout F c\n5Z stdout P d\n6Z std";
        let joined = "\n\nplain\n\n1Z stderr F xy\n1Z stdout F abc\n\n6Z std\n5Z stdout F d";
        for size in 1..40 {
            let mut lines = JoinedLines::new(Box::new(log.as_bytes()), 100);
            let mut buffer = vec![0; size];
            let mut text = Vec::new();
            while let count @ 1.. = lines.read(&mut buffer).unwrap() {
                text.extend_from_slice(&buffer[..count]);
            }
            assert_eq!(String::from_utf8(text).unwrap(), joined);
        }
    }
}
