//! Zed's binary encoding, which is what orders the keys of a map, and records of one type.

use super::{ArenaVec, Primitive, Type, Value, codec};
use crate::platform::stack::deep;
use bumpalo::Bump;
use std::net::IpAddr;

/// A stored item of a container whose items are of `ty`, after its length.
pub(super) fn item<'a>(value: Value<'a>, ty: &'a Type<'a>, arena: &'a Bump) -> &'a [u8] {
    let mut encoder = Encoder { out: ArenaVec::new_in(arena), arena };
    encoder.item(value, ty);
    encoder.out.into_bump_slice()
}

/// A value of `ty`, without its length.
pub(super) fn body<'a>(value: Value<'a>, ty: &'a Type<'a>, arena: &'a Bump) -> &'a [u8] {
    let mut encoder = Encoder { out: ArenaVec::new_in(arena), arena };
    encoder.body(value, ty);
    encoder.out.into_bump_slice()
}

impl<'a> Value<'a> {
    /// The encoding of a value that is not null.
    pub(crate) fn binary(self, arena: &'a Bump) -> &'a [u8] {
        body(self, self.type_of(arena), arena)
    }
}

struct Encoder<'a> {
    out: ArenaVec<'a, u8>,
    arena: &'a Bump,
}

impl<'a> Encoder<'a> {
    fn item(&mut self, value: Value<'a>, ty: &'a Type<'a>) {
        match value {
            Value::Null => self.out.push(0),
            _ if ty.members().is_some() => self.counted(|this| this.member(value, ty)),
            _ => self.field(value, ty),
        }
    }

    fn field(&mut self, value: Value<'a>, ty: &'a Type<'a>) {
        if value.null_type().is_some() { self.out.push(0) } else { self.counted(|this| this.body(value, ty)) }
    }

    fn member(&mut self, member: Value<'a>, union: &'a Type<'a>) {
        let ty = member.type_of(self.arena);
        let index = union.members().and_then(|members| members.binary_search(&ty).ok()).unwrap_or(0);
        self.field(Value::count(index), Primitive::Int64.ty());
        self.field(member, ty);
    }

    /// Puts before what `write` writes one more than its length, as a varint.
    fn counted(&mut self, write: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        deep(|| write(self));
        let end = self.out.len();
        let mut count = end - start + 1;
        while count >= 0x80 {
            self.out.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.out.push(count as u8);
        let width = self.out.len() - end;
        self.out[start..].rotate_right(width);
    }

    fn body(&mut self, value: Value<'a>, ty: &'a Type<'a>) {
        match (*ty.unnamed(), value.bare()) {
            (Type::Union(_), _) => self.member(value.untagged(), ty),
            (Type::Enum(_), _) => self.unsigned(value.symbol_index().unwrap_or(0) as u64),
            (Type::Error(inner), _) => deep(|| self.body(value.payload().into(), inner)),
            (Type::Record(fields), _) => {
                let members = value.as_object().into_iter().flat_map(|object| object.iter());
                members.zip(fields).for_each(|(member, field)| self.field(member.1, field.1));
            }
            (Type::Array(inner) | Type::Set(inner), _) => {
                value.stored_items().into_iter().flat_map(|items| items.iter()).for_each(|item| self.item(item, inner));
            }
            (Type::Map(key_type, value_type), Value::Map(_, entries)) => {
                for &(key, value) in entries {
                    self.item(key, key_type);
                    self.item(value, value_type);
                }
            }
            (_, scalar) => self.scalar(scalar),
        }
    }

    fn scalar(&mut self, value: Value<'a>) {
        match value {
            Value::Bool(truth) => self.out.push(truth.into()),
            Value::Uint(integer) => self.unsigned(integer),
            Value::NarrowInt(width, integer) if width.is_unsigned() => self.unsigned(integer as u64),
            Value::Int(integer) | Value::NarrowInt(_, integer) | Value::Duration(integer) | Value::Time(integer) => {
                self.unsigned(integer.unsigned_abs() << 1 | u64::from(integer < 0));
            }
            Value::Float(float) => self.out.extend(float.to_le_bytes()),
            Value::NarrowFloat(Primitive::Float32, float) => self.out.extend((float as f32).to_le_bytes()),
            Value::NarrowFloat(_, float) => self.out.extend(half::f16::from_f64(float).to_le_bytes()),
            Value::Str(text) => self.out.extend_from_slice_copy(text.as_bytes()),
            Value::Bytes(bytes) => self.out.extend_from_slice_copy(bytes),
            Value::Ip(IpAddr::V4(address)) => self.out.extend(address.octets()),
            Value::Ip(IpAddr::V6(address)) => self.out.extend(address.octets()),
            Value::Net(net) => [net.addr(), net.netmask()].into_iter().for_each(|half| self.scalar(Value::Ip(half))),
            _ => self.out.extend(codec::to_bytes(value)),
        }
    }

    fn unsigned(&mut self, integer: u64) {
        self.out.extend(integer.to_le_bytes().into_iter().take(8 - integer.leading_zeros() as usize / 8));
    }
}
