//! Works out which parts of a record a program can observe, so that the parser may leave out the rest.
//!
//! The analysis follows where each value may have come from. A value that reaches anything it does not understand,
//! such as a function or the output, is needed whole.

use super::{Builder, Expr, Hint, LoweredStage, Node};
use crate::bytecode::Step;
use crate::json::{Part, Selection};
use crate::pipeline::Passes;
use crate::stack::deep;
use crate::value::Kinds;
use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

/// A value with more possible origins than this is needed whole, which keeps the analysis linear.
const MOST_ORIGINS: usize = 8;

/// A part of the record, inside so many levels of arrays that the program made.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Origin {
    part: Part,
    wrapped: usize,
}

type Origins = SmallVec<[Origin; 2]>;

pub(crate) struct Demand<'b, 'c> {
    ir: &'b Builder<'c>,
    selection: Selection,
    input: Origins,
    locals: HashMap<usize, Origins>,
    emitted: Origins,
}

impl<'b, 'c> Demand<'b, 'c> {
    pub(crate) fn of_test(ir: &'b Builder<'c>, test: Expr<'c>) -> Selection {
        let mut demand = Self::new(ir);
        demand.test(test, Kinds::TRUE);
        demand.selection
    }

    pub(crate) fn of_stages(ir: &'b Builder<'c>, stages: &[LoweredStage<'c>]) -> Selection {
        let mut demand = Self::new(ir);
        for stage in stages {
            let emitted = demand.emitted_by(stage.body);
            demand.input = match stage.operator.as_ref().map_or(Passes::Values, |operator| operator.passes()) {
                Passes::Values => emitted,
                Passes::OneArray => wrap(emitted),
                Passes::Nothing => demand.need_whole(emitted),
            };
        }
        demand.need_whole(demand.input.clone());
        demand.selection
    }

    fn new(ir: &'b Builder<'c>) -> Self {
        let input = smallvec![Origin { part: Selection::ROOT, wrapped: 0 }];
        Self { ir, selection: Selection::default(), input, locals: HashMap::new(), emitted: Origins::new() }
    }

    fn origins(&mut self, expr: Expr<'c>) -> Origins {
        deep(|| match expr.node {
            Node::Const(_) => Origins::new(),
            Node::Input => Origins::from_slice(&self.input),
            Node::Local(local) => Origins::from_slice(self.locals.get(&local.0).map_or(&[], |origins| origins)),
            Node::Step(from, step) => {
                let from = self.origins(from);
                self.step(from, step)
            }
            Node::OrNull(value) => self.origins(value),
            Node::Is(value, kinds) => {
                self.test(value, kinds);
                Origins::new()
            }
            Node::First { items, stop } => items.iter().fold(Origins::new(), |all, item| {
                let origins = self.test(item, stop);
                self.either(all, origins)
            }),
            Node::If { test, kinds, then, otherwise } => {
                self.test(test, kinds);
                self.any_of(&[then, otherwise])
            }
            Node::Let { local, value, body } => {
                let value = self.origins(value);
                self.locals.insert(local.0, value);
                self.origins(body)
            }
            Node::Call(site, [target, others @ ..]) if matches!(self.ir.builtin(site).hint, Some(Hint::SetsKeys)) => {
                self.consume(others);
                let target = self.origins(target);
                self.need_if_array(target)
            }
            Node::Compare(_, sides, _) | Node::Compute(_, sides, _) => self.consume(&sides),
            Node::Call(_, operands) | Node::Invoke(_, operands) | Node::Object(_, operands) => self.consume(operands),
            Node::Array(items) => wrap(self.any_of(items)),
            Node::Collect(body) => wrap(self.emitted_by(body)),
            Node::Emit(row) => {
                let (value, keys) = row.split_at(row.len().min(1));
                let value = self.any_of(value);
                let before = std::mem::take(&mut self.emitted);
                self.emitted = self.either(before, value);
                self.consume(keys)
            }
            Node::Each { array, local, body } => {
                let array = self.origins(array);
                let elements = self.elements(array);
                self.locals.insert(local.0, elements);
                self.origins(body);
                Origins::new()
            }
            Node::Sequence(actions) => {
                self.any_of(actions);
                Origins::new()
            }
        })
    }

    fn emitted_by(&mut self, body: Expr<'c>) -> Origins {
        let outer = std::mem::take(&mut self.emitted);
        self.origins(body);
        std::mem::replace(&mut self.emitted, outer)
    }

    fn step(&mut self, from: Origins, step: Step<&str>) -> Origins {
        let (here, elements) = match step {
            Step::Key(_) => (from, Origins::new()),
            Step::Index(_) => (Origins::new(), self.elements(from)),
            Step::KeyOrIndex(..) => (from.clone(), self.elements(from)),
            Step::KeyAcross(_) => (self.need_if_array(from), Origins::new()),
            Step::FirstOrSelf => return self.need_if_array(from),
        };
        let key = step.key().unwrap_or_default();
        let selection = &mut self.selection;
        let members = here.iter().filter(|origin| origin.wrapped == 0);
        let members = members.map(|origin| Origin { part: selection.member(origin.part, key), wrapped: 0 }).collect();
        self.either(members, elements)
    }

    fn elements(&mut self, arrays: Origins) -> Origins {
        let element = |Origin { part, wrapped }| match wrapped {
            0 => Origin { part: self.selection.elements(part), wrapped },
            _ => Origin { part, wrapped: wrapped - 1 },
        };
        arrays.into_iter().map(element).collect()
    }

    /// A pruned container may be empty where the whole one is not, which matters only to a test that can tell.
    fn test(&mut self, value: Expr<'c>, kinds: Kinds) -> Origins {
        let origins = self.origins(value);
        let splits = |containers: Kinds| kinds.meets(containers) && !containers.within(kinds);
        if splits(Kinds::ARRAY) || splits(Kinds::OBJECT) {
            self.need_whole(origins.iter().copied().filter(|origin| origin.wrapped == 0).collect());
        }
        origins
    }

    fn any_of(&mut self, values: &[Expr<'c>]) -> Origins {
        values.iter().fold(Origins::new(), |all, value| {
            let origins = self.origins(value);
            self.either(all, origins)
        })
    }

    fn either(&mut self, mut all: Origins, more: Origins) -> Origins {
        if all.is_empty() {
            return more;
        }
        for origin in more {
            if !all.contains(&origin) {
                all.push(origin);
            }
        }
        if all.len() > MOST_ORIGINS { self.need_whole(all) } else { all }
    }

    fn consume(&mut self, operands: &[Expr<'c>]) -> Origins {
        let origins = self.any_of(operands);
        self.need_whole(origins)
    }

    /// What is needed whole need not be followed further, so this gives no origins.
    fn need_whole(&mut self, origins: Origins) -> Origins {
        origins.iter().for_each(|origin| self.selection.need_whole(origin.part));
        Origins::new()
    }

    /// Needs the values whole where they are arrays, and gives the origins that may be something else.
    fn need_if_array(&mut self, origins: Origins) -> Origins {
        let (plain, wrapped): (Origins, Origins) = origins.into_iter().partition(|origin| origin.wrapped == 0);
        plain.iter().for_each(|origin| self.selection.need_whole_if_array(origin.part));
        self.need_whole(wrapped);
        plain
    }
}

fn wrap(origins: Origins) -> Origins {
    origins.into_iter().map(|origin| Origin { wrapped: origin.wrapped + 1, ..origin }).collect()
}
