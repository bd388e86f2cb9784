//! Values as bytes, for state that outlives a record: group keys, held rows, and partial results on their way to
//! another thread or machine. Two values are identical, types included, exactly when their bytes are equal.

use super::{ArenaVec, Number, Primitive, Quirks, Role, Type, Value, Verbatim, Weight};
use crate::platform::stack::deep;
use bumpalo::Bump;
use ipnet::IpNet;
use std::net::IpAddr;

mod tag {
    pub(super) const MISSING: u8 = 0;
    pub(super) const NULL: u8 = 1;
    pub(super) const FALSE: u8 = 2;
    pub(super) const TRUE: u8 = 3;
    pub(super) const INT: u8 = 4;
    pub(super) const UINT: u8 = 5;
    pub(super) const FLOAT: u8 = 6;
    pub(super) const STR: u8 = 7;
    pub(super) const ARRAY: u8 = 8;
    pub(super) const OBJECT: u8 = 9;
    pub(super) const NARROW_INT: u8 = 10;
    pub(super) const NARROW_FLOAT: u8 = 11;
    pub(super) const DURATION: u8 = 12;
    pub(super) const TIME: u8 = 13;
    pub(super) const BYTES: u8 = 14;
    pub(super) const IP: u8 = 15;
    pub(super) const NET: u8 = 16;
    pub(super) const TYPE: u8 = 17;
    pub(super) const SET: u8 = 18;
    pub(super) const MAP: u8 = 19;
    pub(super) const ERROR: u8 = 20;
    pub(super) const TYPED: u8 = 21;
    // A type takes the tag of its values where it has one.
    pub(super) const PRIMITIVE: u8 = 22;
    pub(super) const UNION: u8 = 23;
    pub(super) const ENUM: u8 = 24;
    pub(super) const NAMED: u8 = 25;
    pub(super) const VERBATIM: u8 = 26;
}

/// Values of everyday data take up to about this many times their encoding, while they are decoded.
pub(crate) const DECODED_GROWTH: usize = 8;

pub(crate) fn to_bytes(value: Value<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    Encoder(&mut bytes).value(value);
    bytes
}

/// The bytes that come before the text of a string, if there are only two.
#[inline]
pub(crate) fn short_string_head(text: &str) -> Option<[u8; 2]> {
    (text.len() < 0x80).then_some([tag::STR, text.len() as u8])
}

/// Appends to a buffer.
pub(crate) struct Encoder<'o>(pub(crate) &'o mut Vec<u8>);

impl Encoder<'_> {
    /// What `write` appends to an empty buffer, after its length.
    pub(crate) fn length_prefixed(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = Vec::new();
        write(&mut bytes);
        self.bytes(&bytes);
    }

    #[inline]
    pub(crate) fn values(&mut self, values: &[Value<'_>]) {
        values.iter().for_each(|value| self.value(*value));
    }

    #[inline]
    pub(crate) fn value(&mut self, value: Value<'_>) {
        match value {
            Value::Missing => self.0.push(tag::MISSING),
            Value::Null => self.0.push(tag::NULL),
            Value::Bool(truth) => self.0.push(if truth { tag::TRUE } else { tag::FALSE }),
            Value::Int(integer) => self.word(&[tag::INT], integer as u64),
            Value::Uint(integer) => self.word(&[tag::UINT], integer),
            Value::Float(float) => self.word(&[tag::FLOAT], float.to_bits()),
            Value::Str(text) => self.tagged(tag::STR).bytes(text.as_bytes()),
            _ => deep(|| self.other(value)),
        }
    }

    fn other(&mut self, value: Value<'_>) {
        match value {
            Value::NarrowInt(width, integer) => self.word(&[tag::NARROW_INT, width as u8], integer as u64),
            Value::NarrowFloat(width, float) => self.word(&[tag::NARROW_FLOAT, width as u8], float.to_bits()),
            Value::Duration(nanoseconds) => self.word(&[tag::DURATION], nanoseconds as u64),
            Value::Time(nanoseconds) => self.word(&[tag::TIME], nanoseconds as u64),
            Value::Bytes(bytes) => self.tagged(tag::BYTES).bytes(bytes),
            Value::Ip(address) => self.tagged(tag::IP).address(address),
            Value::Net(net) => self.tagged(tag::NET).tagged(net.prefix_len()).address(net.addr()),
            Value::Type(ty) => self.tagged(tag::TYPE).ty(ty),
            Value::Set(_, items) => self.list(tag::SET, items.iter().copied(), Self::value),
            Value::Map(_, entries) => self.list(tag::MAP, entries.iter(), |out, (key, value)| {
                out.value(*key);
                out.value(*value);
            }),
            Value::Error(_, payload) => self.tagged(tag::ERROR).value(*payload),
            Value::Verbatim(Verbatim { json, seen, role, quirks }) => {
                self.tagged(tag::VERBATIM).tagged(*role as u8).tagged(quirks.0).bytes(json);
                self.value(*seen);
            }
            Value::Typed(_, ty, inner) => {
                self.tagged(tag::TYPED).ty(ty);
                self.value(*inner);
            }
            _ => {
                if let Some(array) = value.as_array() {
                    self.list(tag::ARRAY, array.iter(), Self::value);
                } else if let Some(object) = value.as_object() {
                    self.list(tag::OBJECT, object.iter(), |out, (key, value)| out.name(key).value(value));
                }
            }
        }
    }

    /// Like [`Self::value`], but values that are equal as JSON get equal bytes.
    pub(crate) fn json_value(&mut self, value: Value<'_>) {
        if let Some(number) = value.as_number() {
            self.value(Number::reduced(number).into());
        } else if let Some(array) = value.as_array() {
            deep(|| self.list(tag::ARRAY, array.iter(), Self::json_value));
        } else if let Some(object) = value.as_object() {
            let mut members: Vec<_> = object.iter().collect();
            members.sort_unstable_by_key(|member| member.0);
            deep(|| self.list(tag::OBJECT, members.into_iter(), |out, (key, value)| out.name(key).json_value(value)));
        } else {
            self.value(value.bare().or_null());
        }
    }

    #[inline]
    fn ty(&mut self, ty: &Type<'_>) {
        match *ty {
            Type::Primitive(primitive) => self.0.extend_from_slice(&[tag::PRIMITIVE, primitive as u8]),
            _ => self.complex_type(ty),
        }
    }

    fn complex_type(&mut self, ty: &Type<'_>) {
        deep(|| match *ty {
            Type::Primitive(_) => self.ty(ty),
            Type::Record(fields) => self.list(tag::OBJECT, fields.iter(), |out, (name, ty)| out.name(name).ty(ty)),
            Type::Array(item) => self.tagged(tag::ARRAY).ty(item),
            Type::Set(item) => self.tagged(tag::SET).ty(item),
            Type::Map(key, value) => {
                self.tagged(tag::MAP).ty(key);
                self.ty(value);
            }
            Type::Union(members) => self.list(tag::UNION, members.iter().copied(), Self::ty),
            Type::Enum(symbols) => self.list(tag::ENUM, symbols.iter(), |out, symbol| out.bytes(symbol.as_bytes())),
            Type::Error(payload) => self.tagged(tag::ERROR).ty(payload),
            Type::Named(name, inner) => self.tagged(tag::NAMED).name(name).ty(inner),
        });
    }

    #[inline]
    fn tagged(&mut self, tag: u8) -> &mut Self {
        self.0.push(tag);
        self
    }

    #[inline]
    fn word(&mut self, head: &[u8], word: u64) {
        self.0.extend_from_slice(head);
        self.0.extend_from_slice(&word.to_le_bytes());
    }

    #[inline]
    fn length(&mut self, mut length: usize) {
        while length >= 0x80 {
            self.0.push(length as u8 | 0x80);
            length >>= 7;
        }
        self.0.push(length as u8);
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.length(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    fn name(&mut self, name: &str) -> &mut Self {
        self.bytes(name.as_bytes());
        self
    }

    fn address(&mut self, address: IpAddr) {
        match address {
            IpAddr::V4(address) => self.bytes(&address.octets()),
            IpAddr::V6(address) => self.bytes(&address.octets()),
        }
    }

    fn list<T>(&mut self, tag: u8, items: impl ExactSizeIterator<Item = T>, item: impl Fn(&mut Self, T)) {
        self.tagged(tag).length(items.len());
        items.for_each(|each| item(self, each));
    }
}

/// Reads what an [`Encoder`] wrote. Each method returns `None` for bytes that are cut off or damaged.
pub(crate) struct Decoder<'a> {
    rest: &'a [u8],
    arena: &'a Bump,
    /// How many more levels it may go down.
    levels: usize,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(bytes: &'a [u8], arena: &'a Bump) -> Self {
        // No program can make a value that is deeper.
        Self { rest: bytes, arena, levels: Weight::DEEPEST }
    }

    /// Takes a value that nests more deeply than this for damaged.
    pub(crate) fn within(self, levels: usize) -> Self {
        Self { levels: levels.min(self.levels), ..self }
    }

    #[inline]
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.levels = self.levels.checked_sub(1)?;
        let found = deep(|| read(self));
        self.levels += 1;
        found
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub(crate) fn values(mut self) -> impl Iterator<Item = Value<'a>> {
        std::iter::from_fn(move || self.value())
    }

    pub(crate) fn value(&mut self) -> Option<Value<'a>> {
        Some(match self.byte()? {
            tag::MISSING => Value::Missing,
            tag::NULL => Value::Null,
            tag::FALSE => Value::Bool(false),
            tag::TRUE => Value::Bool(true),
            tag::INT => Value::Int(self.word()? as i64),
            tag::UINT => Value::Uint(self.word()?),
            tag::FLOAT => Value::Float(f64::from_bits(self.word()?)),
            tag::STR => Value::Str(self.name()?),
            tag::ARRAY => Value::array(self.list(Self::value)?),
            tag::OBJECT => Value::object(self.list(|input| Some((input.name()?, input.value()?)))?),
            tag::NARROW_INT => Value::NarrowInt(self.primitive()?, self.word()? as i64),
            tag::NARROW_FLOAT => Value::NarrowFloat(self.primitive()?, f64::from_bits(self.word()?)),
            tag::DURATION => Value::Duration(self.word()? as i64),
            tag::TIME => Value::Time(self.word()? as i64),
            tag::BYTES => Value::Bytes(self.bytes()?),
            tag::IP => Value::Ip(self.address()?),
            tag::NET => {
                let prefix = self.byte()?;
                Value::Net(IpNet::new(self.address()?, prefix).ok()?)
            }
            tag::TYPE => Value::Type(self.ty()?),
            tag::SET => Value::set(self.list(Self::value)?),
            tag::MAP => Value::map(self.list(|input| Some((input.value()?, input.value()?)))?),
            tag::ERROR => Value::error(self.nested(Self::value)?, self.arena),
            tag::TYPED => Value::typed(self.ty()?, self.nested(Self::value)?, self.arena),
            tag::VERBATIM => {
                let role = *[Role::Unread, Role::Read, Role::OtherMembers].get(usize::from(self.byte()?))?;
                let quirks = Quirks(self.byte()?);
                let json = self.bytes()?;
                Value::Verbatim(self.arena.alloc(Verbatim { json, seen: self.nested(Self::value)?, role, quirks }))
            }
            _ => return None,
        })
    }

    fn ty(&mut self) -> Option<&'a Type<'a>> {
        let ty = self.nested(|input| {
            Some(match input.byte()? {
                tag::PRIMITIVE => Type::Primitive(input.primitive()?),
                tag::OBJECT => Type::Record(input.list(|input| Some((input.name()?, input.ty()?)))?),
                tag::ARRAY => Type::Array(input.ty()?),
                tag::SET => Type::Set(input.ty()?),
                tag::MAP => Type::Map(input.ty()?, input.ty()?),
                tag::UNION => Type::Union(input.list(Self::ty)?),
                tag::ENUM => Type::Enum(input.list(Self::name)?),
                tag::ERROR => Type::Error(input.ty()?),
                tag::NAMED => Type::Named(input.name()?, input.ty()?),
                _ => return None,
            })
        })?;
        Some(self.arena.alloc(ty))
    }

    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn word(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.rest.split_off(..8)?.try_into().ok()?))
    }

    fn primitive(&mut self) -> Option<Primitive> {
        Primitive::ALL.get(usize::from(self.byte()?)).copied()
    }

    /// Whatever is counted takes a byte or more, so a length beyond the rest is damage.
    fn length(&mut self) -> Option<usize> {
        let mut length = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let byte = self.byte()?;
            length |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return (length <= self.rest.len()).then_some(length);
            }
        }
        None
    }

    pub(crate) fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.length()?;
        self.rest.split_off(..length)
    }

    fn name(&mut self) -> Option<&'a str> {
        simdutf8::basic::from_utf8(self.bytes()?).ok()
    }

    fn address(&mut self) -> Option<IpAddr> {
        let octets = self.bytes()?;
        <[u8; 4]>::try_from(octets).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from)).ok()
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<&'a [T]> {
        let length = self.length()?;
        // The length may be damaged, so it alone never reserves much.
        let mut items = ArenaVec::with_capacity_in(length.min(64), self.arena);
        self.nested(|input| (0..length).try_for_each(|_| item(input).map(|each| items.push(each))))?;
        Some(items.into_bump_slice())
    }
}

/// A hash that is the same in every process. FNV-1a mixes its high bits poorly, so MurmurHash3's `fmix64` follows it.
pub(crate) fn stable_hash(bytes: &[u8]) -> u64 {
    let fnv_1a = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    let mut hash = bytes.iter().fold(0xcbf2_9ce4_8422_2325, fnv_1a);
    for multiplier in [0xff51_afd7_ed55_8ccd, 0xc4ce_b9fe_1a85_ec53] {
        hash = (hash ^ hash >> 33).wrapping_mul(multiplier);
    }
    hash ^ hash >> 33
}
