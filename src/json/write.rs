//! Writes JSON straight from tape and arena.

use crate::error::Error;
use crate::stack::deep;
use crate::value::Value;
use crate::zson;

/// Appends `value` to `out`. It fails on NaN and infinities, which JSON lacks, and then leaves `out` as it was.
pub(crate) fn write(out: &mut Vec<u8>, value: Value<'_>, pretty: bool) -> Result<(), Error> {
    let start = out.len();
    let written = Writer { out, level: pretty.then_some(0) }.value(value);
    written.inspect_err(|_| out.truncate(start))
}

struct Writer<'o> {
    out: &'o mut Vec<u8>,
    /// How far lines are indented, unless the text is compact.
    level: Option<usize>,
}

impl Writer<'_> {
    #[inline]
    fn value(&mut self, value: Value<'_>) -> Result<(), Error> {
        match value {
            Value::Str(text) => write_string(self.out, text),
            Value::Null => self.raw("null"),
            Value::Bool(truth) => self.raw(if truth { "true" } else { "false" }),
            Value::Int(integer) | Value::NarrowInt(_, integer) => self.raw(itoa::Buffer::new().format(integer)),
            Value::Uint(integer) => self.raw(itoa::Buffer::new().format(integer)),
            Value::Float(float) if float.is_finite() => self.raw(ryu::Buffer::new().format_finite(float)),
            _ => return deep(|| self.other(value)),
        }
        Ok(())
    }

    fn other(&mut self, value: Value<'_>) -> Result<(), Error> {
        if let Some(object) = value.as_object() {
            return self.list(b"{}", object.iter(), |writer, (key, value)| writer.member(key, value));
        } else if let Some(array) = value.as_array() {
            return self.list(b"[]", array.iter(), Self::value);
        }
        match value {
            Value::NarrowFloat(_, float) if float.is_finite() => {
                self.raw(ryu::Buffer::new().format_finite(float as f32))
            }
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

    #[inline]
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
        let (outer, is_empty) = (self.level, items.len() == 0);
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

#[inline]
pub(crate) fn write_string(out: &mut Vec<u8>, text: &str) {
    let bytes = text.as_bytes();
    out.reserve(bytes.len() + 2);
    out.push(b'"');
    if is_plain(bytes) {
        out.extend_from_slice(bytes);
    } else {
        write_escaped(out, bytes);
    }
    out.push(b'"');
}

fn needs_escape(byte: u8) -> bool {
    byte < 0x20 || byte == b'"' || byte == b'\\'
}

/// Looks at eight bytes at a time, the last eight overlapping those before.
#[inline]
fn is_plain(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let suspects = |chunk: &[u8; 8]| {
        let word = u64::from_ne_bytes(*chunk);
        let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
        below(word, 0x20) | below(word ^ (ONES * u64::from(b'"')), 1) | below(word ^ (ONES * u64::from(b'\\')), 1)
    };
    match bytes.last_chunk() {
        Some(last) => {
            bytes.as_chunks().0.iter().fold(suspects(last), |all, chunk| all | suspects(chunk)) & (ONES << 7) == 0
        }
        None => !bytes.iter().copied().any(needs_escape),
    }
}

fn write_escaped(out: &mut Vec<u8>, mut bytes: &[u8]) {
    while let Some(at) = bytes.iter().copied().position(needs_escape) {
        out.extend_from_slice(&bytes[..at]);
        match bytes[at] {
            byte @ (b'"' | b'\\') => out.extend([b'\\', byte]),
            0x08 => out.extend(b"\\b"),
            0x0c => out.extend(b"\\f"),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            b'\t' => out.extend(b"\\t"),
            byte => {
                out.extend([b'\\', b'u', b'0', b'0', b'0' + (byte >> 4), b"0123456789abcdef"[usize::from(byte & 15)]])
            }
        }
        bytes = &bytes[at + 1..];
    }
    out.extend_from_slice(bytes);
}

/// A key as a path shows it: bare if it is a plain word, and otherwise as a JSON string.
pub(crate) fn key_text(key: &str) -> String {
    if !key.is_empty() && key.chars().all(|character| character.is_alphanumeric() || character == '_') {
        return key.to_owned();
    }
    let mut text = Vec::new();
    write_string(&mut text, key);
    String::from_utf8_lossy(&text).into_owned()
}
