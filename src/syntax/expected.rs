//! Turns LALRPOP's errors into a user's words.

use super::{SyntaxError, printable};
use lalrpop_util::ParseError;

/// Words that stand for several terminals: "an expression", say. They apply when the first terminal is expected,
/// and then cover the others. Terminals are written without their quotes.
pub(crate) type Phrase = (&'static str, &'static [&'static str]);

impl SyntaxError {
    pub(crate) fn from_parser<T>(error: ParseError<usize, T, Self>, source: &str, phrases: &[Phrase]) -> Self {
        let quote = |start: usize, end: usize| format!("`{}`", printable(source.get(start..end).unwrap_or_default()));
        let (span, found, expected) = match error {
            ParseError::User { error } => return error,
            ParseError::InvalidToken { location } => (location..location, "this".to_owned(), Vec::new()),
            ParseError::UnrecognizedEof { location, expected } => {
                (location..location, "the end of the expression".to_owned(), expected)
            }
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                (start..end, quote(start, end), expected)
            }
            ParseError::ExtraToken { token: (start, _, end) } => (start..end, quote(start, end), Vec::new()),
        };
        Self::new(span, format!("expected {}, found {found}", in_words(&expected, phrases)))
    }
}

fn in_words(expected: &[String], phrases: &[Phrase]) -> String {
    let mut terminals: Vec<&str> = expected
        .iter()
        .map(|name| name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name))
        .collect();
    let mut words = Vec::new();
    for (phrase, covered) in phrases {
        if terminals.contains(&covered[0]) {
            terminals.retain(|terminal| !covered.contains(terminal));
            words.push((*phrase).to_owned());
        }
    }
    words.extend(terminals.iter().map(|terminal| format!("`{terminal}`")));
    words.dedup();
    match words.split_last() {
        None => "nothing more".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
