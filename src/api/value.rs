//! Results, borrowed and owned.

use crate::error::Error;
use crate::limits::Limits;
use crate::value::{Kinds, Number, Owned, Value};
use crate::{json, zson};
use bumpalo::Bump;
use std::fmt;

/// A result, borrowed from the record and the machine that made it.
///
/// `Display` writes compact JSON, and `Debug` writes ZSON. It implements serde's `Serialize`, and also `Deserializer`,
/// to fill a type of the host's. In JSON and serde, values such as times and addresses are strings.
///
/// ```
/// use serde::Deserialize;
/// use tapevm::{Language, Program, Vm};
///
/// let program = Program::compile(Language::Jmespath, "{ports: ports}")?;
/// let mut vm = Vm::new();
/// let result = vm.eval(&program, r#"{"ports": [80, 443]}"#)?;
/// assert_eq!(result.to_string(), r#"{"ports":[80,443]}"#);
/// assert_eq!(Vec::<u16>::deserialize(result.get("ports").unwrap())?, [80, 443]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct ValueRef<'a>(pub(crate) Value<'a>);

/// How written text is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// On one line, without blanks.
    #[default]
    Compact,
    /// On many lines, indented.
    Pretty,
}

impl<'a> ValueRef<'a> {
    /// Whether there is no value at all, which is not null: Carbon's `undef`, and Zed's `error("missing")`.
    #[inline]
    pub fn is_missing(self) -> bool {
        self.0.bare().is_missing()
    }

    /// Whether it is null.
    pub fn is_null(self) -> bool {
        self.0.is(Kinds::NULL)
    }

    /// What a Zed error value other than a missing one holds.
    pub fn as_error(self) -> Option<Self> {
        if let Value::Error(_, payload) = self.0.bare() { Some(Self(*payload)) } else { None }
    }

    /// The boolean.
    pub fn as_bool(self) -> Option<bool> {
        self.0.is(Kinds::BOOL).then(|| self.0.is(Kinds::TRUE))
    }

    /// The integer, if it fits.
    pub fn as_i64(self) -> Option<i64> {
        self.integer()?.try_into().ok()
    }

    /// The integer, if it fits.
    pub fn as_u64(self) -> Option<u64> {
        self.integer()?.try_into().ok()
    }

    /// Any number, as the nearest float.
    pub fn as_f64(self) -> Option<f64> {
        self.0.as_number().map(Number::to_f64)
    }

    /// The string.
    #[inline]
    pub fn as_str(self) -> Option<&'a str> {
        self.0.bare().as_str()
    }

    /// The member of an object.
    pub fn get(self, key: &str) -> Option<Self> {
        self.0.as_object()?.get(key).map(Self)
    }

    /// The elements of an array or a set.
    pub fn elements(self) -> Option<impl ExactSizeIterator<Item = ValueRef<'a>> + use<'a>> {
        let array = if let Value::Set(_, items) = self.0.bare() { Value::array(items) } else { self.0 };
        Some(array.as_array()?.iter().map(Self))
    }

    /// The keys and values of an object, in order.
    pub fn members(self) -> Option<impl ExactSizeIterator<Item = (&'a str, ValueRef<'a>)> + use<'a>> {
        Some(self.0.as_object()?.iter().map(|(key, value)| (key, Self(value))))
    }

    /// A copy that borrows nothing.
    pub fn into_owned(self) -> OwnedValue {
        OwnedValue(Owned::new(self.0))
    }

    /// Appends the value to `out` as JSON.
    ///
    /// # Errors
    /// When it holds NaN or an infinity, which JSON lacks. Nothing is appended then.
    #[inline]
    pub fn write_json(self, out: &mut Vec<u8>, layout: Layout) -> Result<(), Error> {
        json::write(out, self.0, layout == Layout::Pretty)
    }

    /// Appends the value to `out` as ZSON, which keeps its type.
    pub fn write_zson(self, out: &mut Vec<u8>, layout: Layout) {
        zson::write(out, self.0.without_text(&Bump::new()), layout == Layout::Pretty);
    }

    fn integer(self) -> Option<i128> {
        if let Number::Int(integer) = self.0.as_number()? { Some(integer) } else { None }
    }
}

/// Compact JSON, or ZSON for a value that JSON cannot express.
impl fmt::Display for ValueRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        match self.write_json(&mut text, Layout::Compact) {
            Ok(()) => f.pad(&String::from_utf8_lossy(&text)),
            Err(_) => fmt::Debug::fmt(self, f),
        }
    }
}

impl fmt::Debug for ValueRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write_zson(&mut text, Layout::Compact);
        f.pad(&String::from_utf8_lossy(&text))
    }
}

/// Equality as in JSON: 1 equals 1.0, and the order of keys is free.
impl PartialEq for ValueRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        let arena = Bump::new();
        self.is_missing() == other.is_missing() && self.0.without_text(&arena).json_equals(other.0.without_text(&arena))
    }
}

/// A value that owns its memory: a result to keep, or what a host function returns.
///
/// ```
/// use tapevm::OwnedValue;
///
/// let made = OwnedValue::object([("ports", OwnedValue::array([80, 443]))]);
/// assert_eq!(made, OwnedValue::from_json(r#"{"ports": [80, 443]}"#)?);
/// assert!(made.as_ref().get("ports").is_some());
/// # Ok::<(), tapevm::Error>(())
/// ```
#[derive(Clone)]
pub struct OwnedValue(pub(super) Owned);

impl OwnedValue {
    /// Null.
    pub const NULL: Self = Self(Owned::Scalar(Value::Null));

    /// Parses one JSON value.
    ///
    /// # Errors
    /// When the text is not JSON, or nests more deeply than the default [`Limits`] allow.
    pub fn from_json(text: impl AsRef<[u8]>) -> Result<Self, Error> {
        json::parse(text.as_ref(), Limits::default().json_depth, |value| ValueRef(value).into_owned())
    }

    /// Converts a value of the host's, as [`Record::serde`](crate::Record::serde) does.
    ///
    /// # Errors
    /// When it fails to serialize, or is past the default [`Limits`].
    pub fn from_serde(value: &(impl serde::Serialize + ?Sized)) -> Result<Self, Error> {
        json::read_whole(value, &Bump::new()).map(|value| ValueRef(value).into_owned())
    }

    /// An array.
    pub fn array(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let items: Vec<Self> = items.into_iter().map(Into::into).collect();
        ValueRef(Value::array_from(items.iter().map(|item| item.0.get()), &Bump::new())).into_owned()
    }

    /// An object. A repeated key has its first position and its last value.
    pub fn object(members: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Self>)>) -> Self {
        let members: Vec<(_, Self)> = members.into_iter().map(|(key, value)| (key, value.into())).collect();
        let arena = Bump::new();
        let mut object = crate::value::ObjectBuilder::new(&arena);
        members.iter().for_each(|(key, value)| object.insert(key.as_ref(), value.0.get()));
        ValueRef(object.finish()).into_owned()
    }

    /// Borrows the value, to read it or to run a program on it.
    pub fn as_ref(&self) -> ValueRef<'_> {
        ValueRef(self.0.get())
    }
}

macro_rules! from_scalars {
    ($($type:ty => |$it:ident| $value:expr;)*) => {$(
        impl From<$type> for OwnedValue {
            fn from($it: $type) -> Self {
                Self(Owned::new($value))
            }
        }
    )*};
}

from_scalars! {
    bool => |truth| Value::Bool(truth);
    i32 => |integer| Value::Int(integer.into());
    i64 => |integer| Value::Int(integer);
    u64 => |integer| Number::Int(integer.into()).into();
    f64 => |float| Value::Float(float);
    &str => |text| Value::Str(text);
    String => |text| Value::Str(&text);
    ValueRef<'_> => |value| value.0;
}

impl<T: Into<Self>> From<Option<T>> for OwnedValue {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::NULL, Into::into)
    }
}

impl PartialEq for OwnedValue {
    fn eq(&self, other: &Self) -> bool {
        self.as_ref() == other.as_ref()
    }
}

impl fmt::Display for OwnedValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.as_ref(), f)
    }
}

impl fmt::Debug for OwnedValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.as_ref(), f)
    }
}
