//! Splits a query into tokens.
//!
//! What a piece of Zed is depends on where it stands: `/a/` is a regex or two divisions, `count` a field, a function or
//! a word to search for. So the lexer follows the outline of the query, with a mode for each kind of place, and tries
//! a search before an expression. It builds no tree, and leaves precedence and most mistakes to the parser.

mod expressions;
mod operands;
mod operators;
mod search;
mod text;

use super::token::Token;
use crate::limits::Limit;
use crate::stack::deep;
use crate::syntax::{Spanned, SyntaxError};
use crate::zson::{is_name_part, is_name_start};
use bumpalo::Bump;
use hashbrown::HashSet;

/// Trying again inside what is tried again is exponential. All tries together may cover this many bytes, and so many
/// more for each byte of the query.
const RETRIED_BYTES: (usize, usize) = (1 << 22, 32);
/// The most levels of the lexer's recursion that one level of nesting takes.
const LEVELS: usize = 3;

enum Stop {
    /// What comes next cannot stand here.
    Stuck,
    Error(SyntaxError),
}

impl From<SyntaxError> for Stop {
    fn from(error: SyntaxError) -> Self {
        Self::Error(error)
    }
}

type Lexed<T = ()> = Result<T, Stop>;

/// Lowering holds a query to `max_depth` exactly. This refuses one that is far deeper before any time is spent on it.
pub(super) fn tokens<'c>(
    source: &'c str,
    arena: &'c Bump,
    max_depth: usize,
) -> impl Iterator<Item = Spanned<Token<'c>>> {
    let retries_left = source.len().saturating_mul(RETRIED_BYTES.1).saturating_add(RETRIED_BYTES.0);
    let mut lexer = Lexer {
        source,
        at: 0,
        arena,
        tokens: Vec::new(),
        depth: 0,
        max_depth,
        retries_left,
        no_search_at: HashSet::new(),
    };
    let last = match lexer.query() {
        Err(Stop::Error(error)) => Some(Err(error)),
        _ => lexer.stray(),
    };
    lexer.tokens.into_iter().map(Ok).chain(last)
}

struct Lexer<'c> {
    source: &'c str,
    /// The end of the last token. Space is skipped only as the next is taken.
    at: usize,
    arena: &'c Bump,
    tokens: Vec<(usize, Token<'c>, usize)>,
    depth: usize,
    max_depth: usize,
    retries_left: usize,
    /// Where an operator has turned out not to be a search, which then need not be tried again.
    no_search_at: HashSet<usize>,
}

impl<'c> Lexer<'c> {
    /// The text right after the last token.
    fn adjacent(&self) -> &'c str {
        &self.source[self.at..]
    }

    /// The text from the next token on.
    fn rest(&self) -> &'c str {
        after_space(self.adjacent())
    }

    /// Where the next token starts.
    fn start(&self) -> usize {
        self.source.len() - self.rest().len()
    }

    /// Takes the next `length` bytes as `token`.
    fn take(&mut self, token: Token<'c>, length: usize) {
        let start = self.start();
        self.at = start + length;
        self.tokens.push((start, token, self.at));
    }

    /// Adds a token that has no text.
    fn imply(&mut self, token: Token<'c>) {
        self.tokens.push((self.at, token, self.at));
    }

    /// Takes `text`, a symbol or a whole word, if it is next.
    fn eat(&mut self, text: &str, token: Token<'c>) -> bool {
        after(self.rest(), text).map(|_| self.take(token, text.len())).is_some()
    }

    /// Like [`Self::eat`], but gives the parser nothing.
    fn skip(&mut self, text: &str) -> bool {
        after(self.rest(), text).map(|rest| self.at = self.source.len() - rest.len()).is_some()
    }

    fn expect(&mut self, text: &str, token: Token<'c>) -> Lexed {
        if self.eat(text, token) { Ok(()) } else { Err(Stop::Stuck) }
    }

    fn name(&mut self) -> Lexed<&'c str> {
        let name = identifier(self.rest()).ok_or(Stop::Stuck)?;
        self.take(Token::Name(name), name.len());
        Ok(name)
    }

    /// One or more items between commas.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Lexed) -> Lexed {
        item(self)?;
        while self.eat(",", Token::Comma) {
            item(self)?;
        }
        Ok(())
    }

    /// Any number of items between commas, and what closes them.
    fn list_until(&mut self, close: &str, token: Token<'c>, item: impl FnMut(&mut Self) -> Lexed) -> Lexed {
        if !self.rest().starts_with(close) {
            self.list(item)?;
        }
        self.expect(close, token)
    }

    fn nested<T>(&mut self, lex: impl FnOnce(&mut Self) -> Lexed<T>) -> Lexed<T> {
        if self.depth / LEVELS > self.max_depth {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let lexed = deep(|| lex(self));
        self.depth -= 1;
        lexed
    }

    /// Says whether `lex` succeeds. If it does not, nothing has been taken.
    fn attempt(&mut self, lex: impl FnOnce(&mut Self) -> Lexed) -> Lexed<bool> {
        let (start, tokens) = (self.at, self.tokens.len());
        match lex(self) {
            Ok(()) => return Ok(true),
            Err(Stop::Error(error)) if error.limit.is_some() => return Err(error.into()),
            Err(_) => {}
        }
        self.retries_left = self.retries_left.checked_sub(self.at - start).ok_or_else(|| self.too_deep())?;
        self.at = start;
        self.tokens.truncate(tokens);
        Ok(false)
    }

    fn too_deep(&self) -> Stop {
        SyntaxError::past(Limit::ExpressionDepth, self.at..self.at, "the expression nests too deeply").into()
    }

    /// A mistake in the next `length` bytes.
    fn mistake(&self, length: usize, message: impl Into<String>) -> SyntaxError {
        SyntaxError::new(self.start()..self.start() + length, message)
    }

    /// The word or character at which lexing stopped, unless that is the end.
    fn stray(&self) -> Option<Spanned<Token<'c>>> {
        let (rest, start) = (self.rest(), self.start());
        let first = rest.chars().next()?;
        let length = rest.find(|character| !is_name_part(character)).unwrap_or(rest.len()).max(first.len_utf8());
        Some(match first {
            '“' | '”' | '‘' | '’' => Err(SyntaxError::stray(self.source, start)),
            _ => Ok((start, Token::Stray, start + length)),
        })
    }
}

fn after_space(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|character: char| character.is_whitespace() || character == '\u{feff}');
        let Some(comment) = text.strip_prefix("//") else { return text };
        text = &comment[comment.find('\n').unwrap_or(comment.len())..];
    }
}

/// What follows `prefix` in `text`, unless that goes on with the same word.
fn after<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    text.strip_prefix(prefix).filter(|rest| !(prefix.ends_with(is_name_part) && rest.starts_with(is_name_part)))
}

fn identifier(text: &str) -> Option<&str> {
    let length = text.find(|character| !is_name_part(character)).unwrap_or(text.len());
    text.starts_with(is_name_start).then_some(&text[..length])
}

fn starts_with_pipe(text: &str) -> bool {
    text.strip_prefix('|').is_some_and(|rest| !rest.starts_with(['[', '{', '|']))
}

fn ends_operator(text: &str) -> bool {
    text.is_empty() || text.starts_with(')') || starts_with_pipe(text)
}

/// Whether `text`, which follows a word, starts an operand. If so the word is a keyword, and if not a field.
fn follows_keyword(text: &str) -> bool {
    let rest = after_space(text);
    let is_operand = match rest.as_bytes() {
        [b'<' | b'+', next, ..] => !next.is_ascii_whitespace() && *next != b'=' && !next.is_ascii_digit(),
        [b'/' | b'*' | b'%', b' ', ..] | [b'!', b'=', ..] => false,
        [b':', next, ..] => *next == b':',
        [first, ..] if b"=>~?,]}".contains(first) => false,
        _ => !ends_operator(rest) && after(rest, "in").is_none_or(|rest| !follows_in(rest)),
    };
    is_operand && (rest.len() < text.len() || rest.starts_with('('))
}

/// Whether `text` makes the `in` before it an operator, rather than a field of that name.
fn follows_in(text: &str) -> bool {
    after_space(text).starts_with('[') && text.starts_with(' ')
}
