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
