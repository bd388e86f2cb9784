//! Functions between nested records and flat lists of their fields.

use super::strings::STRINGS;
use crate::lang::zed::runtime::records::{Setting, assign};
use crate::lang::zed::runtime::walk::any_leaf;
use crate::lang::zed::runtime::{Answer, ERRORS, ErrorValue};
use crate::platform::stack::deep;
use crate::runtime::Context;
use crate::value::{ArenaVec, Kinds, Member, Type, Value};
use crate::zson;
use bumpalo::Bump;
use hashbrown::HashSet;

pub(super) fn fields<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let arena = context.arena;
    let ty = match arguments[0].underlying() {
        Value::Type(ty) => ty,
        _ => context.type_of(arguments[0])?,
    };
    if !matches!(ty.unnamed(), Type::Record(_)) {
        return Ok(Value::Missing);
    }
    let mut paths = ArenaVec::new_in(arena);
    gather_paths(ty, &mut ArenaVec::new_in(arena), &mut paths, context)?;
    Ok(if paths.is_empty() {
        Value::array_of(&mut [], Some(STRINGS), arena)
    } else {
        Value::array(paths.into_bump_slice())
    })
}

fn gather_paths<'a>(
    ty: &Type<'a>,
    path: &mut ArenaVec<'a, Value<'a>>,
    paths: &mut ArenaVec<'a, Value<'a>>,
    context: &Context<'a>,
) -> Answer<'a, ()> {
    let Type::Record(fields) = *ty.unnamed() else {
        paths.push(Value::array(context.arena.alloc_slice_copy(path)));
        return Ok(context.reserve(0)?);
    };
    for (name, field) in fields {
        path.push(Value::Str(name));
        deep(|| gather_paths(field, path, paths, context))?;
        path.pop();
    }
    Ok(())
}

pub(super) fn flatten<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let (Some(record), arena) = (arguments[0].as_object(), context.arena) else { return Ok(arguments[0]) };
    let mut pairs = ArenaVec::new_in(arena);
    any_leaf(record, |path, value| {
        if !value.is(Kinds::OBJECT) {
            let key = Value::array(arena.alloc_slice_fill_iter(path.iter().copied().map(Value::Str)));
            pairs.push(Value::object(arena.alloc([("key", key), ("value", value)])));
        }
        context.reserve(0).map(|()| false)
    })?;
    Ok(Value::array(pairs.into_bump_slice()))
}

pub(super) fn unflatten<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let (Some(pairs), arena) = (arguments[0].as_array(), context.arena) else { return Ok(arguments[0]) };
    let mut settings = ArenaVec::new_in(arena);
    let mut names = HashSet::new();
    let mut last = None;
    for pair in pairs.iter() {
        let parts = pair.as_object().and_then(|pair| pair.get("key").zip(pair.get("value")));
        let (key, value) = parts.ok_or(ErrorValue::on("unflatten: record with key and value fields required", pair))?;
        let key = key.without_text(arena);
        let path = key.as_array().map_or_else(|| &arena.alloc([key])[..], |path| path.to_slice(arena));
        if path.is_empty() || !path.iter().all(|name| name.is(Kinds::STRING)) {
            let ty = zson::type_text(key.type_of(arena));
            return Err(ErrorValue::on(format!("invalid key type {ty}: expected either string or [string]"), pair));
        }
        // Pairs that share a first name come together.
        let name = path[0].bare().as_str();
        if std::mem::replace(&mut last, name) != name && !names.insert(name) {
            return Err(ErrorValue::on(format!("duplicate field: {}", zson::text(path[0].bare())), arguments[0]));
        }
        settings.push(Setting::new(path, value));
    }
    Ok(assign(Value::Null, &mut settings, arena))
}

pub(super) fn nest_dotted<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let arena = context.arena;
    let members = match arguments[0].as_object() {
        Some(record) => record.to_slice(arena),
        None if arguments[0].is(ERRORS.or(Kinds::NULL)) => return Ok(arguments[0]),
        None => return Err(ErrorValue::on("nest_dotted: non-record value", arguments[0])),
    };
    // Each dot makes a level, so a long name must be refused before it is followed.
    let deepest = context.limits.json_depth;
    if members.iter().any(|(name, _)| name.len() > deepest && name.matches('.').count() > deepest) {
        return Err(ErrorValue::on("nest_dotted: a name has too many dots", arguments[0]));
    }
    let template = context.memoised_by_keys("nest_dotted", members, |_| {
        nested_positions(members, arena)
            .map_err(|reason| ErrorValue::on(format!("nest_dotted(): {reason}"), arguments[0]))
    })?;
    Ok(if template.is_missing() { arguments[0] } else { filled(template, members, arena) })
}

/// The nested record with the position of each member in place of its value: `{a:{b:0},c:1}` for `a.b` and `c`. It is
/// missing if no name has a dot.
fn nested_positions<'a>(members: &[Member<'a>], arena: &'a Bump) -> Result<Value<'a>, String> {
    let names = members.iter().map(|member| member.0);
    if !names.clone().any(|name| name.contains('.')) {
        return Ok(Value::Missing);
    }
    check_nesting(names.clone())?;
    let path = |name: &'a str| ArenaVec::from_iter_in(name.split('.').map(Value::Str), arena).into_bump_slice();
    let settings = names.enumerate().map(|(position, name)| Setting::new(path(name), Value::of_index(position)));
    Ok(assign(Value::Null, arena.alloc_slice_fill_iter(settings), arena))
}

fn filled<'a>(template: Value<'a>, members: &[Member<'a>], arena: &'a Bump) -> Value<'a> {
    let Value::Object(_, fields) = template else { return members[template.as_index()].1 };
    let fill = |(name, field): &Member<'a>| match *field {
        Value::Int(position) => (*name, members[position as usize].1),
        inner => (*name, deep(|| filled(inner, members, arena))),
    };
    Value::object(arena.alloc_slice_fill_iter(fields.iter().map(fill)))
}

/// Refuses dotted names of which one lies inside another, or that come back to a record after leaving it.
fn check_nesting<'a>(names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let mut fields = HashSet::new();
    let mut records = HashSet::new();
    let mut previous = "";
    for name in names {
        let duplicate = || format!("duplicate field: {}", zson::text(Value::Str(name)));
        let shared = name.bytes().zip(previous.bytes()).take_while(|(ours, theirs)| ours == theirs).count();
        let entered = name.match_indices('.').filter(|(dot, _)| *dot >= shared).map(|(dot, _)| &name[..dot]);
        for record in entered {
            if !records.insert(record) {
                return Err(format!("fields in record {record} must be adjacent"));
            } else if fields.contains(record) {
                return Err(duplicate());
            }
        }
        if records.contains(name) {
            return Err(duplicate());
        }
        fields.insert(name);
        previous = name;
    }
    Ok(())
}
