//! Brings values toward a type: `cast`, `crop`, `fill`, `order` and their combinations.

use super::{Answer, ERRORS, ErrorValue, builtin, cast};
use crate::ir::{Builtin, Semantics};
use crate::platform::stack::deep;
use crate::runtime::Context;
use crate::value::{ArenaVec, Kinds, Member, Object, Primitive, Type, Value, same_text};
use crate::zson::type_text;
use bumpalo::Bump;
use hashbrown::HashMap;

pub(crate) const CAST: u8 = 1;
pub(crate) const CROP: u8 = 2;
pub(crate) const FILL: u8 = 4;
pub(crate) const ORDER: u8 = 8;

/// Takes a value and a type, and makes the `CHANGES`. A cast also takes a name for the value's type.
pub(crate) fn shape<'a, const CHANGES: u8>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let value = arguments[0];
    let target = arguments[1];
    let arena = context.arena;
    let ty = match target.bare() {
        _ if value.is(ERRORS) => return Ok(value),
        _ if target.is(ERRORS) => return Ok(target),
        Value::Type(ty) => ty,
        Value::Str(name) if CHANGES == CAST => {
            if name.is_empty() || name.parse::<u64>().is_ok() || Primitive::named(name).is_some() {
                return Err(ErrorValue::on("cast: bad type name", target));
            }
            return Ok(value.with_name(arena.alloc(Type::Named(name, value.type_of(arena))), arena));
        }
        _ => return Err(ErrorValue::on("shaper type argument is not a type", target)),
    };
    match ty.primitive() {
        _ if value.null_type().is_some() => Ok(Value::null_of(ty)),
        Some(primitive) if CHANGES & CAST != 0 => {
            Ok(cast::to_primitive(value, primitive, context)?.with_names(ty, arena))
        }
        _ if CHANGES != CAST && may_be_of(value, ty) && value.unnamed().type_of(arena) == ty.unnamed() => {
            Ok(value.unnamed().with_names(ty, arena))
        }
        _ => Shaper { changes: CHANGES, context }.value(value, ty),
    }
}

/// Takes a value, which may still be text, and the type of all values.
pub(crate) fn fused() -> Builtin {
    let fuse = builtin("fuse", Kinds::ANY, |context, arguments| match context.read_whole(arguments[0])? {
        value if arguments[1].is(Kinds::NULL) => Ok(value),
        value => shape::<{ CAST | FILL | ORDER }>(context, &[value, arguments[1]]),
    });
    fuse.constant_time().semantics(Semantics::Rereads)
}

/// A quick test that rules out most records of another type.
fn may_be_of(value: Value<'_>, ty: &Type<'_>) -> bool {
    match (value.as_object(), ty.unnamed()) {
        (Some(record), Type::Record(fields)) => {
            record.first_key() == fields.first().map(|field| field.0) && value.bare().breadth() >= fields.len()
        }
        _ => true,
    }
}

struct Shaper<'s, 'a> {
    changes: u8,
    context: &'s mut Context<'a>,
}

impl<'a> Shaper<'_, 'a> {
    fn does(&self, change: u8) -> bool {
        self.changes & change != 0
    }

    /// A value of the wrong shape stays as it is.
    #[inline(always)]
    fn value(&mut self, value: Value<'a>, ty: &'a Type<'a>) -> Answer<'a> {
        match (value, ty) {
            (Value::Str(_), Type::Primitive(Primitive::String))
            | (Value::Int(_), Type::Primitive(Primitive::Int64))
            | (Value::Float(_), Type::Primitive(Primitive::Float64))
            | (Value::Bool(_), Type::Primitive(Primitive::Bool)) => Ok(value),
            (Value::Verbatim(_), Type::Primitive(wanted)) if value.primitive() == Some(*wanted) => Ok(value),
            _ => self.other_value(value, ty),
        }
    }

    fn other_value(&mut self, original: Value<'a>, ty: &'a Type<'a>) -> Answer<'a> {
        let value = original.underlying();
        let arena = self.context.arena;
        // The type is walked again for each item that it is applied to.
        self.context.charge(ty.weight().units())?;
        self.context.reserve(0)?;
        let shaped = deep(|| match *ty.unnamed() {
            _ if value.is(ERRORS) => Ok(None),
            _ if let Some(own) = value.null_type() => self.null(own, ty),
            Type::Record(fields) if let Some(record) = value.as_object() => self.record(record, fields).map(Some),
            Type::Array(item) | Type::Set(item) if value.stored_items().is_some() => {
                self.list(value, ty, item).map(Some)
            }
            _ if !self.does(CAST) => Ok(None),
            Type::Primitive(primitive) if primitive != Primitive::Null && is_leaf(value) => {
                let cast = cast::to_primitive(original, primitive, self.context);
                Ok(Some(cast.or_else(|failure| failure.into_value(arena))?))
            }
            Type::Union(_) => self.union(original, ty.unnamed()),
            Type::Map(key, item) => self.map(value, key, item),
            _ => Ok((value.type_of(arena) == ty.unnamed()).then_some(value)),
        })?;
        let Some(shaped) = shaped else { return Ok(original) };
        // A result keeps a name only if it is exactly of the type that has it.
        let named = if self.does(CAST) { Some(ty) } else { original.declared_type() };
        Ok(match named {
            Some(named @ Type::Named(..)) if shaped.type_of(arena) == named.unnamed() => {
                shaped.with_names(named, arena)
            }
            _ => shaped,
        })
    }

    /// A null record or list changes type as a value of its type would.
    fn null(&mut self, own: &'a Type<'a>, ty: &'a Type<'a>) -> Answer<'a, Option<Value<'a>>> {
        let arena = self.context.arena;
        let specimen = match (*own, ty.unnamed()) {
            (Type::Record(fields), Type::Record(_)) => Value::object(
                arena.alloc_slice_fill_iter(fields.iter().map(|field| (field.0, Value::null_of(field.1)))),
            ),
            (Type::Array(item), Type::Array(_) | Type::Set(_)) => Value::array_of(&mut [], Some(item), arena),
            (Type::Set(item), Type::Array(_) | Type::Set(_)) => Value::set_of(&mut [], Some(item), arena),
            _ => return Ok(self.does(CAST).then(|| Value::null_of(ty.unnamed()))),
        };
        Ok(Some(Value::null_of(self.value(specimen, ty)?.type_of(arena).unnamed())))
    }

    fn record(&mut self, record: Object<'a>, fields: &'a [(&'a str, &'a Type<'a>)]) -> Answer<'a> {
        let arena = self.context.arena;
        let own = record.iter();
        let mut members = ArenaVec::with_capacity_in(own.len() + fields.len(), arena);
        // What the record has for each of the type's fields.
        let found = arena.alloc_slice_fill_copy(fields.len(), None);
        let mut positions = FieldPositions { fields, next: 0, by_name: HashMap::new() };
        for (name, value) in own {
            match positions.find(name) {
                Some(position) => {
                    let shaped = self.value(value, fields[position].1)?;
                    found[position] = Some(shaped);
                    if !self.does(ORDER) {
                        members.push((name, shaped));
                    }
                }
                None if self.does(CROP) => {}
                None => members.push((name, value)),
            }
        }
        let others = if self.does(ORDER) && !members.is_empty() {
            let unsorted = arena.alloc_slice_copy(&members);
            members.clear();
            self.sorted(unsorted)?
        } else {
            &[]
        };
        for (&(name, ty), found) in fields.iter().zip(found) {
            match *found {
                Some(shaped) if self.does(ORDER) => members.push((name, shaped)),
                None if self.does(FILL) => members.push((name, Value::null_of(ty))),
                _ => {}
            }
        }
        members.extend_from_slice_copy(others);
        Ok(Value::object(members.into_bump_slice()))
    }

    /// The members by name.
    fn sorted(&mut self, members: &'a [Member<'a>]) -> Answer<'a, &'a [Member<'a>]> {
        if members.len() < 2 {
            return Ok(members);
        }
        let arena = self.context.arena;
        let positions = self.context.memoised_by_keys("order", members, |_| {
            let positions = arena.alloc_slice_fill_with(members.len(), Value::of_index);
            positions.sort_unstable_by_key(|position| members[position.as_index()].0);
            Ok::<_, ErrorValue<'a>>(Value::array(positions))
        })?;
        let positions = positions.as_array().map_or(&[][..], |positions| positions.to_slice(arena));
        Ok(arena.alloc_slice_fill_iter(positions.iter().map(|position| members[position.as_index()])))
    }

    fn list(&mut self, list: Value<'a>, ty: &'a Type<'a>, wanted: &'a Type<'a>) -> Answer<'a> {
        let arena = self.context.arena;
        let stored = list.stored_items().map_or(&[][..], |items| items.to_slice(arena));
        let own = || list.type_of(arena).item().unwrap_or(wanted);
        if self.does(CAST) && wanted.members().is_some() {
            check_members(own(), wanted)?;
        }
        let items = arena.alloc_slice_try_fill_iter(stored.iter().map(|item| self.item(*item, wanted)))?;
        let declared = if items.iter().all(|item| matches!(item, Value::Null)) {
            Some(self.value(Value::null_of(own()), wanted)?.type_of(arena))
        } else {
            None
        };
        let is_array = if self.does(CAST) { matches!(ty.unnamed(), Type::Array(_)) } else { list.as_array().is_some() };
        Ok(if is_array {
            Value::array_of(items, declared, arena)
        } else {
            Value::set_of(plain(items, arena), declared, arena)
        })
    }

    /// A null stays one of whatever type the other items come to.
    fn item(&mut self, item: Value<'a>, ty: &'a Type<'a>) -> Answer<'a> {
        if let Value::Null = item { Ok(item) } else { self.value(item, ty) }
    }

    fn map(&mut self, map: Value<'a>, key: &'a Type<'a>, item: &'a Type<'a>) -> Answer<'a, Option<Value<'a>>> {
        let (Value::Map(_, entries), arena) = (map.bare(), self.context.arena) else { return Ok(None) };
        let cast = entries.iter().map(|entry| {
            Ok::<_, ErrorValue<'a>>((self.value(entry.0, key)?.without_text(arena), self.value(entry.1, item)?))
        });
        Ok(Some(Value::map_of(
            arena.alloc_slice_try_fill_iter(cast)?,
            entries.is_empty().then_some([key, item]),
            arena,
        )))
    }

    /// The member is that of the value's own type, or else one that differs from it only in name.
    fn union(&self, value: Value<'a>, union: &'a Type<'a>) -> Answer<'a, Option<Value<'a>>> {
        let arena = self.context.arena;
        value.declared_type().map_or(Ok(()), |own| check_members(own, union))?;
        let value = value.untagged();
        let member = best_member(value.type_of(arena), union);
        Ok(member.map(|member| Value::typed(union, value.unnamed().with_names(member, arena), arena)))
    }
}

/// Finds the fields of a record type by name. Members mostly come in the type's order, so it tries the next one first.
struct FieldPositions<'a> {
    fields: &'a [(&'a str, &'a Type<'a>)],
    next: usize,
    /// Filled only for a type with many fields.
    by_name: HashMap<&'a str, usize>,
}

impl FieldPositions<'_> {
    #[inline(always)]
    fn find(&mut self, name: &str) -> Option<usize> {
        const MOST_SEARCHED: usize = 256;
        let is_named = |field: &(&str, _)| same_text(field.0, name);
        let position = if self.fields.get(self.next).is_some_and(is_named) {
            self.next
        } else if self.fields.len() <= MOST_SEARCHED {
            self.fields.iter().position(is_named)?
        } else {
            if self.by_name.is_empty() {
                self.by_name.extend(self.fields.iter().map(|field| field.0).zip(0..));
            }
            *self.by_name.get(name)?
        };
        self.next = position + 1;
        Some(position)
    }
}

/// A set compares its items.
fn plain<'a>(items: &'a mut [Value<'a>], arena: &'a Bump) -> &'a mut [Value<'a>] {
    items.iter_mut().for_each(|item| *item = item.without_text(arena));
    items
}

fn is_leaf(value: Value<'_>) -> bool {
    value.primitive().is_some() || value.symbol_index().is_some()
}

fn best_member<'a>(ty: &Type<'a>, union: &Type<'a>) -> Option<&'a Type<'a>> {
    let members = union.members()?;
    let exact = members.binary_search_by(|member| (*member).cmp(ty)).ok().map(|at| members[at]);
    exact.or_else(|| {
        members
            .get(members.partition_point(|member| member.unnamed() < ty.unnamed()))
            .copied()
            .filter(|member| member.unnamed() == ty.unnamed())
    })
}

/// One union is cast to another only if that has a counterpart for each of its members.
fn check_members<'a>(own: &Type<'a>, union: &Type<'a>) -> Answer<'a, ()> {
    if own.members().unwrap_or_default().iter().all(|member| best_member(member, union).is_some()) {
        return Ok(());
    }
    Err(ErrorValue::message(format!("createStep: incompatible types {} and {}", type_text(own), type_text(union))))
}
