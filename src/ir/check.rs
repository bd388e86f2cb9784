//! Tests of one value that are simple enough to index.

use crate::value::Value;
use ipnet::IpNet;

/// A check of one value. No absent value passes any. `Prefix`, `Substring` and `Network` speak of strings only: any
/// other value that is present may pass.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Check {
    Equals(Key<Box<str>>),
    /// A number that, as a float, is within these inclusive bounds.
    Between(f64, f64),
    Prefix(Box<str>),
    Substring(Box<str>),
    /// An address in this network, or text that is not an address in its usual spelling.
    Network(IpNet),
    Present,
}

/// A scalar as it is looked up. Numbers go by their nearest float, so 1 and 1.0 meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key<S> {
    Str(S),
    Number(u64),
    Bool(bool),
}

impl<'a, S: From<&'a str>> Key<S> {
    #[inline]
    pub(crate) fn of(value: Value<'a>) -> Option<Self> {
        match value.bare() {
            Value::Str(text) => Some(Self::Str(text.into())),
            Value::Bool(truth) => Some(Self::Bool(truth)),
            // Adding zero turns -0.0 into 0.0.
            Value::Int(_) | Value::Uint(_) | Value::Float(_) => {
                Some(Self::Number((value.as_number()?.to_f64() + 0.0).to_bits()))
            }
            _ => None,
        }
    }
}
