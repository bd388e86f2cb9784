//! Walks over the members of an object by brackets and quotes alone. Nothing is validated, and the text may be cut off.

use super::scanner::value_end;
use super::text::is_blank;
use crate::json;

/// Each key of the object at `at`, with the offset of its value. A value is passed only when the next key is asked for.
pub(crate) fn members(text: &[u8], at: usize) -> impl Iterator<Item = (String, usize)> {
    let member_after = move |mark, at| {
        let start = after_mark(text, at, mark)?;
        let end = value_end(text, start)?;
        let key = json::parse(&text[start..end], 0, |key| key.as_str().map(str::to_owned)).ok()??;
        Some((key, after_mark(text, end, b':')?))
    };
    let mut last_value = None;
    std::iter::from_fn(move || {
        let member = match last_value {
            None => member_after(b'{', at),
            Some(value) => member_after(b',', value_end(text, value)?),
        };
        member.inspect(|(_, value)| last_value = Some(*value))
    })
}

/// If `mark` is next at `at`, the offset of what follows it. Blanks are passed over.
pub(super) fn after_mark(text: &[u8], at: usize, mark: u8) -> Option<usize> {
    let skip_blanks = |at: usize| at + text[at..].iter().take_while(|byte| is_blank(**byte)).count();
    let at = skip_blanks(at);
    (text.get(at) == Some(&mark)).then(|| skip_blanks(at + 1))
}
