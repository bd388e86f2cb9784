//! Lowers `summarize`.

use super::lowerer::{Lowerer, Lowering};
use super::sequence::{Parent, Sequence};
use crate::bytecode::Step;
use crate::ir;
use crate::lang::zed::ast::{Assignment, Expr, Kind, Summary};
use crate::lang::zed::runtime::{NO_VALUE, cast};
use crate::lang::zed::{aggregates, functions};
use crate::pipeline::operators::{Summarize, Windowing};
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Primitive, Value};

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
        let mut window = None;
        for key in keys {
            self.lint_group_key(key.value);
            let value = match self.time_span(key.value).filter(|_| window.is_none()) {
                Some((written_time, length)) => {
                    if let Kind::Call(call) = key.value.kind {
                        self.lint_time(call);
                    }
                    let time = self.event_time(written_time, span, sequence)?;
                    let length = self.window_length(length)?;
                    window = Some((row.len(), length, time, written_time));
                    self.built_in("bucket", vec![time, ir.constant(Value::Duration(length))], span)?
                }
                None => self.nested(key.value)?,
            };
            row.push(sequence.bind_unless(value, Kinds::QUIET, ir));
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
            self.lint_total(span);
        }
        let summarize = Summarize::exact(keys.len(), aggregates);
        match window.zip(self.lateness) {
            Some(((key, length, time, written_time), lateness)) => {
                row.push(time);
                let has_manual_time = self.options.dialect.has_manual_time;
                let windowing = Windowing { summarize, key, span: length, lateness, has_manual_time };
                let ticks = self.ticks(&windowing, written_time, span, sequence)?;
                self.feed_after(ticks, windowing, &row, span, sequence);
            }
            None => self.feed(summarize, &row, span, sequence),
        }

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

    fn event_time(&mut self, time: Option<&'c Expr<'c>>, span: Span, sequence: &mut Sequence<'c>) -> Lowering<'c> {
        let time = time.map_or(Ok(self.field(&["ts"])), |time| self.nested(time))?;
        Ok(sequence.bind(self.ir.call(cast::time_if_any(), &[time], span), self.ir))
    }

    /// In `where bad | put ts:=time(t) | count() by every(1m)`, the records that the filter drops must move time too.
    /// So the operators are lowered once more without the filters, and end in a row that has only a time.
    fn ticks(
        &mut self,
        windowing: &Windowing,
        time: Option<&'c Expr<'c>>,
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, Option<(Sequence<'c>, Vec<ir::Expr<'c>>)>> {
        let Some((start, operators)) = sequence.stateless_start.take() else { return Ok(None) };
        if windowing.has_manual_time || !std::mem::take(&mut sequence.has_filters) {
            return Ok(None);
        }
        self.aside(|this| {
            let mut unfiltered = Sequence::new(Parent::Record);
            this.this = start;
            for operator in operators {
                this.repeat(operator.span.range().len(), operator.span)?;
                this.operator(operator, &mut unfiltered)?;
                unfiltered.filters.clear();
            }
            let time = this.event_time(time, span, &mut unfiltered)?;
            let is_time = this.built_in("is", vec![time, this.ir.constant(Value::Type(Primitive::Time.ty()))], span)?;
            unfiltered.only(is_time, Kinds::TRUE);
            unfiltered.only(time, Kinds::NULL.others());
            let mut row = vec![this.ir.constant(Value::Missing); windowing.width() - 1];
            row.push(time);
            Ok(Some((unfiltered, row)))
        })
    }

    /// The first value of each type.
    pub(super) fn sample(
        &mut self,
        field: Option<&'c Expr<'c>>,
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        field.inspect(|field| self.lint_keyword("sample", field));
        let value = field.map_or(Ok(self.this), |field| self.named_field(field))?;
        let value = sequence.bind(value, self.ir);
        let row = [self.built_in("typeof", vec![value], span)?, self.ir.call(functions::as_text(), &[value], span)];
        self.feed(Summarize::exact(1, [aggregates::ANY]), &row, span, sequence);
        let first = self.ir.call(functions::read_whole(), &[self.ir.step(self.this, Step::Index(1))], span);
        self.this = sequence.bind(first, self.ir);
        Ok(())
    }

    /// If a key makes windows: its time, unless that is `ts`, and their length.
    fn time_span(&self, key: &Expr<'c>) -> Option<(Option<&'c Expr<'c>>, &'c Expr<'c>)> {
        let Kind::Call(call) = key.kind else { return None };
        match (call.name.text, call.arguments) {
            _ if self.lateness.is_none() || self.is_overridden(call.name.text) => None,
            ("every", [length]) => Some((None, length)),
            ("bucket", [time, length]) => Some((Some(time), length)),
            _ => None,
        }
    }

    /// In nanoseconds.
    fn window_length(&mut self, length: &'c Expr<'c>) -> Lowering<'c, i64> {
        let nanoseconds =
            functions::span_in_nanoseconds(self.evaluate(length)?).and_then(|length| length.try_into().ok());
        let wrong = || SyntaxError::new(length.span, "the length of a window is a positive duration, such as `1m`");
        nanoseconds.filter(|length| *length > 0).ok_or_else(wrong)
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
