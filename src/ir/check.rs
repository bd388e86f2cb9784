//! Tests of one value that are simple enough to index.

use crate::value::Value;
use ipnet::IpNet;

/// A check of one value. No absent value passes any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    Equals(Key<Box<str>>),
    /// A number that, as a float, is within these inclusive bounds.
    Between(Float, Float),
    /// A string that has the text at this position.
    Holds {
        text: Box<str>,
        anchor: Anchor,
        ignores_case: bool,
    },
    /// A value with the text in it, in either case: in a string, or in the keys on a path, joined by dots.
    Mentions(Box<str>),
    /// An address in this network, or any value that is not an address in its usual spelling.
    Network(IpNet),
    Present,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Anchor {
    Anywhere,
    Start,
    End,
    Whole,
}

/// A float by its bits, so that it can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Float(u64);

impl Float {
    #[inline]
    pub(crate) fn new(float: f64) -> Self {
        // Adding zero turns -0.0 into 0.0.
        Self((float + 0.0).to_bits())
    }

    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Check {
    pub(crate) fn holds(anchor: Anchor, text: &str) -> Self {
        Self::Holds { text: text.into(), anchor, ignores_case: false }
    }

    /// What a string passes if it passes this once its case is changed.
    pub(super) fn in_any_case(&self) -> Option<Self> {
        match self {
            Self::Equals(Key::Str(text)) => {
                Some(Self::Holds { text: text.clone(), anchor: Anchor::Whole, ignores_case: true })
            }
            Self::Holds { text, anchor, .. } => {
                Some(Self::Holds { text: text.clone(), anchor: *anchor, ignores_case: true })
            }
            _ => None,
        }
    }
}

/// A scalar as it is looked up. Numbers go by their nearest float, so 1 and 1.0 meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key<S> {
    Str(S),
    Number(Float),
    Bool(bool),
}

impl<'a, S: From<&'a str>> Key<S> {
    #[inline]
    pub(crate) fn of(value: Value<'a>) -> Option<Self> {
        match value.bare() {
            Value::Str(text) => Some(Self::Str(text.into())),
            Value::Bool(truth) => Some(Self::Bool(truth)),
            Value::Int(_) | Value::Uint(_) | Value::Float(_) => {
                Some(Self::Number(Float::new(value.as_number()?.to_f64())))
            }
            _ => None,
        }
    }
}
