//! Makes text safe to show. The command compiles this file too, as it is no part of the public API.

/// The text with nothing in it that a terminal would act on: no control characters, and none that turn text round.
pub(crate) fn escape_controls(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
