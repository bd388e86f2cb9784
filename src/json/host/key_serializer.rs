//! The text of a key in a host's map. As in serde_json, a key may be a string, a number, a boolean or a bare variant.

use serde::ser::{Error, Impossible, Serialize, Serializer};

/// Passes the text to a function.
pub(super) struct KeySerializer<F>(pub(super) F);

fn not_a_key<T, E: Error>() -> Result<T, E> {
    Err(E::custom("a key must be a string, a number or a boolean"))
}

macro_rules! written_out {
    ($($method:ident($type:ty))*) => {$(
        fn $method(self, key: $type) -> Result<(), E> {
            self.0(&key.to_string())
        }
    )*};
}

macro_rules! refused {
    ($($method:ident($($type:ty),*) -> $gives:ty;)*) => {$(
        fn $method(self $(, _: $type)*) -> Result<$gives, E> {
            not_a_key()
        }
    )*};
}

impl<E: Error, F: FnOnce(&str) -> Result<(), E>> Serializer for KeySerializer<F> {
    type Ok = ();
    type Error = E;
    type SerializeSeq = Impossible<(), E>;
    type SerializeTuple = Impossible<(), E>;
    type SerializeTupleStruct = Impossible<(), E>;
    type SerializeTupleVariant = Impossible<(), E>;
    type SerializeMap = Impossible<(), E>;
    type SerializeStruct = Impossible<(), E>;
    type SerializeStructVariant = Impossible<(), E>;

    #[inline(always)]
    fn serialize_str(self, key: &str) -> Result<(), E> {
        self.0(key)
    }

    written_out! {
        serialize_bool(bool) serialize_char(char)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128)
    }

    fn serialize_f32(self, key: f32) -> Result<(), E> {
        self.0(zmij::Buffer::new().format(key))
    }

    fn serialize_f64(self, key: f64) -> Result<(), E> {
        self.0(zmij::Buffer::new().format(key))
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result<(), E> {
        self.0(variant)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, key: &T) -> Result<(), E> {
        key.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, key: &T) -> Result<(), E> {
        key.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: &str, _: u32, _: &str, _: &T) -> Result<(), E> {
        not_a_key()
    }

    refused! {
        serialize_bytes(&[u8]) -> ();
        serialize_none() -> ();
        serialize_unit() -> ();
        serialize_unit_struct(&str) -> ();
        serialize_seq(Option<usize>) -> Impossible<(), E>;
        serialize_tuple(usize) -> Impossible<(), E>;
        serialize_tuple_struct(&str, usize) -> Impossible<(), E>;
        serialize_tuple_variant(&str, u32, &str, usize) -> Impossible<(), E>;
        serialize_map(Option<usize>) -> Impossible<(), E>;
        serialize_struct(&str, usize) -> Impossible<(), E>;
        serialize_struct_variant(&str, u32, &str, usize) -> Impossible<(), E>;
    }
}
