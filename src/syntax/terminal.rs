//! Makes text safe to show. The command compiles this file too, as it is no part of the public API.

/// Whether a terminal would act on a character: it is a control character, or turns text round.
pub(crate) fn is_unsafe_to_show(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with an escape for each such character.
pub(crate) fn escape_controls(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if is_unsafe_to_show(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
