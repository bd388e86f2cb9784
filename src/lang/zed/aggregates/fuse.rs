//! The one type that all values fit: records pool their fields, and what else differs becomes a union.

use super::collections::{OVERHEAD, with_encoding};
use crate::error::Error;
use crate::pipeline::Accumulator;
use crate::platform::stack::deep;
use crate::runtime::Outcome;
use crate::value::codec::{self, Decoder};
use crate::value::{ArenaVec, ObjectBuilder, Primitive, Type, Value};
use bumpalo::Bump;
use hashbrown::HashSet;

/// Types wait until they take this much more than the fused type does, which spreads the cost of fusing them.
const SLACK: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Fuse<const TAKES_TYPES: bool> {
    /// Encoded types, in the order in which they came. The first may be the fusion of many.
    types: Vec<u8>,
    seen: HashSet<Box<[u8]>>,
    fused_bytes: usize,
}

impl<const TAKES_TYPES: bool> Fuse<TAKES_TYPES> {
    fn take(&mut self, ty: &Type<'_>) {
        with_encoding(Value::Type(ty), |encoded| {
            if !self.seen.contains(encoded) {
                self.seen.insert(encoded.into());
                self.types.extend_from_slice(encoded);
            }
        });
        if self.types.len() > 2 * self.fused_bytes + SLACK {
            let types = codec::to_bytes(self.partial(&Bump::new()));
            *self = Self { fused_bytes: types.len(), types, seen: HashSet::new() };
        }
    }
}

impl<const TAKES_TYPES: bool> Accumulator for Fuse<TAKES_TYPES> {
    fn add<'a>(&mut self, value: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
        match value {
            Value::Type(ty) if TAKES_TYPES => self.take(ty),
            _ => self.take(value.type_of(arena)),
        }
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let mut decoder = Decoder::new(&self.types, arena);
        let types = std::iter::from_fn(|| if let Value::Type(ty) = decoder.value()? { Some(ty) } else { None });
        match &ArenaVec::from_iter_in(types, arena)[..] {
            [] => Value::null_of(Primitive::Type.ty()),
            types => Value::Type(fuse(types, arena)),
        }
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        if let Value::Type(ty) = partial {
            self.take(ty);
        }
        Ok(())
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        Ok(self.partial(arena))
    }

    fn bytes(&self) -> usize {
        // Each is held twice, and `seen` has its table and an allocation for each.
        2 * self.types.len() + self.seen.len() * OVERHEAD
    }
}

fn fuse<'a>(types: &[&'a Type<'a>], arena: &'a Bump) -> &'a Type<'a> {
    let not_null = |ty: &&Type<'_>| ty.primitive() != Some(Primitive::Null);
    if let Some(only) = only_one(types.iter().copied().filter(not_null)) {
        return only;
    }
    let members = types.iter().flat_map(|ty| ty.members().unwrap_or(std::slice::from_ref(ty))).copied();
    let [mut records, mut lists, mut maps, mut others] = [(); 4].map(|()| ArenaVec::new_in(arena));
    for member in members.filter(not_null) {
        match member.unnamed() {
            Type::Record(_) => records.push(member),
            Type::Array(_) | Type::Set(_) => lists.push(member),
            Type::Map(..) => maps.push(member),
            _ => others.push(member),
        }
    }
    for alike in [records, lists, maps].iter().filter(|alike| !alike.is_empty()) {
        others.push(only_one(alike.iter().copied()).unwrap_or_else(|| arena.alloc(deep(|| fuse_alike(alike, arena)))));
    }
    Type::union(others, arena)
}

/// The type, if all are the same.
fn only_one<'a>(mut types: impl Iterator<Item = &'a Type<'a>>) -> Option<&'a Type<'a>> {
    types.next().filter(|first| types.all(|ty| ty == *first))
}

/// Fuses records, or maps, or arrays and sets.
fn fuse_alike<'a>(types: &[&'a Type<'a>], arena: &'a Bump) -> Type<'a> {
    let fused = |part: fn(&'a Type<'a>) -> Option<&'a Type<'a>>| {
        fuse(&ArenaVec::from_iter_in(types.iter().copied().filter_map(part), arena), arena)
    };
    match types[0].unnamed() {
        Type::Record(_) => fuse_records(types, arena),
        Type::Map(..) => Type::Map(
            fused(|ty| if let Type::Map(key, _) = ty.unnamed() { Some(key) } else { None }),
            fused(|ty| if let Type::Map(_, value) = ty.unnamed() { Some(value) } else { None }),
        ),
        _ if types.iter().all(|ty| matches!(ty.unnamed(), Type::Set(_))) => Type::Set(fused(Type::item)),
        _ => Type::Array(fused(Type::item)),
    }
}

fn fuse_records<'a>(records: &[&'a Type<'a>], arena: &'a Bump) -> Type<'a> {
    let mut names = ObjectBuilder::new(arena);
    let mut fields = Vec::new();
    for record in records {
        let Type::Record(own) = record.unnamed() else { continue };
        for &(name, ty) in *own {
            let position = names.position(name);
            fields.resize_with(fields.len().max(position + 1), || (name, ArenaVec::new_in(arena)));
            fields[position].1.push(ty);
        }
    }
    Type::Record(arena.alloc_slice_fill_iter(fields.iter().map(|(name, types)| (*name, fuse(types, arena)))))
}
