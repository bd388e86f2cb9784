//! The aggregate transforms. Each serves for one array, and for a group of a table.

use crate::error::Error;
use crate::ir::Builtin;
use crate::lang::json_operators::{finite, json_order};
use crate::pipeline::{Accumulator, Aggregate, Sum};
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
            aggregate: Aggregate::of::<Folding<F>>(name),
            check: Builtin::new(name, move |_, values| check(values[0]).map(|()| values[0])),
            reduce: Builtin::new(name, move |context, values| {
                let mut folding = Folding::<F>::default();
                check(values[0]).and_then(|()| folding.add(values[0], context.arena))?;
                Ok(folding.result(context.arena)?.copy_into(context.arena))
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

/// An aggregate over single elements, of the kinds that it takes.
pub(super) trait Fold: Accumulator + Default + 'static {
    const TAKES: Kinds = Kinds::ANY;
}

/// Returns a [`Fold`] the [`elements`] of each value.
#[derive(Default)]
struct Folding<F>(F);

impl<F: Fold> Accumulator for Folding<F> {
    fn add<'a>(&mut self, value: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
        elements(value).try_for_each(|element| self.0.add(element, arena))
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        self.0.partial(arena)
    }

    fn merge<'a>(&mut self, partial: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
        self.0.merge(partial, arena)
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        self.0.result(arena)
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

#[derive(Default)]
pub(super) struct Count(i64);

impl Fold for Count {}

impl Accumulator for Count {
    fn add(&mut self, _: Value<'_>, arena: &Bump) -> Result<(), Error> {
        self.merge(Value::Int(1), arena)
    }

    fn partial(&self, _: &Bump) -> Value<'_> {
        Value::Int(self.0)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        if let Value::Int(count) = partial {
            self.0 = self.0.saturating_add(count);
        }
        Ok(())
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        Ok(Value::Int(self.0))
    }
}

#[derive(Default)]
pub(super) struct Total<const IS_MEAN: bool> {
    count: Count,
    sum: Sum,
}

impl<const IS_MEAN: bool> Fold for Total<IS_MEAN> {
    const TAKES: Kinds = Kinds::NUMBER;
}

impl<const IS_MEAN: bool> Accumulator for Total<IS_MEAN> {
    fn add(&mut self, value: Value<'_>, arena: &Bump) -> Result<(), Error> {
        self.sum.add(value.as_number().unwrap_or_default());
        self.count.add(value, arena)
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        Value::array_from([self.count.partial(arena), self.sum.to_partial(arena)], arena)
    }

    fn merge(&mut self, partial: Value<'_>, arena: &Bump) -> Result<(), Error> {
        self.sum.merge(Sum::from_partial(partial.element(1)).unwrap_or_default());
        self.count.merge(partial.element(0), arena)
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        match self.count.0 {
            _ if !IS_MEAN => finite(self.sum.total()),
            0 => Ok(Value::Null),
            count => finite(Number::Float(self.sum.total().to_f64() / count as f64)),
        }
    }
}

/// Numbers mixed with strings fail the result, not the element that came second, so their order plays no part.
#[derive(Default)]
pub(super) struct Extreme<const IS_LARGEST: bool> {
    best: Option<Owned>,
    is_mixed: bool,
}

impl<const IS_LARGEST: bool> Fold for Extreme<IS_LARGEST> {
    const TAKES: Kinds = Kinds::NUMBER.or(Kinds::STRING);
}

impl<const IS_LARGEST: bool> Accumulator for Extreme<IS_LARGEST> {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        let better = if IS_LARGEST { Ordering::Greater } else { Ordering::Less };
        let order = self.best.as_ref().map_or(Some(better), |best| json_order(&value, &best.get()));
        self.is_mixed |= order.is_none();
        if order == Some(better) {
            self.best = Some(Owned::new(value));
        }
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        Value::array_from([self.best.as_ref().map(Owned::get).into(), Value::Bool(self.is_mixed)], arena)
    }

    fn merge(&mut self, partial: Value<'_>, arena: &Bump) -> Result<(), Error> {
        self.is_mixed |= partial.element(1).is(Kinds::TRUE);
        elements(partial.element(0)).try_for_each(|best| self.add(best, arena))
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        if self.is_mixed {
            return Err(Error::new("`min` and `max` need all numbers or all strings"));
        }
        Ok(self.best.as_ref().map(Owned::get).into())
    }

    fn bytes(&self) -> usize {
        self.best.as_ref().map_or(0, Owned::bytes)
    }
}

#[derive(Default)]
pub(super) struct Sample(Option<Owned>);

impl Fold for Sample {}

impl Accumulator for Sample {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.0.get_or_insert_with(|| Owned::new(value));
        Ok(())
    }

    fn partial(&self, _: &Bump) -> Value<'_> {
        self.0.as_ref().map(Owned::get).into()
    }

    fn merge(&mut self, partial: Value<'_>, arena: &Bump) -> Result<(), Error> {
        if partial.is(Kinds::ABSENT) { Ok(()) } else { self.add(partial, arena) }
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        Ok(self.partial(arena))
    }

    fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, Owned::bytes)
    }
}
