//! Works out what a JSON record must hold for a test to pass. Rule sets index this, and the prefilter searches for it.
//!
//! A requirement may be weaker than the test, but never stronger.

use super::trace::{Hop, Origins, Tracer, beyond};
use super::{Anchor, Builder, Check, Expr, Float, Key, Local, Node, Semantics, test_of_operand};
use crate::bytecode::{Comparison, Step};
use crate::platform::stack::deep;
use crate::value::{Kinds, Value};
use hashbrown::HashMap;

/// Below this, conditions are not looked into. That keeps requirements shallow, and their analysis linear.
const DEEPEST: usize = 32;

#[derive(Clone, Debug)]
pub(crate) enum Requirement {
    /// With no parts, this always holds.
    All(Vec<Requirement>),
    /// With no parts, this never holds.
    Any(Vec<Requirement>),
    /// Some value at the end of the path passes the check.
    Passes(Vec<Hop>, Check),
}

impl Requirement {
    const ALWAYS: Self = Self::All(Vec::new());
    const NEVER: Self = Self::Any(Vec::new());

    pub(crate) fn of<'c>(ir: &Builder<'c>, test: Expr<'c>) -> Self {
        let tracer = Tracer { ir, variables: HashMap::new() };
        Analysis { tracer, bound: HashMap::new(), depth: 0 }.of(test, Kinds::TRUE)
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

    pub(crate) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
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

    fn at(paths: &Origins, checks: &[Check]) -> Self {
        let Some(paths) = paths else { return Self::ALWAYS };
        Self::any(paths.iter().flat_map(|path| checks.iter().map(|check| Self::Passes(path.clone(), check.clone()))))
    }
}

struct Analysis<'b, 'c> {
    tracer: Tracer<'b, 'c>,
    /// The value of each variable. It is looked into for one use only, which keeps the work linear.
    bound: HashMap<Local, Expr<'c>>,
    depth: usize,
}

impl<'c> Analysis<'_, 'c> {
    /// What must hold for `expr` to be of the `wanted` kinds.
    fn of(&mut self, expr: Expr<'c>, wanted: Kinds) -> Requirement {
        match wanted.and(expr.kinds) {
            Kinds::NONE => Requirement::NEVER,
            wanted => self.deeper(|this| this.inside(expr, wanted)),
        }
    }

    fn deeper(&mut self, analyse: impl FnOnce(&mut Self) -> Requirement) -> Requirement {
        if self.depth == DEEPEST {
            return Requirement::ALWAYS;
        }
        self.depth += 1;
        let requirement = deep(|| analyse(self));
        self.depth -= 1;
        requirement
    }

    fn inside(&mut self, expr: Expr<'c>, wanted: Kinds) -> Requirement {
        if let Some((operand, kinds)) = test_of_operand(expr, wanted) {
            return self.of(operand, kinds);
        }
        match expr.node {
            Node::Local(local) if let Some(value) = self.bound.remove(&local) => {
                let wanted = if self.may_be_error(value) { wanted } else { wanted.without(Kinds::ERROR) };
                self.of(value, wanted)
            }
            Node::Input | Node::Step(..) | Node::Local(_) if !wanted.meets(Kinds::ABSENT) => {
                let check = if wanted == Kinds::TRUE { Check::Equals(Key::Bool(true)) } else { Check::Present };
                self.passes(expr, &[check])
            }
            Node::Let { local, value, body } => {
                self.bind(local, value);
                self.of(body, wanted)
            }
            Node::First { items: [others @ .., last], stop } => {
                let others_must = if stop.meets(wanted) { stop.and(wanted) } else { stop.others() };
                let mut parts = Vec::from_iter(others.iter().map(|item| self.of(item, others_must)));
                parts.push(self.of(last, wanted));
                if stop.meets(wanted) { Requirement::any(parts) } else { Requirement::all(parts) }
            }
            Node::If { test, kinds, then, otherwise } => {
                let arms = [then, otherwise].map(|arm| arm.kinds.meets(wanted).then_some(arm));
                self.branches(test, kinds, arms, |this, arm| this.of(arm, wanted))
            }
            Node::Collect(body) if !wanted.meets(Kinds::EMPTY_ARRAY) => self.emits(body),
            Node::Compare(comparison, [left, right], _) if wanted == Kinds::TRUE => {
                match (left.as_const(), right.as_const()) {
                    (None, Some(constant)) => self.compared(left, comparison, constant),
                    (Some(constant), None) => self.compared(right, comparison.mirrored(), constant),
                    _ => Requirement::ALWAYS,
                }
            }
            Node::Call(site, arguments) if wanted == Kinds::TRUE => {
                let ir = self.tracer.ir;
                ir.builtin(site)
                    .semantics
                    .as_ref()
                    .map_or(Requirement::ALWAYS, |semantics| self.implied(semantics, arguments))
            }
            _ => Requirement::ALWAYS,
        }
    }

    /// What must hold for an action to emit anything.
    fn emits(&mut self, action: Expr<'c>) -> Requirement {
        if action.is_inert {
            return Requirement::NEVER;
        }
        self.deeper(|this| match action.node {
            Node::If { test, kinds, then, otherwise } => {
                let arms = [then, otherwise].map(|arm| (!arm.is_inert).then_some(arm));
                this.branches(test, kinds, arms, Self::emits)
            }
            Node::Let { local, value, body } => {
                this.bind(local, value);
                this.emits(body)
            }
            Node::Each { array, local, body } => {
                this.tracer.bind_element(local, array);
                this.emits(body)
            }
            _ => Requirement::ALWAYS,
        })
    }

    fn bind(&mut self, local: Local, value: Expr<'c>) {
        self.tracer.bind(local, value);
        self.bound.insert(local, value);
    }

    /// What must hold to take one of the `arms` that can serve. A variable tells most where it is tested, so the test
    /// is looked into first.
    fn branches(
        &mut self,
        test: Expr<'c>,
        kinds: Kinds,
        arms: [Option<Expr<'c>>; 2],
        analyse: impl Fn(&mut Self, Expr<'c>) -> Requirement,
    ) -> Requirement {
        match arms {
            [Some(then), None] => Requirement::all([self.of(test, kinds), analyse(self, then)]),
            [None, Some(otherwise)] => Requirement::all([self.of(test, kinds.others()), analyse(self, otherwise)]),
            _ => Requirement::any(arms.into_iter().flatten().map(|arm| analyse(self, arm))),
        }
    }

    /// JSON has no error values, and no test of its values against constants makes one.
    fn may_be_error(&self, expr: Expr<'c>) -> bool {
        let any = |operands: &[Expr<'c>]| deep(|| operands.iter().any(|operand| self.may_be_error(operand)));
        match expr.node {
            _ if !expr.kinds.meets(Kinds::ERROR) => false,
            Node::Input | Node::Step(..) | Node::Local(_) => !self.tracer.is_from_record(expr),
            Node::First { items, .. } => any(items),
            Node::Compare(_, sides, _) => any(&sides),
            Node::Call(site, operands) => {
                !matches!(self.tracer.ir.builtin(site).semantics, Some(Semantics::OneOrAll(_) | Semantics::Searches(_)))
                    || any(operands)
            }
            _ => true,
        }
    }

    /// What follows from a result of `true`.
    fn implied(&mut self, semantics: &Semantics, arguments: &[Expr<'c>]) -> Requirement {
        match semantics {
            Semantics::AllTrue | Semantics::KeepsBooleans => {
                Requirement::all(arguments.iter().map(|each| self.of(each, Kinds::TRUE)))
            }
            Semantics::AnyTrue => Requirement::any(arguments.iter().map(|each| self.of(each, Kinds::TRUE))),
            Semantics::Implies(at, lists) => {
                Requirement::all(lists.iter().map(|checks| self.passes(arguments[*at], checks)))
            }
            Semantics::Searches(lists) => {
                Requirement::all(lists.iter().map(|checks| self.passes(arguments[0], checks)))
            }
            Semantics::OneOrAll(checks) => {
                let first = beyond(&self.tracer.trace(self.uncased(arguments[0])).value, &Hop::Step(Step::Index(0)));
                Requirement::any([self.passes(arguments[0], checks), Requirement::at(&first, &checks[..1])])
            }
            Semantics::Contains(key) => {
                let elements = self.tracer.trace(self.uncased(arguments[0])).elements;
                let in_text = match key {
                    Key::Str(text) if arguments[0].kinds.meets(Kinds::STRING) => {
                        self.passes(arguments[0], &[Check::holds(Anchor::Anywhere, text)])
                    }
                    _ => Requirement::NEVER,
                };
                Requirement::any([in_text, Requirement::at(&elements, &[Check::Equals(key.clone())])])
            }
            _ => Requirement::ALWAYS,
        }
    }

    /// The one argument of a call of a function with such semantics.
    fn applied(&self, expr: Expr<'c>, is_wanted: impl FnOnce(&Semantics) -> bool) -> Option<Expr<'c>> {
        let Node::Call(site, [argument]) = expr.node else { return None };
        self.tracer.ir.builtin(site).semantics.as_ref().is_some_and(is_wanted).then_some(argument)
    }

    fn uncased(&self, expr: Expr<'c>) -> Expr<'c> {
        self.applied(expr, |semantics| matches!(semantics, Semantics::ChangesCase)).unwrap_or(expr)
    }

    /// What must hold for `subject` to pass one of the checks.
    fn passes(&mut self, subject: Expr<'c>, checks: &[Check]) -> Requirement {
        if let Some(text) = self.applied(subject, |semantics| matches!(semantics, Semantics::ChangesCase)) {
            let checks: Option<Vec<_>> = checks.iter().map(Check::in_any_case).collect();
            return checks.map_or(Requirement::ALWAYS, |checks| self.deeper(|this| this.passes(text, &checks)));
        }
        let are_networks = checks.iter().all(|check| matches!(check, Check::Network(_)));
        let subject = self
            .applied(subject, |semantics| are_networks && matches!(semantics, Semantics::ReadsAddress))
            .unwrap_or(subject);
        Requirement::at(&self.tracer.trace(subject).value, checks)
    }

    fn compared(&mut self, subject: Expr<'c>, comparison: Comparison, constant: Value<'_>) -> Requirement {
        if let Some(counted) = self.applied(subject, |semantics| matches!(semantics, Semantics::Counts))
            && comparison.decide(&Value::Int(0), &constant) == Some(false)
            && comparison != Comparison::NotEqual
        {
            return self.of(counted, Kinds::ABSENT.or(Kinds::EMPTY).others());
        }
        let check = match (comparison, Key::of(constant)) {
            (Comparison::Equal, Some(key)) => Check::Equals(key),
            (Comparison::NotEqual, _) => return Requirement::ALWAYS,
            (_, Some(Key::Number(bound))) if bound.get().is_nan() => return Requirement::ALWAYS,
            (Comparison::Less | Comparison::LessOrEqual, Some(Key::Number(bound))) => {
                Check::Between(Float::new(f64::NEG_INFINITY), bound)
            }
            (_, Some(Key::Number(bound))) => Check::Between(bound, Float::new(f64::INFINITY)),
            _ => return Requirement::ALWAYS,
        };
        self.passes(subject, &[check])
    }
}
