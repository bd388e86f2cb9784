//! Writes JSON straight from tape and arena. `copy` writes what is still text, `indent` makes the result
//! pretty, and `restyle` makes it fit for a terminal.

mod copy;
mod indent;
pub(crate) mod restyle;

use crate::error::Error;
use crate::platform::stack::deep;
use crate::quote::{write_string, write_string_between};
use crate::value::{Member, Object, Value, as_other_members};
use crate::zson;
use bumpalo::Bump;
use copy::write_verbatim;

/// Appends `value` to `out`. It fails on NaN and infinities, which JSON lacks, and then leaves `out` as it was.
#[inline]
pub(crate) fn write(out: &mut Vec<u8>, value: Value<'_>, pretty: bool) -> Result<(), Error> {
    let start = out.len();
    let mut writer = Writer { out };
    let written = match value {
        Value::Object(_, members @ [_, ..]) => writer.row(members),
        _ => writer.any(value),
    };
    match written {
        Ok(()) if pretty => indent::indent(out, start),
        Ok(()) => {}
        Err(_) => out.truncate(start),
    }
    written
}

/// Whether a number is written as just this text. An integer past `i64` is not, as Zed would make a float of it.
#[inline]
pub(super) fn writes_as(number: Value<'_>, text: &[u8]) -> bool {
    match number {
        Value::Int(_) => text != b"-0",
        Value::Float(float) => zmij::Buffer::new().format_finite(float).as_bytes() == text && !text.contains(&b'+'),
        _ => false,
    }
}

struct Writer<'o> {
    out: &'o mut Vec<u8>,
}

impl Writer<'_> {
    /// The commonest result: an object that the program built, with at least one member.
    #[inline(never)]
    fn row(&mut self, members: &[Member<'_>]) -> Result<(), Error> {
        let mut before = b'{';
        for member @ (key, value) in members {
            let before = std::mem::replace(&mut before, b',');
            if let Some(others) = as_other_members(member) {
                self.out.push(before);
                write_verbatim(self.out, others);
                continue;
            }
            write_string_between(self.out, [before], key, *b":");
            match *value {
                Value::Str(text) => write_string(self.out, text),
                Value::Float(float) if float.is_finite() => self.float(float),
                Value::Null => self.raw("null"),
                Value::Int(integer) => self.raw(itoa::Buffer::new().format(integer)),
                _ => self.any(*value)?,
            }
        }
        self.out.push(b'}');
        Ok(())
    }

    #[inline(never)]
    fn any(&mut self, value: Value<'_>) -> Result<(), Error> {
        self.value(value)
    }

    #[inline(always)]
    fn value(&mut self, value: Value<'_>) -> Result<(), Error> {
        match value {
            Value::Str(text) => write_string(self.out, text),
            Value::Null => self.raw("null"),
            Value::Bool(truth) => self.raw(if truth { "true" } else { "false" }),
            Value::Int(integer) | Value::NarrowInt(_, integer) => self.raw(itoa::Buffer::new().format(integer)),
            Value::Uint(integer) => self.raw(itoa::Buffer::new().format(integer)),
            Value::Float(float) if float.is_finite() => self.float(float),
            Value::Verbatim(verbatim) => write_verbatim(self.out, verbatim),
            _ => return self.nested(value),
        }
        Ok(())
    }

    #[inline(never)]
    fn nested(&mut self, value: Value<'_>) -> Result<(), Error> {
        deep(|| match value {
            Value::Object(_, members @ [_, ..]) => self.row(members),
            Value::Array(_, items @ [_, ..]) => self.items(items),
            _ => self.other(value),
        })
    }

    /// An array that the program built, with at least one item.
    fn items(&mut self, items: &[Value<'_>]) -> Result<(), Error> {
        let mut before = b'[';
        for item in items {
            let before = std::mem::replace(&mut before, b',');
            if let Value::Str(text) = item {
                write_string_between(self.out, [before], text, []);
            } else {
                self.out.push(before);
                self.any(*item)?;
            }
        }
        self.out.push(b']');
        Ok(())
    }

    fn other(&mut self, value: Value<'_>) -> Result<(), Error> {
        if let Some(object) = value.as_object() {
            return self.list(b"{}", object.iter(), |writer, (key, value)| writer.member(key, value));
        } else if let Some(array) = value.as_array() {
            return self.list(b"[]", array.iter(), Self::value);
        }
        match value {
            Value::NarrowFloat(_, float) if float.is_finite() => self.float(float as f32),
            Value::Float(float) | Value::NarrowFloat(_, float) => {
                return Err(Error::new(format!("the result holds {float}, which JSON cannot express")));
            }
            Value::Typed(_, _, inner) => self.value(*inner)?,
            Value::Set(_, items) => self.list(b"[]", items.iter().copied(), Self::value)?,
            Value::Map(_, entries) => {
                let key_text = key_text_of(value);
                self.list(b"{}", entries.iter(), |writer, (key, value)| writer.member(&key_text(*key), *value))?;
            }
            Value::Missing => self.error(Value::Str("missing"))?,
            Value::Error(_, payload) => self.error(*payload)?,
            _ => write_string(self.out, &leaf_text(value)),
        }
        Ok(())
    }

    fn error(&mut self, payload: Value<'_>) -> Result<(), Error> {
        self.list(b"{}", [payload].into_iter(), |writer, payload| writer.member("error", payload))
    }

    #[inline(always)]
    fn member(&mut self, key: &str, value: Value<'_>) -> Result<(), Error> {
        write_string_between(self.out, [], key, *b":");
        self.value(value)
    }

    #[inline]
    fn list<T>(
        &mut self,
        [open, close]: &[u8; 2],
        items: impl Iterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.out.push(*open);
        for (at, item) in items.enumerate() {
            if at > 0 {
                self.out.push(b',');
            }
            write(self, item)?;
        }
        self.out.push(*close);
        Ok(())
    }

    /// The shortest digits for the float's own width. An exponent gets no plus sign.
    #[inline]
    fn float(&mut self, float: impl Into<f64> + zmij::Float) {
        const ALWAYS_PLAIN: f64 = 1e12;
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(float);
        if float.into().abs() < ALWAYS_PLAIN { self.raw(text) } else { text.split('+').for_each(|part| self.raw(part)) }
    }

    #[inline]
    fn raw(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }
}

/// The members of a value that is written as an object, as a map and an error are too.
pub(crate) fn as_written_object<'a>(value: Value<'a>, arena: &'a Bump) -> Option<Object<'a>> {
    match value.bare() {
        map @ Value::Map(_, entries) => {
            let key_text = key_text_of(map);
            let members = entries.iter().map(|(key, value)| (&*arena.alloc_str(&key_text(*key)), *value));
            Some(Object::Built(arena.alloc_slice_fill_iter(members)))
        }
        Value::Error(_, payload) => Some(Object::Built(arena.alloc([("error", *payload)]))),
        other => other.as_object(),
    }
}

/// Keys of several types keep their quotes and decorators, so that they stay distinct.
fn key_text_of(map: Value<'_>) -> fn(Value<'_>) -> String {
    if map.has_mixed_keys() { zson::text } else { leaf_text }
}

/// The string that stands in JSON for a map's key, or for a value such as a time or an address.
pub(crate) fn leaf_text(value: Value<'_>) -> String {
    value.bare().as_str().map_or_else(
        || {
            let mut text = Vec::new();
            zson::write_leaf(&mut text, value);
            String::from_utf8_lossy(&text).into_owned()
        },
        str::to_owned,
    )
}
