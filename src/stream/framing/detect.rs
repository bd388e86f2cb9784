//! Tells ZSON from JSON that has mistakes in it.

use super::ZsonValues;
use crate::json::{Reason, diagnose};
use crate::zson::{Definitions, read_with};
use bumpalo::Bump;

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
        let arena = Bump::new();
        let mut definitions = Definitions::default();
        let mut balance = 0;
        while self.values_left > 0
            && let Some(value) = values.next(window, true)
        {
            self.values_left -= 1;
            let value = &window[value];
            let Some(flaw) = diagnose(value, max_depth) else { continue };
            // Python writes `{"a": NaN}`, which happens to be ZSON. No ZSON writer quotes keys like that.
            let is_slip = value[0] == b'{' && matches!(flaw.reason, Reason::ForeignWord { .. } | Reason::Comment)
                || matches!(flaw.reason, Reason::NumberOutOfRange | Reason::NotUtf8(_) | Reason::ControlCharacter(_))
                || matches!(flaw.reason, Reason::TrailingComma | Reason::LeadingZero | Reason::CodeFence);
            balance += if !is_slip && read_with(value, &arena, max_depth, &mut definitions).is_ok() { 1 } else { -1 };
        }
        balance > 0
    }
}
