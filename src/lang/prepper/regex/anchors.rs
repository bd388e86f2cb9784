//! Anchors, boundaries and `\X`, each with the nearest thing that the linear engine has.

use super::classes;
use super::source::is_line_end;
use crate::runtime::regex::{CharacterSet, Intrinsic};
use std::sync::LazyLock;
use unicode_segmentation::{GraphemeCursor, UnicodeSegmentation};

/// `^` under `(?m)`. No line starts at the very end, not even in an empty text.
pub(super) fn line_start(unix_lines: bool) -> &'static Intrinsic {
    static ANY: Intrinsic = Intrinsic::assertion(|text, at, _| {
        let follows_line = at == 0 || (text[..at].ends_with(is_line_end) && !splits_crlf(text, at));
        (follows_line && at < text.len()).then_some(at)
    })
    .spelled("(?m:^)", Some(|text| ends_with_empty_line(text) || has_other_line_ends(text)));
    static UNIX: Intrinsic =
        Intrinsic::assertion(|text, at, _| ((at == 0 || text[..at].ends_with('\n')) && at < text.len()).then_some(at))
            .spelled("(?m:^)", Some(ends_with_empty_line));
    if unix_lines { &UNIX } else { &ANY }
}

/// `$` under `(?m)`
pub(super) fn line_end(unix_lines: bool) -> &'static Intrinsic {
    static ANY: Intrinsic = Intrinsic::assertion(|text, at, _| {
        (at == text.len() || (text[at..].starts_with(is_line_end) && !splits_crlf(text, at))).then_some(at)
    })
    .spelled("(?m:$)", Some(has_other_line_ends));
    static UNIX: Intrinsic =
        Intrinsic::assertion(|text, at, _| (at == text.len() || text[at..].starts_with('\n')).then_some(at))
            .spelled("(?m:$)", None);
    if unix_lines { &UNIX } else { &ANY }
}

/// `$` and `\Z`, which also match before a line end that closes the text.
pub(super) fn last_line_end(unix_lines: bool) -> &'static Intrinsic {
    static ANY: Intrinsic = Intrinsic::assertion(|text, at, _| {
        let rest = &text[at..];
        let is_last = matches!(rest, "" | "\r\n") || rest.strip_prefix(is_line_end) == Some("");
        (is_last && !splits_crlf(text, at)).then_some(at)
    })
    .spelled(r"\z", Some(|text| text.ends_with(is_line_end)));
    static UNIX: Intrinsic = Intrinsic::assertion(|text, at, _| matches!(&text[at..], "" | "\n").then_some(at))
        .spelled(r"\z", Some(|text| text.ends_with('\n')));
    if unix_lines { &UNIX } else { &ANY }
}

fn splits_crlf(text: &str, at: usize) -> bool {
    text[..at].ends_with('\r') && text[at..].starts_with('\n')
}

fn ends_with_empty_line(text: &str) -> bool {
    text.is_empty() || text.ends_with('\n')
}

fn has_other_line_ends(text: &str) -> bool {
    text.contains('\r') || (!text.is_ascii() && text.contains(['\u{85}', '\u{2028}', '\u{2029}']))
}

/// `\b`, or without `is_wanted` `\B`.
pub(super) fn word_boundary(is_wanted: bool, unicode_classes: bool) -> &'static Intrinsic {
    const fn boundary<const IS_WANTED: bool, const UNICODE_CLASSES: bool>() -> Intrinsic {
        Intrinsic::assertion(|text, at, bytes_read| {
            let words = if UNICODE_CLASSES { &*UNICODE_WORDS } else { &*WORDS };
            let mut is_in_word = |start| starts_word_character(text, start, words, bytes_read);
            let follows_word = at > 0 && is_in_word(text.floor_char_boundary(at - 1));
            ((follows_word != is_in_word(at)) == IS_WANTED).then_some(at)
        })
        .spelled(if IS_WANTED { r"(?-u:\b)" } else { r"(?-u:\B)" }, Some(|text| !text.is_ascii()))
    }
    match (is_wanted, unicode_classes) {
        (true, true) => &const { boundary::<true, true>() },
        (true, false) => &const { boundary::<true, false>() },
        (false, true) => &const { boundary::<false, true>() },
        (false, false) => &const { boundary::<false, false>() },
    }
}

/// Unlike `\w`, a boundary knows all letters and digits without being asked to.
static WORDS: LazyLock<CharacterSet> = LazyLock::new(|| set(r"\pL\p{Nd}_"));
static UNICODE_WORDS: LazyLock<CharacterSet> = LazyLock::new(|| set(r"\w"));
static MARKS: LazyLock<CharacterSet> = LazyLock::new(|| set(r"\p{Mn}"));

fn set(members: &str) -> CharacterSet {
    CharacterSet::new(classes::assigned(members).expect("this is a class").ranges())
}

/// An accent belongs to a word if the character that bears it is a letter or a digit.
fn starts_word_character(text: &str, at: usize, words: &CharacterSet, bytes_read: &mut usize) -> bool {
    let Some(character) = text[at..].chars().next() else { return false };
    if words.contains(character) || !MARKS.contains(character) {
        return words.contains(character);
    }
    let before_marks = text[..at].trim_end_matches(|before| MARKS.contains(before));
    *bytes_read += at - before_marks.len();
    // Java looks back by UTF-16 units, and so misses a letter that takes two.
    before_marks.ends_with(|base: char| base != '_' && base.len_utf16() == 1 && WORDS.contains(base))
}

/// `\X`
pub(super) static GRAPHEME: Intrinsic = Intrinsic {
    advance: |text, at, bytes_read| {
        let length = text[at..].graphemes(true).next()?.len();
        *bytes_read += length;
        Some(at + length)
    },
    consumes: true,
    linear: None,
    differs_in: None,
};

/// `\b{g}`
pub(super) static GRAPHEME_BOUNDARY: Intrinsic = Intrinsic::assertion(|text, at, bytes_read| {
    // The rules may look back over any number of flags and joined emoji, but never past ASCII.
    *bytes_read += text[..at].bytes().rev().take_while(|byte| !byte.is_ascii()).count();
    (GraphemeCursor::new(at, text.len(), true).is_boundary(text, 0) == Ok(true)).then_some(at)
});
