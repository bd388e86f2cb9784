//! Works out from which places of a record a value is taken unchanged.

use super::{Builder, Expr, Expression, Local, Node, Semantics};
use crate::bytecode::Step;
use crate::platform::stack::deep;
use crate::value::Kinds;
use hashbrown::HashMap;

/// What lies deeper, or may be from more places, is not followed. That keeps the work linear.
const LONGEST: usize = 32;
const MOST_PLACES: usize = 4;

/// One move on the way from a record to some of its values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hop {
    Step(Step<Box<str>>),
    /// To each element of an array.
    Elements,
    /// The same, but a scalar leads to itself, and an object to anything at all.
    Traversal,
}

/// The ways to the places of which a value that is present is one, if they are known.
pub(super) type Places = Option<Vec<Vec<Hop>>>;

#[derive(Clone, Default)]
pub(super) struct Trace {
    pub(super) value: Places,
    /// Those of its elements, if it is an array.
    pub(super) elements: Places,
}

impl Trace {
    fn at(value: Places) -> Self {
        Self { elements: beyond(&value, &Hop::Elements), value }
    }

    fn of_element(&self) -> Self {
        Self::at(self.elements.clone())
    }
}

pub(super) fn beyond(places: &Places, hop: &Hop) -> Places {
    let further = |way: &Vec<Hop>| (way.len() < LONGEST).then(|| way.iter().chain([hop]).cloned().collect());
    places.as_ref()?.iter().map(further).collect()
}

fn either(some: Places, others: Places) -> Places {
    Some([some?, others?].concat()).filter(|all| all.len() <= MOST_PLACES)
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

    /// Whether `expr` only takes steps from the record, or from a variable whose places are known.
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

    fn emitted(&mut self, action: Expr<'c>) -> Places {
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
