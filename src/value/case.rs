//! Upper and lower case by Unicode's full rules. ASCII text needs no heap.

use bumpalo::Bump;

pub(crate) fn lowercase<'a>(text: &str, arena: &'a Bump) -> &'a str {
    change_case(text, arena, str::make_ascii_lowercase, str::to_lowercase)
}

pub(crate) fn uppercase<'a>(text: &str, arena: &'a Bump) -> &'a str {
    change_case(text, arena, str::make_ascii_uppercase, str::to_uppercase)
}

fn change_case<'a>(text: &str, arena: &'a Bump, ascii: fn(&mut str), unicode: fn(&str) -> String) -> &'a str {
    if !text.is_ascii() {
        return arena.alloc_str(&unicode(text));
    }
    let copy = arena.alloc_str(text);
    ascii(copy);
    copy
}
