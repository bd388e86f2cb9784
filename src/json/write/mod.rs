//! Writes JSON straight from tape and arena. `copy` writes what is still text, and `restyle` indents and colours.

mod copy;
pub(crate) mod restyle;

use crate::error::Error;
use crate::platform::stack::deep;
use crate::quote::{write_string, write_string_between};
use crate::value::{Member, Value, as_other_members};
use crate::zson;
use copy::write_verbatim;

/// Appends `value` to `out`. It fails on NaN and infinities, which JSON lacks, and then leaves `out` as it was.
#[inline]
pub(crate) fn write(out: &mut Vec<u8>, value: Value<'_>, pretty: bool) -> Result<(), Error> {
    let start = out.len();
    let mut writer = Writer { out, level: pretty.then_some(0) };
    let written = match value {
        Value::Object(_, members @ [_, ..]) if !pretty => writer.row(members),
        _ => writer.any(value),
    };
    written.inspect_err(|_| out.truncate(start))
}

struct Writer<'o> {
    out: &'o mut Vec<u8>,
    /// How far lines are indented, unless the text is compact.
    level: Option<usize>,
}

impl Writer<'_> {
    /// The commonest result: a compact object that the program built, with at least one member.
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
            Value::Object(_, members @ [_, ..]) if self.level.is_none() => self.row(members),
            // This needs no search for repeated keys.
            Value::Object(_, members) => {
                self.list(b"{}", members.iter(), |writer, (key, value)| writer.member(key, *value))
            }
            _ => self.other(value),
        })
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
                // Keys of several types keep their quotes and decorators, so that they stay distinct.
                let key_text = if value.has_mixed_keys() { zson::text } else { leaf_text };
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
        write_string(self.out, key);
        self.out.push(b':');
        if self.level.is_some() {
            self.out.push(b' ');
        }
        self.value(value)
    }

    #[inline]
    fn list<T>(
        &mut self,
        [open, close]: &[u8; 2],
        items: impl ExactSizeIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let outer = self.level;
        let is_empty = items.len() == 0;
        self.out.push(*open);
        self.level = outer.map(|level| level + 1);
        for (at, item) in items.enumerate() {
            if at > 0 {
                self.out.push(b',');
            }
            self.new_line();
            write(self, item)?;
        }
        self.level = outer;
        if !is_empty {
            self.new_line();
        }
        self.out.push(*close);
        Ok(())
    }

    #[inline]
    fn new_line(&mut self) {
        if let Some(level) = self.level {
            self.out.push(b'\n');
            self.out.resize(self.out.len() + 2 * level, b' ');
        }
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
