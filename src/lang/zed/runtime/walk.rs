//! Ways through the inside of a value. Each stops at the first part for which its visitor returns `true`.

use crate::error::Error;
use crate::platform::stack::deep;
use crate::value::{Kinds, Object, Value};
use smallvec::SmallVec;

type Found = Result<bool, Error>;

fn any<T>(mut items: impl Iterator<Item = T>, mut test: impl FnMut(T) -> Found) -> Found {
    deep(|| items.find_map(|item| Some(test(item)).filter(|found| !matches!(found, Ok(false)))).unwrap_or(Ok(false)))
}

/// Visits the value and all values inside it, the keys of maps too.
pub(crate) fn any_part<'a>(value: Value<'a>, visit: &mut impl FnMut(Value<'a>) -> Found) -> Found {
    if visit(value)? {
        Ok(true)
    } else if let Some(record) = value.as_object() {
        any(record.iter(), |(_, field)| any_part(field, visit))
    } else if let Some(items) = value.stored_items() {
        any(items.iter(), |item| any_part(item, visit))
    } else {
        match value.bare() {
            Value::Map(_, entries) => {
                any(entries.iter(), |entry| Ok(any_part(entry.0, visit)? || any_part(entry.1, visit)?))
            }
            Value::Error(_, payload) => deep(|| any_part(*payload, visit)),
            _ => Ok(false),
        }
    }
}

/// Visits each field of the record, or of a record inside it, that has no fields itself, with the path to it.
pub(crate) fn any_leaf<'a>(record: Object<'a>, mut visit: impl FnMut(&[&'a str], Value<'a>) -> Found) -> Found {
    fn below<'a>(
        record: Object<'a>,
        path: &mut SmallVec<[&'a str; 8]>,
        visit: &mut impl FnMut(&[&'a str], Value<'a>) -> Found,
    ) -> Found {
        any(record.iter(), |(name, field)| {
            path.push(name);
            let found = match field.as_object().filter(|_| !field.is(Kinds::EMPTY_OBJECT)) {
                Some(inner) => below(inner, path, visit),
                None => visit(path, field),
            };
            path.pop();
            found
        })
    }
    below(record, &mut SmallVec::new(), &mut visit)
}
