//! What `switch`, `file`, `join` and `explode` do with one value.

use super::{Answer, ErrorValue, NO_VALUE, builtin};
use crate::error::Error;
use crate::ir::{Builtin, Semantics};
use crate::platform::stack::deep;
use crate::runtime::Context;
use crate::syntax::printable;
use crate::value::codec::Encoder;
use crate::value::{ArenaVec, Kinds, ObjectBuilder, Type, Value};
use hashbrown::HashMap;

/// The cases of a `switch` on constants. Names of types and widths of numbers make no difference, but `1.` is not `1`.
#[derive(Default)]
pub(crate) struct Cases {
    strings: HashMap<Box<str>, usize>,
    others: HashMap<Vec<u8>, usize>,
    default: Option<usize>,
    count: usize,
}

impl Cases {
    /// Adds the next case, which without a constant is the default. False if it has been seen before.
    pub(crate) fn add(&mut self, constant: Option<Value<'_>>) -> bool {
        let index = self.count;
        self.count += 1;
        let first = match constant.map(Value::bare) {
            None => self.default.get_or_insert(index),
            Some(Value::Str(text)) => self.strings.entry(text.into()).or_insert(index),
            Some(other) => {
                let mut bytes = Vec::new();
                identify(other, &mut bytes);
                self.others.entry(bytes).or_insert(index)
            }
        };
        *first == index
    }

    /// Returns the index of the case for a value. A missing one has none.
    pub(crate) fn into_builtin(self) -> Builtin {
        builtin("case", Kinds::NUMBER, move |context, subject| {
            let index = match subject[0].bare() {
                Value::Missing => Some(self.count),
                Value::Str(text) => self.strings.get(text).copied(),
                other => context.with_buffer(|_, bytes| {
                    identify(other, bytes);
                    self.others.get(bytes).copied()
                }),
            };
            Ok(Value::of_index(index.or(self.default).unwrap_or(self.count)))
        })
    }
}

fn identify(value: Value<'_>, bytes: &mut Vec<u8>) {
    match (value.as_number(), value.primitive()) {
        // No encoded value starts so.
        (Some(number), Some(ty)) if ty.is_integer() => {
            bytes.extend([u8::MAX].into_iter().chain(number.truncated().to_le_bytes()))
        }
        // Adding zero turns -0.0 into 0.0.
        (Some(number), Some(ty)) if ty.is_float() => Encoder(bytes).value(Value::Float(number.to_f64() + 0.0)),
        _ => Encoder(bytes).value(value),
    }
}

/// Returns the index of the record's source among `names`. The program's own input comes after them.
pub(crate) fn source(names: &[Box<str>]) -> Builtin {
    let indices: HashMap<_, _> = names.iter().cloned().zip(0..).collect();
    let builtin = Builtin::new("source", move |context, _| {
        let Some(name) = context.extras.source else { return Ok(Value::of_index(indices.len())) };
        let unknown = || Error::new(format!("the query reads no source named `{}`", printable(name)));
        indices.get(name).copied().map(Value::of_index).ok_or_else(unknown)
    });
    builtin.volatile()
}

/// Adds the fields of its second argument, which can have only these `keys`, to its first. A name that is taken gets a
/// number.
pub(crate) fn splice(keys: Option<Vec<Box<str>>>) -> Builtin {
    let builtin = builtin("join", Kinds::ANY, |context, sides| {
        let arena = context.arena;
        let Some(added) = sides[1].as_object() else {
            return Ok(if sides[1].is_missing() { sides[0] } else { sides[1] });
        };
        let mut record = ObjectBuilder::new(arena);
        record.extend(sides[0].as_object().ok_or_else(|| ErrorValue::on("join: not a record", sides[0]))?);
        for (name, value) in added.iter() {
            let mut free = name;
            for number in 2.. {
                if record.len() == record.position(free) {
                    break;
                }
                context.charge(name.len())?;
                free = bumpalo::format!(in arena, "{}_{}", name, number).into_bump_str();
            }
            record.insert(free, value);
        }
        Ok(record.finish())
    });
    builtin.semantics(keys.map(Semantics::Splices))
}

/// Takes a type and values, and returns a plain array of all in them that is of the type.
pub(crate) fn explode() -> Builtin {
    builtin("explode", Kinds::ARRAY, |context, arguments| {
        let mut found = ArenaVec::new_in(context.arena);
        if let [Value::Type(ty), values @ ..] = arguments {
            let mut values = values.iter().filter(|value| !value.is(NO_VALUE));
            values.try_for_each(|value| find(*value, ty, &mut found, context))?;
        }
        Ok(Value::array(found.into_bump_slice()))
    })
}

fn find<'a>(
    value: Value<'a>,
    ty: &Type<'a>,
    found: &mut ArenaVec<'a, Value<'a>>,
    context: &mut Context<'a>,
) -> Answer<'a, ()> {
    if value.null_type().is_some() {
        return Ok(());
    }
    // To work out the type of a container is to walk it.
    if matches!(value, Value::Typed(..)) || value.primitive().is_some() == ty.primitive().is_some() {
        context.charge(value.weight().units())?;
        context.reserve(0)?;
        if value.type_of(context.arena) == ty {
            found.push(value);
            return Ok(());
        }
    }
    let mut inside = |part: Value<'a>| deep(|| find(part, ty, found, context));
    if let Value::Typed(_, Type::Named(..) | Type::Union(_), inner) = value {
        inside(*inner)
    } else if let Some(record) = value.as_object() {
        record.iter().try_for_each(|(_, field)| inside(field))
    } else if let Some(items) = value.stored_items() {
        items.iter().try_for_each(inside)
    } else {
        match value.bare() {
            Value::Map(_, entries) => {
                entries.iter().try_for_each(|entry| inside(entry.0).and_then(|()| inside(entry.1)))
            }
            Value::Error(_, payload) => inside(*payload),
            _ => Ok(()),
        }
    }
}
