//! Writes text as a JSON string, as JSON, ZSON and paths all do.

/// Text up to this long is copied by a few moves, which costs less than a call.
const SHORT: usize = 32;

#[inline(always)]
pub(crate) fn write_string(out: &mut Vec<u8>, text: &str) {
    let (bytes, start) = (text.as_bytes(), out.len());
    out.extend_from_slice(&[b'"'; SHORT + 2]);
    let room = &mut out[start + 1..][..SHORT];
    let is_written = match bytes.len() {
        16..=SHORT => copy_plain::<16>(bytes, room),
        8..16 => copy_plain::<8>(bytes, room),
        4..8 => copy_plain::<4>(bytes, room),
        2..4 => copy_plain::<2>(bytes, room),
        _ => false,
    };
    if is_written {
        out.truncate(start + bytes.len() + 2);
    } else {
        out.truncate(start + 1);
        write_rest(out, bytes);
    }
}

/// Copies text of `N` to twice `N` bytes as two pieces that may overlap, and says whether it needs no escape.
#[inline(always)]
fn copy_plain<const N: usize>(text: &[u8], room: &mut [u8]) -> bool {
    let (first, last) = (&text[..N], &text[text.len() - N..]);
    room[..N].copy_from_slice(first);
    room[text.len() - N..][..N].copy_from_slice(last);
    is_plain(first) & is_plain(last)
}

#[inline(always)]
fn needs_escape(byte: u8) -> bool {
    (byte < 0x20) | (byte == b'"') | (byte == b'\\')
}

/// With no early exit, this becomes vector code.
#[inline(always)]
fn is_plain(bytes: &[u8]) -> bool {
    !bytes.iter().fold(false, |found, byte| found | needs_escape(*byte))
}

/// Writes all that follows the opening quote.
#[inline(never)]
fn write_rest(out: &mut Vec<u8>, bytes: &[u8]) {
    if is_plain(bytes) {
        out.extend_from_slice(bytes);
    } else {
        write_escaped(out, bytes);
    }
    out.push(b'"');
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
