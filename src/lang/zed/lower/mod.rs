//! Lowers a query to stages of IR. Operators that keep no state are fused into the stage that they stand in.
//!
//! `lowerer` holds what is known so far, with the names in `scope`. Each other file adds methods to it for one part of
//! the language, and `sequence` gathers what they make of the operators into stages. `doubts` notes what may be slips.

mod calls;
mod declarations;
mod doubts;
mod expr;
mod fields;
mod literals;
mod lowerer;
mod operators;
mod scope;
mod sequence;
mod summarize;

use super::ast::Query;
use super::runtime::names;
use crate::ir::{Builder, Lowered};
use crate::lang::Options;
use crate::syntax::Span;
use crate::value::Kinds;
use lowerer::{Lowerer, Lowering};
use sequence::Sequence;

pub(super) fn lower<'c>(
    query: Query<'c>,
    source: &'c str,
    ir: &Builder<'c>,
    options: &Options,
) -> Lowering<'c, Lowered<'c>> {
    let mut lowerer = Lowerer::new(source, ir, options);
    let mut sequence = Sequence::of_query();
    lowerer.query(query, &mut sequence)?;
    let mut test = lowerer.finish(&mut sequence).map(|test| ir.is(test, Kinds::TRUE));
    let mut stages = sequence.into_stages(lowerer.this, ir);
    if lowerer.learns_types {
        let learn = ir.call(names::learn(lowerer.type_names), &[ir.input()], Span::default());
        for first in stages.iter_mut().take(1).map(|stage| &mut stage.body).chain(&mut test) {
            *first = ir.bind(learn, |_| *first);
        }
    }
    Ok(Lowered { stages, test, normalises: true, notes: lowerer.notes })
}
