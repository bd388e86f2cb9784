//! A JMESPath expression as it was written.

use crate::bytecode::Comparison;
use crate::syntax::{Span, SyntaxError};
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) enum Expr<'c> {
    Chain(Chain<'c>),
    Binary(Binary, Span, &'c Expr<'c>, &'c Expr<'c>),
    /// With `Add` or `Subtract`.
    Signed(Binary, Span, &'c Expr<'c>),
    Conditional(&'c Expr<'c>, &'c Expr<'c>, &'c Expr<'c>),
    Let(&'c [Binding<'c>], &'c Expr<'c>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Pipe,
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
}

#[derive(Clone, Copy)]
pub(crate) struct Chain<'c> {
    pub(crate) negations: usize,
    /// Without a head, the first step applies to the current value.
    pub(crate) head: Option<Primary<'c>>,
    pub(crate) steps: &'c [Step<'c>],
    pub(crate) span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Primary<'c> {
    Current,
    Root,
    Field(&'c str),
    Variable(Name<'c>),
    Literal(Value<'c>),
    Group(&'c Expr<'c>),
    Call(Call<'c>),
    List(&'c [&'c Expr<'c>]),
    Hash(&'c [(&'c str, &'c Expr<'c>)]),
}

#[derive(Clone, Copy)]
pub(crate) enum Step<'c> {
    /// What follows a dot.
    Member(Primary<'c>),
    Index(i64),
    /// `[*]`
    Elements,
    /// `*`
    Values,
    /// `[]`
    Flatten,
    Filter(&'c Expr<'c>),
    Slice(Slice),
    /// `[a, b]` without a dot, which Python accepts straight after a projection.
    List(&'c [&'c Expr<'c>], Span),
}

impl Chain<'_> {
    /// Refuses a list without a dot wherever it does not open the body of a projection.
    pub(crate) fn check_lists(&self) -> Result<(), SyntaxError> {
        let mut is_projecting = false;
        for step in self.steps {
            if let Step::List(_, span) = step
                && !is_projecting
            {
                let error = SyntaxError::new(*span, "expected an index, a slice or `*` between these brackets");
                return Err(error.with_hint("a key is written `.name`, and a list of values `.[a, b]`"));
            }
            is_projecting = !matches!(step, Step::Member(_) | Step::Index(_) | Step::List(..));
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub(crate) start: Option<i64>,
    pub(crate) stop: Option<i64>,
    pub(crate) step: i64,
}

#[derive(Clone, Copy)]
pub(crate) struct Call<'c> {
    pub(crate) name: Name<'c>,
    pub(crate) arguments: &'c [Argument<'c>],
}

#[derive(Clone, Copy)]
pub(crate) struct Argument<'c> {
    pub(crate) value: &'c Expr<'c>,
    /// Written with `&`.
    pub(crate) is_reference: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Binding<'c> {
    pub(crate) name: Name<'c>,
    pub(crate) value: &'c Expr<'c>,
}

#[derive(Clone, Copy)]
pub(crate) struct Name<'c> {
    pub(crate) text: &'c str,
    pub(crate) span: Span,
}

impl<'c> From<(&'c str, Span)> for Name<'c> {
    fn from((text, span): (&'c str, Span)) -> Self {
        Self { text, span }
    }
}

impl Expr<'_> {
    /// A place to point at.
    pub(crate) fn span(&self) -> Span {
        let mut expr = self;
        loop {
            match expr {
                Self::Chain(Chain { span, .. }) | Self::Binary(_, span, ..) | Self::Signed(_, span, _) => return *span,
                Self::Conditional(test, ..) => expr = test,
                Self::Let(bindings, _) => return bindings[0].name.span,
            }
        }
    }
}

impl Binary {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Pipe => "|",
            Self::Or => "||",
            Self::And => "&&",
            Self::Compare(comparison) => comparison.symbol(),
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::FloorDivide => "//",
            Self::Modulo => "%",
        }
    }
}
