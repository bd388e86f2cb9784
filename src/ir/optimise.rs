//! Folds constants, puts paths and constants in place of the variables that name them, and drops dead code.

use super::{Builder, Expr, Expression, Node, Purity, Semantics, Site, test_of_operand};
use crate::bytecode::Step;
use crate::platform::stack::deep;
use crate::runtime::{Context, Scratch};
use crate::value::{Kinds, Value};
use hashbrown::HashMap;

/// A constant above this weight stays in its variable. Copying it to each use could double the code at each binding.
const LIGHT: usize = 16;

impl<'c> Builder<'c> {
    pub(crate) fn optimise(&self, expr: Expr<'c>) -> Expr<'c> {
        Optimiser { ir: self, known: HashMap::new(), hashes_lists: false }.expr(expr)
    }

    /// Also hashes long lists. That keeps each list for the values that it cannot hash, so it is done only once.
    pub(crate) fn optimise_finally(&self, expr: Expr<'c>) -> Expr<'c> {
        Optimiser { ir: self, known: HashMap::new(), hashes_lists: true }.expr(expr)
    }
}

struct Optimiser<'b, 'c> {
    ir: &'b Builder<'c>,
    /// What replaces each variable.
    known: HashMap<usize, Expr<'c>>,
    hashes_lists: bool,
}

impl<'c> Optimiser<'_, 'c> {
    fn expr(&mut self, expr: Expr<'c>) -> Expr<'c> {
        match expr.node {
            Node::Const(_) | Node::Input | Node::Parameter { .. } => expr,
            Node::Local(local) => self.known.get(&local.0).copied().unwrap_or(expr),
            node => deep(|| self.compound(node)),
        }
    }

    fn compound(&mut self, node: Node<'c>) -> Expr<'c> {
        let ir = self.ir;
        let node = match node {
            Node::Const(_) | Node::Input | Node::Local(_) | Node::Parameter { .. } => node,
            Node::Step(from, step) => match self.expr(from) {
                from if step.key().is_none() && !matches!(step, Step::Index(_)) => Node::Step(from, step),
                // Null has no more inside it than a missing value has.
                from => Node::Step(if let Node::OrNull(inner) = from.node { inner } else { from }, step),
            },
            Node::OrNull(value) => match self.expr(value) {
                value if value.kinds.meets(Kinds::MISSING) => Node::OrNull(value),
                value => return value,
            },
            Node::Is(value, kinds) => match self.test(value, kinds) {
                Err(truth) => Node::Const(Value::Bool(truth)),
                Ok((value, kinds)) => Node::Is(value, kinds),
            },
            Node::First { items, stop } => return self.first(items, stop),
            Node::If { test, kinds, then, otherwise } => match self.test(test, kinds) {
                Err(truth) => return self.expr(if truth { then } else { otherwise }),
                Ok((test, kinds)) => Node::If { test, kinds, then: self.expr(then), otherwise: self.expr(otherwise) },
            },
            Node::Let { local, value, body } => {
                let value = self.expr(value);
                if is_free_to_repeat(value) {
                    self.known.insert(local.0, value);
                    return self.expr(body);
                }
                Node::Let { local, value, body: self.expr(body) }
            }
            Node::Compare(comparison, sides, site) => {
                Node::Compare(comparison, sides.map(|side| self.expr(side)), site)
            }
            Node::Compute(arithmetic, sides, site) => {
                Node::Compute(arithmetic, sides.map(|side| self.expr(side)), site)
            }
            Node::Call(site, arguments) => match self.list(arguments) {
                [only]
                    if only.kinds.within(Kinds::BOOL)
                        && matches!(ir.builtin(site).semantics, Some(Semantics::KeepsBooleans)) =>
                {
                    return only;
                }
                arguments => Node::Call(site, arguments),
            },
            Node::Invoke(routine, arguments) => Node::Invoke(routine, self.list(arguments)),
            Node::Array(items) => Node::Array(self.list(items)),
            Node::Object(keys, values) => Node::Object(keys, self.list(values)),
            Node::Collect(body) => Node::Collect(self.expr(body)),
            Node::Emit(row) => Node::Emit(self.list(row)),
            Node::Each { array, local, body } => {
                let [array, body] = [array, body].map(|part| self.expr(part));
                match (array.node, body.node) {
                    (Node::Collect(action), Node::Emit(&[&Expression { node: Node::Local(emitted), .. }]))
                        if emitted == local =>
                    {
                        return action;
                    }
                    _ => Node::Each { array, local, body },
                }
            }
            Node::Select(position, actions) => Node::Select(self.expr(position), self.list(actions)),
            Node::Sequence(actions) => Node::Sequence(self.list(actions)),
        };
        ir.node(self.fold(node).map_or(node, Node::Const))
    }

    fn list(&mut self, items: &[Expr<'c>]) -> &'c [Expr<'c>] {
        self.ir.arena.alloc_slice_fill_iter(items.iter().map(|item| self.expr(item)))
    }

    /// The simplest test to the same effect or, as the error, its answer if that is known now.
    fn test(&mut self, value: Expr<'c>, kinds: Kinds) -> Result<(Expr<'c>, Kinds), bool> {
        let mut test = (self.expr(value), kinds);
        while let Some(simpler) = test_of_operand(test.0, test.1) {
            test = simpler;
        }
        let (value, kinds) = test;
        let can_pass = value.kinds.meets(kinds);
        let can_miss = !value.kinds.within(kinds);
        if value.is_inert && can_pass != can_miss { Err(can_pass) } else { Ok(test) }
    }

    fn first(&mut self, items: &[Expr<'c>], stop: Kinds) -> Expr<'c> {
        let mut kept = Vec::with_capacity(items.len());
        for (at, item) in items.iter().enumerate() {
            let item = self.expr(item);
            let is_passed_over = item.is_inert && !item.kinds.meets(stop) && at + 1 < items.len();
            if !is_passed_over {
                kept.push(item);
            }
            if item.kinds.within(stop) && !is_passed_over {
                break;
            }
        }
        if self.hashes_lists {
            kept = self.ir.with_lookups(&kept, stop);
        }
        if let [only] = kept[..] { only } else { self.ir.first(&kept, stop) }
    }

    /// The value of a node whose operands are all constants.
    fn fold(&self, node: Node<'c>) -> Option<Value<'c>> {
        let arena = self.ir.arena;
        let constants = |operands: &[Expr<'c>]| -> Option<&'c [Value<'c>]> {
            let all_constant = operands.iter().all(|operand| operand.as_const().is_some());
            all_constant
                .then(|| &*arena.alloc_slice_fill_iter(operands.iter().map(|operand| operand.as_const().into())))
        };
        match node {
            Node::Step(from, step) => Some(step.apply(&from.as_const()?, arena)),
            Node::OrNull(value) => Some(value.as_const()?.or_null()),
            Node::Array(items) => self.affordable(Value::array(constants(items)?)),
            Node::Object(keys, values) => {
                let members = keys.iter().copied().zip(constants(values)?.iter().copied());
                self.affordable(Value::object(arena.alloc_slice_fill_iter(members)))
            }
            Node::Compare(comparison, sides, site) => {
                let sides = constants(&sides)?;
                comparison.decide(&sides[0], &sides[1]).map(Value::Bool).or_else(|| self.call(site, sides))
            }
            Node::Compute(arithmetic, sides, site) => {
                let sides = constants(&sides)?;
                arithmetic.decide(&sides[0], &sides[1]).or_else(|| self.call(site, sides))
            }
            Node::Call(site, arguments) => self.call(site, constants(arguments)?),
            _ => None,
        }
    }

    /// A call that fails is left in place, to fail only for the records that reach it.
    fn call(&self, site: Site, arguments: &[Value<'c>]) -> Option<Value<'c>> {
        let builtin = self.ir.builtin(site);
        let budget = &self.ir.folding;
        if builtin.purity != Purity::Pure || budget.units_left.get() == 0 {
            return None;
        }
        let arena = bumpalo::Bump::new();
        let mut scratch = Scratch::default();
        let mut context = Context::new(&arena, &budget.limits, &mut scratch, &Value::Null);
        let result = builtin.function.call(&mut context, arguments);
        budget.units_left.update(|left| left.saturating_sub(context.fuel.spent()));
        match result {
            Ok(result) => self.affordable(result).map(|result| result.copy_into(self.ir.arena)),
            Err(error) => {
                if error.limit().is_some() {
                    budget.units_left.set(0);
                }
                None
            }
        }
    }

    fn affordable<'v>(&self, value: Value<'v>) -> Option<Value<'v>> {
        let units_left = &self.ir.folding.units_left;
        let left = units_left.get().checked_sub(value.weight().units());
        units_left.set(left.unwrap_or(0));
        left.filter(|_| value.weight().depth() <= self.ir.limits.json_depth).map(|_| value)
    }
}

fn is_free_to_repeat(value: Expr<'_>) -> bool {
    match value.node {
        Node::Const(constant) => constant.weight().units() <= LIGHT,
        Node::Local(_) | Node::Parameter { .. } => true,
        Node::OrNull(inner) => inner.is_path,
        _ => value.is_path,
    }
}
