//! Lowers the operators that name fields: `cut`, `put`, `drop` and `rename`.

use super::lowerer::{Lowerer, Lowering};
use super::scope::Binding;
use crate::ir::{self, Edit, KeyPath, Semantics};
use crate::lang::zed::ast::{Assignment, Expr, Kind};
use crate::lang::zed::runtime::records;
use crate::platform::stack::deep;
use crate::syntax::{Span, SyntaxError};
use crate::value::Value;
use hashbrown::HashMap;

/// The path from `this` to a field. Each step returns a name, and most are constant.
pub(super) struct FieldPath<'c> {
    steps: Vec<ir::Expr<'c>>,
    pub(super) span: Span,
}

impl<'c> FieldPath<'c> {
    /// The names, if they are all known when compiling.
    pub(super) fn names(&self) -> Option<Vec<&'c str>> {
        self.steps.iter().map(|step| step.as_const()?.as_str()).collect()
    }

    fn keys(&self) -> Option<KeyPath> {
        Some(self.names()?.into_iter().map(Box::from).collect())
    }
}

pub(super) type Field<'c> = (FieldPath<'c>, ir::Expr<'c>);

impl<'c> Lowerer<'_, 'c> {
    pub(super) fn cut(&mut self, assignments: &[Assignment<'c>], span: Span) -> Lowering<'c> {
        let fields = self.fields(assignments)?;
        self.new_record(&fields, span)
    }

    /// The same, and the keys that the record can have, if they are known.
    pub(super) fn cut_with_keys(
        &mut self,
        assignments: &[Assignment<'c>],
        span: Span,
    ) -> Lowering<'c, (ir::Expr<'c>, Option<Vec<Box<str>>>)> {
        let fields = self.fields(assignments)?;
        let keys = fields.iter().map(|(path, _)| Some(path.keys()?.swap_remove(0))).collect();
        Ok((self.new_record(&fields, span)?, keys))
    }

    /// The value of what must be a field, or `this`.
    pub(super) fn named_field(&mut self, expr: &'c Expr<'c>) -> Lowering<'c> {
        let is_field = matches!(expr.kind, Kind::Name(_) | Kind::Field(..) | Kind::Index(..));
        if is_field { self.nested(expr) } else { Err(not_a_field(expr.span)) }
    }

    /// A record of these fields alone.
    pub(super) fn new_record(&self, fields: &[Field<'c>], span: Span) -> Lowering<'c> {
        let is_fixed = check_paths(fields, true)?;
        if is_fixed && fields.iter().all(|(path, _)| path.steps.len() == 1) {
            let arguments: Vec<_> = fields.iter().flat_map(|(path, value)| [path.steps[0], value]).collect();
            return Ok(self.ir.call(
                records::flat_cut().semantics(settings(fields, 1).map(Semantics::Builds)),
                &arguments,
                span,
            ));
        }
        // `this` is read only to be blamed for a computed name.
        let this = if is_fixed { self.ir.null() } else { self.this };
        Ok(self.ir.call(
            records::cut().semantics(settings(fields, 2).map(Semantics::Builds)),
            &self.arguments(this, fields),
            span,
        ))
    }

    pub(super) fn put(&mut self, assignments: &[Assignment<'c>], span: Span) -> Lowering<'c> {
        assignments.iter().try_for_each(|assignment| written_target(assignment).map(drop))?;
        let fields = self.fields(assignments)?;
        check_paths(&fields, false)?;
        let edits =
            settings(&fields, 2).map(|all| all.into_iter().map(|(path, value)| Edit::Set(path, value)).collect());
        let put = records::put().semantics(edits.map(Semantics::Edits));
        Ok(self.ir.call(put, &self.arguments(self.this, &fields), span))
    }

    pub(super) fn drop(&mut self, fields: &[&'c Expr<'c>], span: Span) -> Lowering<'c> {
        let mut paths = Vec::new();
        for field in fields {
            paths.push(self.target(field)?.keys().ok_or_else(|| not_a_field(field.span))?);
        }
        paths.sort_unstable();
        let semantics = Semantics::Edits(paths.iter().cloned().map(Edit::Drop).collect());
        Ok(self.ir.call(records::drop(paths).semantics(semantics), &[self.this], span))
    }

    pub(super) fn rename(&mut self, assignments: &[Assignment<'c>], span: Span) -> Lowering<'c> {
        let mut fields = Vec::new();
        let mut edits = Vec::new();
        for assignment in assignments {
            let new = self.target(written_target(assignment)?)?;
            let old = self.target(assignment.value)?;
            let constants = |path: &FieldPath<'c>| Some(path.names()?.into_iter().map(Value::Str).collect::<Vec<_>>());
            if let Some((new_names, old_names)) = constants(&new).zip(constants(&old)) {
                records::check_rename(&new_names, &old_names).map_err(|_| {
                    SyntaxError::new(new.span.to(old.span), "a renamed field keeps its parent")
                        .with_hint("to move one, use `put` and then `drop`")
                })?;
            }
            edits.push(old.keys().zip(new.keys()).map(|(old, new)| Edit::Rename { old, new }));
            fields.push((new, self.ir.array(&old.steps)));
        }
        let semantics = edits.into_iter().collect::<Option<_>>().map(Semantics::Edits);
        Ok(self.ir.call(records::rename().semantics(semantics), &self.arguments(self.this, &fields), span))
    }

    fn arguments(&self, this: ir::Expr<'c>, fields: &[Field<'c>]) -> Vec<ir::Expr<'c>> {
        [this].into_iter().chain(fields.iter().flat_map(|(path, value)| [self.ir.array(&path.steps), value])).collect()
    }

    fn fields(&mut self, assignments: &[Assignment<'c>]) -> Lowering<'c, Vec<Field<'c>>> {
        assignments
            .iter()
            .map(|assignment| Ok((self.destination(*assignment)?, self.nested(assignment.value)?)))
            .collect()
    }

    /// Where an assignment puts its value. Without a target, a field keeps its path and a call returns its name.
    pub(super) fn destination(
        &mut self,
        Assignment { target, mut value }: Assignment<'c>,
    ) -> Lowering<'c, FieldPath<'c>> {
        if let Some(target) = target {
            return self.target(target);
        }
        while let Kind::Call(call) = value.kind
            && let ("quiet", [inner]) = (call.name.text, call.arguments)
        {
            value = inner;
        }
        let steps = match value.kind {
            Kind::Call(call) => Some(self.named(&[if call.name.text == "every" { "ts" } else { call.name.text }])),
            _ => self.steps(value, true)?.filter(|steps| !steps.is_empty()),
        };
        let nameless = || SyntaxError::new(value.span, "this needs a name").with_hint("write `name := ...` before it");
        Ok(FieldPath { steps: steps.ok_or_else(nameless)?, span: value.span })
    }

    fn target(&mut self, expr: &'c Expr<'c>) -> Lowering<'c, FieldPath<'c>> {
        let steps = self.steps(expr, false)?.filter(|steps| !steps.is_empty());
        Ok(FieldPath { steps: steps.ok_or_else(|| not_a_field(expr.span))?, span: expr.span })
    }

    /// The names from `this` to the field that `expr` is, if they are all known when compiling.
    pub(super) fn fixed_path(&mut self, expr: &'c Expr<'c>) -> Lowering<'c, Option<Vec<&'c str>>> {
        Ok(self.steps(expr, false)?.and_then(|steps| FieldPath { steps, span: expr.span }.names()))
    }

    fn named(&self, names: &[&'c str]) -> Vec<ir::Expr<'c>> {
        names.iter().map(|name| self.ir.constant(Value::Str(name))).collect()
    }

    /// With `by_spelling`, a constant or a variable counts as the field of its name.
    fn steps(&mut self, expr: &'c Expr<'c>, by_spelling: bool) -> Lowering<'c, Option<Vec<ir::Expr<'c>>>> {
        let parent = match expr.kind {
            Kind::Name("this") => return Ok(Some(Vec::new())),
            Kind::Name(name) => {
                return Ok(match self.binding(name) {
                    Some(Binding::Path(path)) => Some(self.named(path)),
                    binding => (by_spelling || binding.is_none()).then(|| self.named(&[name])),
                });
            }
            Kind::Field(parent, _) | Kind::Index(parent, _) => parent,
            _ => return Ok(None),
        };
        // The parent comes first, so that an index of what is no field is not lowered in vain.
        let Some(mut steps) = deep(|| self.steps(parent, by_spelling))? else { return Ok(None) };
        match expr.kind {
            Kind::Field(_, name) => steps.push(self.ir.constant(Value::Str(name))),
            Kind::Index(_, index) => {
                let step = self.folded(index)?;
                if by_spelling {
                    // `cut a[0]` means an item, which has no name. Only in a target does a number name a field.
                    if step.as_const().is_some_and(|name| name.as_str().is_none()) {
                        return Ok(None);
                    }
                    // The same text returns the value too.
                    self.repeat(index.span.range().len(), index.span)?;
                }
                steps.push(step);
            }
            _ => {}
        }
        Ok(Some(steps))
    }
}

/// The path of each field, if all are known, with the argument that has its value. That is every second from the
/// `first`.
fn settings(fields: &[Field<'_>], first: usize) -> Option<Vec<(KeyPath, usize)>> {
    fields.iter().zip((first..).step_by(2)).map(|((path, _), argument)| Some((path.keys()?, argument))).collect()
}

fn written_target<'c>(assignment: &Assignment<'c>) -> Lowering<'c, &'c Expr<'c>> {
    assignment.target.ok_or_else(|| SyntaxError::new(assignment.value.span, "expected `field := value`"))
}

fn not_a_field(span: Span) -> SyntaxError {
    SyntaxError::new(span, "expected a field, such as `a.b` or `this[\"a b\"]`")
}

/// Refuses a field that is set twice or inside another, and says whether all paths are known when compiling. For a new
/// record, the fields of one parent must also `stay_together`.
fn check_paths(fields: &[Field<'_>], stay_together: bool) -> Result<bool, SyntaxError> {
    // By its parent's number and its name: a field's own number, and the last path through it unless one ends there.
    let mut tree: HashMap<(usize, &str), (usize, Option<usize>)> = HashMap::new();
    let paths: Vec<_> = fields.iter().filter_map(|(path, _)| Some((path.names()?, path.span))).collect();
    for (at, (names, span)) in paths.iter().enumerate() {
        let mut parent = 0;
        for (depth, name) in names.iter().enumerate() {
            let through = (depth + 1 < names.len()).then_some(at);
            let number = tree.len() + 1;
            let (own, before) = tree.entry((parent, name)).or_insert((number, through));
            match before.zip(through) {
                _ if *own == number => {}
                None => {
                    let error = SyntaxError::new(*span, "this field overlaps an earlier one");
                    return Err(error.with_hint("give each a name of its own, as in `p50:=percentile(ms,50)`"));
                }
                Some((before, _)) if stay_together && before + 1 < at => {
                    return Err(SyntaxError::new(*span, "the fields of one record must be next to each other"));
                }
                Some(_) => *before = through,
            }
            parent = *own;
        }
    }
    Ok(paths.len() == fields.len())
}
