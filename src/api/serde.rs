//! Results through serde, in the shape that they have as JSON.

use super::{OwnedValue, ValueRef};
use crate::error::Error;
use crate::json::leaf_text;
use crate::platform::stack::deep;
use crate::value::Value;
use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use serde::{Serialize, Serializer};
use std::borrow::Cow;

/// The name by which serde_json's `RawValue` asks for JSON text.
const RAW_VALUE: &str = "$serde_json::private::RawValue";

impl<'a> ValueRef<'a> {
    /// The members of whatever JSON shows as an object.
    fn json_members(self) -> Option<Vec<(Cow<'a, str>, Self)>> {
        Some(match self.0.bare() {
            Value::Missing => vec![("error".into(), Self(Value::Str("missing")))],
            Value::Error(_, payload) => vec![("error".into(), Self(*payload))],
            Value::Map(_, entries) => {
                entries.iter().map(|(key, value)| (leaf_text(*key).into(), Self(*value))).collect()
            }
            _ => self.members()?.map(|(key, value)| (key.into(), value)).collect(),
        })
    }
}

impl Serialize for ValueRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.bare() {
            Value::Null => serializer.serialize_unit(),
            Value::Bool(truth) => serializer.serialize_bool(truth),
            Value::Int(integer) | Value::NarrowInt(_, integer) => serializer.serialize_i64(integer),
            Value::Uint(integer) => serializer.serialize_u64(integer),
            Value::Float(float) => serializer.serialize_f64(float),
            Value::NarrowFloat(_, float) => serializer.serialize_f32(float as f32),
            Value::Str(text) => serializer.serialize_str(text),
            other => deep(|| match (self.elements(), self.json_members()) {
                (Some(elements), _) => serializer.collect_seq(elements),
                (_, Some(members)) => serializer.collect_map(members),
                _ => serializer.serialize_str(&leaf_text(other)),
            }),
        }
    }
}

impl Serialize for OwnedValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_ref().serialize(serializer)
    }
}

impl<'de> Deserializer<'de> for ValueRef<'de> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.0.bare() {
            Value::Null => visitor.visit_unit(),
            Value::Bool(truth) => visitor.visit_bool(truth),
            // As from serde_json, which some visitors count on.
            Value::Int(integer @ 0..) | Value::NarrowInt(_, integer @ 0..) => {
                visitor.visit_u64(integer.cast_unsigned())
            }
            Value::Int(integer) | Value::NarrowInt(_, integer) => visitor.visit_i64(integer),
            Value::Uint(integer) => visitor.visit_u64(integer),
            Value::Float(float) | Value::NarrowFloat(_, float) => visitor.visit_f64(float),
            Value::Str(text) => visitor.visit_borrowed_str(text),
            other => deep(|| match (self.elements(), self.json_members()) {
                (Some(elements), _) => SeqDeserializer::new(elements).deserialize_any(visitor),
                (_, Some(members)) => {
                    MapDeserializer::new(members.into_iter().map(|(key, value)| (MemberKey(key), value)))
                        .deserialize_any(visitor)
                }
                _ => visitor.visit_string(leaf_text(other)),
            }),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.is_null() || self.is_missing() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Error> {
        if name == RAW_VALUE {
            return visitor.visit_map(MapDeserializer::new([(RAW_VALUE, self.to_string())].into_iter()));
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.as_str() {
            Some(text) => visitor.visit_borrowed_bytes(text.as_bytes()),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match (self.as_str(), self.members()) {
            (Some(variant), _) => visitor.visit_enum(variant.into_deserializer()),
            (_, Some(members)) if members.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(MapDeserializer::new(members)))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string unit unit_struct seq tuple
        tuple_struct map struct identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Error> for ValueRef<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The key of a member. As in serde_json, it can be read as the number or the boolean that it spells.
struct MemberKey<'de>(Cow<'de, str>);

macro_rules! parsed_keys {
    ($($method:ident $visit:ident;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            match self.0.parse() {
                Ok(parsed) if !self.0.starts_with('+') => visitor.$visit(parsed),
                _ => self.deserialize_any(visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for MemberKey<'de> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.0 {
            Cow::Borrowed(key) => visitor.visit_borrowed_str(key),
            Cow::Owned(key) => visitor.visit_string(key),
        }
    }

    parsed_keys! {
        deserialize_bool visit_bool; deserialize_f32 visit_f64; deserialize_f64 visit_f64;
        deserialize_i8 visit_i64; deserialize_i16 visit_i64; deserialize_i32 visit_i64; deserialize_i64 visit_i64;
        deserialize_u8 visit_u64; deserialize_u16 visit_u64; deserialize_u32 visit_u64; deserialize_u64 visit_u64;
        deserialize_i128 visit_i128; deserialize_u128 visit_u128;
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_enum(self.0.into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Error> for MemberKey<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl serde::de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }
}
