//! What tokens look like. Each function looks at the start of a text, and knows nothing of what came before.

use crate::lang::zed::token::Token;
use crate::syntax::{SyntaxError, json_escape, unescape};
use crate::value::{ArenaString, Value, to_nfc};
use crate::zson::{self, is_name_part, is_name_start, is_type_name_part};
use bumpalo::Bump;

/// A token and the length of its text.
pub(super) type Spelled<'c> = (Token<'c>, usize);

pub(super) const QUOTES: [char; 2] = ['"', '\''];

/// Comments count as space.
pub(super) fn after_space(mut text: &str) -> &str {
    // This is asked several times for each token, and mostly there is none.
    if text.as_bytes().first().is_some_and(|byte| byte.is_ascii_graphic() && *byte != b'/') {
        return text;
    }
    loop {
        text = text.trim_start_matches(|character: char| character.is_whitespace() || character == '\u{feff}');
        let Some(comment) = text.strip_prefix("//") else { return text };
        text = &comment[comment.find('\n').unwrap_or(comment.len())..];
    }
}

/// Types are spelled as in ZSON, which has `/* */` comments too.
pub(super) fn after_space_in_type(mut text: &str) -> &str {
    while let Some((_, rest)) = after_space(text).strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
        text = rest;
    }
    after_space(text)
}

/// What follows `prefix` in `text`, unless that goes on with the same word.
pub(super) fn after<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    text.strip_prefix(prefix).filter(|rest| !(prefix.ends_with(is_name_part) && rest.starts_with(is_name_part)))
}

fn run_of(text: &str, is_part: fn(char) -> bool) -> &str {
    &text[..text.find(|character| !is_part(character)).unwrap_or(text.len())]
}

pub(super) fn identifier(text: &str) -> Option<&str> {
    text.starts_with(is_name_start).then(|| run_of(text, is_name_part))
}

/// The length of the word or the character that an error points at.
pub(super) fn stray_length(text: &str) -> usize {
    run_of(text, is_name_part).len().max(text.chars().next().map_or(0, char::len_utf8))
}

/// `|[` and `|{` open a set and a map, and `||` is a mistake for `or`.
pub(super) fn starts_with_pipe(text: &str) -> bool {
    text.strip_prefix('|').is_some_and(|rest| !rest.starts_with(['[', '{', '|']))
}

pub(super) fn ends_operator(text: &str) -> bool {
    text.is_empty() || text.starts_with(')') || starts_with_pipe(text) || text.starts_with("=>")
}

pub(super) fn ends_term(text: &str) -> bool {
    text.starts_with(char::is_whitespace) || ends_operator(text)
}

/// Whether `text` starts with `word` as a keyword. It is one if an operand follows, and is a field if not.
pub(super) fn starts_with_keyword(text: &str, word: &str) -> bool {
    let Some(adjacent) = after(text, word) else { return false };
    let rest = after_space(adjacent);
    let is_operand = match rest.as_bytes() {
        [b'<' | b'+', next, ..] => !next.is_ascii_whitespace() && *next != b'=' && !next.is_ascii_digit(),
        [b'/' | b'*' | b'%', b' ', ..] | [b'!', b'=', ..] => false,
        [b':', next, ..] => *next == b':',
        [first, ..] if b"=>~?,]}".contains(first) => false,
        // `yield in [1]` tests a field named `yield`, but `yield in` returns one named `in`.
        _ if let Some(rest) = after(rest, "in") => !(rest.starts_with(' ') && after_space(rest).starts_with('[')),
        _ => !ends_operator(rest),
    };
    is_operand && (rest.len() < adjacent.len() || rest.starts_with('('))
}

/// The length of `!`, or of a `not` that is no field.
pub(super) fn negation(text: &str) -> Option<usize> {
    let word = ["not", "NOT"].into_iter().find(|word| starts_with_keyword(text, word));
    word.map(str::len).or(text.starts_with('!').then_some(1))
}

/// The keyword of a declaration, which is known by the name and the mark after it.
pub(super) fn declaration(text: &str) -> Option<Spelled<'static>> {
    const FORMS: [(&str, Token<'static>, char); 4] =
        [("const", Token::Const, '='), ("type", Token::Type, '='), ("func", Token::Func, '('), ("op", Token::Op, '(')];
    FORMS.into_iter().find_map(|(keyword, token, mark)| {
        let rest = after_space(after(text, keyword)?);
        let after_name = match rest.chars().next()? {
            quote if QUOTES.contains(&quote) => rest[1..].split_once(quote)?.1,
            _ => &rest[identifier(rest)?.len()..],
        };
        let after_mark = after_space(after_name).strip_prefix(mark)?;
        (!after_mark.starts_with('=')).then_some((token, keyword.len()))
    })
}

/// Whether a branch of a `switch` starts here.
pub(super) fn starts_case(text: &str) -> bool {
    starts_with_keyword(text, "case") || after(text, "default").is_some_and(|rest| after_space(rest).starts_with("=>"))
}

/// Whether the parenthesis around the branches of a `switch` is here.
pub(super) fn opens_cases(text: &str) -> bool {
    text.strip_prefix('(').is_some_and(|inside| starts_case(after_space(inside)))
}

/// The path of a `file`, if it has no quotes.
pub(super) fn bare_path(text: &str) -> &str {
    let path = run_of(text, |character| !character.is_whitespace() && !"()|".contains(character));
    path.split("=>").next().unwrap_or(path)
}

/// The count of a `top`.
pub(super) fn count(text: &str) -> Option<(usize, &str)> {
    let digits = run_of(text, |character| character.is_ascii_digit());
    let rest = &text[digits.len()..];
    (!digits.is_empty() && ends_term(rest)).then(|| (digits.parse().unwrap_or(usize::MAX), rest))
}

/// `-limit 100`
pub(super) fn group_limit(text: &str) -> Option<Spelled<'static>> {
    let count = after_space(after(text, "-limit")?);
    let rest = count.trim_start_matches(|character: char| character.is_ascii_digit());
    (rest.len() < count.len()).then_some((Token::GroupLimit, text.len() - rest.len()))
}

/// A name inside a type, bare or in double quotes.
pub(super) fn type_name(text: &str) -> Option<Spelled<'static>> {
    let length = if text.starts_with('"') { delimited(text)?.len() + 2 } else { run_of(text, is_type_name_part).len() };
    (length > 0).then_some((Token::TypeName, length))
}

pub(super) fn regex(text: &str) -> Option<Spelled<'_>> {
    let pattern = text.starts_with('/').then(|| delimited(text))??;
    Some((Token::Regex(pattern), pattern.len() + 2))
}

/// What lies between the first byte and the next of its kind that has no backslash before it.
fn delimited(text: &str) -> Option<&str> {
    let bytes = text.as_bytes();
    let mut end = 1;
    while *bytes.get(end)? != bytes[0] {
        end += if bytes[end] == b'\\' { 2 } else { 1 };
    }
    Some(&text[1..end])
}

/// A number, a time, an address or the like. `start` is where `text` stands in the query.
pub(super) fn literal<'c>(text: &str, start: usize, arena: &'c Bump) -> Option<Result<Spelled<'c>, SyntaxError>> {
    let (value, length) = zson::literal(text, arena)?;
    let text = &text[..length];
    let mistake = |message| SyntaxError::new(start..start + length, message);
    // ZSON has more numbers than a query does.
    let lacks_point = matches!(value, Ok(Value::Float(float)) if float.is_finite()) && !text.contains('.');
    Some(if lacks_point && let Some((digits, exponent)) = text.split_once(['e', 'E']) {
        Err(mistake("a float needs a decimal point").with_hint(format!("write `{digits}.e{exponent}`")))
    } else if lacks_point || matches!(value, Ok(Value::Uint(_))) {
        let hint = "add a decimal point for a float, or cast a string with `uint64`";
        Err(mistake("the integer is too large for an int64").with_hint(hint))
    } else {
        value.map(|value| (Token::Literal(value), length)).map_err(mistake)
    })
}

/// A string's text up to its closing quote or its next `${`. The byte at `start` is the quote at `opening`, or a `}`.
pub(super) fn string_part<'c>(
    source: &'c str,
    opening: usize,
    start: usize,
    arena: &'c Bump,
) -> Result<Spelled<'c>, SyntaxError> {
    let bytes = source.as_bytes();
    let mut end = start + 1;
    let is_last = loop {
        end += match bytes.get(end..).unwrap_or_default() {
            [] | [b'\n', ..] => return Err(SyntaxError::new(opening..opening + 1, "this quote is never closed")),
            [b'$', b'{', ..] => break false,
            [byte, ..] if *byte == bytes[opening] => break true,
            [b'\\', ..] => 2,
            _ => 1,
        };
    };
    let text = to_nfc(unescape(&source[start + 1..end], start + 1, arena, escape)?, arena);
    let token = match (start == opening, is_last) {
        (true, true) => Token::String(text),
        (true, false) => Token::TemplateStart(text),
        (false, false) => Token::TemplateMiddle(text),
        (false, true) => Token::TemplateEnd(text),
    };
    Ok((token, end - start + if is_last { 1 } else { "${".len() }))
}

/// A word to search for or, if it has a `*`, a glob.
pub(super) fn word<'c>(text: &str, arena: &'c Bump) -> Option<Spelled<'c>> {
    let mut between_stars = Vec::new();
    let mut piece = ArenaString::new_in(arena);
    let mut length = 0;
    while let Some(character) = text[length..].chars().next() {
        match character {
            '\\' => {
                let rest = &text[length + 1..];
                let symbol = rest.chars().next().filter(|symbol| "*=+-".contains(*symbol)).map(|symbol| (symbol, 1));
                let (meant, taken) = symbol.or_else(|| json_escape(rest.as_bytes())).or_else(|| escape(rest))?;
                piece.push(meant);
                length += taken;
            }
            '*' => between_stars.push(std::mem::replace(&mut piece, ArenaString::new_in(arena)).into_bump_str()),
            '0'..='9' if length > 0 => piece.push(character),
            _ if character.is_alphabetic() || "_.:/%#@~".contains(character) => piece.push(character),
            _ => break,
        }
        length += character.len_utf8();
    }
    if between_stars.is_empty() {
        return (length > 0).then(|| (Token::Word(to_nfc(piece.into_bump_str(), arena)), length));
    }
    between_stars.push(piece.into_bump_str());
    let pieces: Vec<_> = between_stars.iter().map(|piece| regex_syntax::escape(to_nfc(piece, arena))).collect();
    Some((Token::Glob(arena.alloc_str(&format!("^{}$", pieces.join(".*")))), length))
}

/// The escapes that Zed has beside JSON's.
fn escape(text: &str) -> Option<(char, usize)> {
    match text.chars().next()? {
        character @ ('\'' | '$') => Some((character, 1)),
        'v' => Some(('\u{b}', 1)),
        _ => {
            let rest = text.strip_prefix("u{")?;
            let digits = run_of(rest, |character| character.is_ascii_hexdigit());
            let character = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
            rest[digits.len()..].starts_with('}').then_some((character, "u{}".len() + digits.len()))
        }
    }
}
