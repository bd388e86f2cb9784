//! A Data Prepper expression as it was written.

use crate::bytecode::Comparison;
use crate::lang::tree::{branch, leaf};
use crate::syntax::Span;
use crate::value::Value;
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub(crate) struct Expr<'c> {
    pub(crate) node: Node<'c>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Node<'c> {
    /// Without quotes.
    Pointer(&'c str),
    Text(Quoted<'c>),
    Literal(Value<'c>),
    Parameter(&'c str),
    Group(&'c Expr<'c>),
    Set(&'c [&'c Expr<'c>]),
    Call(&'c str, &'c [&'c Expr<'c>]),
    Unary(Unary, &'c Expr<'c>),
    Binary(Binary, &'c Expr<'c>, &'c Expr<'c>),
    TypeOf(&'c Expr<'c>, &'c str),
}

/// What stands between double quotes. Where it stands decides whether it is a string, a pointer or a pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoted<'c> {
    pub(crate) raw: &'c str,
    /// Where `raw` starts in the expression.
    pub(crate) start: usize,
    pub(crate) is_triple_quoted: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    Minus,
    Plus,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binary {
    And,
    Or,
    Compare(Comparison),
    /// `=~`, or with `false` `!~`.
    Match(bool),
    /// `in`, or with `false` `not in`.
    In(bool),
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Unary {
    pub(super) fn symbol(self) -> &'static str {
        ["not", "-", "+"][self as usize]
    }
}

impl Binary {
    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::And => "and",
            Self::Or => "or",
            Self::Compare(comparison) => comparison.symbol(),
            Self::Match(true) => "=~",
            Self::Match(false) => "!~",
            Self::In(true) => "in",
            Self::In(false) => "not in",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
        }
    }
}

impl<'c> Expr<'c> {
    /// What is inside any parentheses.
    pub(super) fn ungrouped(&'c self) -> &'c Self {
        let mut expr = self;
        while let Node::Group(inner) = expr.node {
            expr = inner;
        }
        expr
    }

    /// The parse as JSON.
    pub(super) fn tree(&'c self, arena: &'c Bump) -> Value<'c> {
        let of = |kind, parts: &[&'c Self]| branch(arena, kind, parts.iter().map(|part| part.tree(arena)));
        match self.node {
            Node::Pointer(pointer) => leaf(arena, "pointer", Value::Str(pointer)),
            Node::Text(text) => leaf(arena, "quoted", Value::Str(text.raw)),
            Node::Literal(value) => leaf(arena, "literal", value),
            Node::Parameter(name) => leaf(arena, "parameter", Value::Str(name)),
            Node::Group(_) => self.ungrouped().tree(arena),
            Node::Set(members) => of("set", members),
            Node::Call(name, arguments) => leaf(arena, "call", of(name, arguments)),
            Node::Unary(operator, operand) => of(operator.symbol(), &[operand]),
            Node::Binary(operator, left, right) => of(operator.symbol(), &[left, right]),
            Node::TypeOf(value, name) => leaf(arena, "typeof", of(name, &[value])),
        }
    }
}
