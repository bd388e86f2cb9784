//! Lays branches that keep state out as one chain of stages.
//!
//! The first operator of each branch is on level 0, the next on level 1, and so on. A level becomes one stage, with its
//! operators side by side, and the code after it picks a branch by the index that comes with each value:
//!
//! ```text
//! fork (=> sort a | head => count()) | x        level 0: sort, count      level 1: head, pass      then: x
//! ```

use crate::bytecode::Step;
use crate::ir::{Builder, Expr};
use crate::pipeline::{Operator, Passes};
use crate::value::Value;
use std::sync::Arc;

/// An operator, by its level and its index there.
#[derive(Clone, Copy)]
pub(super) struct Port {
    level: usize,
    index: usize,
}

/// How far a branch has come.
#[derive(Clone, Copy)]
pub(super) struct Branch<'c> {
    /// The level of its next operator.
    pub(super) level: usize,
    /// What feeds it now.
    upstream: Upstream,
    /// Its code for the values that it was split off with, once that is complete.
    pub(super) opening: Option<Expr<'c>>,
}

#[derive(Clone, Copy)]
enum Upstream {
    Split,
    Operator(Port),
    /// By its index among the query's files.
    File(usize),
}

impl Branch<'_> {
    pub(super) fn new(level: usize) -> Self {
        Self { level, upstream: Upstream::Split, opening: None }
    }

    /// Whether it has neither kept state nor read a file.
    pub(super) fn is_stateless(&self) -> bool {
        matches!(self.upstream, Upstream::Split)
    }
}

pub(super) struct Level<'c> {
    pub(super) operators: Vec<Arc<dyn Operator>>,
    /// The variable for each `[index, value]` that they emit.
    output: Expr<'c>,
    /// The code for what each emits.
    downstream: Vec<Expr<'c>>,
}

impl<'c> Level<'c> {
    /// The code for what any of them emits.
    pub(super) fn dispatch(&self, output: Expr<'c>, ir: &Builder<'c>) -> Expr<'c> {
        ir.let_in(self.output, output, ir.select(ir.step(self.output, Step::Index(0)), &self.downstream))
    }
}

#[derive(Default)]
pub(super) struct Levels<'c> {
    pub(super) all: Vec<Level<'c>>,
    /// Each path, with the code of the branches that read it. Inside one record, no file can be read.
    pub(super) files: Option<Vec<(&'c str, Vec<Expr<'c>>)>>,
    indices_of_files: hashbrown::HashMap<&'c str, usize>,
}

impl<'c> Levels<'c> {
    pub(super) fn add(&mut self, level: usize, operator: Arc<dyn Operator>, ir: &Builder<'c>) -> Port {
        if level == self.all.len() {
            self.all.push(Level { operators: Vec::new(), output: ir.variable(), downstream: Vec::new() });
        }
        let Level { operators, downstream, .. } = &mut self.all[level];
        operators.push(operator);
        downstream.push(ir.nothing());
        Port { level, index: operators.len() - 1 }
    }

    pub(super) fn emit_to(&self, port: Port, row: &[Expr<'c>], ir: &Builder<'c>) -> Expr<'c> {
        let index = ir.constant(Value::of_index(port.index));
        // All of a row but its first value counts as read. So a value that is only passed on starts a row of its own.
        match self.all[port.level].operators[port.index].properties().passes {
            Passes::Nothing | Passes::Compared => ir.emit_row(&[&[index], row].concat()),
            _ => ir.sequence(&[ir.emit(index), ir.emit_row(row)]),
        }
    }

    /// Makes `body` the code for what feeds a branch.
    pub(super) fn connect(&mut self, branch: &mut Branch<'c>, body: Expr<'c>) {
        match branch.upstream {
            Upstream::Split => branch.opening = Some(body),
            Upstream::Operator(port) => self.all[port.level].downstream[port.index] = body,
            Upstream::File(index) => self.files.iter_mut().for_each(|files| files[index].1.push(body)),
        }
    }

    /// Makes an operator feed a branch, and returns the expression for each.
    pub(super) fn read_from(&self, port: Port, branch: &mut Branch<'c>, ir: &Builder<'c>) -> Expr<'c> {
        branch.level = port.level + 1;
        branch.upstream = Upstream::Operator(port);
        ir.step(self.all[port.level].output, Step::Index(1))
    }

    /// The same for a file, whose records are the first stage's input.
    pub(super) fn read_from_file(&mut self, path: &'c str, branch: &mut Branch<'c>) {
        let files = self.files.get_or_insert_default();
        let index = *self.indices_of_files.entry(path).or_insert_with(|| {
            files.push((path, Vec::new()));
            files.len() - 1
        });
        branch.level = 0;
        branch.upstream = Upstream::File(index);
    }

    pub(super) fn operator_before(&mut self, branch: &Branch<'c>) -> Option<&mut Arc<dyn Operator>> {
        let Upstream::Operator(port) = branch.upstream else { return None };
        Some(&mut self.all[port.level].operators[port.index])
    }
}
