//! Lowers records, arrays, sets, maps and types.

use super::lowerer::{Lowerer, Lowering};
use crate::ir::{self, Semantics};
use crate::lang::zed::ast::{Expr, Item, Member};
use crate::lang::zed::runtime::construct::{self, Container};
use crate::lang::zed::runtime::names;
use crate::limits::Limit;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Primitive, Type, Value};
use crate::zson::{self, TypeNames};
use std::cell::Cell;

impl<'c> Lowerer<'_, 'c> {
    pub(super) fn record(&mut self, members: &'c [Member<'c>], span: Span) -> Lowering<'c> {
        let ir = self.ir;
        let mut parts = Vec::new();
        let mut fields = Vec::new();
        for member in members {
            match *member {
                Member::Field(name, value) => fields.push((name, self.nested(value)?)),
                Member::Spread(record) => {
                    parts.extend((!fields.is_empty()).then(|| ir.object(&std::mem::take(&mut fields))));
                    parts.push(self.nested(record)?);
                }
            }
        }
        if parts.is_empty() {
            return Ok(ir.object(&fields));
        }
        parts.extend((!fields.is_empty()).then(|| ir.object(&fields)));
        Ok(ir.call(construct::record().semantics(Semantics::Merges), &parts, span))
    }

    pub(super) fn list(&mut self, container: Container, items: &'c [Item<'c>], span: Span) -> Lowering<'c> {
        let parts = items.iter().map(|item| self.nested(item.value)).collect::<Lowering<'c, Vec<_>>>()?;
        Ok(self.container(container, &parts, items.iter().map(|item| item.is_spread).collect(), span))
    }

    pub(super) fn map(&mut self, entries: &[(&'c Expr<'c>, &'c Expr<'c>)], span: Span) -> Lowering<'c> {
        let parts = self.all_nested(&entries.iter().flat_map(|entry| [entry.0, entry.1]).collect::<Vec<_>>())?;
        Ok(self.container(Container::Map, &parts, vec![false; parts.len()], span))
    }

    /// One that is written out in full is built now, however large: it cannot weigh more than its text.
    fn container(
        &self,
        container: Container,
        parts: &[ir::Expr<'c>],
        is_spread: Vec<bool>,
        span: Span,
    ) -> ir::Expr<'c> {
        let constants = parts.iter().map(|part| part.as_const()).collect::<Option<Vec<_>>>();
        let is_written_out = |parts: &Vec<Value<'c>>| {
            parts.iter().map(|part| part.weight().units()).sum::<usize>() <= span.range().len()
        };
        match constants.filter(is_written_out) {
            Some(parts) => self.ir.constant(container.build(&parts, &is_spread, self.ir.arena)),
            None => {
                let of_array = if is_spread.contains(&true) { Semantics::CARRIES_ALL } else { Semantics::Lists };
                let semantics = matches!(container, Container::Array).then_some(of_array);
                self.ir.call(container.builtin(is_spread).semantics(semantics), parts, span)
            }
        }
    }

    /// A type with a name that the query has not defined is read again for each record.
    pub(super) fn type_value(&mut self, text: &'c str, span: Span) -> Lowering<'c> {
        let ir = self.ir;
        Ok(match self.known_type(text, span)? {
            Ok(ty) => ir.constant(Value::Type(ty)),
            Err(_) => {
                let arguments = [ir.constant(Value::Str(text)), self.own_types(span)?];
                ir.call(names::type_value(self.type_names), &arguments, span)
            }
        })
    }

    /// The type that `text` spells. The inner error is that of a name which the query has not defined.
    pub(super) fn known_type(&mut self, text: &'c str, span: Span) -> Lowering<'c, Lowering<'c, &'c Type<'c>>> {
        let is_known = Cell::new(true);
        let find = |name: &str| {
            let found = self.declared_type(name).or_else(|| self.named_types.get(name).copied());
            is_known.set(found.is_some());
            found
        };
        let ty = match self.read_type(text, span, &find) {
            Err(unknown) if !is_known.get() => {
                // The rest of the type is checked now. Each name stands for a type of its own, so that a union of
                // names has its two members.
                let arena = self.ir.arena;
                let stand_in =
                    |name: &str| Some(&*arena.alloc(Type::Named(arena.alloc_str(name), Primitive::Null.ty())));
                return self.read_type(text, span, &stand_in).map(|_| Err(unknown));
            }
            read => read?,
        };
        self.charge_type(Value::Type(ty), span)?;
        ty.walk(&mut |part| {
            if let Type::Named(name, _) = part {
                self.named_types.insert(name, part);
            }
        });
        Ok(Ok(ty))
    }

    fn read_type(&self, text: &'c str, span: Span, names: TypeNames<'c, '_>) -> Lowering<'c, &'c Type<'c>> {
        match zson::read_type(text, self.ir.arena, self.ir.limits.expression_depth, names) {
            Ok((ty, length)) if length == text.len() => Ok(ty),
            // All that the grammar allows and the reader stops short of is `int64=...`.
            Ok(_) => Err(SyntaxError::new(span, "the name of a primitive type cannot be given to another")),
            Err(error) if error.limit().is_some() => {
                Err(SyntaxError::past(Limit::ExpressionDepth, span, error.message()))
            }
            Err(error) => Err(SyntaxError::from_error(span, &error)),
        }
    }

    /// A record of the types that the query has named, for a built-in that looks among those of the input too.
    pub(super) fn own_types(&mut self, span: Span) -> Lowering<'c> {
        self.learns_types = true;
        let types = self.named_types.iter().map(|(name, ty)| (*name, Value::Type(ty)));
        let types = self.ir.arena.alloc_slice_fill_iter(types);
        // The table's own order differs from run to run, and would show in the listing.
        types.sort_unstable_by_key(|(name, _)| *name);
        let types = Value::object(types);
        self.charge_type(types, span).map(|()| self.ir.constant(types))
    }

    fn charge_type(&mut self, types: Value<'c>, span: Span) -> Lowering<'c, ()> {
        if self.affords(types.weight().units()) {
            return Ok(());
        }
        Err(SyntaxError::past(Limit::RecordMemory, span, "the query's types are too large when written out"))
    }
}
