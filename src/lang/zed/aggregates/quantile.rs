//! The distribution of some numbers, for `median` and `percentile`: the numbers themselves while they are few, and then
//! a DDSketch, which returns each to within 1%.
//!
//! A sketch that spans more than 17 powers of ten loses its lowest numbers, so one wild number would spoil it. Here
//! each band of magnitudes has a sketch of its own. So the order of the numbers makes no difference either.

use crate::error::Error;
use crate::ir::Builtin;
use crate::pipeline::Accumulator;
use crate::runtime::Outcome;
use crate::value::codec::stable_hash;
use crate::value::{Number, Primitive, Value};
use bumpalo::Bump;
use sketches_ddsketch::DDSketch;
use std::collections::BTreeMap;

const MOST_EXACT: usize = 1024;
/// The powers of two in one band.
const BAND: i32 = 48;

#[derive(Default)]
pub(super) struct Distribution {
    /// Empty once there are sketches.
    numbers: Vec<f64>,
    sketches: BTreeMap<Band, DDSketch>,
    /// Whether any value was not a duration.
    has_plain_numbers: bool,
}

/// Its sign is that of its numbers, and it grows with their magnitude. So bands sort as their numbers do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Band(i32);

impl Band {
    /// That of the numbers from 2^-24 on, which has nearly all.
    const MIDDLE: i32 = 22;

    fn of(number: f64) -> Self {
        let exponent = (number.abs().to_bits() >> 52) as i32 - 1023;
        let band = (exponent + BAND / 2).div_euclid(BAND) + Self::MIDDLE;
        Self(if number.is_normal() { band * number.signum() as i32 } else { 0 })
    }

    /// What its numbers are divided by, to be in a sketch's range and not negative.
    fn scale(self) -> f64 {
        2_f64.powi((self.0.abs() - Self::MIDDLE) * BAND).max(f64::MIN_POSITIVE).copysign(self.0.into())
    }
}

impl Distribution {
    fn insert(&mut self, number: f64) {
        if self.sketches.is_empty() && self.numbers.len() < MOST_EXACT {
            return self.numbers.push(number);
        }
        self.start_sketches();
        self.sketch(number);
    }

    fn start_sketches(&mut self) {
        std::mem::take(&mut self.numbers).into_iter().for_each(|number| self.sketch(number));
    }

    fn sketch(&mut self, number: f64) {
        let band = Band::of(number);
        self.sketches.entry(band).or_default().add(if band.0 == 0 { 0.0 } else { number / band.scale() });
    }

    /// The number that has `rank` others before it. Those that are kept must be sorted.
    fn at(&self, mut rank: usize) -> Option<f64> {
        for (band, sketch) in &self.sketches {
            let last = sketch.count().checked_sub(1)?;
            if rank <= last {
                let rank = if band.0 < 0 { last - rank } else { rank };
                // The sketch rounds its rank down.
                let share = if rank == 0 { 0.0 } else { ((rank as f64 + 0.5) / last as f64).min(1.0) };
                return Some(sketch.quantile(share).ok()??.max(sketch.min()?).min(sketch.max()?) * band.scale());
            }
            rank -= last + 1;
        }
        self.numbers.get(rank).copied()
    }

    /// Between two numbers it is interpolated, as in NumPy and DuckDB.
    fn percentile(mut self, percent: f64) -> Option<Value<'static>> {
        self.numbers.sort_unstable_by(f64::total_cmp);
        let count = self.numbers.len() + self.sketches.values().map(DDSketch::count).sum::<usize>();
        let rank = count.checked_sub(1)? as f64 * percent / 100.0;
        let [below, above] = [self.at(rank.floor() as usize)?, self.at(rank.ceil() as usize)?];
        let found = match above - below {
            gap if gap.is_finite() => below + gap * rank.fract(),
            _ => below * (1.0 - rank.fract()) + above * rank.fract(),
        };
        Some(if self.has_plain_numbers { Value::Float(found) } else { Value::Duration(found.round() as i64) })
    }

    fn take_sketch(&mut self, sketch: Value<'_>) -> Option<()> {
        let [Value::Int(band), Value::Bytes(bytes), Value::Uint(hash)] = [0, 1, 2].map(|at| sketch.element(at)) else {
            return None;
        };
        // The library trusts the bytes that it reads.
        if !(hash == stable_hash(bytes) && band.unsigned_abs() < 2 * Band::MIDDLE as u64) {
            return None;
        }
        self.start_sketches();
        self.sketches.entry(Band(band as i32)).or_default().merge(&DDSketch::from_java_bytes(bytes).ok()?).ok()
    }
}

impl Accumulator for Distribution {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        let is_duration = matches!(value.bare(), Value::Duration(_));
        let number = if is_duration { value.quantity() } else { value.as_number() };
        if let Some(number) = number.map(Number::to_f64).filter(|number| number.is_finite()) {
            self.has_plain_numbers |= !is_duration;
            self.insert(number);
        }
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let sketch = |(band, sketch): (&Band, &DDSketch)| {
            let bytes = arena.alloc_slice_copy(&sketch.to_java_bytes());
            Value::array_from([Value::Int(band.0.into()), Value::Bytes(bytes), Value::Uint(stable_hash(bytes))], arena)
        };
        let numbers = Value::array_from(self.numbers.iter().copied().map(Value::Float), arena);
        let sketches = Value::array_from(self.sketches.iter().map(sketch), arena);
        Value::array_from([numbers, sketches, Value::Bool(self.has_plain_numbers)], arena)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        let items = |at| partial.element(at).elements();
        self.has_plain_numbers |= matches!(partial.element(2), Value::Bool(true));
        let numbers = items(0).filter_map(|number| Some(number.as_number()?.to_f64()));
        numbers.filter(|number| number.is_finite()).for_each(|number| self.insert(number));
        items(1).try_for_each(|sketch| self.take_sketch(sketch)).ok_or_else(|| Error::input(0, "a sketch is damaged"))
    }

    /// The state itself, of which [`percentile`] makes a number.
    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        Ok(self.partial(arena))
    }

    fn bytes(&self) -> usize {
        let sketch_bytes = |sketch: &DDSketch| size_of::<DDSketch>() + sketch.length() * size_of::<u64>();
        size_of_val(&self.numbers[..]) + self.sketches.values().map(sketch_bytes).sum::<usize>()
    }
}

/// A function from the result of a [`Distribution`] to one of its percentiles.
pub(crate) fn percentile(percent: f64) -> Builtin {
    Builtin::new("percentile", move |context, states| {
        let mut distribution = Distribution::default();
        distribution.merge(states[0], context.arena)?;
        Ok(distribution.percentile(percent).unwrap_or(Value::null_of(Primitive::Float64.ty())))
    })
}
