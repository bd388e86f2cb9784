//! Regular expressions in RE2's syntax, which differs from that of `regex` in small ways.

use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Pattern;

/// RE2's classes are ASCII only.
const CLASSES: [(char, &str); 3] = [('d', "0-9"), ('s', r"\t\n\f\r "), ('w', "0-9A-Za-z_")];

pub(crate) fn compile(pattern: &str, limits: &Limits) -> Result<Pattern, Error> {
    Pattern::new(&translate(pattern), limits)
}

fn translate(mut rest: &str) -> String {
    let mut out = String::with_capacity(rest.len());
    let mut in_class = false;
    while let Some(character) = rest.chars().next() {
        let mut length = character.len_utf8();
        match character {
            '\\' => length += escape(&rest[1..], &mut out),
            '[' if !in_class => {
                // A `]` that comes first is a member.
                length = ["[^]", "[]", "["].into_iter().find(|open| rest.starts_with(open)).map_or(1, str::len);
                out.push_str(&rest[..length]);
                in_class = true;
            }
            '[' if let Some(named) = named_class(rest) => {
                length = named.len();
                out.push_str(named);
            }
            ']' if in_class => {
                out.push(']');
                in_class = false;
            }
            // `regex` has nested classes and operators on classes.
            '[' | '&' | '~' if in_class => out.extend(['\\', character]),
            '-' if in_class && out.ends_with('-') && !out.ends_with("\\-") => out.push_str("\\-"),
            '{' if !in_class && !starts_repetition(rest) => out.push_str("\\{"),
            _ => out.push(character),
        }
        rest = &rest[length..];
    }
    out
}

/// Writes the escape that `text` starts with, after the backslash, and returns its length.
fn escape(text: &str, out: &mut String) -> usize {
    let Some(first) = text.chars().next() else {
        out.push('\\');
        return 0;
    };
    let octal = text.bytes().take(3).take_while(|byte| (b'0'..=b'7').contains(byte)).count();
    let (translation, length) = match first {
        _ if let Some((_, class)) = CLASSES.iter().find(|class| class.0 == first.to_ascii_lowercase()) => {
            (format!("[{}{class}]", if first.is_uppercase() { "^" } else { "" }), 1)
        }
        'b' | 'B' => (format!("(?-u:\\{first})"), 1),
        'Q' => {
            let quoted = text[1..].split("\\E").next().unwrap_or_default();
            (regex::escape(quoted), text.len().min(quoted.len() + "Q\\E".len()))
        }
        'p' | 'P' | 'x' if text[1..].starts_with('{') => {
            let whole = text.split_inclusive('}').next().unwrap_or_default();
            match whole[2..].strip_prefix('^') {
                Some(negated) => (format!("\\{}{{{negated}", if first == 'p' { 'P' } else { 'p' }), whole.len()),
                None => (format!("\\{whole}"), whole.len()),
            }
        }
        _ if first == '0' || octal > 1 => {
            (format!("\\x{{{:x}}}", u32::from_str_radix(&text[..octal], 8).unwrap_or(0)), octal)
        }
        '<' | '>' => (first.to_string(), 1),
        _ => (format!("\\{first}"), first.len_utf8()),
    };
    out.push_str(&translation);
    length
}

/// `[:alpha:]`
fn named_class(text: &str) -> Option<&str> {
    let rest = text
        .strip_prefix("[:")?
        .trim_start_matches(|character: char| character.is_ascii_lowercase() || character == '^');
    Some(&text[..text.len() - rest.strip_prefix(":]")?.len()])
}

/// `{2}`, `{2,}` or `{2,3}`. Any other brace stands for itself.
fn starts_repetition(text: &str) -> bool {
    let rest = text[1..].trim_start_matches(|character: char| character.is_ascii_digit() || character == ',');
    text[1..].starts_with(|first: char| first.is_ascii_digit()) && rest.starts_with('}')
}

#[cfg(test)]
mod tests {
    fn matches(pattern: &str, text: &str) -> bool {
        regex::Regex::new(&super::translate(pattern)).unwrap().is_match(text)
    }

    #[test]
    fn classes_are_ascii() {
        assert!(matches(r"^\w\d\s\W\B[\D]$", "a1 é-"));
        assert!(!matches(r"\w|\d|\s", "é٣\u{a0}"));
    }

    #[test]
    fn what_is_special_only_to_regex_stands_for_itself() {
        assert!(matches(r"^[][&&~~]+[[:digit:]]\<a{,2}{x}\Q.*\E\101\p{^Greek}$", "][&~1<a{,2}{x}.*Az"));
    }
}
