//! Backslash escapes in string literals.

use super::{SyntaxError, printable};
use crate::value::ArenaString;
use bumpalo::Bump;

/// Decodes JSON's escapes in `body`, which starts at `offset` in the expression. A lone surrogate returns U+FFFD.
///
/// `other` sees the text after any other backslash, and returns the character meant and the bytes that it took.
pub(crate) fn unescape<'a>(
    body: &'a str,
    offset: usize,
    arena: &'a Bump,
    other: impl Fn(&str) -> Option<(char, usize)>,
) -> Result<&'a str, SyntaxError> {
    if !body.contains('\\') {
        return Ok(body);
    }
    let mut text = ArenaString::with_capacity_in(body.len(), arena);
    let mut rest = body;
    while let Some((plain, escape)) = rest.split_once('\\') {
        let Some((character, taken)) = json_escape(escape.as_bytes()).or_else(|| other(escape)) else {
            let start = offset + body.len() - escape.len();
            let first = &escape[..escape.chars().next().map_or(0, char::len_utf8)];
            let error =
                SyntaxError::new(start - 1..start + first.len(), format!("bad escape `\\{}`", printable(first)));
            return Err(error.with_hint("write a backslash as `\\\\`"));
        };
        text.push_str(plain);
        text.push(character);
        rest = &escape[taken..];
    }
    text.push_str(rest);
    Ok(text.into_bump_str())
}

/// The character that the JSON escape after a backslash means, and the bytes that it takes.
pub(crate) fn json_escape(escape: &[u8]) -> Option<(char, usize)> {
    let character = match escape.first()? {
        byte @ (b'"' | b'\\' | b'/') => char::from(*byte),
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'u' => {
            let first = code_unit(&escape[1..])?;
            let second = escape[5..].strip_prefix(b"\\u").and_then(code_unit);
            let character =
                char::decode_utf16([first, second.unwrap_or(0)]).next()?.unwrap_or(char::REPLACEMENT_CHARACTER);
            return Some((character, 6 * character.len_utf16() - 1));
        }
        _ => return None,
    };
    Some((character, 1))
}

fn code_unit(digits: &[u8]) -> Option<u16> {
    digits.get(..4)?.iter().try_fold(0, |unit, digit| Some(unit << 4 | char::from(*digit).to_digit(16)? as u16))
}

/// Drops the backslash before each of the `escaped` characters. Any other escape stays as written.
pub(crate) fn without_escapes<'c>(text: &'c str, escaped: &[char], arena: &'c Bump) -> &'c str {
    if !text.contains('\\') {
        return text;
    }
    let mut plain = ArenaString::with_capacity_in(text.len(), arena);
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        let following = if character == '\\' { characters.next() } else { None };
        plain.extend(following.is_none_or(|following| !escaped.contains(&following)).then_some(character));
        plain.extend(following);
    }
    plain.into_bump_str()
}
