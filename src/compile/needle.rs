//! Finds text that every matching record must contain, so that records without it need not be parsed.
//!
//! An escape can spell any text, so a record with a backslash is parsed all the same.

use crate::ir::{Check, Key, Requirement};
use memchr::memmem::Finder;

/// Shorter text is in too many records to be worth a search.
const SHORTEST: usize = 3;

pub(super) fn find(requirement: &Requirement) -> Option<Finder<'static>> {
    let parts = match requirement {
        Requirement::All(parts) => parts,
        single => std::slice::from_ref(single),
    };
    let texts = parts.iter().filter_map(|part| match part {
        Requirement::Passes(_, Check::Equals(Key::Str(text)) | Check::Prefix(text) | Check::Substring(text)) => {
            Some(text)
        }
        _ => None,
    });
    let longest = texts.flat_map(|text| text.split(has_other_spellings)).max_by_key(|run| run.len())?;
    (longest.len() >= SHORTEST).then(|| Finder::new(longest).into_owned())
}

/// Normalising can make these from other characters: `K` from the Kelvin sign, for one.
fn has_other_spellings(character: char) -> bool {
    !character.is_ascii() || matches!(character, 'K' | ';' | '`')
}
