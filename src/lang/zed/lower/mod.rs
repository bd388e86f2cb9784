//! Lowers a query to stages of IR. Operators that keep no state are fused into the stage that they stand in.
//!
//! `lowerer` holds what is known so far, with the names in `scope`. Each other file adds methods to it for one part of
//! the language, and `sequence` gathers what they make of the operators into stages, with `levels` for those of
//! `branches`. `lints` notes what may be mistakes.

mod branches;
mod calls;
mod declarations;
mod expr;
mod fields;
mod levels;
mod lints;
mod literals;
mod lowerer;
mod operators;
mod scope;
mod sequence;
mod summarize;

use super::ast::Parsed;
use super::runtime::names;
use crate::ir::{Builder, Lowered, Sources};
use crate::lang::Options;
use crate::syntax::Span;
use crate::value::Kinds;
use lowerer::{Lowerer, Lowering};
use sequence::{Parent, Sequence};

pub(super) fn lower<'c>(
    Parsed { query, has_file }: Parsed<'c>,
    source: &'c str,
    ir: &Builder<'c>,
    options: &Options,
) -> Lowering<'c, Lowered<'c>> {
    let mut lowerer = Lowerer::new(source, ir, options);
    let mut sequence = Sequence::new(Parent::Query(Vec::new()));
    let mut sources = Sources::default();
    if has_file {
        sources = lowerer.query_with_files(query, &mut sequence)?;
    } else {
        lowerer.query(query, &mut sequence)?;
        lowerer.combine(&mut sequence)?;
    }
    let mut test = lowerer.finish(&mut sequence).map(|test| ir.is(test, Kinds::TRUE));
    let mut stages = sequence.into_stages(lowerer.this, ir);
    if lowerer.learns_types {
        let learn = ir.call(names::learn(lowerer.type_names), &[ir.input()], Span::default());
        for first in stages.iter_mut().take(1).map(|stage| &mut stage.body).chain(&mut test) {
            *first = ir.bind(learn, |_| *first);
        }
    }
    Ok(Lowered { stages, test, normalises: true, sources, notes: lowerer.notes })
}
