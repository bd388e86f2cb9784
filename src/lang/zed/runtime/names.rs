//! Type names that the input defines. A query that uses a name it has not defined itself learns it from the records.

use super::walk::any_part;
use super::{ErrorValue, builtin};
use crate::ir::Builtin;
use crate::value::{Kinds, Type, Value};
use crate::zson::{self, Definitions};

/// Notes the named types in a record. `number` is that of the state that holds them.
pub(crate) fn learn(number: usize) -> Builtin {
    let builtin = Builtin::new("learn types", move |context, records| {
        let definitions = context.scratch.state(number, Definitions::default);
        any_part(records[0], &mut |part| {
            let mut outcome = Ok(false);
            let ty = if let Value::Type(ty) = part { Some(ty) } else { part.declared_type() };
            ty.into_iter().for_each(|ty| {
                ty.walk(&mut |ty| {
                    if let Type::Named(name, _) = ty
                        && let Err(error) = definitions.define(name, ty)
                    {
                        outcome = Err(error);
                    }
                });
            });
            outcome
        })
        .map(|_| Value::Null)
    });
    builtin.stateful()
}

/// Takes the text of a type and a record of the query's own named types. Returns `Missing` if a name is still unknown.
pub(crate) fn type_value(number: usize) -> Builtin {
    let builtin = builtin("type", Kinds::OTHER.or(Kinds::MISSING), move |context, arguments| {
        let arena = context.arena;
        let depth = context.limits.expression_depth;
        let text = arguments[0].as_str().unwrap_or_default();
        let learned = &*context.scratch.state(number, Definitions::default);
        let find = |name: &str| own_type(arguments[1], name).or_else(|| learned.find(name, arena));
        Ok(zson::read_type(text, arena, depth, &find).map_or(Value::Missing, |(ty, _)| Value::Type(ty)))
    });
    builtin.stateful()
}

/// Takes a name and a record of the query's own named types.
pub(crate) fn typename(number: usize) -> Builtin {
    let builtin = builtin("typename", Kinds::BOOL.others(), move |context, arguments| {
        let name = arguments[0]
            .underlying()
            .as_str()
            .ok_or(ErrorValue::on("typename: first argument not a string", arguments[0]))?;
        let arena = context.arena;
        let found = context
            .scratch
            .state(number, Definitions::default)
            .find(name, arena)
            .or_else(|| own_type(arguments[1], name));
        Ok(found.map_or(Value::Missing, Value::Type))
    });
    builtin.stateful()
}

fn own_type<'a>(types: Value<'a>, name: &str) -> Option<&'a Type<'a>> {
    if let Value::Type(ty) = types.field(name) { Some(ty) } else { None }
}
