//! Where the lexer stands: a mode says what may come next, and a stack what is still open. Also how it takes a token.

use super::spelling::{self, Spelled, after, after_space, identifier, starts_with_keyword};
use crate::lang::zed::token::Token;
use crate::limits::Limit;
use crate::syntax::SyntaxError;
use bumpalo::Bump;

/// A fixed text and its token.
pub(super) type Symbol = (&'static str, Token<'static>);

pub(super) const COMMA: Symbol = (",", Token::Comma);
pub(super) const COLON: Symbol = (":", Token::Colon);
pub(super) const DEFINE: Symbol = ("=", Token::Define);
pub(super) const PARENTHESES: [Symbol; 2] = [("(", Token::OpenParenthesis), (")", Token::CloseParenthesis)];
pub(super) const BRACKETS: [Symbol; 2] = [("[", Token::OpenBracket), ("]", Token::CloseBracket)];
pub(super) const BRACES: [Symbol; 2] = [("{", Token::OpenBrace), ("}", Token::CloseBrace)];
pub(super) const SET: [Symbol; 2] = [("|[", Token::OpenSet), ("]|", Token::CloseSet)];
pub(super) const MAP: [Symbol; 2] = [("|{", Token::OpenMap), ("}|", Token::CloseMap)];

/// The most enclosures that one level of nesting opens: a search, a predicate, a call and a constant, say.
const ENCLOSURES_PER_LEVEL: usize = 4;

/// What may come next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode<'c> {
    /// A declaration, or the first operator.
    Query,
    Operator,
    /// What opens a branch of a `fork`, a `switch` or a `from`.
    Branch,
    /// The `on` of a `join`.
    On,
    /// An operator that has no keyword.
    Implied,
    /// A part of a search.
    Term,
    AfterTerm,
    /// As after a term, but a comparison has taken all the arithmetic that it can.
    AfterPredicate,
    Operand,
    /// An operand or, in some calls, a pattern.
    Argument,
    /// An operand, perhaps spread.
    Item,
    /// A field's name, or a spread.
    Member,
    /// Any word is a name here, even `null`.
    Name,
    /// The call of this function has just ended.
    AfterCall(&'c str),
    AfterOperand,
    /// As after an operand, but a regular expression takes no part in arithmetic.
    AfterRegex,
    Type,
    AfterType,
}

/// Something that has begun and not yet ended.
#[derive(Clone, Copy)]
pub(super) enum Enclosure<'c> {
    Query,
    Subquery,
    /// `(over sources with variables`, which its first pipe turns into a subquery.
    LateralHead,
    OpBody,
    /// These three have branches.
    Fork,
    Switch,
    From,
    /// What a `switch` compares with its cases.
    Subject,
    CaseTest,
    /// The query of a `join`.
    Joined,
    JoinKeys,
    /// The values and the type of an `explode`.
    Exploded,
    FuncBody,
    Const,
    TypeDeclaration,
    Search,
    SearchGroup,
    /// A comparison or a call in a search.
    Predicate {
        end: usize,
    },
    /// The `where` of an aggregate.
    Filter,
    Group,
    Arguments {
        function: &'c str,
        commas: usize,
    },
    Index,
    Array,
    Set,
    Record,
    Map,
    Template {
        opening_quote: usize,
    },
    TypeValue,
    TypeTerm,
    TypePart {
        closer: &'static Symbol,
    },
}

impl<'c> Enclosure<'c> {
    /// The text that ends it, if one does, and the mode after that.
    pub(super) fn closer(self) -> Option<(Symbol, Mode<'c>)> {
        const ANGLE: Symbol = (">", Token::CloseAngle);
        Some(match self {
            Self::Subquery | Self::Group | Self::Fork | Self::Switch | Self::From => {
                (PARENTHESES[1], Mode::AfterOperand)
            }
            Self::Joined => (PARENTHESES[1], Mode::On),
            Self::OpBody | Self::FuncBody => (PARENTHESES[1], Mode::Query),
            Self::SearchGroup => (PARENTHESES[1], Mode::AfterTerm),
            Self::Arguments { function, .. } => (PARENTHESES[1], Mode::AfterCall(function)),
            Self::Index | Self::Array => (BRACKETS[1], Mode::AfterOperand),
            Self::Set => (SET[1], Mode::AfterOperand),
            Self::Record => (BRACES[1], Mode::AfterOperand),
            Self::Map => (MAP[1], Mode::AfterOperand),
            Self::TypeValue => (ANGLE, Mode::AfterOperand),
            Self::TypeTerm => (ANGLE, Mode::AfterTerm),
            Self::TypePart { closer } => (*closer, Mode::AfterType),
            _ => return None,
        })
    }
}

/// An enclosure, and how far the text directly inside it has come.
pub(super) struct Level<'c> {
    pub(super) enclosure: Enclosure<'c>,
    /// A colon belongs to an expression only while a `?` waits for one.
    pub(super) open_conditionals: usize,
    /// Comparisons do not chain, so a second ends the expression.
    pub(super) is_compared: bool,
    /// Whether the operator has come to the variables after its `with`.
    pub(super) lists_variables: bool,
    /// Whether the operator is an `over`, whose `=>` starts no branch.
    pub(super) may_open_scope: bool,
}

impl<'c> Level<'c> {
    fn new(enclosure: Enclosure<'c>) -> Self {
        Self { enclosure, open_conditionals: 0, is_compared: false, lists_variables: false, may_open_scope: false }
    }
}

pub(super) enum Stop {
    /// No token that may come next does. The end of the query is such a place.
    Stuck,
    Error(SyntaxError),
}

impl From<SyntaxError> for Stop {
    fn from(error: SyntaxError) -> Self {
        Self::Error(error)
    }
}

pub(super) type Lexed<T = ()> = Result<T, Stop>;

pub(super) struct Lexer<'c> {
    pub(super) source: &'c str,
    pub(super) arena: &'c Bump,
    max_depth: usize,
    /// The end of the last token. Space can matter, so it is skipped only as the next token is taken.
    pub(super) at: usize,
    pub(super) mode: Mode<'c>,
    /// The innermost is last. The first is the whole query, which nothing closes.
    pub(super) levels: Vec<Level<'c>>,
    pub(super) tokens: Vec<(usize, Token<'c>, usize)>,
}

impl<'c> Lexer<'c> {
    pub(super) fn new(source: &'c str, arena: &'c Bump, max_depth: usize) -> Self {
        let levels = vec![Level::new(Enclosure::Query)];
        Self { source, arena, max_depth, at: 0, mode: Mode::Query, levels, tokens: Vec::new() }
    }

    pub(super) fn go(&mut self, mode: Mode<'c>) -> Lexed {
        self.mode = mode;
        Ok(())
    }

    pub(super) fn level(&mut self) -> &mut Level<'c> {
        self.levels.last_mut().expect("nothing closes the whole query")
    }

    /// Lowering holds a query to the limit on depth exactly. This refuses one far deeper before time is spent on it.
    pub(super) fn open(&mut self, enclosure: Enclosure<'c>, inside: Mode<'c>) -> Lexed {
        if self.levels.len() / ENCLOSURES_PER_LEVEL > self.max_depth {
            let message = "the expression nests too deeply";
            return Err(SyntaxError::past(Limit::ExpressionDepth, self.at..self.at, message).into());
        }
        self.levels.push(Level::new(enclosure));
        self.go(inside)
    }

    /// Opens what may be empty.
    pub(super) fn open_list(&mut self, enclosure: Enclosure<'c>, item: Mode<'c>) -> Lexed {
        let is_empty = enclosure.closer().is_some_and(|((closer, _), _)| self.rest().starts_with(closer));
        self.open(enclosure, if is_empty { Mode::AfterOperand } else { item })
    }

    pub(super) fn open_unless_lateral(&mut self, enclosure: Enclosure<'c>, inside: Mode<'c>) -> Lexed {
        if self.eat_keyword(("over", Token::Over)) {
            self.open(Enclosure::LateralHead, Mode::Operand)
        } else {
            self.open_list(enclosure, inside)
        }
    }

    /// Takes the text that ends the innermost enclosure.
    pub(super) fn close(&mut self) -> Lexed {
        let (closer, next) = self.level().enclosure.closer().ok_or(Stop::Stuck)?;
        self.expect(closer)?;
        self.leave(next)
    }

    pub(super) fn leave(&mut self, next: Mode<'c>) -> Lexed {
        self.levels.pop();
        self.go(next)
    }

    /// The text right after the last token.
    pub(super) fn adjacent(&self) -> &'c str {
        &self.source[self.at..]
    }

    /// The text from the next token on.
    pub(super) fn rest(&self) -> &'c str {
        after_space(self.adjacent())
    }

    /// Where the next token starts.
    pub(super) fn start(&self) -> usize {
        self.source.len() - self.rest().len()
    }

    pub(super) fn is_at_space(&self) -> bool {
        self.start() > self.at
    }

    pub(super) fn check_no_space(&self, position: &str) -> Lexed {
        if self.is_at_space() && !self.rest().is_empty() {
            return Err(SyntaxError::new(self.at..self.start(), format!("no space is allowed {position}")).into());
        }
        Ok(())
    }

    pub(super) fn skip_to(&mut self, rest: &str) {
        self.at = self.source.len() - rest.len();
    }

    pub(super) fn take(&mut self, (token, length): Spelled<'c>) {
        let start = self.start();
        self.at = start + length;
        self.tokens.push((start, token, self.at));
    }

    /// Takes a symbol or a whole word, if it is next.
    pub(super) fn eat(&mut self, symbol: Symbol) -> bool {
        self.eat_any(&[symbol])
    }

    pub(super) fn eat_any(&mut self, choices: &[Symbol]) -> bool {
        let rest = self.rest();
        let Some(&(text, token)) = choices.iter().find(|(text, _)| after(rest, text).is_some()) else { return false };
        self.take((token, text.len()));
        true
    }

    pub(super) fn eat_keyword(&mut self, keyword: Symbol) -> bool {
        starts_with_keyword(self.rest(), keyword.0) && self.eat(keyword)
    }

    pub(super) fn expect(&mut self, symbol: Symbol) -> Lexed {
        if self.eat(symbol) { Ok(()) } else { Err(Stop::Stuck) }
    }

    /// Takes a name, if one is next.
    pub(super) fn name(&mut self) -> Option<&'c str> {
        let name = identifier(self.rest())?;
        self.take((Token::Name(name), name.len()));
        Some(name)
    }

    pub(super) fn literal(&self) -> Option<Result<Spelled<'c>, SyntaxError>> {
        spelling::literal(self.rest(), self.start(), self.arena)
    }

    /// The string whose quote is next, as far as its first `${`.
    pub(super) fn string_start(&self) -> Result<Spelled<'c>, SyntaxError> {
        spelling::string_part(self.source, self.start(), self.start(), self.arena)
    }
}
