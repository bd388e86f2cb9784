//! Changes how JSON text looks, and nothing of what it says.

use crate::syntax::is_unsafe_to_show;

const KEY: &[u8] = b"\x1b[1;34m";
const STRING: &[u8] = b"\x1b[32m";
const PLAIN: &[u8] = b"\x1b[0m";

/// Text in pieces: what lies before a string; that string with its quotes, which is empty at the end; and the rest.
fn pieces(mut text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8], &[u8])> {
    std::iter::from_fn(move || {
        text.first()?;
        let before = text.split_off(..memchr::memchr(b'"', text).unwrap_or(text.len()))?;
        let mut end = 1;
        while let Some(found) = text.get(end..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
            end += found + 1;
            if text[end - 1] == b'"' {
                return Some((before, text.split_off(..end)?, text));
            }
            end += 1;
        }
        Some((before, std::mem::take(&mut text), &[][..]))
    })
}

/// Lays compact JSON out as the writer does when it is pretty.
pub(crate) fn indent(out: &mut Vec<u8>, json: &[u8]) {
    let mut level = 0_usize;
    let new_line = |out: &mut Vec<u8>, level: usize| {
        out.push(b'\n');
        out.resize(out.len() + 2 * level, b' ');
    };
    for (mut marks, string, _) in pieces(json) {
        while let Some(&byte) = marks.split_off_first() {
            match (byte, marks.first()) {
                (b'{' | b'[', Some(b'}' | b']')) => out.extend([byte].iter().chain(marks.split_off_first())),
                (b'{' | b'[' | b',', _) => {
                    level += usize::from(byte != b',');
                    out.push(byte);
                    new_line(out, level);
                }
                (b'}' | b']', _) => {
                    level = level.saturating_sub(1);
                    new_line(out, level);
                    out.push(byte);
                }
                (b':', _) => out.extend(b": "),
                _ => out.push(byte),
            }
        }
        out.extend_from_slice(string);
    }
}

/// Colours keys and strings, and leaves nothing else that a terminal would act on.
pub(crate) fn color(out: &mut Vec<u8>, json: &[u8]) {
    for (marks, string, rest) in pieces(json) {
        disarm(out, marks);
        if !string.is_empty() {
            out.extend(if rest.trim_ascii_start().starts_with(b":") { KEY } else { STRING });
            disarm(out, string);
            out.extend(PLAIN);
        }
    }
}

/// Writes what a terminal would act on as JSON's escapes, but for tabs and line ends.
pub(crate) fn disarm(out: &mut Vec<u8>, text: &[u8]) {
    let text = String::from_utf8_lossy(text);
    for (at, character) in text.char_indices() {
        let rest = &text[at..];
        if is_unsafe_to_show(character) && !rest.starts_with(['\t', '\n']) && !rest.starts_with("\r\n") {
            out.extend(format!("\\u{:04x}", u32::from(character)).as_bytes());
        } else {
            out.extend(&rest.as_bytes()[..character.len_utf8()]);
        }
    }
}
