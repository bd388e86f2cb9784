//! Values as bytes that sort as the values do, so that sorting needs no more than comparing bytes.
//!
//! The order is that of [`Rank`]. No key is the start of another, so keys can follow each other, and flipping all their
//! bits reverses their order.

use super::{Number, Rank, Type, Value};
use crate::platform::stack::deep;
use bumpalo::Bump;
use std::net::IpAddr;

const END: u8 = 0;
const MORE: u8 = 1;

// The first byte of a value. Other primitives have their position in type order after that of numbers.
const FIRST_NULL: u8 = 0;
const NUMBER: u8 = 1;
const COMPLEX: u8 = 0x80;
const LAST_NULL: u8 = 0xff;

/// Appends to a buffer.
pub(crate) struct SortKey<'o> {
    pub(crate) out: &'o mut Vec<u8>,
    pub(crate) nulls_last: bool,
}

impl SortKey<'_> {
    #[inline]
    pub(crate) fn value<'a>(&mut self, value: Value<'a>, arena: &'a Bump) {
        self.rank(&Rank::of(value, arena));
    }

    fn rank(&mut self, rank: &Rank<'_>) {
        match *rank {
            Rank::Null => self.out.push(if self.nulls_last { LAST_NULL } else { FIRST_NULL }),
            Rank::Scalar(value) => self.scalar(value),
            Rank::List(ty, items) => {
                self.out.push(COMPLEX);
                self.ty(ty);
                deep(|| self.list(items, Self::rank));
            }
            Rank::Encoded(ty, bytes) => {
                self.out.push(COMPLEX);
                self.ty(ty);
                self.bytes(bytes);
            }
        }
    }

    fn scalar(&mut self, value: Value<'_>) {
        if let Some(number) = value.quantity() {
            return self.number(number);
        }
        self.out.extend(value.primitive().map(|primitive| NUMBER + primitive as u8));
        match value {
            Value::Bool(truth) => self.out.push(truth.into()),
            Value::Str(text) => self.bytes(text.as_bytes()),
            Value::Bytes(bytes) => self.bytes(bytes),
            Value::Ip(address) => self.address(address),
            Value::Net(net) => {
                self.address(net.addr());
                self.out.push(net.prefix_len());
            }
            Value::Type(ty) => self.ty(ty),
            _ => {}
        }
    }

    /// The nearest float, and then how far an integer is from that, which is 1,024 at most.
    fn number(&mut self, number: Number) {
        const SIGN: u64 = 1 << 63;
        // Adding zero turns -0.0 into 0.0.
        let float = number.to_f64() + 0.0;
        let ordered = match float.to_bits() {
            _ if float.is_nan() => 0,
            bits @ ..SIGN => bits | SIGN,
            negative => !negative,
        };
        let distance = match number {
            Number::Int(integer) if integer.unsigned_abs() >> f64::MANTISSA_DIGITS > 0 => integer - float as i128,
            _ => 0,
        };
        self.out.push(NUMBER);
        self.out.extend(ordered.to_be_bytes());
        self.out.extend(((distance + 0x8000) as u16).to_be_bytes());
    }

    fn address(&mut self, address: IpAddr) {
        self.out.push(address.is_ipv6().into());
        match address {
            IpAddr::V4(address) => self.out.extend(address.octets()),
            IpAddr::V6(address) => self.out.extend(address.octets()),
        }
    }

    /// A zero byte is followed by whether it is one of the text, or its end.
    fn bytes(&mut self, mut bytes: &[u8]) {
        while let Some(zero) = memchr::memchr(0, bytes) {
            self.out.extend_from_slice(&bytes[..=zero]);
            self.out.push(MORE);
            bytes = &bytes[zero + 1..];
        }
        self.out.extend_from_slice(bytes);
        self.out.extend([0, END]);
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, write: impl Fn(&mut Self, T)) {
        for item in items {
            self.out.push(MORE);
            write(self, item);
        }
        self.out.push(END);
    }

    fn ty(&mut self, ty: &Type<'_>) {
        self.out.push(ty.category().0);
        deep(|| match *ty.unnamed() {
            Type::Primitive(primitive) => self.out.push(primitive as u8),
            Type::Record(fields) => {
                self.out.extend(fields.len().to_be_bytes());
                fields.iter().for_each(|(name, _)| self.bytes(name.as_bytes()));
                fields.iter().for_each(|(_, ty)| self.ty(ty));
            }
            Type::Array(inner) | Type::Set(inner) | Type::Error(inner) | Type::Named(_, inner) => self.ty(inner),
            Type::Map(key, value) => [key, value].into_iter().for_each(|part| self.ty(part)),
            Type::Union(members) => {
                self.out.extend(members.len().to_be_bytes());
                members.iter().for_each(|member| self.ty(member));
            }
            Type::Enum(symbols) => {
                self.out.extend(symbols.len().to_be_bytes());
                symbols.iter().for_each(|symbol| self.bytes(symbol.as_bytes()));
            }
        });
        self.list(ty.names(), |this, name| this.bytes(name.as_bytes()));
    }
}

#[cfg(test)]
mod tests {
    use super::{Bump, Rank, SortKey};

    const VALUES: &str = r#"null null(int64) null(=n) NaN -Inf +Inf -0. 0 0. 1 1.5 -1.5 1(uint8) 1ns 1970-01-01T00:00:00Z
        9007199254740992 9007199254740993 9007199254740992. 9007199254740994. -9223372036854775807 -9223372036854775808
        18446744073709551615(uint64) 18446744073709551616. 1.5(float32) true false "" "a" "a\u0000" "a\u0001" "ab" "b" "é"
        "a"(=n) 0x 0x00 0x0000 0x01 1.2.3.4 1.2.3.5 ::1 10.0.0.0/8 10.0.0.0/16 ::/0 <int64> <string> <n=int64> <m=n=int64>
        <{a:int64}> <[int64]> <(int64,ip)> <(int64,ip,net)> <enum(a,b)> <enum(b)> <|{int64:ip}|> <error(string)> {} {a:1}
        {a:2} {a:"x"} {b:1} {a:1,b:1} {a:1(=n)} {a:1}(=r) [] [1] [1,2] [2] [1,null] [null,1] [1,"x"] ["x",1] [[1]] [[1],[]]
        |[1]| |[1,2]| |{1:2}| |{1:3}| error("x") error(1) %a(enum(a,b)) %b(enum(a,b)) 1((int64,ip))"#;

    #[test]
    fn keys_sort_as_ranks_do_and_none_starts_another() {
        let arena = Bump::new();
        let read = |text: &'static str| (text, crate::zson::read(text.as_bytes(), &arena, 9).expect(text));
        let values = Vec::from_iter(VALUES.split_whitespace().map(read));
        for nulls_last in [false, true] {
            let key = |value| {
                let mut out = Vec::new();
                SortKey { out: &mut out, nulls_last }.value(value, &arena);
                out
            };
            for (left, right) in values.iter().flat_map(|left| values.iter().map(move |right| (left, right))) {
                let expected = Rank::of(left.1, &arena).compare(&Rank::of(right.1, &arena), nulls_last);
                assert_eq!(key(left.1).cmp(&key(right.1)), expected, "{} and {}", left.0, right.0);
                assert_eq!(key(left.1).starts_with(&key(right.1)), expected.is_eq());
            }
        }
    }
}
