//! Lowers qest expressions, projections and tables.

use super::aggregates::Reducer;
use super::ast::Part;
use super::transforms::{self, Transform};
use crate::bytecode::Step;
use crate::ir::{Builder, Expr, Lowered, LoweredStage};
use crate::lang::Options;
use crate::pipeline::operators::{Identity, Slurp, Summarize};
use crate::pipeline::{Operator, as_function};
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, ObjectBuilder, Value};
use std::sync::Arc;

/// A part with its transforms looked up, in the order in which they apply.
struct Column<'c> {
    part: Part<'c>,
    pipe: Vec<(Transform, Span)>,
}

impl Column<'_> {
    /// Its first aggregate, with that one's position in the pipe.
    fn reducer(&self) -> Option<(usize, &Reducer)> {
        self.pipe.iter().enumerate().find_map(|(at, (transform, _))| match transform {
            Transform::Aggregate(reducer) => Some((at, reducer)),
            Transform::Scalar(_) => None,
        })
    }
}

pub(super) fn lower<'c>(parts: &[Part<'c>], ir: &Builder<'c>, options: &Options) -> Result<Lowered<'c>, SyntaxError> {
    let column = |part: &Part<'c>| {
        let pipe = part.pipe.iter().map(|(name, span)| Ok((transforms::find(name, *span, options)?, *span)));
        let mut pipe = pipe.collect::<Result<Vec<_>, SyntaxError>>()?;
        if options.dialect.right_to_left {
            pipe.reverse();
        }
        Ok(Column { part: *part, pipe })
    };
    // As in any object, a repeated key has its first position and its last value.
    let mut keys = ObjectBuilder::new(ir.arena);
    let mut columns = Vec::new();
    for part in parts {
        let position = keys.position(part.key());
        let column = column(part)?;
        match columns.get_mut(position) {
            Some(earlier) => *earlier = column,
            None => columns.push(column),
        }
    }
    let table = Table {
        ir,
        is_projection: parts.len() > 1,
        keys: columns.iter().filter(|column| column.reducer().is_none()).count(),
        columns,
    };
    let mut lowered = ir.single_result(table.of_record(), Kinds::TRUTHY);
    if options.dialect.slurp {
        lowered.stages = table.of_stream();
    }
    Ok(lowered)
}

struct Table<'b, 'c> {
    ir: &'b Builder<'c>,
    columns: Vec<Column<'c>>,
    /// How many columns have no aggregate.
    keys: usize,
    is_projection: bool,
}

impl<'c> Table<'_, 'c> {
    fn of_record(&self) -> Expr<'c> {
        let ir = self.ir;
        let record = self.ir.input();
        let item = self.ir.variable();
        if self.keys == 0 || !self.is_projection {
            return self.of_item(record);
        }
        let rows = if self.keys == self.columns.len() {
            ir.collect(ir.each(item, record, ir.emit(self.of_item(item))))
        } else {
            let rows = ir.collect(ir.each(item, record, self.row(item)));
            let group = ir.variable();
            let groups = ir.call(as_function(self.summarize()).into(), &[rows], Span::default());
            ir.collect(ir.each(group, groups, ir.emit(self.of_group(group))))
        };
        ir.if_is(record, Kinds::ARRAY, rows, self.of_item(record))
    }

    /// The same result as for an array of all the records, holding no more than it must.
    fn of_stream(&self) -> Vec<LoweredStage<'c>> {
        let ir = self.ir;
        let input = self.ir.input();
        let gathered = |value| LoweredStage { body: ir.emit(value), operator: Some(Arc::new(Slurp)) };
        let given = |value| LoweredStage { body: ir.emit(value), operator: None };
        let grouped = || LoweredStage { body: self.row(input), operator: Some(self.summarize()) };
        match (self.keys, self.columns.len()) {
            (0, _) => vec![grouped(), given(self.of_group(input))],
            _ if !self.is_projection => vec![gathered(input), given(self.of_item(input))],
            (keys, columns) if keys == columns => vec![gathered(self.of_item(input)), given(input)],
            _ => vec![grouped(), gathered(self.of_group(input)), given(input)],
        }
    }

    /// The result, given each column's value: that value alone for one unnamed column, and otherwise an object.
    fn result(&self, mut value: impl FnMut(&Column<'c>) -> Expr<'c>) -> Expr<'c> {
        match &self.columns[..] {
            [only] if only.part.name.is_none() && !self.is_projection => value(only),
            columns => {
                self.ir.object(&columns.iter().map(|column| (column.part.key(), value(column))).collect::<Vec<_>>())
            }
        }
    }

    fn of_item(&self, item: Expr<'c>) -> Expr<'c> {
        self.result(|column| self.piped(self.path(column, item), &column.pipe))
    }

    /// `group` is what [`Self::summarize`] returns: the keys, then the aggregates.
    fn of_group(&self, group: Expr<'c>) -> Expr<'c> {
        let mut keys = 0..;
        let mut aggregates = self.keys as i64..;
        let item = |position: Option<i64>| self.ir.step(group, Step::Index(position.unwrap_or_default()));
        self.result(|column| match column.reducer() {
            Some((at, _)) => self.piped(item(aggregates.next()), &column.pipe[at + 1..]),
            None => item(keys.next()),
        })
    }

    fn summarize(&self) -> Arc<dyn Operator> {
        let aggregates =
            self.columns.iter().filter_map(Column::reducer).map(|(_, reducer)| reducer.aggregate).collect();
        Arc::new(Summarize { keys: self.keys, identity: Identity::Json, aggregates, emits_empty_group: self.keys == 0 })
    }

    /// Emits one item's row for [`Self::summarize`].
    fn row(&self, item: Expr<'c>) -> Expr<'c> {
        let ir = self.ir;
        let keys = self.columns.iter().filter(|column| column.reducer().is_none());
        let keys = keys.map(|column| self.piped(self.path(column, item), &column.pipe));
        let arguments = self.columns.iter().filter_map(|column| {
            let (at, reducer) = column.reducer()?;
            let elements = match column.part.path {
                // Counting items need not read them.
                [] if at == 0 && reducer.aggregate.name == "count" => {
                    return Some(ir.if_is(item, Kinds::ABSENT, ir.null(), ir.constant(Value::Bool(true))));
                }
                // An item is one element, even if it is an array.
                [] => ir.array(&[item]),
                _ => self.path(column, item),
            };
            Some(ir.call(reducer.check.clone(), &[self.piped(elements, &column.pipe[..at])], column.pipe[at].1))
        });
        ir.emit_row(&keys.chain(arguments).collect::<Vec<_>>())
    }

    fn path(&self, column: &Column<'c>, from: Expr<'c>) -> Expr<'c> {
        self.ir.or_null(column.part.path.iter().fold(from, |from, key| self.ir.step(from, Step::KeyAcross(key))))
    }

    fn piped(&self, value: Expr<'c>, pipe: &[(Transform, Span)]) -> Expr<'c> {
        let ir = self.ir;
        pipe.iter().fold(value, |value, (transform, span)| match transform {
            Transform::Aggregate(reducer) => ir.call(reducer.reduce.clone(), &[value], *span),
            Transform::Scalar(scalar) => ir.bind(value, |value| {
                let applied =
                    |value| ir.if_is(value, Kinds::ABSENT, ir.null(), ir.call(scalar.clone(), &[value], *span));
                let element = ir.variable();
                let each = ir.collect(ir.each(element, value, ir.emit_unless(applied(element), Kinds::ABSENT)));
                ir.if_is(value, Kinds::ARRAY, each, applied(value))
            }),
        })
    }
}
