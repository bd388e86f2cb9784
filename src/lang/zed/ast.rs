//! A Zed query as it was written.

use crate::bytecode::Comparison;
use crate::syntax::Span;
use crate::value::Value;
use bumpalo::Bump;

pub(super) struct Parsed<'c> {
    pub(super) query: Query<'c>,
    /// Whether a `file` stands anywhere in it.
    pub(super) has_file: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Query<'c> {
    pub(super) declarations: &'c [(Name<'c>, Declaration<'c>)],
    pub(super) operators: &'c [Operator<'c>],
}

#[derive(Clone, Copy)]
pub(crate) enum Declaration<'c> {
    Const(&'c Expr<'c>),
    Type(&'c Expr<'c>),
    Func(&'c [Name<'c>], &'c Expr<'c>),
    Op(&'c [Name<'c>], Query<'c>),
}

#[derive(Clone, Copy)]
pub(crate) struct Operator<'c> {
    pub(super) kind: OperatorKind<'c>,
    pub(super) span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum OperatorKind<'c> {
    Yield(&'c [&'c Expr<'c>]),
    Filter(&'c Expr<'c>),
    Assert(&'c Expr<'c>),
    Cut(&'c [Assignment<'c>]),
    Drop(&'c [&'c Expr<'c>]),
    Put(&'c [Assignment<'c>]),
    Rename(&'c [Assignment<'c>]),
    Sort(SortOrder, &'c [&'c Expr<'c>]),
    Head(Option<&'c Expr<'c>>),
    Tail(Option<&'c Expr<'c>>),
    Uniq {
        counted: bool,
    },
    Pass,
    Summarize(Summary<'c>),
    /// No keyword. What the items are decides which operator is meant.
    Implied(Summary<'c>),
    Over(&'c [&'c Expr<'c>]),
    Lateral(&'c Lateral<'c>),
    Scope(Query<'c>),
    /// Also `from`, whose branches start with `file` or `pass`.
    Fork(&'c [Query<'c>]),
    Switch(Option<&'c Expr<'c>>, &'c [Case<'c>]),
    Merge(&'c Expr<'c>),
    Join(&'c Join<'c>),
    File(&'c str),
    Fuse,
    Sample(Option<&'c Expr<'c>>),
    Top(Option<usize>, &'c [&'c Expr<'c>]),
    Explode {
        sources: &'c [&'c Expr<'c>],
        ty: &'c Expr<'c>,
        name: Option<Name<'c>>,
    },
}

/// `case test => body`, or without a test `default => body`.
#[derive(Clone, Copy)]
pub(crate) struct Case<'c> {
    pub(super) test: Option<&'c Expr<'c>>,
    pub(super) body: Query<'c>,
}

/// `kind join (second) on keys assignments`
pub(crate) struct Join<'c> {
    pub(super) kind: JoinKind,
    pub(super) second: Option<Query<'c>>,
    pub(super) keys: [&'c Expr<'c>; 2],
    pub(super) assignments: &'c [Assignment<'c>],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JoinKind {
    Inner,
    Left,
    Right,
    Anti,
}

impl JoinKind {
    pub(super) const ALL: [Self; 4] = [Self::Inner, Self::Left, Self::Right, Self::Anti];

    pub(super) fn keyword(self) -> &'static str {
        match self {
            Self::Inner => "inner",
            Self::Left => "left",
            Self::Right => "right",
            Self::Anti => "anti",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SortFlag {
    Reverse,
    NullsFirst,
    NullsLast,
}

#[derive(Clone, Copy)]
pub(crate) struct SortOrder {
    pub(super) is_reversed: bool,
    pub(super) nulls_first: bool,
}

impl SortOrder {
    pub(super) fn from_flags(flags: &[SortFlag]) -> Self {
        let last_for_nulls = flags.iter().rfind(|flag| **flag != SortFlag::Reverse);
        Self {
            is_reversed: flags.contains(&SortFlag::Reverse),
            nulls_first: last_for_nulls == Some(&SortFlag::NullsFirst),
        }
    }
}

/// `items by keys`
#[derive(Clone, Copy)]
pub(crate) struct Summary<'c> {
    pub(super) items: &'c [Assignment<'c>],
    pub(super) keys: &'c [Assignment<'c>],
}

/// `target := value`, or the value alone.
#[derive(Clone, Copy)]
pub(crate) struct Assignment<'c> {
    pub(super) target: Option<&'c Expr<'c>>,
    pub(super) value: &'c Expr<'c>,
}

/// `over sources with variables => (body)`
pub(crate) struct Lateral<'c> {
    pub(super) sources: &'c [&'c Expr<'c>],
    pub(super) variables: &'c [(Name<'c>, &'c Expr<'c>)],
    pub(super) body: Query<'c>,
}

#[derive(Clone, Copy)]
pub(crate) struct Expr<'c> {
    pub(super) kind: Kind<'c>,
    pub(super) span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind<'c> {
    Literal(Value<'c>),
    Regex(&'c str),
    Type(&'c str),
    Name(&'c str),
    /// A literal or a pattern to search `this` for.
    Term(&'c Expr<'c>),
    Template(&'c [&'c Expr<'c>]),
    Group(&'c Expr<'c>),
    Not(&'c Expr<'c>),
    Negate(&'c Expr<'c>),
    Binary(Binary, &'c Expr<'c>, &'c Expr<'c>),
    Conditional(&'c Expr<'c>, &'c Expr<'c>, &'c Expr<'c>),
    Field(&'c Expr<'c>, &'c str),
    Index(&'c Expr<'c>, &'c Expr<'c>),
    Slice(&'c Expr<'c>, Option<&'c Expr<'c>>, Option<&'c Expr<'c>>),
    Call(Call<'c>),
    /// `<type>(value)`
    Cast(&'c Expr<'c>, &'c Expr<'c>),
    Record(&'c [Member<'c>]),
    Array(&'c [Item<'c>]),
    Set(&'c [Item<'c>]),
    Map(&'c [(&'c Expr<'c>, &'c Expr<'c>)]),
    Lateral(&'c Lateral<'c>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binary {
    Or,
    And,
    Compare(Comparison),
    In,
    Matches,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Binary {
    pub(super) fn symbol(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Compare(comparison) => comparison.symbol(),
            Self::In => "in",
            Self::Matches => "~",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Call<'c> {
    pub(super) name: Name<'c>,
    pub(super) arguments: &'c [&'c Expr<'c>],
    /// The `where` of an aggregate.
    pub(super) filter: Option<&'c Expr<'c>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Member<'c> {
    Field(&'c str, &'c Expr<'c>),
    Spread(&'c Expr<'c>),
}

#[derive(Clone, Copy)]
pub(crate) struct Item<'c> {
    pub(super) value: &'c Expr<'c>,
    pub(super) is_spread: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Name<'c> {
    pub(super) text: &'c str,
    pub(super) span: Span,
}

impl<'c> Name<'c> {
    pub(super) fn to_expr(self, arena: &'c Bump) -> &'c Expr<'c> {
        arena.alloc(Expr { kind: Kind::Name(self.text), span: self.span })
    }
}

impl<'c> Expr<'c> {
    /// What a chain of `.name` starts from, and the names in order. Any other expression is its own start.
    pub(crate) fn split_fields(&self) -> (&Self, Vec<&'c str>) {
        let mut names = Vec::new();
        let mut start = self;
        while let Kind::Field(record, name) = start.kind {
            names.push(name);
            start = record;
        }
        names.reverse();
        (start, names)
    }
}
