//! Makes dotted columns of nested objects: `{"a":{"b":1},"c":2}` has the columns `a.b` and `c`.

use crate::error::Error;
use crate::platform::stack::deep;
use crate::value::{ArenaString, ArenaVec, Kinds, Member, Object, ObjectBuilder, Type, Value};
use bumpalo::Bump;

/// For the names of one row together. Each repeats the keys above it, so they can be the square of the record.
const MOST_NAME_BYTES: usize = 16 << 20;

pub(super) fn flatten<'a>(object: Object<'a>, arena: &'a Bump) -> Result<Object<'a>, Error> {
    let mut leaves = Leaves { found: ArenaVec::with_capacity_in(32, arena), name_bytes: 0, arena };
    for (key, value) in object.iter() {
        leaves.add(key, value)?;
    }
    let leaves = leaves.found.into_bump_slice();
    match ObjectBuilder::distinct(leaves, arena).as_object() {
        Some(distinct) if distinct.len() == leaves.len() => Ok(distinct),
        _ => Err(Error::new("two fields have the same dotted name, as `a.b` and `b` inside `a` do; rename one")),
    }
}

struct Leaves<'a> {
    found: ArenaVec<'a, Member<'a>>,
    name_bytes: usize,
    arena: &'a Bump,
}

impl<'a> Leaves<'a> {
    fn add(&mut self, name: &'a str, value: Value<'a>) -> Result<(), Error> {
        if let Some(object) = value.as_object().filter(|_| !value.is(Kinds::EMPTY_OBJECT)) {
            deep(|| object.iter().try_for_each(|(key, inner)| self.add_inside(name, key, inner)))
        } else if let Some(Type::Record(fields @ [_, ..])) = value.null_type().map(Type::unnamed) {
            // `fuse` gives such a null for an object that a record lacks.
            deep(|| fields.iter().try_for_each(|(key, ty)| self.add_inside(name, key, Value::null_of(ty))))
        } else {
            self.found.push((name, if value.is(Kinds::EMPTY_OBJECT) { Value::Null } else { value }));
            Ok(())
        }
    }

    fn add_inside(&mut self, outer: &str, key: &str, value: Value<'a>) -> Result<(), Error> {
        let length = outer.len() + 1 + key.len();
        self.name_bytes += length;
        if self.name_bytes > MOST_NAME_BYTES {
            return Err(Error::new(format!("the dotted names of one row take more than {MOST_NAME_BYTES} bytes")));
        }
        let mut name = ArenaString::with_capacity_in(length, self.arena);
        name.extend([outer, ".", key]);
        self.add(name.into_bump_str(), value)
    }
}
