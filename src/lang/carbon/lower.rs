//! Lowers a dot path. One without functions is a plain path. In the others, each step maps an array of matches to the
//! next.

use super::arguments::Arguments;
use super::ast::{Call, Step};
use super::matches;
use super::selectors::{self, Position};
use crate::bytecode;
use crate::ir::{Builder, Expr, Lowered};
use crate::lang::Options;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Value};

type Lowering<'c> = Result<Expr<'c>, SyntaxError>;

const TYPES: [(&str, Kinds); 6] = [
    ("string", Kinds::STRING),
    ("number", Kinds::NUMBER),
    ("boolean", Kinds::BOOL),
    ("null", Kinds::NULL),
    ("object", Kinds::OBJECT),
    ("array", Kinds::ARRAY),
];

pub(super) fn lower<'c>(
    steps: &'c [Step<'c>],
    ir: &Builder<'c>,
    options: &Options,
) -> Result<Lowered<'c>, SyntaxError> {
    let mut lowerer = Lowerer { ir, options, has_descended: false, may_be_out_of_order: false };
    let record = ir.input();
    let no_path = ir.constant(Value::Str(""));
    let (start, path, steps) = match steps {
        [Step::Index(0), rest @ ..] => (
            ir.step(record, bytecode::Step::FirstOrSelf),
            ir.if_is(record, Kinds::ARRAY, ir.constant(Value::Str("0")), no_path),
            rest,
        ),
        _ => (record, no_path, steps),
    };
    let mut result = lowerer.fixed_value(start, steps);
    if steps.iter().any(is_call) {
        let mut found = lowerer.matches(start, path, steps)?;
        let each = ir.variable();
        if lowerer.may_be_out_of_order {
            found = ir.call(matches::in_document_order(), &[ir.array(&[record, no_path]), found], Span::default());
        }
        let report = ir.call(matches::report(), &[0, 1].map(|at| lowerer.item(each, at)), Span::default());
        let reports = ir.collect(ir.each(each, found, ir.emit(report)));
        result = ir.first(&[reports, ir.constant(Value::Missing)], Kinds::TRUTHY);
    }
    Ok(ir.single_result(result, Kinds::MISSING.others()))
}

fn is_call(step: &Step<'_>) -> bool {
    matches!(step, Step::Call(_))
}

struct Lowerer<'b, 'c> {
    ir: &'b Builder<'c>,
    options: &'b Options,
    /// After a recursive `$any`, one match may lie inside another.
    has_descended: bool,
    may_be_out_of_order: bool,
}

impl<'c> Lowerer<'_, 'c> {
    /// The array of what `steps` match, from a value at a path.
    fn matches(&mut self, value: Expr<'c>, path: Expr<'c>, steps: &'c [Step<'c>]) -> Lowering<'c> {
        let ir = self.ir;
        let (prefix, rest) = steps.split_at(steps.iter().position(is_call).unwrap_or(steps.len()));
        let mut found = ir.collect(self.emit_fixed(value, path, prefix));
        for group in rest.chunk_by(|left, right| !is_call(left) && !is_call(right)) {
            self.may_be_out_of_order |= self.has_descended;
            let each = ir.variable();
            let action = match group {
                [Step::Call(call)] => self.emit_call(*call, each)?,
                _ => self.emit_fixed(self.item(each, 0), self.item(each, 1), group),
            };
            found = ir.collect(ir.each(each, found, action));
        }
        Ok(found)
    }

    fn item(&self, found: Expr<'c>, position: i64) -> Expr<'c> {
        self.ir.step(found, bytecode::Step::Index(position))
    }

    fn fixed_value(&self, from: Expr<'c>, steps: &[Step<'c>]) -> Expr<'c> {
        steps.iter().fold(from, |from, step| match *step {
            Step::Key(key) => self.ir.step(from, bytecode::Step::Key(key)),
            Step::Index(index) => self.ir.step(from, bytecode::Step::Index(index)),
            Step::Call(_) => from,
        })
    }

    fn emit_fixed(&self, value: Expr<'c>, path: Expr<'c>, steps: &[Step<'c>]) -> Expr<'c> {
        let ir = self.ir;
        let mut text = Vec::new();
        for step in steps {
            match *step {
                Step::Key(key) => matches::write_step(&mut text, Position::Key(key)),
                Step::Index(index) => matches::write_step(&mut text, Position::Index { index: index as usize, len: 0 }),
                Step::Call(_) => {}
            }
        }
        let path = if steps.is_empty() { path } else { ir.call(matches::extend(text), &[path], Span::default()) };
        ir.bind(self.fixed_value(value, steps), |value| {
            ir.if_is(value, Kinds::MISSING, ir.nothing(), ir.emit(ir.array(&[value, path])))
        })
    }

    fn emit_all(&self, found: Expr<'c>) -> Expr<'c> {
        let each = self.ir.variable();
        self.ir.each(each, found, self.ir.emit(each))
    }

    fn emit_call(&mut self, call: Call<'c>, parent: Expr<'c>) -> Lowering<'c> {
        let children = match (selectors::find(call, self.ir, self.options)?, call.name) {
            (Some(selector), name) => matches::children(name, selector, false),
            (None, "if") => return self.emit_if(Arguments::new(call, &["exists", "type", "then", "else"])?, parent),
            (None, "any") => {
                let recursive = Arguments::new(call, &["recursive"])?.flag("recursive")?;
                self.has_descended |= recursive;
                matches::children(call.name, matches::everything(), recursive)
            }
            (None, name) => {
                return Err(SyntaxError::unknown(
                    call.span,
                    "function",
                    name,
                    selectors::names(self.options).chain(["if", "any"]),
                ));
            }
        };
        Ok(self.emit_all(self.ir.call(children, &[parent], call.span)))
    }

    fn emit_if(&mut self, arguments: Arguments<'c>, current: Expr<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let read_type = |name: Value<'c>| {
            let name = if name.is(Kinds::NULL) { "null" } else { name.as_str()? };
            TYPES.iter().find(|(known, _)| *known == name).map(|(_, kinds)| ir.is(self.item(current, 0), *kinds))
        };
        let has_type = arguments.get("type", "string, number, boolean, null, object or array", read_type)?;
        let tests: Vec<_> = has_type.into_iter().chain(self.relative(arguments, "exists", current)?).collect();
        if tests.is_empty() {
            return Err(arguments.error("needs `exists`, `type` or both"));
        }
        let then =
            self.relative(arguments, "then", current)?.map_or_else(|| ir.emit(current), |found| self.emit_all(found));
        let otherwise =
            self.relative(arguments, "else", current)?.map_or_else(|| ir.nothing(), |found| self.emit_all(found));
        Ok(ir.if_is(ir.first(&tests, Kinds::TRUTHY.others()), Kinds::TRUTHY, then, otherwise))
    }

    /// The matches of the path in an argument. A mistake in it is shown at the call, as its text may have escapes.
    fn relative(
        &mut self,
        arguments: Arguments<'c>,
        name: &str,
        from: Expr<'c>,
    ) -> Result<Option<Expr<'c>>, SyntaxError> {
        let ir = self.ir;
        let span = arguments.0.span;
        let lower = |text| {
            ir.nested(span, || self.matches(self.item(from, 0), self.item(from, 1), super::parse(text, ir.arena)?))
        };
        let lowered = arguments.text(name)?.map(lower).transpose();
        lowered.map_err(|error| SyntaxError { span, message: format!("in `{name}`: {}", error.message), ..error })
    }
}
