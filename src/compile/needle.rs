//! Finds text that every matching record must contain, so that records without it need not be parsed.
//!
//! An escape can spell any text, so a record with a backslash is parsed all the same.

use crate::ir::{Check, Key, Requirement};
use crate::json::spelling::{longest_plain_part, may_be_normalised};
use memchr::memmem::Finder;

/// Shorter text is in too many records to be worth a search.
const SHORTEST: usize = 3;

pub(crate) struct Needle(Finder<'static>);

impl Needle {
    /// The first position that may belong to a match: the needle, or a backslash before it.
    #[inline]
    pub(crate) fn first_suspect(&self, text: &[u8]) -> Option<usize> {
        // In windows, so that neither search runs far past what the other finds.
        const WINDOW: usize = 4096;
        (0..text.len()).step_by(WINDOW).find_map(|start| {
            let window = &text[start..text.len().min(start + WINDOW + self.0.needle().len())];
            let backslash = memchr::memchr(b'\\', window);
            let before = &window[..backslash.unwrap_or(window.len())];
            Some(start + self.0.find(before).or(backslash)?)
        })
    }
}

pub(super) fn find(requirement: &Requirement) -> Option<Needle> {
    let parts = match requirement {
        Requirement::All(parts) => parts,
        single => std::slice::from_ref(single),
    };
    let texts = parts.iter().filter_map(|part| match part {
        Requirement::Passes(_, Check::Equals(Key::Str(text)) | Check::Holds { text, ignores_case: false, .. }) => {
            Some(text)
        }
        _ => None,
    });
    let longest = texts.map(|text| longest_plain_part(text, may_be_normalised)).max_by_key(|part| part.len())?;
    (longest.len() >= SHORTEST).then(|| Needle(Finder::new(longest).into_owned()))
}
