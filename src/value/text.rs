//! Strings: their equality, their case, and their normal form.

use super::Value;
use crate::platform::stack::deep;
use bumpalo::Bump;
use simd_json::{Node, StaticNode};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// String equality for short texts that mostly differ: it seldom pays for a call to `memcmp`.
#[inline(always)]
pub(crate) fn same_text(left: &str, right: &str) -> bool {
    #[cfg(test)]
    super::TEXTS_COMPARED.set(super::TEXTS_COMPARED.get() + 1);
    same_bytes(left.as_bytes(), right.as_bytes())
}

#[inline(always)]
pub(crate) fn same_bytes(left: &[u8], right: &[u8]) -> bool {
    let len = left.len();
    len == right.len()
        && match len {
            0 => true,
            1..4 => left[0] == right[0] && left[len / 2] == right[len / 2] && left[len - 1] == right[len - 1],
            4..8 => left[..4] == right[..4] && left[len - 4..] == right[len - 4..],
            8..=16 => left[..8] == right[..8] && left[len - 8..] == right[len - 8..],
            17..=32 => left[..16] == right[..16] && left[len - 16..] == right[len - 16..],
            _ => left[..8] == right[..8] && left == right,
        }
}

pub(crate) fn lowercase<'a>(text: &str, arena: &'a Bump) -> &'a str {
    change_case(text, arena, str::make_ascii_lowercase, str::to_lowercase)
}

pub(crate) fn uppercase<'a>(text: &str, arena: &'a Bump) -> &'a str {
    change_case(text, arena, str::make_ascii_uppercase, str::to_uppercase)
}

/// A character with its case wiped out so thoroughly that no change of case, in any of our languages, changes the
/// outcome.
pub(crate) fn caseless(character: char) -> impl Iterator<Item = char> {
    // `İ` is an `i` with this dot after it in some languages, and without in others.
    const DOT_ABOVE: char = '\u{307}';
    let lower = character.to_lowercase().flat_map(char::to_uppercase).flat_map(char::to_lowercase);
    lower.filter(|character| *character != DOT_ABOVE)
}

/// By Unicode's full rules. ASCII text needs no heap.
fn change_case<'a>(text: &str, arena: &'a Bump, ascii: fn(&mut str), unicode: fn(&str) -> String) -> &'a str {
    if !text.is_ascii() {
        return arena.alloc_str(&unicode(text));
    }
    let copy = arena.alloc_str(text);
    ascii(copy);
    copy
}

#[inline]
fn is_normal(text: &str) -> bool {
    text.is_ascii() || is_nfc(text)
}

#[inline(always)]
pub(crate) fn to_nfc<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if is_normal(text) { text } else { super::ArenaString::from_iter_in(text.nfc(), arena).into_bump_str() }
}

impl<'a> Value<'a> {
    /// Applies a stricter reading to a value that was read from JSON: string values are in Unicode NFC, and an integer
    /// above `i64::MAX` is a float. It copies only what changes.
    #[inline]
    pub(crate) fn normalise(&mut self, arena: &'a Bump) {
        match self {
            Self::Str(text) => *text = to_nfc(text, arena),
            Self::Uint(integer) => *self = Self::Float(*integer as f64),
            Self::TapeArray(nodes) | Self::TapeObject(nodes) => *nodes = normalised_tape(nodes, arena),
            Self::Verbatim(verbatim) => *self = verbatim.normalised(arena),
            Self::Array(..) | Self::Object(..) if !self.is_normal() => self.normalise_items(arena),
            _ => {}
        }
    }

    fn is_normal(&self) -> bool {
        match self {
            Self::Str(text) => is_normal(text),
            Self::Uint(_) | Self::Verbatim(_) => false,
            Self::TapeArray(nodes) | Self::TapeObject(nodes) => nodes.iter().all(is_normal_node),
            Self::Array(_, items) => deep(|| items.iter().all(Self::is_normal)),
            Self::Object(_, members) => deep(|| members.iter().all(|(_, value)| value.is_normal())),
            _ => true,
        }
    }

    #[cold]
    fn normalise_items(&mut self, arena: &'a Bump) {
        let normal = |mut value: Self| {
            deep(|| value.normalise(arena));
            value
        };
        match *self {
            Self::Array(_, items) => {
                *self = Self::array(arena.alloc_slice_fill_iter(items.iter().copied().map(normal)))
            }
            Self::Object(_, members) => {
                *self =
                    Self::object(arena.alloc_slice_fill_iter(members.iter().map(|&(key, value)| (key, normal(value)))));
            }
            _ => {}
        }
    }
}

fn is_normal_node(node: &Node<'_>) -> bool {
    match node {
        Node::String(text) => is_normal(text),
        Node::Static(StaticNode::U64(integer)) => i64::try_from(*integer).is_ok(),
        _ => true,
    }
}

fn normalised_tape<'a>(nodes: &'a [Node<'a>], arena: &'a Bump) -> &'a [Node<'a>] {
    if nodes.iter().all(is_normal_node) {
        return nodes;
    }
    // Keys stay as they are, so note where they lie.
    let mut is_key = vec![false; nodes.len()];
    let copy = arena.alloc_slice_copy(nodes);
    for (at, node) in copy.iter_mut().enumerate() {
        match *node {
            Node::Object { len, .. } => {
                (0..len).fold(at + 1, |key, _| {
                    is_key[key] = true;
                    key + 1 + super::extent(&nodes[key + 1])
                });
            }
            Node::String(text) if !is_key[at] => *node = Node::String(to_nfc(text, arena)),
            Node::Static(StaticNode::U64(integer)) if !is_normal_node(node) => {
                *node = Node::Static(StaticNode::from(integer as f64));
            }
            _ => {}
        }
    }
    copy
}

#[cfg(test)]
mod tests {
    use super::caseless;

    #[test]
    fn no_change_of_case_changes_what_is_caseless() {
        let wiped = |text: &str| String::from_iter(text.chars().flat_map(caseless));
        for character in '\0'..'\u{1f000}' {
            let text = character.to_string();
            assert_eq!([wiped(&text.to_lowercase()), wiped(&text.to_uppercase())], [wiped(&text), wiped(&text)]);
            // These are the only ones for which a search of raw text must allow.
            assert!(wiped(&text).len() != 1 || character.is_ascii() || "İıſ\u{212a}".contains(character), "{text}");
        }
    }
}
