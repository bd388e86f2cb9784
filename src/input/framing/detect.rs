//! Tells ZSON from JSON that has mistakes in it.

use super::splitter::Cursor;
use super::torn::last_object;
use super::zson::ZsonValues;
use crate::json::{Reason, diagnose};
use crate::zson::{Definitions, read_with};
use bumpalo::Bump;
use std::ops::Range;

/// As in `zq`, an input is JSON if this many values at its start are.
const VALUES: usize = 10;

/// A longer value is taken for JSON, so that one large document is not read twice.
const WINDOW: usize = 1 << 20;

pub(crate) struct Detector {
    values_left: usize,
}

impl Detector {
    pub(crate) fn new() -> Self {
        Self { values_left: VALUES }
    }

    pub(crate) fn has_seen_enough(&self) -> bool {
        self.values_left == 0
    }

    /// Looks at more whole records. They are ZSON if more of them need ZSON than are bad in either format, so that a
    /// title with a date in it does not count.
    pub(crate) fn finds_zson(&mut self, text: &[u8], max_depth: usize) -> bool {
        let window = &text[..text.len().min(WINDOW)];
        let mut values = ZsonValues::default();
        let mut cursor = Cursor::default();
        let arena = Bump::new();
        let mut definitions = Definitions::default();
        let mut balance = 0;
        while self.values_left > 0
            && let Some(value) = values.next(&mut cursor, window, true)
        {
            self.values_left -= 1;
            let is_beside_json = is_beside_json(window, value.clone());
            let value = &window[value];
            let Some(flaw) = diagnose(value, max_depth) else { continue };
            // Python writes `{"a": NaN}`, which happens to be ZSON. No ZSON writer quotes keys like that.
            let is_slip = is_beside_json
                || value[0] == b'{' && matches!(flaw.reason, Reason::ForeignWord { .. } | Reason::Comment)
                || matches!(flaw.reason, Reason::NumberOutOfRange | Reason::NotUtf8(_) | Reason::ControlCharacter(_))
                || matches!(flaw.reason, Reason::TrailingComma | Reason::LeadingZero | Reason::CodeFence);
            balance += if !is_slip && read_with(value, &arena, max_depth, &mut definitions).is_ok() { 1 } else { -1 };
        }
        balance > 0
    }
}

/// Whether what may be a value is a part of a code fence, or of a prefix such as a time before a JSON object.
fn is_beside_json(text: &[u8], value: Range<usize>) -> bool {
    let start = memchr::memrchr(b'\n', &text[..value.start]).map_or(0, |newline| newline + 1);
    let rest = text[value.end..].split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    let has_keys = |object: usize| rest[object..].contains(&b'"');
    text[start..].trim_ascii_start().starts_with(b"```") || last_object(rest).is_some_and(has_keys)
}
