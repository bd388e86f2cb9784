//! Makes JSON of what lenient writers write: NaN and the infinities become null, and bytes that are not UTF-8 become
//! U+FFFD.

/// Without a sign, and in any case.
const WORDS: [&[u8]; 3] = [b"infinity", b"inf", b"nan"];

pub(crate) struct Mended {
    pub(crate) text: Vec<u8>,
    /// Where each change ends, in the mended text and in the original.
    changes: Vec<(usize, usize)>,
}

impl Mended {
    /// `None` if there is nothing to mend.
    pub(crate) fn of(original: &[u8]) -> Option<Self> {
        let mut mended = Self { text: Vec::new(), changes: Vec::new() };
        let mut in_string = false;
        let mut at = 0;
        while let Some(&byte) = original.get(at) {
            let rest = &original[at..];
            let (length, replacement) = match byte {
                b'\\' if in_string && rest.get(1).is_some_and(u8::is_ascii) => (2, None),
                0x80.. => match rest[..rest.len().min(4)].utf8_chunks().next()? {
                    chunk if let Some(character) = chunk.valid().chars().next() => (character.len_utf8(), None),
                    chunk => (chunk.invalid().len(), Some("\u{fffd}")),
                },
                _ if !in_string && let Some(length) = foreign_number(rest) => (length, Some("null")),
                _ => (1, None),
            };
            in_string ^= byte == b'"';
            at += length;
            if let Some(replacement) = replacement {
                mended.copy_up_to(original, at - length)?;
                mended.text.extend(replacement.as_bytes());
                mended.changes.try_reserve(1).ok()?;
                mended.changes.push((mended.text.len(), at));
            }
        }
        mended.changes.last()?;
        mended.copy_up_to(original, at).map(|()| mended)
    }

    /// Leaves room for one replacement.
    fn copy_up_to(&mut self, original: &[u8], end: usize) -> Option<()> {
        let unchanged = &original[self.changes.last().map_or(0, |change| change.1)..end];
        self.text.try_reserve(unchanged.len() + "null".len()).ok()?;
        self.text.extend_from_slice(unchanged);
        Some(())
    }

    pub(crate) fn original_offset(&self, offset: usize) -> usize {
        let earlier = &self.changes[..self.changes.partition_point(|change| change.0 <= offset)];
        earlier.last().map_or(offset, |(mended, original)| original + offset - mended)
    }
}

/// The length of the NaN or the infinity at the start of `text`.
fn foreign_number(text: &[u8]) -> Option<usize> {
    let sign = usize::from(matches!(text[0], b'+' | b'-'));
    let starts_text =
        |word: &&[u8]| text[sign..].get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    WORDS.into_iter().find(starts_text).map(|word| sign + word.len())
}
