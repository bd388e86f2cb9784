//! The aggregate transforms. Each serves for one array, and for a group of a table.

use crate::error::Error;
use crate::ir::Builtin;
use crate::lang::json_operators::{finite, json_order};
use crate::pipeline::{Accumulator, Aggregate};
use crate::runtime::Outcome;
use crate::value::{Kinds, Number, Owned, Value};
use bumpalo::Bump;
use std::cmp::Ordering;

#[derive(Clone)]
pub(super) struct Reducer {
    /// For a group. It is given what [`Self::check`] has passed.
    pub(super) aggregate: Aggregate,
    /// Passes a value on if its elements are of the right kinds, so that a bad row leaves its group untouched.
    pub(super) check: Builtin,
    /// For one value.
    pub(super) reduce: Builtin,
}

impl Reducer {
    pub(super) fn of<F: Fold>(name: &'static str) -> Self {
        let check = move |value: Value<'_>| match elements(value).find(|element| !element.is(F::TAKES)) {
            Some(odd) => Err(Error::new(format!("`{name}` needs {}, not {}", F::TAKES, odd.kind()))),
            None => Ok(()),
        };
        Self {
            aggregate: Aggregate { name, start: || Box::<Folding<F>>::default() },
            check: Builtin::new(name, move |_, values| check(values[0]).map(|()| values[0])),
            reduce: Builtin::new(name, move |context, values| {
                let mut folding = Folding::<F>::default();
                check(values[0]).and_then(|()| folding.add(values[0], context.arena))?;
                Ok(folding.0.result()?.copy_into(context.arena))
            }),
        }
    }
}

/// The elements of an array, or another value as one, without nulls.
fn elements(value: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    let array = value.as_array();
    array
        .into_iter()
        .flat_map(|array| array.iter())
        .chain(array.is_none().then_some(value))
        .filter(|element| !element.is(Kinds::ABSENT))
}

/// An aggregate whose state is its count of elements and one value.
pub(super) trait Fold: Default + Send + 'static {
    const TAKES: Kinds = Kinds::ANY;

    /// Takes in what so many elements came to. One element comes to itself.
    fn take(&mut self, count: i64, value: Value<'_>) -> Result<(), Error>;

    fn state(&self) -> (i64, Value<'_>);

    fn result(&self) -> Outcome<'_> {
        Ok(self.state().1)
    }
}

#[derive(Default)]
struct Folding<F>(F);

impl<F: Fold> Accumulator for Folding<F> {
    fn add<'a>(&mut self, value: Value<'a>, _: &'a Bump) -> Result<(), Error> {
        elements(value).try_for_each(|element| self.0.take(1, element))
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let (count, value) = self.0.state();
        Value::array_from([Value::Int(count), value], arena)
    }

    fn merge<'a>(&mut self, partial: Value<'a>, _: &'a Bump) -> Result<(), Error> {
        match partial.element(0) {
            Value::Int(count @ 1..) => self.0.take(count, partial.element(1)),
            _ => Ok(()),
        }
    }

    fn result<'a>(&'a self, _: &'a Bump) -> Outcome<'a> {
        self.0.result()
    }

    fn bytes(&self) -> usize {
        (self.0.state().1.weight().units() - 1) * size_of::<Value<'_>>()
    }
}

#[derive(Default)]
pub(super) struct Count(i64);

impl Fold for Count {
    fn take(&mut self, count: i64, _: Value<'_>) -> Result<(), Error> {
        self.0 = self.0.saturating_add(count);
        Ok(())
    }

    fn state(&self) -> (i64, Value<'_>) {
        (self.0, Value::Int(self.0))
    }
}

#[derive(Default)]
pub(super) struct Total<const IS_MEAN: bool> {
    count: i64,
    sum: Number,
}

impl<const IS_MEAN: bool> Fold for Total<IS_MEAN> {
    const TAKES: Kinds = Kinds::NUMBER;

    fn take(&mut self, count: i64, value: Value<'_>) -> Result<(), Error> {
        *self =
            Self { count: self.count.saturating_add(count), sum: self.sum.plus(value.as_number().unwrap_or_default()) };
        Ok(())
    }

    fn state(&self) -> (i64, Value<'_>) {
        (self.count, self.sum.into())
    }

    fn result(&self) -> Outcome<'_> {
        match self.count {
            _ if !IS_MEAN => finite(self.sum),
            0 => Ok(Value::Null),
            count => finite(Number::Float(self.sum.to_f64() / count as f64)),
        }
    }
}

fn chosen(value: Option<&Owned>) -> (i64, Value<'_>) {
    value.map_or((0, Value::Null), |value| (1, value.get()))
}

#[derive(Default)]
pub(super) struct Extreme<const IS_LARGEST: bool>(Option<Owned>);

impl<const IS_LARGEST: bool> Fold for Extreme<IS_LARGEST> {
    const TAKES: Kinds = Kinds::NUMBER.or(Kinds::STRING);

    fn take(&mut self, _: i64, value: Value<'_>) -> Result<(), Error> {
        let better = if IS_LARGEST { Ordering::Greater } else { Ordering::Less };
        let order = self.0.as_ref().map_or(Some(better), |best| json_order(&value, &best.get()));
        if order.ok_or_else(|| Error::new("`min` and `max` need all numbers or all strings"))? == better {
            self.0 = Some(Owned::new(value));
        }
        Ok(())
    }

    fn state(&self) -> (i64, Value<'_>) {
        chosen(self.0.as_ref())
    }
}

#[derive(Default)]
pub(super) struct Sample(Option<Owned>);

impl Fold for Sample {
    fn take(&mut self, _: i64, value: Value<'_>) -> Result<(), Error> {
        self.0.get_or_insert_with(|| Owned::new(value));
        Ok(())
    }

    fn state(&self) -> (i64, Value<'_>) {
        chosen(self.0.as_ref())
    }
}
