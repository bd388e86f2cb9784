//! What is wrong with a text that is not JSON, in words for the person who has to mend it.

/// The first thing wrong with a text, and the byte at which it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub(crate) offset: usize,
    pub(crate) reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Reason {
    #[error("the record is empty")]
    Empty,
    #[error("the record is cut off inside {0}")]
    CutOff(&'static str),
    #[error("the record is nested more than {0} deep")]
    TooDeep(usize),
    #[error("JSON does not allow a trailing comma")]
    TrailingComma,
    #[error("a comma is missing between two elements")]
    MissingComma,
    #[error("JSON does not allow a comment")]
    Comment,
    #[error("JSON strings take double quotes, not single quotes")]
    SingleQuotes,
    #[error("JSON strings take straight double quotes, not curly quotes")]
    CurlyQuotes,
    #[error("a key must be in double quotes")]
    UnquotedKey,
    #[error("`{word}` is not JSON; write `{instead}`")]
    ForeignWord { word: &'static str, instead: &'static str },
    #[error("the number is out of range for a 64-bit float")]
    NumberOutOfRange,
    #[error("a number may not have a leading zero")]
    LeadingZero,
    #[error("the bytes are not UTF-8 (found 0x{0:02X}); convert the text from its encoding")]
    NotUtf8(u8),
    #[error("the control character {0:?} must be escaped in a string")]
    ControlCharacter(char),
    #[error("invalid escape in a string; write `\\\\` for a backslash")]
    UnknownEscape,
    #[error("the escape `\\u` takes four hexadecimal digits")]
    ShortUnicodeEscape,
    #[error("a Markdown code fence is not JSON")]
    CodeFence,
    #[error("plain text, such as a title, is not JSON")]
    PlainText,
    #[error("the document has no array at the path that was given")]
    NoArray,
    #[error("expected {expected}, found {found:?}")]
    Unexpected { expected: &'static str, found: char },
}

/// What other languages print where JSON has a word of its own, or none.
const FOREIGN_WORDS: [(&str, &str); 15] = [
    ("NaN", "null"),
    ("nan", "null"),
    ("Infinity", "null"),
    ("-Infinity", "null"),
    ("inf", "null"),
    ("-inf", "null"),
    ("None", "null"),
    ("nil", "null"),
    ("undefined", "null"),
    ("NULL", "null"),
    ("Null", "null"),
    ("True", "true"),
    ("TRUE", "true"),
    ("False", "false"),
    ("FALSE", "false"),
];

impl Reason {
    /// Names the well-known mistake that `rest` starts with, if it is one.
    pub(super) fn slip(rest: &[u8]) -> Option<Self> {
        match rest {
            [b'/', b'/' | b'*', ..] | [b'#', ..] => Some(Self::Comment),
            [b'\'', ..] | [b'b' | b'u', b'\'', ..] => Some(Self::SingleQuotes),
            [b'`', b'`', b'`', ..] | [b'~', b'~', b'~', ..] => Some(Self::CodeFence),
            [0xE2, 0x80, 0x98..=0x9E, ..] => Some(Self::CurlyQuotes),
            _ => FOREIGN_WORDS.iter().find_map(|&(word, instead)| {
                let after = rest.strip_prefix(word.as_bytes())?;
                (!after.first().is_some_and(u8::is_ascii_alphanumeric)).then_some(Self::ForeignWord { word, instead })
            }),
        }
    }
}
