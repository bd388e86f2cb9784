//! `median` and `percentile`.

use super::histogram::Histogram;
use super::sketch;
use crate::error::Error;
use crate::ir::Builtin;
use crate::pipeline::{Accumulator, damaged};
use crate::runtime::Outcome;
use crate::value::{Number, Primitive, Value};
use bumpalo::Bump;

#[derive(Default)]
pub(super) struct Distribution {
    histogram: Histogram,
    /// Whether any value was not a duration.
    has_plain_numbers: bool,
}

impl Distribution {
    fn take_sketch(&mut self, saved: Value<'_>) -> Option<()> {
        let (Value::Int(band), Value::Bytes(bytes)) = (saved.element(0), saved.element(1)) else { return None };
        self.histogram.add_counted(sketch::read(band, bytes)?.into_iter());
        Some(())
    }
}

impl Accumulator for Distribution {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        let is_duration = matches!(value.bare(), Value::Duration(_));
        let number = if is_duration { value.quantity() } else { value.as_number() };
        if let Some(number) = number.map(Number::to_f64).filter(|number| number.is_finite()) {
            self.has_plain_numbers |= !is_duration;
            self.histogram.add(number);
        }
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let [numbers, bins] = self.histogram.save(arena);
        Value::array_from([numbers, bins, Value::Bool(self.has_plain_numbers)], arena)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.has_plain_numbers |= matches!(partial.element(2), Value::Bool(true));
        let numbers = partial.element(0).elements().filter_map(|number| Some(number.as_number()?.to_f64()));
        numbers.filter(|number| number.is_finite()).for_each(|number| self.histogram.add(number));
        match partial.element(1) {
            Value::Bytes(bins) => self.histogram.restore_bins(bins),
            sketches => sketches.elements().try_for_each(|sketch| self.take_sketch(sketch)),
        }
        .ok_or_else(damaged)
    }

    fn absorb(&mut self, later: Self, _: &Bump) -> Result<(), Error> {
        self.has_plain_numbers |= later.has_plain_numbers;
        self.histogram.absorb(later.histogram);
        Ok(())
    }

    /// The state itself, of which [`percentile`] makes a number.
    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        Ok(self.partial(arena))
    }

    fn bytes(&self) -> usize {
        self.histogram.bytes()
    }
}

/// A function from the result of a [`Distribution`] to one of its percentiles.
pub(crate) fn percentile(percent: f64) -> Builtin {
    Builtin::new("percentile", move |context, states| {
        let mut distribution = Distribution::default();
        distribution.merge(states[0], context.arena)?;
        Ok(match distribution.histogram.quantile(percent) {
            Some(number) if distribution.has_plain_numbers => Value::Float(number),
            Some(nanoseconds) => Value::Duration(nanoseconds.round() as i64),
            None => Value::null_of(Primitive::Float64.ty()),
        })
    })
}
