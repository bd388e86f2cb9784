//! Functions of any value: its type, its size, and whether it is an error.

use crate::ir::{Builtin, Semantics};
use crate::lang::zed::runtime::logic::truth;
use crate::lang::zed::runtime::walk::any_part;
use crate::lang::zed::runtime::{Answer, ERRORS, ErrorValue, NO_VALUE, builtin, cast};
use crate::runtime::Context;
use crate::value::{Kinds, Primitive, Rank, Type, Value};

pub(super) fn compare<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let nulls_last = arguments
        .get(2)
        .map_or(Ok(true), |flag| truth(*flag).ok_or(ErrorValue::on("compare: nullsMax arg is not bool", *flag)))?;
    let [left, right] = [0, 1].map(|at| Rank::of(arguments[at], context.arena));
    Ok(Value::Int(left.compare(&right, nulls_last) as i64))
}

pub(super) fn error<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::error_around(arguments[0], context.arena))
}

pub(super) fn quiet<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(if arguments[0].is(Kinds::MISSING) { Value::error(Value::Str("quiet"), context.arena) } else { arguments[0] })
}

/// `has`, or its opposite. Any other error than a missing or quiet one is passed on.
pub(super) fn presence<'a, const HAS: bool>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(match arguments.iter().find(|argument| argument.is(ERRORS)) {
        None => Value::Bool(HAS),
        Some(error) if error.is(NO_VALUE) => Value::Bool(!HAS),
        Some(error) => *error,
    })
}

pub(super) fn is_error<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Bool(arguments[0].payload().is_some()))
}

pub(super) fn has_error<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Bool(any_part(arguments[0], &mut |part| Ok(part.payload().is_some()))?))
}

pub(super) fn is<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let wanted = match arguments[1].bare() {
        Value::Type(ty) => Some(ty),
        Value::Str(text) => cast::parse_type(text, context),
        _ => None,
    };
    Ok(Value::Bool(wanted.is_some() && Some(context.type_of(arguments[0])?) == wanted))
}

pub(super) fn kind<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let ty = if let Value::Type(ty) = arguments[0].unnamed() { ty } else { arguments[0].type_of(context.arena) };
    Ok(Value::Str(ty.category().1))
}

pub(super) fn type_of<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Type(context.type_of(arguments[0])?))
}

pub(super) fn typeunder<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(Value::Type(context.type_of(arguments[0])?.unnamed()))
}

pub(super) fn nameof<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(if let Some(Type::Named(name, _)) = arguments[0].declared_type() { Value::Str(name) } else { Value::Missing })
}

pub(super) fn under<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    Ok(match arguments[0] {
        value @ Value::Typed(_, Type::Named(..), _) => value.unnamed(),
        value @ Value::Typed(_, Type::Union(_), _) => value.untagged(),
        Value::Type(ty) => Value::Type(ty.unnamed()),
        value => value.payload().unwrap_or(value),
    })
}

pub(super) fn len<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let argument = arguments[0];
    let value = arguments[0].underlying();
    let octets = |is_four: bool| if is_four { 4 } else { 16 };
    let is_sized = |ty: &Type<'_>| ty.primitive().is_none_or(|ty| ty > Primitive::Bool);
    Ok(Value::count(match value {
        Value::Str(text) => text.len(),
        Value::Bytes(bytes) => bytes.len(),
        Value::Ip(address) => octets(address.is_ipv4()),
        Value::Net(net) => 2 * octets(net.addr().is_ipv4()),
        Value::Type(ty) => type_length(ty),
        _ if value.payload().is_some() => return Err(ErrorValue::on("len()", argument)),
        _ if value.null_type().is_some_and(is_sized) => 0,
        _ if let Value::Map(_, entries) = value.bare() => entries.len(),
        _ if let Some(items) = value.stored_items() => items.len(),
        _ => value.as_object().ok_or(ErrorValue::on("len: bad type", argument))?.len(),
    }))
}

/// The fields, members or symbols of the first type inside `ty` that has any.
fn type_length(mut ty: &Type<'_>) -> usize {
    loop {
        ty = match *ty {
            Type::Primitive(_) => return 1,
            Type::Record(fields) => return fields.len(),
            Type::Union(members) => return members.len(),
            Type::Enum(symbols) => return symbols.len(),
            Type::Array(inner)
            | Type::Set(inner)
            | Type::Map(_, inner)
            | Type::Error(inner)
            | Type::Named(_, inner) => inner,
        };
    }
}

/// Returns its argument, which may still be text. An operator can hold it for less that way, until [`read_whole`].
pub(crate) fn as_text() -> Builtin {
    builtin("text", Kinds::ANY, |_, values| Ok(values[0])).constant_time().semantics(Semantics::Rereads)
}

/// Returns its argument, read whole. Its numbers keep their digits, wherever they go from here.
pub(crate) fn read_whole() -> Builtin {
    builtin("read", Kinds::ANY, |context, values| Ok(context.read_whole(values[0])?)).semantics(Semantics::Rereads)
}

/// A plain array of the items that `map` calls its function on.
pub(crate) fn items_to_map() -> Builtin {
    builtin("items", Kinds::ARRAY, |context, lists| {
        Ok(Value::array_from(lists[0].items(context.arena).into_iter().flatten(), context.arena))
    })
}

/// The result of `map`, from its list and a plain array of what its function gave.
pub(crate) fn mapped() -> Builtin {
    builtin("map", Kinds::ANY, |context, arguments| {
        let list = arguments[0];
        let arena = context.arena;
        let results = arguments[1].as_array().map_or(&[][..], |results| results.to_slice(arena));
        match list.stored_items() {
            None if !list.is(ERRORS) && list.underlying().null_type().and_then(Type::item).is_none() => {
                Err(ErrorValue::on("map: expected array or set value", list))
            }
            _ if results.is_empty() => Ok(list),
            _ if list.as_array().is_some() => Ok(Value::array_of(arena.alloc_slice_copy(results), None, arena)),
            _ => Ok(Value::set_of(arena.alloc_slice_copy(results), None, arena)),
        }
    })
}
