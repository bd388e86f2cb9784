//! Finds an array that is most of a document, and so is probably what holds its records.

use super::samples::DEEPEST;
use crate::input::framing::{members, value_end};

#[derive(Default)]
pub(super) struct LongArray {
    pub(super) path: Vec<String>,
    pub(super) bytes: usize,
    /// The keys of the document, as far as they were seen, and of the first element.
    pub(super) outer_keys: Vec<String>,
    pub(super) inner_keys: Vec<String>,
}

impl LongArray {
    /// `document` may be cut off.
    pub(super) fn find(document: &[u8]) -> Option<Self> {
        let keys = |at| members(document, at).map(|(key, _)| key).collect();
        let length = |at| value_end(document, at).unwrap_or(document.len()) - at;
        let mut array = Self { outer_keys: keys(0), bytes: document.len(), ..Self::default() };
        let mut at = 0;
        while *document.get(at)? == b'{' && array.path.len() < DEEPEST {
            let key;
            (key, at) = members(document, at).find(|(_, value)| length(*value) > document.len() / 2)?;
            array.path.push(key);
            array.bytes = length(at);
        }
        if *document.get(at)? != b'[' {
            return None;
        }
        array.inner_keys = keys(at + 1);
        (array.path.is_empty() || !array.inner_keys.is_empty()).then_some(array)
    }
}
