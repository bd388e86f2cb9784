//! Lowers `summarize`.

use super::lowerer::{Lowerer, Lowering};
use super::sequence::Sequence;
use crate::bytecode::Step;
use crate::lang::zed::ast::{Assignment, Kind, Summary};
use crate::lang::zed::runtime::NO_VALUE;
use crate::lang::zed::{aggregates, functions};
use crate::pipeline::{Identity, Operator, Summarize};
use crate::syntax::{Span, SyntaxError};
use crate::value::Kinds;

impl<'c> Lowerer<'_, 'c> {
    pub(super) fn summarize(
        &mut self,
        Summary { items, keys }: Summary<'c>,
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        let mut row = Vec::new();
        let mut paths = Vec::new();
        let mut calls = Vec::new();
        let mut aggregates = Vec::new();
        for key in keys {
            row.push(sequence.bind_unless(self.nested(key.value)?, Kinds::QUIET, ir));
        }
        for item in items {
            let call = if let Kind::Call(call) = item.value.kind { Some(call) } else { None };
            let (call, aggregate) =
                call.and_then(|call| Some((call, self.aggregate(call)?))).ok_or_else(|| no_aggregate(item))?;
            calls.push(call);
            aggregates.push(aggregate);
            row.push(self.aggregated(call)?);
        }
        for assignment in keys.iter().chain(items) {
            let path = self.destination(*assignment)?;
            path.names().ok_or_else(|| SyntaxError::new(path.span, "`summarize` takes no computed name"))?;
            paths.push(path);
        }
        if keys.is_empty() && sequence.is_in_first_stage() {
            self.doubt_total(span);
        }
        let summarize = Summarize {
            keys: keys.len(),
            identity: Identity::Exact,
            aggregates: aggregates.into(),
            gives_empty_group: false,
        };
        self.feed(Operator::Summarize(summarize), &row, span, sequence);

        let mut fields: Vec<_> = paths.into_iter().zip((0..).map(|at| ir.step(self.this, Step::Index(at)))).collect();
        for ((_, result), call) in fields[keys.len()..].iter_mut().zip(calls) {
            *result = self.aggregate_result(call, result)?;
        }
        self.this = match (keys, items) {
            ([], [Assignment { target: None, .. }]) => sequence.bind(fields[0].1, ir),
            _ => sequence.bind_unless(self.new_record(&fields, span)?, NO_VALUE, ir),
        };
        Ok(())
    }
}

fn no_aggregate(item: &Assignment<'_>) -> SyntaxError {
    match item.value.kind {
        Kind::Call(call) if !functions::is_built_in(call.name.text) => {
            SyntaxError::unknown(call.name.span, "aggregate", call.name.text, aggregates::ALL.map(|known| known.name))
        }
        _ => SyntaxError::new(item.value.span, "expected a call of an aggregate, such as `count()`")
            .with_hint("compute with the results in a later `put` or `yield`"),
    }
}
