//! Makes values of ZSON syntax. A decorator comes after its value, so until then `1` may be any kind of number.

use super::cursor::Cursor;
use super::write::type_text;
use crate::error::Error;
use crate::platform::stack::deep;
use crate::syntax::printable;
use crate::value::{Number, ObjectBuilder, Type, Value};

#[derive(Clone, Copy)]
pub(super) enum Syntax<'a> {
    Decorated(Value<'a>),
    Scalar(Value<'a>),
    Symbol(&'a str),
    Record(&'a [(&'a str, Syntax<'a>)]),
    Array(&'a [Syntax<'a>]),
    Set(&'a [Syntax<'a>]),
    Map(&'a [(Syntax<'a>, Syntax<'a>)]),
    Error(&'a Syntax<'a>),
}

impl<'a> Cursor<'a, '_> {
    /// The value of the type that the syntax implies.
    pub(super) fn implied(&mut self, syntax: Syntax<'a>) -> Result<Value<'a>, Error> {
        let arena = self.arena;
        deep(|| match syntax {
            Syntax::Decorated(value) | Syntax::Scalar(value) => Ok(value),
            Syntax::Symbol(symbol) => {
                Err(Error::input(self.at, format!("`%{}` needs an enum type", printable(symbol))))
            }
            Syntax::Record(fields) => {
                let mut record = ObjectBuilder::new(arena);
                for &(name, field) in fields {
                    record.insert(name, self.implied(field)?);
                }
                Ok(record.finish())
            }
            Syntax::Array(items) => Ok(Value::array_of(self.items(items, None)?, None, arena)),
            Syntax::Set(items) => Ok(Value::set_of(self.items(items, None)?, None, arena)),
            Syntax::Map(entries) => self.map(entries, None),
            Syntax::Error(payload) => Ok(Value::error_around(self.implied(*payload)?, arena)),
        })
    }

    /// The value of type `ty`.
    pub(super) fn declared(&mut self, syntax: Syntax<'a>, ty: &'a Type<'a>) -> Result<Value<'a>, Error> {
        let arena = self.arena;
        let value = deep(|| {
            Ok::<_, Error>(match (syntax, *ty) {
                (Syntax::Scalar(Value::Null), _) => Some(self.charge(ty).map(|()| Value::null_of(ty))?),
                (Syntax::Decorated(value), _) if value.type_of(arena) == ty => Some(value),
                (_, Type::Named(_, inner)) => {
                    self.charge(ty)?;
                    Some(self.declared(syntax, inner)?.with_name(ty, arena))
                }
                (_, Type::Union(members)) => {
                    self.charge(ty)?;
                    let member = self.implied(syntax)?;
                    members.binary_search(&member.type_of(arena)).ok().map(|_| Value::typed(ty, member, arena))
                }
                (Syntax::Scalar(value), Type::Primitive(wanted)) => match value.as_number() {
                    _ if value.primitive() == Some(wanted) => Some(value),
                    Some(number @ Number::Int(_)) if wanted.is_integer() => Value::fitted(wanted, number),
                    number => number.filter(|_| wanted.is_float()).map(|number| Value::wrapped(wanted, number)),
                },
                (Syntax::Symbol(symbol), Type::Enum(symbols)) => {
                    self.charge(ty)?;
                    symbols.contains(&symbol).then(|| Value::typed(ty, Value::Str(symbol), arena))
                }
                (Syntax::Record(fields), Type::Record(wanted)) => self.record(fields, wanted)?,
                (Syntax::Array(items), Type::Array(item)) => {
                    Some(Value::array_of(self.items(items, Some(item))?, Some(item), arena))
                }
                (Syntax::Set(items), Type::Set(item)) => {
                    Some(Value::set_of(self.items(items, Some(item))?, Some(item), arena))
                }
                (Syntax::Map(entries), Type::Map(key, value)) => {
                    self.charge(ty)?;
                    Some(self.map(entries, Some([key, value]))?)
                }
                (Syntax::Error(payload), Type::Error(inner)) => {
                    Some(Value::error_around(self.declared(*payload, inner)?, arena))
                }
                _ => None,
            })
        })?;
        value.ok_or_else(|| Error::input(self.at, format!("the value is not of type `{}`", printable(&type_text(ty)))))
    }

    fn item(&mut self, syntax: Syntax<'a>, ty: Option<&'a Type<'a>>) -> Result<Value<'a>, Error> {
        match ty {
            Some(ty) => self.declared(syntax, ty),
            None => self.implied(syntax),
        }
    }

    fn items(&mut self, items: &[Syntax<'a>], ty: Option<&'a Type<'a>>) -> Result<&'a mut [Value<'a>], Error> {
        ty.map_or(Ok(()), |ty| self.charge(ty))?;
        self.arena.alloc_slice_try_fill_iter(items.iter().map(|item| self.item(*item, ty)))
    }

    fn map(
        &mut self,
        entries: &[(Syntax<'a>, Syntax<'a>)],
        types: Option<[&'a Type<'a>; 2]>,
    ) -> Result<Value<'a>, Error> {
        let arena = self.arena;
        let [key_type, value_type] = types.map_or([None; 2], |types| types.map(Some));
        let entries = entries
            .iter()
            .map(|&(key, value)| Ok::<_, Error>((self.item(key, key_type)?, self.item(value, value_type)?)));
        Ok(Value::map_of(arena.alloc_slice_try_fill_iter(entries)?, types, arena))
    }

    fn record(
        &mut self,
        fields: &[(&'a str, Syntax<'a>)],
        wanted: &[(&'a str, &'a Type<'a>)],
    ) -> Result<Option<Value<'a>>, Error> {
        if !fields.iter().map(|field| field.0).eq(wanted.iter().map(|field| field.0)) {
            return Ok(None);
        }
        let arena = self.arena;
        let members =
            fields.iter().zip(wanted).map(|(field, ty)| self.declared(field.1, ty.1).map(|value| (field.0, value)));
        Ok(Some(Value::object(arena.alloc_slice_try_fill_iter(members)?)))
    }
}
