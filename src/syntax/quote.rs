//! Writes text as a JSON string, as JSON, ZSON and paths all do.

#[inline]
pub(crate) fn write_string(out: &mut Vec<u8>, text: &str) {
    let bytes = text.as_bytes();
    out.reserve(bytes.len() + 2);
    out.push(b'"');
    if is_plain(bytes) {
        out.extend_from_slice(bytes);
    } else {
        write_escaped(out, bytes);
    }
    out.push(b'"');
}

fn needs_escape(byte: u8) -> bool {
    byte < 0x20 || byte == b'"' || byte == b'\\'
}

/// Looks at eight bytes at a time, the last eight overlapping those before.
#[inline]
fn is_plain(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let suspects = |chunk: &[u8; 8]| {
        let word = u64::from_ne_bytes(*chunk);
        let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
        below(word, 0x20) | below(word ^ (ONES * u64::from(b'"')), 1) | below(word ^ (ONES * u64::from(b'\\')), 1)
    };
    match bytes.last_chunk() {
        Some(last) => {
            bytes.as_chunks().0.iter().fold(suspects(last), |all, chunk| all | suspects(chunk)) & (ONES << 7) == 0
        }
        None => !bytes.iter().fold(false, |found, byte| found | needs_escape(*byte)),
    }
}

fn write_escaped(out: &mut Vec<u8>, mut bytes: &[u8]) {
    while let Some(at) = bytes.iter().copied().position(needs_escape) {
        out.extend_from_slice(&bytes[..at]);
        match bytes[at] {
            byte @ (b'"' | b'\\') => out.extend([b'\\', byte]),
            0x08 => out.extend(b"\\b"),
            0x0c => out.extend(b"\\f"),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            b'\t' => out.extend(b"\\t"),
            byte => {
                out.extend([b'\\', b'u', b'0', b'0', b'0' + (byte >> 4), b"0123456789abcdef"[usize::from(byte & 15)]])
            }
        }
        bytes = &bytes[at + 1..];
    }
    out.extend_from_slice(bytes);
}

/// A key as a path shows it: bare if it is a plain word, and otherwise as a JSON string.
pub(crate) fn key_text(key: &str) -> String {
    if !key.is_empty() && key.chars().all(|character| character.is_alphanumeric() || character == '_') {
        return key.to_owned();
    }
    let mut text = Vec::new();
    write_string(&mut text, key);
    String::from_utf8_lossy(&text).into_owned()
}
