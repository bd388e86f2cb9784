//! Strings, regular expressions, globs and search words.

use super::{Lexed, Lexer, Stop};
use crate::lang::zed::token::Token;
use crate::syntax::{SyntaxError, json_escape, unescape};
use crate::value::{ArenaString, to_nfc};

impl<'c> Lexer<'c> {
    /// Takes a string, or the parts of one that has `${..}` in it.
    pub(super) fn string(&mut self) -> Lexed {
        let (opening, mut is_template) = (self.start(), false);
        self.at = opening + 1;
        loop {
            let start = self.at;
            let (text, is_last) = self.string_part(opening)?;
            if is_last && !is_template {
                self.tokens.push((opening, Token::String(text), self.at));
                return Ok(());
            } else if !std::mem::replace(&mut is_template, true) {
                self.tokens.push((opening, Token::Template, start));
            }
            if !text.is_empty() {
                self.tokens.push((start, Token::String(text), self.at));
                self.imply(Token::CloseBrace);
            }
            if is_last {
                self.imply(Token::End);
                return Ok(());
            }
            self.expression()?;
            self.expect("}", Token::CloseBrace)?;
        }
    }

    /// Takes a string that stands for a name.
    pub(super) fn quoted_name(&mut self) -> Lexed {
        self.string()?;
        match self.tokens.last_mut() {
            Some((_, token, _)) if let Token::String(name) = *token => *token = Token::Name(name),
            _ => return Err(Stop::Stuck),
        }
        Ok(())
    }

    /// Passes over text and the `${` or the quote after it. Gives the text, and whether the string ends there.
    fn string_part(&mut self, opening: usize) -> Lexed<(&'c str, bool)> {
        let (rest, quote, mut length) = (self.adjacent(), self.source.as_bytes()[opening], 0);
        let is_last = loop {
            length += match rest.as_bytes().get(length..).unwrap_or_default() {
                [] | [b'\n', ..] => {
                    return Err(SyntaxError::new(opening..opening + 1, "this quote is never closed").into());
                }
                [b'$', b'{', ..] => break false,
                [byte, ..] if *byte == quote => break true,
                [b'\\', ..] => 2,
                _ => 1,
            };
        };
        let text = unescape(&rest[..length], self.at, self.arena, escape)?;
        self.at += length + if is_last { 1 } else { "${".len() };
        Ok((to_nfc(text, self.arena), is_last))
    }

    /// Takes a regular expression, if one is next.
    pub(super) fn regex(&mut self) -> bool {
        let Some(rest) = self.rest().strip_prefix('/') else { return false };
        let mut length = 0;
        loop {
            length += match rest.as_bytes().get(length) {
                None => return false,
                Some(b'/') => break,
                Some(b'\\') => 2,
                _ => 1,
            };
        }
        self.take(Token::Regex(&rest[..length]), length + 2);
        true
    }

    /// Takes a glob that is a whole argument.
    pub(super) fn glob_argument(&mut self) -> Lexed {
        self.word()?;
        let is_glob = matches!(self.tokens.last(), Some((_, Token::Regex(_), _)));
        if is_glob && self.rest().starts_with([',', ')']) { Ok(()) } else { Err(Stop::Stuck) }
    }

    /// Takes a search word as a string or, if it has a `*`, as a regular expression.
    pub(super) fn word(&mut self) -> Lexed {
        let (all, mut length) = (self.rest(), 0);
        let (mut pieces, mut piece) = (Vec::new(), ArenaString::new_in(self.arena));
        while let Some(character) = all[length..].chars().next() {
            if character == '\\' {
                let rest = &all[length + 1..];
                let symbol = rest.chars().next().filter(|symbol| "*=+-".contains(*symbol)).map(|symbol| (symbol, 1));
                let (meant, taken) =
                    symbol.or_else(|| json_escape(rest.as_bytes())).or_else(|| escape(rest)).ok_or(Stop::Stuck)?;
                piece.push(meant);
                length += taken;
            } else if character == '*' {
                pieces.push(std::mem::replace(&mut piece, ArenaString::new_in(self.arena)).into_bump_str());
            } else if character.is_alphabetic()
                || "_.:/%#@~".contains(character)
                || character.is_ascii_digit() && length > 0
            {
                piece.push(character);
            } else {
                break;
            }
            length += character.len_utf8();
        }
        pieces.push(piece.into_bump_str());
        let token = match pieces[..] {
            [""] => return Err(Stop::Stuck),
            [word] => Token::String(to_nfc(word, self.arena)),
            _ => {
                let pieces: Vec<_> = pieces.iter().map(|piece| regex::escape(to_nfc(piece, self.arena))).collect();
                Token::Regex(self.arena.alloc_str(&format!("^{}$", pieces.join(".*"))))
            }
        };
        self.take(token, length);
        Ok(())
    }
}

/// The escapes that Zed has beside JSON's.
fn escape(text: &str) -> Option<(char, usize)> {
    match text.chars().next()? {
        character @ ('\'' | '$') => Some((character, 1)),
        'v' => Some(('\u{b}', 1)),
        _ => {
            let rest = text.strip_prefix("u{")?;
            let digits = &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()];
            let character = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
            rest[digits.len()..].starts_with('}').then_some((character, "u{}".len() + digits.len()))
        }
    }
}
