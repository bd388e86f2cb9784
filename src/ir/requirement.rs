//! Works out what a JSON record must hold for a test to pass. Rule sets index this, and the prefilter searches for it.
//!
//! A requirement may be weaker than the test, but never stronger.

use super::{Builder, Check, Expr, Hint, Key, Node, test_of_operand};
use crate::bytecode::{Comparison, Step};
use crate::stack::deep;
use crate::value::{Kinds, Value};

/// Below this, conditions are not looked into. That keeps requirements shallow, and their analysis linear.
const DEEPEST: usize = 32;

#[derive(Clone, Debug)]
pub(crate) enum Requirement {
    /// With no parts, this always holds.
    All(Vec<Requirement>),
    /// With no parts, this never holds.
    Any(Vec<Requirement>),
    Passes(Vec<Step<Box<str>>>, Check),
}

impl Requirement {
    pub(crate) const ALWAYS: Self = Self::All(Vec::new());
    const NEVER: Self = Self::Any(Vec::new());

    pub(crate) fn of<'c>(ir: &Builder<'c>, test: Expr<'c>) -> Self {
        Analysis { ir, depth: 0 }.of(test, Kinds::TRUE)
    }

    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => all.extend(inner),
                Self::Any(inner) if inner.is_empty() => return Self::NEVER,
                other => all.push(other),
            }
        }
        if all.len() == 1 { all.remove(0) } else { Self::All(all) }
    }

    fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut any = Vec::new();
        for part in parts {
            match part {
                Self::Any(inner) => any.extend(inner),
                Self::All(inner) if inner.is_empty() => return Self::ALWAYS,
                other => any.push(other),
            }
        }
        if any.len() == 1 { any.remove(0) } else { Self::Any(any) }
    }

    fn passes(subject: Expr<'_>, checks: impl IntoIterator<Item = Check>) -> Self {
        let subject = if let Node::OrNull(inner) = subject.node { inner } else { subject };
        let Some(path) = subject.path().filter(|path| path.len() <= DEEPEST) else { return Self::ALWAYS };
        Self::any(checks.into_iter().map(|check| Self::Passes(path.iter().map(Step::to_boxed).collect(), check)))
    }
}

#[derive(Clone, Copy)]
struct Analysis<'b, 'c> {
    ir: &'b Builder<'c>,
    depth: usize,
}

impl<'c> Analysis<'_, 'c> {
    /// What must hold for `expr` to be of the `wanted` kinds.
    fn of(self, expr: Expr<'c>, wanted: Kinds) -> Requirement {
        let wanted = wanted.and(expr.gives);
        if wanted == Kinds::NONE {
            Requirement::NEVER
        } else if self.depth == DEEPEST {
            Requirement::ALWAYS
        } else {
            deep(|| Self { depth: self.depth + 1, ..self }.inside(expr, wanted))
        }
    }

    fn inside(self, expr: Expr<'c>, wanted: Kinds) -> Requirement {
        if let Some((operand, kinds)) = test_of_operand(expr, wanted) {
            return self.of(operand, kinds);
        }
        match expr.node {
            _ if expr.is_path && wanted == Kinds::TRUE => Requirement::passes(expr, [Check::Equals(Key::Bool(true))]),
            _ if expr.is_path && !wanted.meets(Kinds::ABSENT) => Requirement::passes(expr, [Check::Present]),
            Node::Let { body, .. } => self.of(body, wanted),
            Node::First { items: [others @ .., last], stop } => {
                let last = [self.of(last, wanted)];
                if stop.meets(wanted) {
                    Requirement::any(others.iter().map(|item| self.of(item, stop.and(wanted))).chain(last))
                } else {
                    Requirement::all(others.iter().map(|item| self.of(item, stop.others())).chain(last))
                }
            }
            Node::If { test, kinds, then, otherwise } => match [then, otherwise].map(|arm| arm.gives.meets(wanted)) {
                [true, false] => Requirement::all([self.of(test, kinds), self.of(then, wanted)]),
                [false, true] => Requirement::all([self.of(test, kinds.others()), self.of(otherwise, wanted)]),
                _ => Requirement::any([self.of(then, wanted), self.of(otherwise, wanted)]),
            },
            Node::Compare(comparison, [left, right], _) if wanted == Kinds::TRUE => {
                match (left.as_const(), right.as_const()) {
                    (None, Some(constant)) => compared(left, comparison, constant),
                    (Some(constant), None) => compared(right, comparison.mirrored(), constant),
                    _ => Requirement::ALWAYS,
                }
            }
            Node::Call(site, arguments) if wanted == Kinds::TRUE => {
                let each_true = || arguments.iter().map(|argument| self.of(argument, Kinds::TRUE));
                match &self.ir.builtin(site).hint {
                    Some(Hint::AllTrue | Hint::KeepsBooleans) => Requirement::all(each_true()),
                    Some(Hint::AnyTrue) => Requirement::any(each_true()),
                    Some(Hint::Implies(argument, checks)) => self.implied(arguments[*argument], checks),
                    Some(Hint::OneOrAll(checks)) => Requirement::any([
                        Requirement::passes(arguments[0], checks.iter().cloned()),
                        Requirement::passes(self.ir.step(arguments[0], Step::Index(0)), checks.first().cloned()),
                    ]),
                    _ => Requirement::ALWAYS,
                }
            }
            _ => Requirement::ALWAYS,
        }
    }

    fn implied(self, subject: Expr<'c>, checks: &[Check]) -> Requirement {
        let subject = match subject.node {
            Node::Call(site, [text])
                if matches!(self.ir.builtin(site).hint, Some(Hint::ReadsAddress))
                    && checks.iter().all(|check| matches!(check, Check::Network(_))) =>
            {
                text
            }
            _ => subject,
        };
        Requirement::passes(subject, checks.iter().cloned())
    }
}

fn compared(subject: Expr<'_>, comparison: Comparison, constant: Value<'_>) -> Requirement {
    let check = match (comparison, Key::of(constant)) {
        (Comparison::Equal, Some(key)) => Check::Equals(key),
        (Comparison::NotEqual, _) => return Requirement::ALWAYS,
        (_, Some(Key::Number(bits))) if f64::from_bits(bits).is_nan() => return Requirement::ALWAYS,
        (Comparison::Less | Comparison::LessOrEqual, Some(Key::Number(bits))) => {
            Check::Between(f64::NEG_INFINITY, f64::from_bits(bits))
        }
        (_, Some(Key::Number(bits))) => Check::Between(f64::from_bits(bits), f64::INFINITY),
        _ => return Requirement::ALWAYS,
    };
    Requirement::passes(subject, [check])
}
