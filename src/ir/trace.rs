//! Works out from which paths of a record a value is taken unchanged.

use super::{Builder, Expr, Expression, Local, Node, Semantics};
use crate::bytecode::Step;
use crate::platform::stack::deep;
use crate::value::Kinds;
use hashbrown::HashMap;

/// What lies deeper, or may be from more paths, is not followed. That keeps the work linear.
const LONGEST: usize = 32;
const MOST_ORIGINS: usize = 4;

/// One step of a path from a record to some of its values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hop {
    Step(Step<Box<str>>),
    /// To each element of an array.
    Elements,
    /// The same, but a scalar leads to itself, and an object to anything at all.
    Traversal,
}

/// The paths from which a value may come, if they are known. An absent value may come from anywhere.
pub(super) type Origins = Option<Vec<Vec<Hop>>>;

#[derive(Clone, Default)]
pub(super) struct Trace {
    pub(super) value: Origins,
    /// Those of its elements, if it is an array.
    pub(super) elements: Origins,
}

impl Trace {
    fn at(value: Origins) -> Self {
        Self { elements: beyond(&value, &Hop::Elements), value }
    }

    fn of_element(&self) -> Self {
        Self::at(self.elements.clone())
    }
}

pub(super) fn beyond(paths: &Origins, hop: &Hop) -> Origins {
    let further = |path: &Vec<Hop>| (path.len() < LONGEST).then(|| path.iter().chain([hop]).cloned().collect());
    paths.as_ref()?.iter().map(further).collect()
}

fn either(some: Origins, others: Origins) -> Origins {
    Some([some?, others?].concat()).filter(|all| all.len() <= MOST_ORIGINS)
}

pub(super) struct Tracer<'b, 'c> {
    pub(super) ir: &'b Builder<'c>,
    pub(super) variables: HashMap<Local, Trace>,
}

impl<'c> Tracer<'_, 'c> {
    pub(super) fn trace(&mut self, expr: Expr<'c>) -> Trace {
        deep(|| match expr.node {
            Node::Input => Trace::at(Some(vec![Vec::new()])),
            Node::Const(constant) if constant.is(Kinds::ABSENT) => Trace::at(Some(Vec::new())),
            Node::Local(local) => self.variables.get(&local).cloned().unwrap_or_default(),
            Node::Step(from, step) => Trace::at(beyond(&self.trace(from).value, &Hop::Step(step.to_boxed()))),
            Node::OrNull(value) => self.trace(value),
            Node::If { then, otherwise, .. } => {
                let [then, otherwise] = [then, otherwise].map(|arm| self.trace(arm));
                Trace {
                    value: either(then.value, otherwise.value),
                    elements: either(then.elements, otherwise.elements),
                }
            }
            Node::Let { local, value, body } => {
                self.bind(local, value);
                self.trace(body)
            }
            Node::Collect(body) => Trace { value: None, elements: self.emitted(body) },
            Node::Call(site, [source]) if matches!(self.ir.builtin(site).semantics, Some(Semantics::Traverses)) => {
                Trace { value: None, elements: beyond(&self.trace(source).value, &Hop::Traversal) }
            }
            _ => Trace::default(),
        })
    }

    /// Whether `expr` only takes steps from the record, or from a variable whose paths are known.
    pub(super) fn is_from_record(&self, mut expr: Expr<'c>) -> bool {
        while let Node::Step(from, _) = expr.node {
            expr = from;
        }
        match expr.node {
            Node::Local(local) => self.variables.get(&local).is_some_and(|trace| trace.value.is_some()),
            _ => expr.is_path,
        }
    }

    pub(super) fn bind(&mut self, local: Local, value: Expr<'c>) {
        let trace = self.trace(value);
        self.variables.insert(local, trace);
    }

    pub(super) fn bind_element(&mut self, local: Local, array: Expr<'c>) {
        let trace = self.trace(array).of_element();
        self.variables.insert(local, trace);
    }

    fn emitted(&mut self, action: Expr<'c>) -> Origins {
        deep(|| match action.node {
            _ if action.is_inert => Some(Vec::new()),
            Node::Emit([value]) => self.trace(value).value,
            Node::If { then, otherwise, .. } => either(self.emitted(then), self.emitted(otherwise)),
            Node::Let { local, value, body } => {
                self.bind(local, value);
                self.emitted(body)
            }
            Node::Each { array, local, body } => {
                self.bind_element(local, array);
                self.emitted(body)
            }
            _ => None,
        })
    }
}

impl<'c> Builder<'c> {
    /// The keys that lead to an array, if `body` does nothing with a record but take the elements of that in turn.
    pub(crate) fn traversed_array(&self, body: Expr<'c>) -> Option<Vec<Box<str>>> {
        let Node::Each { array, body: &Expression { reads_input: false, .. }, .. } = body.node else { return None };
        let Node::Call(site, [source]) = array.node else { return None };
        source.keys().filter(|_| matches!(self.builtin(site).semantics, Some(Semantics::Traverses)))
    }
}
