//! Lowers the operators of a pipeline.

use super::lowerer::{Lowerer, Lowering};
use super::scope::{Binding, Callable, Op};
use super::sequence::Sequence;
use crate::bytecode::Step;
use crate::ir::Builtin;
use crate::lang::zed::ast::{
    Assignment, Call, Expr, Kind, Lateral, Name, Operator, OperatorKind, Query, SortOrder, Summary,
};
use crate::lang::zed::runtime::{NO_VALUE, construct, sort, streams};
use crate::pipeline::operators::{Head, Keep, Order, Sort, Uniq};
use crate::pipeline::reset_running;
use crate::syntax::{Span, SyntaxError, printable};
use crate::value::{Kinds, Primitive, Value};

/// How many values `top` returns unless it says.
const TOP: usize = 100;

impl<'c> Lowerer<'_, 'c> {
    /// Adds the query's operators to `sequence`, in a scope of their own.
    pub(super) fn query(&mut self, query: Query<'c>, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        use OperatorKind::{Cut, Drop, Filter, Implied, Over, Pass, Put, Rename, Yield};
        let outer = self.scope;
        self.enter(outer);
        self.declare(query.declarations)?;
        sequence.has_declarations |= !query.declarations.is_empty();
        for operator in query.operators {
            sequence.operators += 1;
            if self.lateness.is_some() && sequence.is_at_stage_start() {
                sequence.stateless_start = Some((self.this, Vec::new()));
            }
            let states = self.next_state;
            self.operator(*operator, sequence)?;
            let is_plain = matches!(
                operator.kind,
                Filter(_) | Pass | Put(_) | Cut(_) | Drop(_) | Rename(_) | Yield(_) | Over(_) | Implied(_)
            );
            sequence.stateless_start.take_if(|_| !is_plain || self.next_state != states);
            sequence.stateless_start.iter_mut().for_each(|(_, operators)| operators.push(*operator));
        }
        self.scope = outer;
        Ok(())
    }

    pub(super) fn operator(
        &mut self,
        Operator { kind, span }: Operator<'c>,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        // An implied operator comes back here as what it is.
        if !matches!(kind, OperatorKind::Filter(_) | OperatorKind::Pass | OperatorKind::Implied(_)) {
            self.join_filters(sequence);
        }
        if !matches!(
            kind,
            OperatorKind::Join(_) | OperatorKind::Merge(_) | OperatorKind::Implied(_) | OperatorKind::Scope(_)
        ) {
            self.combine(sequence)?;
        }
        match kind {
            OperatorKind::Yield(values) => self.yield_values(values, sequence)?,
            OperatorKind::Filter(test) => sequence.filters.push((self.nested(test)?, test.span)),
            OperatorKind::Assert(test) => self.assert(test, sequence)?,
            OperatorKind::Cut(fields) => self.this = sequence.bind_unless(self.cut(fields, span)?, NO_VALUE, ir),
            OperatorKind::Drop(fields) => self.this = sequence.bind_unless(self.drop(fields, span)?, NO_VALUE, ir),
            OperatorKind::Put(fields) => self.this = sequence.bind_unless(self.put(fields, span)?, NO_VALUE, ir),
            OperatorKind::Rename(fields) => self.this = sequence.bind_unless(self.rename(fields, span)?, NO_VALUE, ir),
            OperatorKind::Sort(order, keys) => self.sort(order, keys, span, sequence)?,
            OperatorKind::Head(count) => {
                let count = self.count(count)?;
                if !self.trim_sort(Keep::First(count), sequence) {
                    self.feed(Head(count), &[self.this], span, sequence);
                }
            }
            OperatorKind::Tail(count) => {
                let keep = Keep::Last(self.count(count)?);
                if !self.trim_sort(keep, sequence) {
                    self.feed(Sort { order: None, keep }, &[self.this], span, sequence);
                }
            }
            OperatorKind::Uniq { counted } => {
                self.feed(Uniq { counted }, &[self.this], span, sequence);
                if counted {
                    let [value, count] = [0, 1].map(|at| ir.step(self.this, Step::Index(at)));
                    self.this = sequence.bind(ir.object(&[("value", value), ("count", count)]), ir);
                }
            }
            OperatorKind::Pass => {}
            OperatorKind::Summarize(summary) => self.summarize(summary, span, sequence)?,
            OperatorKind::Implied(summary) => self.implied(summary, span, sequence)?,
            OperatorKind::Over(sources) => self.this = sequence.each(self.traversal(sources, span)?, ir),
            OperatorKind::Lateral(lateral) => self.this = sequence.each(self.lateral(lateral, span)?, ir),
            OperatorKind::Scope(query) => {
                ir.nested(span, || self.query(query, sequence))?;
                self.join_filters(sequence);
            }
            OperatorKind::Fork(branches) => self.fork(branches, span, sequence)?,
            OperatorKind::Switch(subject, cases) => self.switch(subject, cases, span, sequence)?,
            OperatorKind::Merge(key) => self.merge(key, sequence)?,
            OperatorKind::Join(join) => self.join_streams(join, span, sequence)?,
            OperatorKind::File(path) => self.file(path, span, sequence)?,
            OperatorKind::Fuse => self.fuse(span, sequence)?,
            OperatorKind::Sample(field) => self.sample(field, span, sequence)?,
            OperatorKind::Top(count, keys) => self.top(count, keys, span, sequence)?,
            OperatorKind::Explode { sources, ty, name } => self.explode(sources, ty, name, sequence)?,
        }
        self.note_order(kind, sequence);
        Ok(())
    }

    fn note_order(&self, kind: OperatorKind<'c>, sequence: &mut Sequence<'c>) {
        use OperatorKind::{Cut, Drop, Filter, Head, Implied, Pass, Put, Rename, Scope, Sort, Tail, Uniq};
        let sorted = sequence.sorted_by.map_or(&[][..], |(key, _)| key);
        let overlaps = |field: &'c Expr<'c>| {
            let field = self.sort_key(field);
            field.iter().zip(sorted).all(|(ours, theirs)| ours == theirs) || field.iter().any(|name| name.contains('['))
        };
        let sets_key = |each: &Assignment<'c>| overlaps(each.target.unwrap_or(each.value));
        let keeps_order = match kind {
            Sort(order, [key]) => return sequence.sorted_by = Some((self.sort_key(key), order)),
            _ if sequence.sorted_by.is_none() => return,
            // The last two have been through here as what they stand for.
            Filter(_) | Pass | Head(_) | Tail(_) | Uniq { counted: false } | Implied(_) | Scope(_) => true,
            Put(fields) => !fields.iter().any(sets_key),
            Rename(fields) => !fields.iter().any(|each| sets_key(each) || overlaps(each.value)),
            Drop(fields) => !fields.iter().any(|field| overlaps(field)),
            Cut(fields) => fields.iter().any(|each| each.target.is_none() && self.sort_key(each.value) == sorted),
            _ => false,
        };
        sequence.sorted_by.take_if(|_| !keeps_order);
    }

    /// What two spellings of one key have in common: the names of a field, or else the text.
    pub(super) fn sort_key(&self, key: &'c Expr<'c>) -> &'c [&'c str] {
        let (start, names) = key.split_fields();
        let first: &[&str] = match start.kind {
            Kind::Name("this") => &[],
            Kind::Name(name) if let Some(Binding::Path(path)) = self.binding(name) => path,
            _ => &[&self.source[start.span.range()]],
        };
        self.ir.arena.alloc_slice_copy(&[first, &names].concat())
    }

    fn implied(&mut self, summary: Summary<'c>, span: Span, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let is_aggregate =
            |item: &Assignment<'c>| matches!(item.value.kind, Kind::Call(call) if self.aggregate(call).is_some());
        let kind = match summary.items {
            items if !summary.keys.is_empty() || items.iter().any(is_aggregate) => OperatorKind::Summarize(summary),
            &[Assignment { target: None, value }] => match value.kind {
                Kind::Call(call) if let Some(Callable::Op(op)) = self.callable(call.name.text) => {
                    return self.expand(op, call, sequence);
                }
                _ if self.is_test(value) => OperatorKind::Filter(value),
                _ => OperatorKind::Yield(self.ir.arena.alloc([value])),
            },
            items if items.iter().all(|item| item.target.is_none()) => {
                let error = SyntaxError::new(span, "a list of expressions needs an operator");
                return Err(error.with_hint("put `yield` before it for each value, or `cut` for a record of them"));
            }
            items => OperatorKind::Put(items),
        };
        let Self { terms, running_aggregates, .. } = *self;
        self.operator(Operator { kind, span }, sequence)?;
        if matches!(kind, OperatorKind::Yield(_) | OperatorKind::Put(_)) && self.running_aggregates > running_aggregates
        {
            self.warn_of_running_aggregate(span);
        }
        let keyword = match kind {
            OperatorKind::Summarize(_) => "summarize",
            OperatorKind::Filter(_) if self.terms > terms => "search",
            OperatorKind::Filter(_) => "where",
            OperatorKind::Yield(_) => "yield",
            _ => "put",
        };
        self.notes.push(format!("`{}` is an implied `{keyword}`", printable(&self.source[span.range()])));
        Ok(())
    }

    fn yield_values(&mut self, values: &[&'c Expr<'c>], sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let value = match self.all_nested(values)?[..] {
            [only] => *sequence.test.insert(only),
            ref several => sequence.each(self.ir.array(several), self.ir),
        };
        self.this = sequence.bind_unless(value, Kinds::QUIET, self.ir);
        Ok(())
    }

    fn assert(&mut self, expr: &'c Expr<'c>, sequence: &mut Sequence<'c>) -> Lowering<'c, ()> {
        let ir = self.ir;
        let span = expr.span;
        let test = self.nested(expr)?;
        let [message, text] =
            ["assertion failed", &self.source[span.range()]].map(|text| ir.constant(Value::Str(text)));
        let failure =
            self.built_in("error", vec![ir.object(&[("message", message), ("expr", text), ("on", self.this)])], span)?;
        sequence.test = Some(test);
        self.this = sequence.bind_unless(self.conditional(test, [self.this, failure], span), Kinds::QUIET, ir);
        Ok(())
    }

    fn sort(
        &mut self,
        order: SortOrder,
        keys: &[&'c Expr<'c>],
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        keys.iter().for_each(|key| self.lint_sort_key(key));
        let mut row = self.all_nested(keys)?;
        if row.is_empty() {
            self.this = sequence.end_stage(self.this, self.ir);
            row.push(self.ir.call(sort::guessed_key(self.state()), &[self.this], span));
        }
        let order = Order { keys: row.len(), is_reversed: order.is_reversed, nulls_first: order.nulls_first };
        let sort = Sort { order: Some(order), keep: Keep::All };
        row.insert(0, self.this);
        self.feed(sort, &row, span, sequence);
        Ok(())
    }

    fn top(
        &mut self,
        count: Option<usize>,
        keys: &[&'c Expr<'c>],
        span: Span,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        if let (None, [key]) = (count, keys) {
            self.lint_keyword("top", key);
        }
        keys.iter().for_each(|key| self.lint_sort_key(key));
        let row = [Ok(self.this)].into_iter().chain(keys.iter().map(|key| self.named_field(key)));
        let row = row.collect::<Lowering<'c, Vec<_>>>()?;
        let order = Order { keys: keys.len(), is_reversed: true, nulls_first: false };
        let keep = Keep::First(count.filter(|count| *count > 0).unwrap_or(TOP));
        self.feed(Sort { order: Some(order), keep }, &row, span, sequence);
        Ok(())
    }

    fn explode(
        &mut self,
        sources: &[&'c Expr<'c>],
        ty: &'c Expr<'c>,
        name: Option<Name<'c>>,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        let arguments = self.all_nested(&[&[ty], sources].concat())?;
        let found = sequence.each(ir.call(streams::explode(), &arguments, ty.span), ir);
        self.this = sequence.bind(ir.object(&[(name.map_or("value", |name| name.text), found)]), ir);
        Ok(())
    }

    /// The count of a `head` or a `tail`.
    fn count(&mut self, count: Option<&'c Expr<'c>>) -> Lowering<'c, usize> {
        let Some(expr) = count else { return Ok(1) };
        let value = self.evaluate(expr)?;
        let integer = value.as_number().filter(|_| value.primitive().is_some_and(Primitive::is_integer));
        let count = integer.and_then(|count| count.truncated().try_into().ok()).filter(|count| *count > 0);
        count.ok_or_else(|| SyntaxError::new(expr.span, "the count must be a positive integer"))
    }

    fn traversal(&mut self, sources: &[&'c Expr<'c>], span: Span) -> Lowering<'c> {
        Ok(self.ir.call(construct::traverse(), &self.all_nested(sources)?, span))
    }

    /// A plain array of all that the lateral scope returns for the current `this`.
    pub(super) fn lateral(&mut self, lateral: &'c Lateral<'c>, span: Span) -> Lowering<'c> {
        let ir = self.ir;
        let mut sequence = Sequence::default();
        let sources = self.traversal(lateral.sources, span)?;
        let values =
            lateral.variables.iter().map(|variable| self.nested(variable.1)).collect::<Lowering<'c, Vec<_>>>()?;
        // The variables outlive any `sort` or `summarize` in the scope, so they are bound around all of it.
        let variables: Vec<_> = values.iter().map(|_| ir.variable()).collect();
        let first_state = self.next_state;
        let outer = std::mem::take(&mut self.levels);
        let mut body = self.aside(|this| {
            this.lateness = None;
            this.enter(this.scope);
            for ((name, _), variable) in lateral.variables.iter().zip(&variables) {
                this.bind(*name, Binding::Variable(variable, this.owner))?;
            }
            this.this = sequence.each(sources, ir);
            ir.nested(span, || this.query(lateral.body, &mut sequence))?;
            this.settle(&mut sequence)?;
            Ok(ir.collect(sequence.close(ir.emit(this.this), ir)))
        })?;
        self.levels = outer;
        if self.next_state > first_state {
            let reset = Builtin::from(reset_running(first_state..self.next_state)).stateful();
            body = ir.bind(ir.call(reset, &[], span), |_| body);
        }
        Ok(variables
            .into_iter()
            .zip(values)
            .rev()
            .fold(body, |body, (variable, value)| ir.let_in(variable, value, body)))
    }

    /// Puts the body of an `op` in the place of its call.
    fn expand(
        &mut self,
        op: Op<'c>,
        Call { name, arguments, .. }: Call<'c>,
        sequence: &mut Sequence<'c>,
    ) -> Lowering<'c, ()> {
        let ir = self.ir;
        let arity = op.parameters.len();
        SyntaxError::check_arity(name.span, name.text, (arity, arity), arguments.len())?;
        if self.expanding.contains(&op.name.span) {
            return Err(SyntaxError::new(name.span, format!("the op `{}` calls itself", printable(name.text))));
        }
        let text = op.body.operators.last().map_or(op.name.span, |last| op.name.span.to(last.span));
        self.repeat(text.range().len(), name.span)?;
        let bindings = arguments.iter().map(|argument| self.op_argument(argument)).collect::<Lowering<'c, Vec<_>>>()?;
        let caller = self.scope;
        self.enter(op.scope);
        op.parameters.iter().zip(bindings).try_for_each(|(name, binding)| self.bind(*name, binding))?;
        self.expanding.push(op.name.span);
        ir.nested(name.span, || self.query(op.body, sequence))?;
        self.expanding.pop();
        self.scope = caller;
        Ok(())
    }

    fn op_argument(&mut self, argument: &'c Expr<'c>) -> Lowering<'c, Binding<'c>> {
        if let Kind::Name(name) = argument.kind
            && let Some(binding) = self.binding(name)
        {
            Ok(binding)
        } else if let Kind::Name(name) = argument.kind
            && let Some(parameter) = name.strip_prefix('$').and_then(|name| self.options.parameter(name, self.ir, true))
        {
            Ok(Binding::Constant(parameter))
        } else if let Some(path) = self.fixed_path(argument)? {
            Ok(Binding::Path(self.ir.arena.alloc_slice_copy(&path)))
        } else {
            let hint = "an argument of an `op` is a field or a constant";
            Ok(Binding::Constant(self.ir.constant(self.evaluate(argument).map_err(|error| error.with_hint(hint))?)))
        }
    }
}
