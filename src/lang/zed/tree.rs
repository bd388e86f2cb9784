//! The parse as JSON.

use super::ast::{
    Assignment, Case, Declaration, Expr, Item, Join, Kind, Lateral, Member, Name, OperatorKind, Query, Summary,
};
use crate::lang::tree::{branch, leaf};
use crate::platform::stack::deep;
use crate::value::Value;
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub(super) struct Tree<'c>(pub(super) &'c Bump);

impl<'c> Tree<'c> {
    pub(super) fn query(self, query: Query<'c>) -> Value<'c> {
        let declarations = query.declarations.iter().map(|(name, declaration)| self.declaration(*name, *declaration));
        branch(
            self.0,
            "query",
            declarations.chain(query.operators.iter().map(|operator| deep(|| self.operator(operator.kind)))),
        )
    }

    fn declaration(self, name: Name<'c>, declaration: Declaration<'c>) -> Value<'c> {
        let (keyword, parameters, body) = match declaration {
            Declaration::Const(value) => ("const", &[][..], self.expr(value)),
            Declaration::Type(ty) => ("type", &[][..], self.expr(ty)),
            Declaration::Func(parameters, body) => ("func", parameters, self.expr(body)),
            Declaration::Op(parameters, body) => ("op", parameters, self.query(body)),
        };
        branch(self.0, keyword, [name].iter().chain(parameters).map(|name| Value::Str(name.text)).chain([body]))
    }

    fn operator(self, operator: OperatorKind<'c>) -> Value<'c> {
        let flag = |name, is_set: bool| is_set.then_some(Value::Str(name));
        match operator {
            OperatorKind::Yield(values) => self.of("yield", values),
            OperatorKind::Filter(test) => self.of("where", &[test]),
            OperatorKind::Assert(test) => self.of("assert", &[test]),
            OperatorKind::Cut(fields) => self.assignments("cut", fields),
            OperatorKind::Drop(fields) => self.of("drop", fields),
            OperatorKind::Put(fields) => self.assignments("put", fields),
            OperatorKind::Rename(fields) => self.assignments("rename", fields),
            OperatorKind::Sort(order, keys) => {
                let flags = [flag("-r", order.is_reversed), flag("-nulls first", order.nulls_first)];
                branch(self.0, "sort", flags.into_iter().flatten().chain(keys.iter().map(|key| self.expr(key))))
            }
            OperatorKind::Head(count) => self.of("head", count.as_slice()),
            OperatorKind::Tail(count) => self.of("tail", count.as_slice()),
            OperatorKind::Uniq { counted } => branch(self.0, "uniq", flag("-c", counted)),
            OperatorKind::Pass => self.of("pass", &[]),
            OperatorKind::Summarize(summary) => self.summary("summarize", summary),
            OperatorKind::Implied(summary) => self.summary("implied", summary),
            OperatorKind::Over(sources) => self.of("over", sources),
            OperatorKind::Lateral(lateral) => self.lateral(lateral),
            OperatorKind::Scope(query) => self.query(query),
            OperatorKind::Fork(branches) => branch(self.0, "fork", branches.iter().map(|body| self.query(*body))),
            OperatorKind::Switch(subject, cases) => {
                let subject = subject.map(|subject| self.expr(subject));
                branch(self.0, "switch", subject.into_iter().chain(cases.iter().map(|case| self.case(*case))))
            }
            OperatorKind::Merge(key) => self.of("merge", &[key]),
            OperatorKind::Join(join) => self.join(join),
            OperatorKind::File(path) => leaf(self.0, "file", Value::Str(path)),
            OperatorKind::Fuse => self.of("fuse", &[]),
            OperatorKind::Sample(field) => self.of("sample", field.as_slice()),
            OperatorKind::Top(count, keys) => {
                let count = count.map(|count| Value::Uint(count as u64));
                branch(self.0, "top", count.into_iter().chain(keys.iter().map(|key| self.expr(key))))
            }
            OperatorKind::Explode { sources, ty, name } => {
                let parts = sources.iter().chain([&ty]).map(|part| self.expr(part));
                branch(self.0, "explode", parts.chain(name.map(|name| Value::Str(name.text))))
            }
        }
    }

    fn case(self, Case { test, body }: Case<'c>) -> Value<'c> {
        let keyword = if test.is_some() { "case" } else { "default" };
        branch(self.0, keyword, test.map(|test| self.expr(test)).into_iter().chain([self.query(body)]))
    }

    fn join(self, join: &Join<'c>) -> Value<'c> {
        let parts =
            [Value::Str(join.kind.keyword()), self.of("on", &join.keys), self.assignments("cut", join.assignments)];
        branch(self.0, "join", parts.into_iter().chain(join.second.map(|second| self.query(second))))
    }

    fn summary(self, kind: &'c str, Summary { items, keys }: Summary<'c>) -> Value<'c> {
        let keys = (!keys.is_empty()).then(|| self.assignments("by", keys));
        branch(self.0, kind, items.iter().map(|item| self.assignment(*item)).chain(keys))
    }

    fn assignments(self, kind: &'c str, assignments: &[Assignment<'c>]) -> Value<'c> {
        branch(self.0, kind, assignments.iter().map(|assignment| self.assignment(*assignment)))
    }

    fn assignment(self, Assignment { target, value }: Assignment<'c>) -> Value<'c> {
        target.map_or_else(|| self.expr(value), |target| self.of(":=", &[target, value]))
    }

    fn lateral(self, lateral: &Lateral<'c>) -> Value<'c> {
        let variables = lateral.variables.iter().map(|(name, value)| leaf(self.0, name.text, self.expr(value)));
        let parts = [self.of("over", lateral.sources), branch(self.0, "with", variables), self.query(lateral.body)];
        branch(self.0, "lateral", parts)
    }

    fn of(self, kind: &'c str, parts: &[&'c Expr<'c>]) -> Value<'c> {
        branch(self.0, kind, parts.iter().map(|part| self.expr(part)))
    }

    fn expr(self, expr: &Expr<'c>) -> Value<'c> {
        let arena = self.0;
        let item = |item: &Item<'c>| if item.is_spread { self.of("...", &[item.value]) } else { self.expr(item.value) };
        deep(|| match expr.kind {
            Kind::Literal(value) => leaf(arena, "literal", Value::Str(arena.alloc_str(&crate::zson::text(value)))),
            Kind::Regex(pattern) => leaf(arena, "regex", Value::Str(pattern)),
            Kind::Type(text) => leaf(arena, "type", Value::Str(text)),
            Kind::Name(name) => leaf(arena, "name", Value::Str(name)),
            Kind::Term(term) => self.of("search", &[term]),
            Kind::Template(parts) => self.of("template", parts),
            Kind::Group(inner) => self.expr(inner),
            Kind::Not(operand) => self.of("not", &[operand]),
            Kind::Negate(operand) => self.of("-", &[operand]),
            Kind::Binary(operator, left, right) => self.of(operator.symbol(), &[left, right]),
            Kind::Conditional(test, then, otherwise) => self.of("?:", &[test, then, otherwise]),
            Kind::Field(record, name) => branch(arena, ".", [self.expr(record), Value::Str(name)]),
            Kind::Index(container, index) => self.of("index", &[container, index]),
            Kind::Slice(sliced, from, to) => {
                branch(arena, "slice", [Some(sliced), from, to].map(|part| part.map(|part| self.expr(part)).into()))
            }
            Kind::Call(call) => {
                let arguments = call.arguments.iter().map(|argument| self.expr(argument));
                let filter = call.filter.map(|filter| self.of("where", &[filter]));
                branch(arena, "call", [Value::Str(call.name.text)].into_iter().chain(arguments).chain(filter))
            }
            Kind::Cast(ty, value) => self.of("cast", &[ty, value]),
            Kind::Record(members) => branch(arena, "record", members.iter().map(|member| self.member(*member))),
            Kind::Array(items) => branch(arena, "array", items.iter().map(item)),
            Kind::Set(items) => branch(arena, "set", items.iter().map(item)),
            Kind::Map(entries) => branch(arena, "map", entries.iter().map(|(key, value)| self.of(":", &[key, value]))),
            Kind::Lateral(lateral) => self.lateral(lateral),
        })
    }

    fn member(self, member: Member<'c>) -> Value<'c> {
        match member {
            Member::Field(name, value) => leaf(self.0, name, self.expr(value)),
            Member::Spread(record) => self.of("...", &[record]),
        }
    }
}
