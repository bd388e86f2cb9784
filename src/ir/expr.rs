//! The nodes of the IR, and the facts that are worked out as each is built.

use crate::bytecode::{Arithmetic, Comparison, Step};
use crate::syntax::Span;
use crate::value::{Kinds, Value};

/// A tree, not a graph: passes visit a shared node once for each use. To use a value twice, bind it.
pub(crate) type Expr<'c> = &'c Expression<'c>;

#[derive(Debug)]
pub(crate) struct Expression<'c> {
    pub(crate) node: Node<'c>,
    /// The kinds of value that it can return.
    pub(crate) kinds: Kinds,
    /// It neither fails, emits nor changes state, so it may be skipped when its value is not needed.
    pub(crate) is_inert: bool,
    /// It is the input, or steps from the input.
    pub(crate) is_path: bool,
    /// The input is somewhere in it.
    pub(super) reads_input: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Local(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RoutineId(pub(super) usize);

/// One use of a built-in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(super) builtin: usize,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Node<'c> {
    Const(Value<'c>),
    Input,
    Local(Local),
    Parameter {
        name: &'c str,
        normalises: bool,
    },
    Step(Expr<'c>, Step<&'c str>),
    OrNull(Expr<'c>),
    Is(Expr<'c>, Kinds),
    /// The first item of the `stop` kinds, without evaluating those after it; or else the last item.
    First {
        items: &'c [Expr<'c>],
        stop: Kinds,
    },
    /// `then` if `test` is of these kinds.
    If {
        test: Expr<'c>,
        kinds: Kinds,
        then: Expr<'c>,
        otherwise: Expr<'c>,
    },
    Let {
        local: Local,
        value: Expr<'c>,
        body: Expr<'c>,
    },
    Compare(Comparison, [Expr<'c>; 2], Site),
    Compute(Arithmetic, [Expr<'c>; 2], Site),
    Call(Site, &'c [Expr<'c>]),
    Invoke(RoutineId, &'c [Expr<'c>]),
    Array(&'c [Expr<'c>]),
    /// Distinct keys, and a value for each.
    Object(&'c [&'c str], &'c [Expr<'c>]),
    /// An array of all that its body emits.
    Collect(Expr<'c>),

    // The rest are run for what they emit, and return null.
    /// One value, or the values of one row.
    Emit(&'c [Expr<'c>]),
    Each {
        array: Expr<'c>,
        local: Local,
        body: Expr<'c>,
    },
    Sequence(&'c [Expr<'c>]),
    /// The action at the [position](Value::as_index) that the first returns, if there is one.
    Select(Expr<'c>, &'c [Expr<'c>]),
}

impl Node<'_> {
    pub(super) fn reads_input(&self) -> bool {
        let any = |operands: &[Expr<'_>]| operands.iter().any(|operand| operand.reads_input);
        match *self {
            Self::Input => true,
            Self::Const(_) | Self::Local(_) | Self::Parameter { .. } => false,
            Self::Step(only, _) | Self::OrNull(only) | Self::Is(only, _) | Self::Collect(only) => only.reads_input,
            Self::Let { value, body, .. } | Self::Each { array: value, body, .. } => any(&[value, body]),
            Self::If { test, then, otherwise, .. } => any(&[test, then, otherwise]),
            Self::Compare(_, sides, _) | Self::Compute(_, sides, _) => any(&sides),
            Self::Select(position, actions) => position.reads_input || any(actions),
            Self::First { items, .. }
            | Self::Call(_, items)
            | Self::Invoke(_, items)
            | Self::Array(items)
            | Self::Object(_, items)
            | Self::Emit(items)
            | Self::Sequence(items) => any(items),
        }
    }
}

impl<'c> Expression<'c> {
    pub(crate) fn as_const(&self) -> Option<Value<'c>> {
        if let Node::Const(value) = self.node { Some(value) } else { None }
    }

    /// The elements, if this is an array of constants.
    pub(crate) fn constant_elements(&self) -> Option<Vec<Value<'c>>> {
        match self.node {
            Node::Const(constant) => Some(constant.as_array()?.iter().collect()),
            Node::Array(elements) => elements.iter().map(|element| element.as_const()).collect(),
            _ => None,
        }
    }

    /// If all that this does is to emit one value when that is of some kinds, the value and the kinds.
    pub(crate) fn only_emitted(&self) -> Option<(Expr<'c>, Kinds)> {
        let (bound, action) = match self.node {
            Node::Let { local, value, body } => (Some((local, value)), body),
            _ => (None, self),
        };
        let (emitted, kinds) = match action.node {
            Node::Emit(&[only]) => (only, Kinds::ANY),
            Node::If { test, kinds, then: &Self { node: Node::Emit(&[only]), .. }, otherwise }
                if std::ptr::eq(test, only) && otherwise.is_inert =>
            {
                (only, kinds)
            }
            _ => return None,
        };
        match (bound, emitted.node) {
            (None, _) => Some((emitted, kinds)),
            (Some((local, value)), Node::Local(used)) if used == local => Some((value, kinds)),
            _ => None,
        }
    }

    /// The keys of the path from the input, if this is a path of keys alone.
    pub(super) fn keys(&self) -> Option<Vec<Box<str>>> {
        let mut keys = Vec::new();
        let mut node = &self.node;
        while let Node::Step(from, Step::Key(key)) = node {
            keys.push((*key).into());
            node = &from.node;
        }
        keys.reverse();
        matches!(node, Node::Input).then_some(keys)
    }

    /// If this does nothing unless a filter's test is of some kinds: the test, the kinds, and what it then does.
    pub(crate) fn filtered(&'c self) -> Option<(Expr<'c>, Kinds, Expr<'c>)> {
        let found = match self.node {
            Node::If { test, kinds, then, otherwise } if otherwise.is_inert => (test, kinds, then),
            // The rest may need the test's value, and then works it out again.
            Node::Let { local, value, body: &Self { node: Node::If { test, kinds, otherwise, .. }, .. } }
                if matches!(test.node, Node::Local(tested) if tested == local)
                    && otherwise.is_inert
                    && value.is_inert =>
            {
                (value, kinds, self)
            }
            _ => return None,
        };
        (!found.1.meets(Kinds::FALSE)).then_some(found)
    }
}

/// For a test of an `Is` or an `OrNull` for `wanted`, the same test of its operand.
pub(crate) fn test_of_operand<'c>(expr: Expr<'c>, wanted: Kinds) -> Option<(Expr<'c>, Kinds)> {
    let when = |result: Kinds, kinds: Kinds| if wanted.meets(result) { kinds } else { Kinds::NONE };
    match expr.node {
        Node::Is(operand, kinds) => Some((operand, when(Kinds::TRUE, kinds).or(when(Kinds::FALSE, kinds.others())))),
        Node::OrNull(operand) => Some((operand, wanted.without(Kinds::MISSING).or(when(Kinds::NULL, Kinds::MISSING)))),
        _ => None,
    }
}
