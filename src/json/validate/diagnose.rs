//! A strict checker that finds out why the fast parser refused a record.

use super::flaw::{Flaw, Reason};

/// The first flaw in `bytes`, or `None` if they hold exactly one JSON value.
///
/// Lone surrogate escapes and integers past 64 bits count as valid, since we read both.
pub(crate) fn diagnose(bytes: &[u8], max_depth: usize) -> Option<Flaw> {
    let mut checker = Checker { bytes: bytes.trim_ascii_end(), at: 0, closers: Vec::new(), max_depth };
    let flaw = checker.record().err().or_else(|| {
        // A form feed is blank to `trim_ascii_end`, but not to JSON.
        let offset = checker.at + memchr::memchr(b'\x0c', &bytes[checker.at..])?;
        Some(Flaw { offset, reason: Reason::Unexpected { expected: END, found: '\x0c' } })
    })?;
    let start = bytes.len() - bytes.trim_ascii_start().len();
    let is_prose = matches!(flaw.reason, Reason::Unexpected { .. } | Reason::LeadingZero)
        && bytes.get(start).is_some_and(|first| !b"{}[]\",:".contains(first) && !first.is_ascii_control())
        && bytes[start..].iter().any(|byte| !b"0123456789+-.eE \t\r\n".contains(byte));
    Some(if is_prose { Flaw { offset: start, reason: Reason::PlainText } } else { flaw })
}

const END: &str = "the end of the record";

struct Checker<'a> {
    bytes: &'a [u8],
    at: usize,
    /// The bracket that each open container waits for, innermost last.
    closers: Vec<u8>,
    max_depth: usize,
}

impl Checker<'_> {
    fn record(&mut self) -> Result<(), Flaw> {
        loop {
            let opened = self.value()?;
            if !opened && !self.next_member()? {
                return Ok(());
            }
            if self.closers.last() == Some(&b'}') {
                self.key()?;
            }
        }
    }

    /// Reads a scalar, an empty container, or the bracket of one that has members. True for the last.
    fn value(&mut self) -> Result<bool, Flaw> {
        match self.skip_blanks() {
            Some(b'{') => return self.open(b'}'),
            Some(b'[') => return self.open(b']'),
            Some(b'"') => self.string(),
            Some(b'-' | b'0'..=b'9') => self.number(),
            Some(_) => self.word(),
            None => Err(self.unexpected("a value")),
        }?;
        Ok(false)
    }

    fn open(&mut self, closer: u8) -> Result<bool, Flaw> {
        if self.closers.len() >= self.max_depth {
            return Err(self.flaw(Reason::TooDeep(self.max_depth)));
        }
        self.at += 1;
        self.skip_blanks();
        let has_members = !self.eat(&[closer]);
        if has_members {
            self.closers.push(closer);
        }
        Ok(has_members)
    }

    /// Reads the closing brackets and the comma after a value. False at the end of the record.
    fn next_member(&mut self) -> Result<bool, Flaw> {
        loop {
            let next = self.skip_blanks();
            let closer = self.closers.last().copied();
            if next == Some(b',') {
                let trailing = self.flaw(Reason::TrailingComma);
                self.at += 1;
                match (self.skip_blanks(), closer) {
                    (Some(b'}' | b']'), _) | (None, None) => return Err(trailing),
                    (_, Some(_)) => return Ok(true),
                    (_, None) => self.at = trailing.offset,
                }
            }
            match closer {
                None if next.is_none() => return Ok(false),
                None => return Err(self.unexpected(END)),
                Some(closer) if self.eat(&[closer]) => self.closers.pop(),
                Some(b'}') => return Err(self.unexpected("`,` or `}`")),
                Some(_) => return Err(self.unexpected("`,` or `]`")),
            };
        }
    }

    fn key(&mut self) -> Result<(), Flaw> {
        match self.skip_blanks() {
            Some(b'"') => self.string()?,
            Some(byte) if byte.is_ascii_alphanumeric() || byte == b'_' => {
                let is_python_string = self.bytes.get(self.at + 1) == Some(&b'\'');
                return Err(self.flaw(if is_python_string { Reason::SingleQuotes } else { Reason::UnquotedKey }));
            }
            _ => return Err(self.unexpected("a key")),
        }
        self.skip_blanks();
        if self.eat(b":") { Ok(()) } else { Err(self.unexpected("`:`")) }
    }

    fn string(&mut self) -> Result<(), Flaw> {
        self.at += 1;
        loop {
            self.skip_while(|byte| (b' '..0x80).contains(&byte) && byte != b'"' && byte != b'\\');
            match self.peek() {
                Some(b'"') => {
                    self.at += 1;
                    return Ok(());
                }
                Some(b'\\') => self.escape()?,
                Some(control @ ..b' ') => return Err(self.flaw(Reason::ControlCharacter(control.into()))),
                _ => self.at += self.character("a string")?.len_utf8(),
            }
        }
    }

    fn escape(&mut self) -> Result<(), Flaw> {
        self.at += match &self.bytes[self.at + 1..] {
            [] => 1,
            [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
            [b'u', rest @ ..] if rest.iter().take(4).all(u8::is_ascii_hexdigit) => 2 + rest.len().min(4),
            [b'u', ..] => return Err(self.flaw(Reason::ShortUnicodeEscape)),
            _ => return Err(self.flaw(Reason::UnknownEscape)),
        };
        Ok(())
    }

    fn number(&mut self) -> Result<(), Flaw> {
        let start = self.at;
        match &self.bytes[start..] {
            [b'0', b'0'..=b'9', ..] | [b'-', b'0', b'0'..=b'9', ..] => return Err(self.flaw(Reason::LeadingZero)),
            [b'-', b'I' | b'i', ..] => return Err(self.unexpected("a value")),
            _ => self.eat(b"-"),
        };
        self.digits()?;
        if self.eat(b".") {
            self.digits()?;
        }
        if self.eat(b"eE") {
            self.eat(b"+-");
            self.digits()?;
        }
        let number = str::from_utf8(&self.bytes[start..self.at]).ok().and_then(|text| text.parse::<f64>().ok());
        match number {
            Some(number) if number.is_finite() => Ok(()),
            _ => Err(Flaw { offset: start, reason: Reason::NumberOutOfRange }),
        }
    }

    fn digits(&mut self) -> Result<(), Flaw> {
        if !self.character("a number")?.is_ascii_digit() {
            return Err(self.unexpected("a digit"));
        }
        self.skip_while(|byte| byte.is_ascii_digit());
        Ok(())
    }

    fn word(&mut self) -> Result<(), Flaw> {
        let rest = &self.bytes[self.at..];
        for word in [&b"true"[..], b"false", b"null"] {
            let is_cut_off = word.starts_with(rest) && !self.closers.is_empty();
            if rest.starts_with(word) || is_cut_off {
                self.at += word.len().min(rest.len());
                return Ok(());
            }
        }
        Err(self.unexpected("a value"))
    }

    /// The character at the cursor, which is in the middle of `inside`.
    fn character(&self, inside: &'static str) -> Result<char, Flaw> {
        let rest = &self.bytes[self.at..];
        let head = &rest[..rest.len().min(4)];
        if let Some(character) = head.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
            return Ok(character);
        }
        Err(self.flaw(match str::from_utf8(head) {
            Err(error) if error.error_len().is_some() => Reason::NotUtf8(head[0]),
            _ => Reason::CutOff(inside),
        }))
    }

    fn unexpected(&self, expected: &'static str) -> Flaw {
        let rest = &self.bytes[self.at..];
        let inside = match self.closers.last() {
            Some(b'}') => "an object",
            Some(_) => "an array",
            None if rest.is_empty() => return self.flaw(Reason::Empty),
            None => "a character",
        };
        match self.character(inside) {
            Ok(found) => self.flaw(Reason::slip(rest).unwrap_or(Reason::Unexpected { expected, found })),
            Err(flaw) => flaw,
        }
    }

    fn flaw(&self, reason: Reason) -> Flaw {
        Flaw { offset: self.at, reason }
    }

    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    fn eat(&mut self, any_of: &[u8]) -> bool {
        let found = self.peek().is_some_and(|byte| any_of.contains(&byte));
        self.at += usize::from(found);
        found
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.bytes[self.at..].iter().take_while(|&&byte| wanted(byte)).count();
    }

    fn skip_blanks(&mut self) -> Option<u8> {
        self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n'));
        self.peek()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RICH: &str = r#"{"a": [1, -0.5e+3, true, null, {}, []], "é\n\u00e9": {"b": "😀", "c": false}}"#;

    #[test]
    fn accepts_what_we_read() {
        for text in [RICH, " 1 \r\n", r#""\ud800""#, "123456789012345678901234567890", "1e-400"] {
            assert_eq!(diagnose(text.as_bytes(), 3), None, "{text}");
        }
    }

    #[test]
    fn names_the_cause_and_its_position() {
        let cases: [(&[u8], usize, &str); 22] = [
            (b" ", 0, "empty"),
            (b"[1,]", 2, "trailing comma"),
            (b"{\"a\":1},", 7, "trailing comma"),
            (b"{},{}", 2, "expected the end of the record, found ','"),
            (b"{} // note", 3, "comment"),
            (b"{'a':1}", 1, "single quotes"),
            ("{“a”:1}".as_bytes(), 1, "curly quotes"),
            (b"{a:1}", 1, "key must be in double quotes"),
            (b"[NaN]", 1, "`NaN` is not JSON"),
            (b"[-Infinity]", 1, "`-Infinity` is not JSON"),
            (b"[None]", 1, "`None` is not JSON; write `null`"),
            (b"[1e400]", 1, "out of range"),
            (b"[007]", 1, "leading zero"),
            (b"[1.]", 3, "expected a digit"),
            (b"\"caf\xe9 noir\"", 4, "not UTF-8 (found 0xE9)"),
            (b"\"a\tb\"", 2, "control character '\\t'"),
            (b"\"C:\\data\"", 3, "invalid escape"),
            (b"\"\\u12x4\"", 1, "four hexadecimal digits"),
            (b"```json", 0, "code fence"),
            (b"2024 report", 0, "title"),
            (b"[[[[1]]]]", 3, "more than 3 deep"),
            (b"{}\x0c", 2, "found '\\u{c}'"),
        ];
        for (text, offset, words) in cases {
            let flaw = diagnose(text, 3).expect(words);
            assert!(flaw.reason.to_string().contains(words) && flaw.offset == offset, "{words}: {flaw:?}");
        }
    }

    #[test]
    fn every_prefix_is_cut_off() {
        for end in 1..RICH.len() {
            let flaw = diagnose(&RICH.as_bytes()[..end], 3);
            assert!(matches!(flaw, Some(Flaw { reason: Reason::CutOff(_), .. })), "{end}: {flaw:?}");
        }
    }

    #[test]
    fn agrees_with_serde_json_on_damaged_text() {
        crate::testing::check(20_000, 10, |dice| {
            let mut text = RICH.as_bytes().to_vec();
            for _ in 0..dice.within(1..3) {
                let at = dice.below(text.len());
                text.splice(at..at + dice.below(2), [dice.pick(b"{}[]\",:\\ 0-.e\n\x0c\xff")]);
            }
            let is_valid = serde_json::from_slice::<serde_json::Value>(&text).is_ok();
            assert_eq!(diagnose(&text, 9).is_none(), is_valid, "{}", text.escape_ascii());
        });
    }
}
