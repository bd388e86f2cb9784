//! The tokens of Zed queries.

use super::ast::SortOrder;
use crate::bytecode::Comparison;
use crate::value::Value;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token<'c> {
    Name(&'c str),
    Literal(Value<'c>),
    String(&'c str),
    /// A regular expression, or a glob written as one.
    Regex(&'c str),
    /// What a type means depends on the names in scope, so lowering reads it again.
    TypeText(&'c str),
    Comparator(Comparison),
    Sort(SortOrder),
    /// With `-c`, or without.
    Uniq(bool),
    /// Text that cannot stand where it does. The parser says what could.
    Stray,
    /// Opens a string with `${..}` in it. Each part, text or expression, is followed by a closing brace.
    Template,
    /// Comes before a literal or a pattern that a search looks for.
    Term,
    /// The parenthesis before declarations.
    Scope,
    /// Closes what has no closing text of its own.
    End,
    /// `where` or `search`, as an operator.
    Filter,
    Const,
    Type,
    Func,
    Op,
    Yield,
    Assert,
    Cut,
    Drop,
    Put,
    Rename,
    Head,
    Tail,
    Pass,
    Summarize,
    Over,
    By,
    With,
    /// `where` after an aggregate.
    Where,
    Or,
    And,
    Not,
    In,
    Pipe,
    Arrow,
    Assign,
    Define,
    Question,
    Colon,
    Comma,
    Dot,
    Spread,
    Tilde,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    OpenParenthesis,
    CloseParenthesis,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    OpenSet,
    CloseSet,
    OpenMap,
    CloseMap,
}
