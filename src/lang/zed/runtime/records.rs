//! Changing the fields of records: `cut`, `put`, `drop` and `rename`. A path is an array of names.

use super::{Answer, ERRORS, ErrorValue, builtin};
use crate::ir::Builtin;
use crate::platform::stack::deep;
use crate::value::{ArenaVec, Kinds, ObjectBuilder, Primitive, Type, Value};
use crate::zson;
use bumpalo::Bump;

/// A value bound for the end of a path.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    path: &'a [Value<'a>],
    value: Value<'a>,
    /// The position of the path's first name in the record being built.
    position: usize,
}

impl<'a> Setting<'a> {
    /// The path has at least one name.
    pub(crate) fn new(path: &'a [Value<'a>], value: Value<'a>) -> Self {
        Self { path, value, position: 0 }
    }
}

/// `base` with the fields set, records being made along the path where there are none. Of two that clash the later
/// wins.
pub(crate) fn assign<'a>(base: Value<'a>, settings: &mut [Setting<'a>], arena: &'a Bump) -> Value<'a> {
    let mut record = ObjectBuilder::new(arena);
    base.as_object().into_iter().for_each(|base| record.extend(base));
    for setting in settings.iter_mut() {
        setting.position = record.position(name(setting.path[0]));
        setting.path = &setting.path[1..];
    }
    let members = record.into_members();
    settings.sort_by_key(|setting| setting.position);
    for group in settings.chunk_by_mut(|left, right| left.position == right.position) {
        let field = &mut members[group[0].position].1;
        let whole = group.iter().rposition(|setting| setting.path.is_empty());
        *field = whole.map_or(*field, |at| group[at].value);
        let inner = &mut group[whole.map_or(0, |at| at + 1)..];
        if !inner.is_empty() {
            *field = deep(|| assign(*field, inner, arena));
        }
    }
    Value::object(members)
}

fn name(step: Value<'_>) -> &str {
    step.bare().as_str().unwrap_or_default()
}

/// The names on a path. If one cannot be had, `operator` blames `this`.
fn steps<'a>(path: Value<'a>, operator: &str, this: Value<'a>, arena: &'a Bump) -> Answer<'a, &'a [Value<'a>]> {
    let steps = path.as_array().map_or(&[][..], |steps| steps.to_slice(arena));
    if steps.iter().all(|step| step.is(Kinds::STRING)) {
        return Ok(steps);
    }
    let names = arena.alloc_slice_try_fill_iter(steps.iter().map(|step| computed_name(*step, arena).map(Value::Str)));
    Ok(names.map_err(|reason| ErrorValue::on(format!("{operator}: {reason}"), this))?)
}

/// Any value but an error names the field that it spells as a string.
#[cold]
fn computed_name<'a>(step: Value<'a>, arena: &'a Bump) -> Result<&'a str, String> {
    if let Some(payload) = step.underlying().payload() {
        return Err(payload.as_str().map_or_else(|| zson::text(payload), String::from));
    }
    match step.bare() {
        Value::Str(name) => Ok(name),
        Value::Bytes(bytes) => std::str::from_utf8(bytes).map_err(|_| "field reference is not a string".to_owned()),
        _ if step.primitive() == Some(Primitive::String) => Ok(""),
        _ => Ok(arena.alloc_str(&zson::text(step.untagged()))),
    }
}

/// Reads arguments that are `this` and then paths and values in turn, leaving out the quiet values.
fn settings<'a>(arguments: &[Value<'a>], operator: &str, arena: &'a Bump) -> Answer<'a, &'a mut [Setting<'a>]> {
    let mut settings = ArenaVec::with_capacity_in(arguments.len() / 2, arena);
    for &[path, value] in arguments[1..].as_chunks().0 {
        let path = steps(path, operator, arguments[0], arena)?;
        settings.extend((!value.is(Kinds::QUIET)).then(|| Setting::new(path, value)));
    }
    Ok(settings.into_bump_slice_mut())
}

/// Returns `Missing`, which is dropped, when no field is left.
pub(crate) fn cut() -> Builtin {
    builtin("cut", Kinds::OBJECT.or(ERRORS), |context, arguments| {
        Ok(match settings(arguments, "cut", context.arena)? {
            [] => Value::Missing,
            settings => assign(Value::Null, settings, context.arena),
        })
    })
}

/// The same for fields that are distinct and not nested. It takes names and values in turn.
pub(crate) fn flat_cut() -> Builtin {
    builtin("cut", Kinds::OBJECT.or(Kinds::MISSING), |context, arguments| {
        let mut members = ArenaVec::with_capacity_in(arguments.len() / 2, context.arena);
        for [key, value] in arguments.as_chunks().0.iter().filter(|[_, value]| !value.is(Kinds::QUIET)) {
            members.push((name(*key), *value));
        }
        Ok(if members.is_empty() { Value::Missing } else { Value::object(members.into_bump_slice()) })
    })
    .constant_time()
}

pub(crate) fn put() -> Builtin {
    builtin("put", Kinds::OBJECT.or(ERRORS), |context, arguments| match arguments[0] {
        this if this.is(ERRORS) => Ok(this),
        this if this.is(Kinds::OBJECT) => Ok(assign(this, settings(arguments, "put", context.arena)?, context.arena)),
        this => Err(ErrorValue::on("put: not a record", this)),
    })
}

/// Takes `this`. The paths are sorted.
pub(crate) fn drop(paths: Vec<Vec<Box<str>>>) -> Builtin {
    builtin("drop", Kinds::ANY, move |context, values| {
        Ok(without(values[0], &paths, 0, context.arena).unwrap_or(Value::Missing))
    })
}

/// For a null of a record type, a record of nulls. An edit changes its type as it would change that record.
fn null_fields<'a>(value: Value<'a>, arena: &'a Bump) -> Option<Value<'a>> {
    let Type::Record(fields) = value.null_type()?.unnamed() else { return None };
    Some(Value::object(arena.alloc_slice_fill_iter(fields.iter().map(|(name, ty)| (*name, Value::null_of(ty))))))
}

/// The null of an edited record's type. The original keeps its name if nothing has changed.
fn as_null<'a>(edited: Value<'a>, original: Value<'a>, arena: &'a Bump) -> Value<'a> {
    let ty = edited.type_of(arena);
    if original.type_of(arena).unnamed() == ty { original } else { Value::null_of(ty) }
}

/// What is left of `value` without the `paths`, which agree up to `depth`. A record that they empty is gone.
fn without<'a>(value: Value<'a>, paths: &[Vec<Box<str>>], depth: usize, arena: &'a Bump) -> Option<Value<'a>> {
    if let Some(nulls) = null_fields(value, arena).filter(|_| !paths.is_empty()) {
        return without(nulls, paths, depth, arena).map(|kept| as_null(kept, value, arena));
    }
    let (Some(shortest), Some(record)) = (paths.first(), value.as_object()) else {
        return paths.first().is_none_or(|shortest| shortest.len() > depth).then_some(value);
    };
    if shortest.len() == depth {
        return None;
    }
    let kept = record.iter().filter_map(|(name, field)| {
        let paths = &paths[paths.partition_point(|path| *path[depth] < *name)..];
        let paths = &paths[..paths.partition_point(|path| *path[depth] == *name)];
        Some((name, if paths.is_empty() { field } else { deep(|| without(field, paths, depth + 1, arena))? }))
    });
    let kept = Value::object(ArenaVec::from_iter_in(kept, arena).into_bump_slice());
    let is_untouched = || value.declared_type().is_some_and(|ty| kept.type_of(arena) == ty.unnamed());
    if value.is(Kinds::EMPTY_OBJECT) || is_untouched() {
        Some(value)
    } else {
        Some(kept).filter(|kept| !kept.is(Kinds::EMPTY_OBJECT))
    }
}

/// Takes `this`, and then new and old paths in turn.
pub(crate) fn rename() -> Builtin {
    builtin("rename", Kinds::ANY, |context, arguments| {
        let this = arguments[0];
        let arena = context.arena;
        let pairs = if this.is(Kinds::OBJECT.or(Kinds::NULL)) { arguments[1..].as_chunks().0 } else { &[] };
        pairs.iter().try_fold(this, |record, &[new, old]| {
            context.charge(this.weight().units())?;
            context.reserve(0)?;
            let new = steps(new, "rename", this, arena)?;
            let old = steps(old, "rename", this, arena)?;
            check_rename(new, old)
                .and_then(|()| renamed(record, old, new.last().copied().map(name).unwrap_or_default(), arena))
                .map(|renamed| renamed.unwrap_or(record))
                .map_err(|reason| ErrorValue::on(format!("rename: {reason}"), this))
        })
    })
}

/// A field keeps its parent when it is renamed.
pub(crate) fn check_rename(new: &[Value<'_>], old: &[Value<'_>]) -> Result<(), String> {
    let dotted = |path: &[Value<'_>]| path.iter().copied().map(name).collect::<Vec<_>>().join(".");
    if new.len() != old.len() {
        return Err(format!(
            "left-hand side and right-hand side must have the same depth ({} vs {})",
            dotted(old),
            dotted(new)
        ));
    }
    let mut parents = old.iter().zip(new).map(|(old, new)| (name(*old), name(*new))).take(old.len().saturating_sub(1));
    parents.find(|(old, new)| old != new).map_or(Ok(()), |(ours, theirs)| {
        Err(format!("cannot rename {} to {} (differ in {ours} vs {theirs})", dotted(old), dotted(new)))
    })
}

/// Returns nothing if there is no such field.
fn renamed<'a>(
    value: Value<'a>,
    old: &[Value<'a>],
    new: &'a str,
    arena: &'a Bump,
) -> Result<Option<Value<'a>>, String> {
    if let Some(nulls) = null_fields(value, arena) {
        return Ok(renamed(nulls, old, new, arena)?.map(|renamed| as_null(renamed, value, arena)));
    }
    let (Some(record), [first, rest @ ..]) = (value.as_object(), old) else { return Ok(None) };
    let members = arena.alloc_slice_fill_iter(record.iter());
    let Some(position) = members.iter().position(|member| member.0 == name(*first)) else { return Ok(None) };
    if !rest.is_empty() {
        let Some(inner) = deep(|| renamed(members[position].1, rest, new, arena))? else { return Ok(None) };
        members[position].1 = inner;
    } else if members[position].0 != new && record.get(new).is_some() {
        return Err(format!("duplicate field: {}", zson::text(Value::Str(new))));
    } else {
        members[position].0 = new;
    }
    Ok(Some(Value::object(members)))
}
