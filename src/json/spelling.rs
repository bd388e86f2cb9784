//! The ways in which JSON text can spell a string otherwise than a program sees it.
//!
//! Whatever searches the text of a record for a key or a value must allow for them all:
//!
//! | disguise | example | remedy |
//! |---|---|---|
//! | a `\u` escape | `"\u0061"` is `a` | any character can have one, so such a record is read and not searched |
//! | a short escape | `"a\/b"` is `a/b` | search for a part without such characters |
//! | normalising | the Kelvin sign becomes `K` | likewise |
//! | a change of case | `ſ` becomes `S` | a record with one of the [`LOOKALIKES`] is read and not searched |

/// The characters that a change of case turns into ASCII letters, each with its letter.
pub(super) const LOOKALIKES: [(char, u8); 4] = [('İ', b'i'), ('ı', b'i'), ('ſ', b's'), ('\u{212a}', b'k')];

/// Whether JSON can write the character only as an escape.
pub(super) fn must_be_escaped(character: char) -> bool {
    matches!(character, '\0'..' ' | '"' | '\\')
}

/// Whether the character may be written as an escape, even by a writer that avoids `\u`.
pub(crate) fn may_be_escaped(character: char) -> bool {
    must_be_escaped(character) || character == '/'
}

/// Whether Unicode normalisation may have made the character from others.
pub(crate) fn may_be_normalised(character: char) -> bool {
    !character.is_ascii() || matches!(character, 'K' | ';' | '`')
}

/// The longest part of `text` that has no disguised character: `cart` for `/cart/pay`, if a slash is one.
///
/// It does not start with a dot, which in a search may stand between two keys and so be nowhere in the text.
pub(crate) fn longest_plain_part(text: &str, is_disguised: impl Fn(char) -> bool) -> &str {
    let parts = text.split(is_disguised).map(|part| part.trim_start_matches('.'));
    parts.max_by_key(|part| part.len()).unwrap_or_default()
}
