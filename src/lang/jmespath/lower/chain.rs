//! Lowers a chain of steps, working out which of them each projection covers.
//!
//! Each step has a power, and each projection a floor. A projection's body takes the next step, unless that is `[]`,
//! and then further steps while their power is above the floor. These numbers produce the answers of the Python and
//! JavaScript libraries, surprises included.

use super::{Lowerer, Lowering};
use crate::bytecode;
use crate::ir::{Builder, Expr};
use crate::lang::jmespath::ast::{self, Chain, Primary, Slice, Step};
use crate::lang::jmespath::collections;
use crate::syntax::Span;
use crate::value::Kinds;

const FLATTEN: u8 = 9;
const STAR: u8 = 20;
const FILTER: u8 = 21;
const DOT: u8 = 40;
const NOT: u8 = 45;
const BRACKET: u8 = 55;

fn power(step: &Step<'_>) -> u8 {
    match step {
        Step::Flatten => FLATTEN,
        Step::Filter(_) => FILTER,
        Step::Member(_) | Step::Values => DOT,
        Step::Index(_) | Step::Elements | Step::Slice(_) | Step::List(..) => BRACKET,
    }
}

/// The steps of a chain that are not lowered yet.
struct Rest<'c> {
    steps: &'c [Step<'c>],
    span: Span,
}

impl<'c> Rest<'c> {
    fn take_above(&mut self, floor: u8) -> Option<Step<'c>> {
        self.steps.first().filter(|step| power(step) > floor)?;
        self.steps.split_off_first().copied()
    }
}

impl<'c> Lowerer<'_, 'c> {
    pub(super) fn chain(&mut self, chain: Chain<'c>, current: Expr<'c>) -> Lowering<'c> {
        let rest = &mut Rest { steps: chain.steps, span: chain.span };
        let mut value = match chain.head {
            Some(head) => self.primary(head, current, false)?,
            None => rest.take_above(0).map_or(Ok(current), |step| self.step(step, current, rest, true))?,
        };
        for _ in 0..chain.negations {
            value = self.ir.is(self.steps(value, rest, NOT)?, Kinds::TRUTHY.others());
        }
        self.steps(value, rest, 0)
    }

    fn steps(&mut self, mut value: Expr<'c>, rest: &mut Rest<'c>, floor: u8) -> Lowering<'c> {
        while let Some(step) = rest.take_above(floor) {
            value = self.step(step, value, rest, false)?;
        }
        Ok(value)
    }

    /// `is_first` tells a step that opens a chain or a body from one that follows another.
    fn step(&mut self, step: Step<'c>, value: Expr<'c>, rest: &mut Rest<'c>, is_first: bool) -> Lowering<'c> {
        let ir = self.ir;
        match step {
            Step::Member(Primary::Field(name)) => Ok(ir.step(value, bytecode::Step::Key(name))),
            Step::Member(member) => ir.try_bind(value, |value| self.primary(member, value, !is_first)),
            Step::List(items, _) => self.primary(Primary::List(items), value, false),
            Step::Index(index) => Ok(ir.step(value, bytecode::Step::Index(index))),
            Step::Elements => self.project(value, rest, STAR, None),
            Step::Filter(condition) => self.project(value, rest, FILTER, Some(condition)),
            Step::Flatten => self.project(flatten(ir, value), rest, FLATTEN, None),
            Step::Values => {
                let values = ir.call(collections::values_or_null(), &[value], rest.span);
                self.project(values, rest, if is_first { STAR } else { DOT }, None)
            }
            Step::Slice(slice) => self.slice(slice, value, rest),
        }
    }

    fn project(
        &mut self,
        array: Expr<'c>,
        rest: &mut Rest<'c>,
        floor: u8,
        condition: Option<&'c ast::Expr<'c>>,
    ) -> Lowering<'c> {
        let ir = self.ir;
        let element = self.ir.variable();
        let condition = condition.map(|condition| self.nested(condition, element)).transpose()?;
        let action = ir.emit_unless(ir.nested(rest.span, || self.body(element, rest, floor))?, Kinds::ABSENT);
        let action = condition.map_or(action, |condition| ir.if_is(condition, Kinds::TRUTHY, action, ir.nothing()));
        Ok(gather(ir, array, element, action))
    }

    fn body(&mut self, element: Expr<'c>, rest: &mut Rest<'c>, floor: u8) -> Lowering<'c> {
        let Some(first) = rest.take_above(FLATTEN) else { return Ok(element) };
        let value = self.step(first, element, rest, true)?;
        match first {
            Step::Member(Primary::List(_) | Primary::Hash(_)) => Ok(value),
            _ => self.steps(value, rest, floor),
        }
    }

    /// In the Community edition the body applies once to a slice of a string. That runs as a projection of one element.
    fn slice(&mut self, slice: Slice, value: Expr<'c>, rest: &mut Rest<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let community = self.options.dialect.community;
        let sliced = ir.call(collections::slice(slice, community), &[value], rest.span);
        if !community {
            return self.project(sliced, rest, STAR, None);
        }
        ir.try_bind(sliced, |sliced| {
            let projected =
                self.project(ir.if_is(sliced, Kinds::STRING, ir.array(&[sliced]), sliced), rest, STAR, None)?;
            Ok(ir.bind(projected, |projected| {
                ir.if_is(sliced, Kinds::STRING, ir.step(projected, bytecode::Step::Index(0)), projected)
            }))
        })
    }
}

/// What `action` emits for each element, or null if `array` is something else.
fn gather<'c>(ir: &Builder<'c>, array: Expr<'c>, element: Expr<'c>, action: Expr<'c>) -> Expr<'c> {
    ir.bind(array, |array| ir.if_is(array, Kinds::ARRAY, ir.collect(ir.each(element, array, action)), ir.null()))
}

fn flatten<'c>(ir: &Builder<'c>, array: Expr<'c>) -> Expr<'c> {
    let element = ir.variable();
    let inner = ir.variable();
    gather(
        ir,
        array,
        element,
        ir.if_is(element, Kinds::ARRAY, ir.each(inner, element, ir.emit(inner)), ir.emit(element)),
    )
}
