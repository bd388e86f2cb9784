//! Writes text as a quoted string. JSON, ZSON and paths all quote alike, so this lies below them all.

/// Text up to this long is copied by a few moves, which costs less than a call.
const SHORT: usize = 32;

#[inline(always)]
pub(crate) fn write_string(out: &mut Vec<u8>, text: &str) {
    write_string_between(out, [], text, []);
}

/// The same with punctuation on either side, for which room is made only once.
#[inline(always)]
pub(crate) fn write_string_between<const B: usize, const A: usize>(
    out: &mut Vec<u8>,
    before: [u8; B],
    text: &str,
    after: [u8; A],
) {
    const ROOM: usize = SHORT + 16;
    let bytes = text.as_bytes();
    let start = out.len();
    out.extend_from_slice(&[b'"'; ROOM]);
    let room = &mut out[start..][..ROOM];
    room[..B].copy_from_slice(&before);
    let inside = &mut room[B + 1..];
    let is_written = if bytes.len() < 8 {
        if bytes.len() >= 4 {
            copy_plain::<4>(bytes, inside)
        } else {
            bytes.len() >= 2 && copy_plain::<2>(bytes, inside)
        }
    } else if bytes.len() < 16 {
        copy_plain::<8>(bytes, inside)
    } else {
        bytes.len() <= SHORT && copy_plain::<16>(bytes, inside)
    };
    if is_written {
        inside[bytes.len() + 1..][..A].copy_from_slice(&after);
        out.truncate(start + B + bytes.len() + 2 + A);
    } else {
        out.truncate(start + B + 1);
        write_rest(out, bytes);
        out.extend_from_slice(&after);
    }
}

/// Copies text of `N` to twice `N` bytes as two pieces that may overlap, and says whether it needs no escape.
#[inline(always)]
fn copy_plain<const N: usize>(text: &[u8], room: &mut [u8]) -> bool {
    let (Some(first), Some(last)) = (text.first_chunk::<N>(), text.last_chunk::<N>()) else { return false };
    room[..N].copy_from_slice(first);
    room[text.len() - N..][..N].copy_from_slice(last);
    if N >= 8 {
        return is_plain(first) & is_plain(last);
    }
    let mut both = [b' '; 8];
    both[..N].copy_from_slice(first);
    both[N..2 * N].copy_from_slice(last);
    is_plain(&both)
}

fn needs_escape(byte: u8) -> bool {
    byte < 0x20 || byte == b'"' || byte == b'\\'
}

/// Sets the high bit of the first byte that needs an escape, and perhaps of later ones.
#[inline(always)]
fn suspects(word: u64) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound));
    // Flipping bit 1 puts the quote just above the control characters.
    (below(word ^ (ONES * 2), 0x21) | below(word ^ (ONES * u64::from(b'\\')), 1)) & !word & (ONES << 7)
}

/// Looks at eight bytes at a time, the last eight overlapping those before.
#[inline(always)]
fn is_plain(bytes: &[u8]) -> bool {
    let suspects = |eight: &[u8; 8]| suspects(u64::from_le_bytes(*eight));
    match bytes.last_chunk() {
        Some(last) => bytes.as_chunks().0.iter().fold(suspects(last), |all, eight| all | suspects(eight)) == 0,
        None => !bytes.iter().copied().any(needs_escape),
    }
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

/// Text such as JSON has a quote every few bytes, so this copies eight at a time, and goes on from the first escape.
fn write_escaped(out: &mut Vec<u8>, bytes: &[u8]) {
    const PIECE: usize = 128;
    const LONGEST_ESCAPE: usize = 6;
    let mut written = [0; LONGEST_ESCAPE * PIECE + 8];
    for piece in bytes.chunks(PIECE) {
        let mut padded = [b' '; PIECE + 8];
        padded[..piece.len()].copy_from_slice(piece);
        let mut at = 0;
        let mut length = 0;
        while at < piece.len()
            && let Some(eight) = padded[at..].first_chunk::<8>()
        {
            let plain = suspects(u64::from_le_bytes(*eight)).trailing_zeros() as usize / 8;
            written[length..length + 8].copy_from_slice(eight);
            at += plain;
            length += plain;
            if let Some(&byte) = eight.get(plain) {
                length += write_escape(byte, &mut written[length..length + LONGEST_ESCAPE]);
                at += 1;
            }
        }
        // The last step may have copied some of the padding.
        out.extend_from_slice(&written[..length - (at - piece.len())]);
    }
}

/// Returns the length of the escape.
#[inline(always)]
fn write_escape(byte: u8, room: &mut [u8]) -> usize {
    let letter = match byte {
        b'"' | b'\\' => byte,
        0x08 => b'b',
        0x0c => b'f',
        b'\n' => b'n',
        b'\r' => b'r',
        b'\t' => b't',
        _ => {
            room.copy_from_slice(&[
                b'\\',
                b'u',
                b'0',
                b'0',
                b'0' + (byte >> 4),
                b"0123456789abcdef"[usize::from(byte & 15)],
            ]);
            return room.len();
        }
    };
    room[..2].copy_from_slice(&[b'\\', letter]);
    2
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

#[cfg(test)]
mod tests {
    #[test]
    fn any_character_anywhere_in_text_of_any_length_is_written_as_serde_json_does() {
        for (len, character) in (1..=40)
            .chain([127, 128, 129, 260])
            .flat_map(|len| ('\0'..='\u{a3}').map(move |character| (len, character)))
        {
            for at in 0..len {
                let text = format!("{}{character}{}", " ".repeat(at), "]".repeat(len - at - 1));
                let mut out = vec![b'['];
                super::write_string_between(&mut out, *b",", &text, *b":");
                assert_eq!(out, format!("[,{}:", serde_json::to_string(&text).unwrap()).as_bytes());
            }
        }
    }
}
