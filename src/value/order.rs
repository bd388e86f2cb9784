//! The total order of all values, by which they are sorted and sets are kept.

use super::{Type, Value, binary};
use crate::platform::stack::deep;
use bumpalo::Bump;
use std::cmp::Ordering;

/// A value made ready to be compared many times. Names and union tags play no part.
#[derive(Clone, Copy)]
pub(crate) enum Rank<'a> {
    Null,
    Scalar(Value<'a>),
    /// An array or a set, which go item by item.
    List(&'a Type<'a>, &'a [Rank<'a>]),
    /// Any other complex value, which goes by its binary encoding.
    Encoded(&'a Type<'a>, &'a [u8]),
}

impl<'a> Rank<'a> {
    pub(crate) fn of(value: Value<'a>, arena: &'a Bump) -> Self {
        let value = value.underlying();
        if value.null_type().is_some() {
            return Self::Null;
        } else if value.primitive().is_some() {
            return Self::Scalar(value);
        }
        let ty = value.type_of(arena);
        match value.stored_items() {
            Some(items) => {
                Self::List(ty, deep(|| arena.alloc_slice_fill_iter(items.iter().map(|item| Self::of(item, arena)))))
            }
            None => Self::Encoded(ty, binary::body(value, ty, arena)),
        }
    }

    /// Numbers go by size whatever their types, NaN first. Other unlike values go by type order.
    pub(crate) fn compare(&self, other: &Self, nulls_last: bool) -> Ordering {
        match (*self, *other) {
            (Self::Null, Self::Null) => Ordering::Equal,
            (Self::Null, _) if nulls_last => Ordering::Greater,
            (Self::Null, _) => Ordering::Less,
            (_, Self::Null) => other.compare(self, nulls_last).reverse(),
            (Self::Scalar(left), Self::Scalar(right)) => scalars(left, right),
            (Self::Scalar(_), _) => Ordering::Less,
            (_, Self::Scalar(_)) => Ordering::Greater,
            (Self::List(ours, left), Self::List(theirs, right)) => ours.cmp(theirs).then_with(|| {
                let mut orders = left.iter().zip(right).map(|(left, right)| left.compare(right, nulls_last));
                deep(|| orders.find(|order| order.is_ne())).unwrap_or(left.len().cmp(&right.len()))
            }),
            (Self::Encoded(ours, left), Self::Encoded(theirs, right)) => (ours, left).cmp(&(theirs, right)),
            (Self::List(ours, _) | Self::Encoded(ours, _), Self::List(theirs, _) | Self::Encoded(theirs, _)) => {
                ours.cmp(theirs)
            }
        }
    }
}

fn scalars<'a>(left: Value<'a>, right: Value<'a>) -> Ordering {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => left.cmp(right),
        (Value::Int(left), Value::Int(right)) => left.cmp(&right),
        (Value::Bool(left), Value::Bool(right)) => left.cmp(&right),
        (Value::Bytes(left), Value::Bytes(right)) => left.cmp(right),
        (Value::Ip(left), Value::Ip(right)) => left.cmp(&right),
        (Value::Net(left), Value::Net(right)) => left.cmp(&right),
        (Value::Type(left), Value::Type(right)) => left.cmp(right),
        _ => match left.quantity().zip(right.quantity()) {
            Some((left, right)) => {
                left.partial_cmp(&right).unwrap_or_else(|| right.to_f64().is_nan().cmp(&left.to_f64().is_nan()))
            }
            None => left.primitive().cmp(&right.primitive()),
        },
    }
}
