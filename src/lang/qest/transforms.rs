//! The table of transforms, and the bodies of the scalar ones.

use super::aggregates::{Count, Extreme, Reducer, Sample, Total};
use crate::error::Error;
use crate::ir::Builtin;
use crate::lang::Options;
use crate::lang::json_operators::operand;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Number, Value};
use jiff::civil::Date;
use jiff::fmt::temporal::Pieces;

#[derive(Clone)]
pub(super) enum Transform {
    /// It applies to one value that is not null.
    Scalar(Builtin),
    Aggregate(Reducer),
}

enum Definition {
    OfNumber(fn(Number) -> Number),
    OfDate(fn(Date) -> i64),
    Aggregate(fn(&'static str) -> Reducer),
}

const TRANSFORMS: [(&str, Definition); 13] = [
    ("abs", Definition::OfNumber(Number::abs)),
    ("floor", Definition::OfNumber(|number| number.whole(f64::floor))),
    ("ceil", Definition::OfNumber(|number| number.whole(f64::ceil))),
    ("round", Definition::OfNumber(|number| number.whole(f64::round))),
    ("year", Definition::OfDate(|date| date.year().into())),
    ("month", Definition::OfDate(|date| date.month().into())),
    ("day", Definition::OfDate(|date| date.day().into())),
    ("count", Definition::Aggregate(Reducer::of::<Count>)),
    ("min", Definition::Aggregate(Reducer::of::<Extreme<false>>)),
    ("max", Definition::Aggregate(Reducer::of::<Extreme<true>>)),
    ("sum", Definition::Aggregate(Reducer::of::<Total<false>>)),
    ("avg", Definition::Aggregate(Reducer::of::<Total<true>>)),
    ("sample", Definition::Aggregate(Reducer::of::<Sample>)),
];

pub(super) fn find(name: &str, span: Span, options: &Options) -> Result<Transform, SyntaxError> {
    if let Some(host) = options.host_function(name, 1, span)? {
        return Ok(Transform::Scalar(host));
    }
    let Some((name, definition)) = TRANSFORMS.into_iter().find(|(known, _)| *known == name) else {
        return Err(options.unknown("transform", name, span, TRANSFORMS.into_iter().map(|(known, _)| known)));
    };
    let scalar = match definition {
        Definition::Aggregate(reducer) => return Ok(Transform::Aggregate(reducer(name))),
        Definition::OfNumber(change) => {
            Builtin::new(name, move |_, values| Ok(change(operand(name, values[0])?).into()))
        }
        Definition::OfDate(part) => Builtin::new(name, move |_, values| {
            let pieces = values[0].as_str().and_then(|text| Pieces::parse(text).ok());
            let pieces =
                pieces.ok_or_else(|| Error::new(format!("`{name}` needs an ISO 8601 date, such as \"2024-02-29\"")))?;
            Ok(Value::Int(part(pieces.date())))
        }),
    };
    Ok(Transform::Scalar(scalar.returns(Kinds::NUMBER)))
}
