//! The aggregates whose state is one value.

use crate::error::Error;
use crate::lang::zed::runtime::arithmetic::promote;
use crate::lang::zed::runtime::cast;
use crate::pipeline::{Accumulator, Sum};
use crate::runtime::Outcome;
use crate::simd::Bits;
use crate::value::{Number, Owned, Primitive, Value};
use bumpalo::Bump;
use std::marker::PhantomData;

/// For an aggregate whose result so far can be taken in like any other value.
macro_rules! merges_by_adding {
    () => {
        fn merge<'a>(&mut self, partial: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
            if partial.is_missing() { Ok(()) } else { self.add(partial, arena) }
        }

        fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
            Ok(self.partial(arena).or_null())
        }
    };
}

#[derive(Default)]
pub(super) struct Count(u64);

impl Accumulator for Count {
    fn add(&mut self, _: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.0 = self.0.wrapping_add(1);
        Ok(())
    }

    fn partial(&self, _: &Bump) -> Value<'_> {
        Value::Uint(self.0)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.0 = self.0.wrapping_add(partial.as_number().unwrap_or_default().truncated() as u64);
        Ok(())
    }

    fn absorb(&mut self, later: Self, _: &Bump) -> Result<(), Error> {
        self.0 = self.0.wrapping_add(later.0);
        Ok(())
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        Ok(Value::Uint(self.0))
    }
}

#[derive(Default)]
pub(super) struct Average {
    sum: Sum,
    count: f64,
}

impl Accumulator for Average {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        if let Some(number) = value.as_number().or_else(|| cast::number(value, Primitive::Float64)) {
            self.sum.add(Number::Float(number.to_f64()));
            self.count += 1.0;
        }
        Ok(())
    }

    fn partial<'a>(&self, arena: &'a Bump) -> Value<'a> {
        Value::array_from([self.sum.to_partial(arena), Value::Float(self.count)], arena)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.sum.merge(Sum::from_partial(partial.element(0)).unwrap_or_default());
        self.count += partial.element(1).as_number().unwrap_or_default().to_f64();
        Ok(())
    }

    fn absorb(&mut self, later: Self, _: &Bump) -> Result<(), Error> {
        self.sum.merge(later.sum);
        self.count += later.count;
        Ok(())
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        Ok(if self.count == 0.0 {
            Value::null_of(Primitive::Float64.ty())
        } else {
            Value::Float(self.sum.total().to_f64() / self.count)
        })
    }
}

/// How the totals of earlier and later numbers come to one.
pub(crate) trait Combine: Default + Send + Sync {
    fn combine(earlier: &mut Sum, later: Sum);
}

#[derive(Default)]
pub(crate) struct Add;

#[derive(Default)]
pub(crate) struct Min;

#[derive(Default)]
pub(crate) struct Max;

impl Combine for Add {
    fn combine(earlier: &mut Sum, later: Sum) {
        earlier.merge(later);
    }
}

impl Combine for Min {
    fn combine(earlier: &mut Sum, later: Sum) {
        if later.total() < earlier.total() || earlier.total().to_f64().is_nan() {
            *earlier = later;
        }
    }
}

impl Combine for Max {
    fn combine(earlier: &mut Sum, later: Sum) {
        if later.total() > earlier.total() || earlier.total().to_f64().is_nan() {
            *earlier = later;
        }
    }
}

/// Combines numbers in the 64-bit type in which they all meet. A typed null has a say in the type only.
///
/// The total takes that type, and so may wrap around, only when it is given: a later float would have needed it whole.
#[derive(Default)]
pub(crate) struct Total<C> {
    /// A bit for each [`Primitive`] that has come. Promoting them as they come would depend on their order.
    types: u16,
    total: Option<Sum>,
    combine: PhantomData<C>,
}

impl<C: Combine> Total<C> {
    /// Passes over what is not a number.
    #[inline]
    pub(crate) fn take(&mut self, value: Value<'_>) {
        let wide = match value.primitive() {
            Some(ty) if ty.is_unsigned() => Primitive::Uint64,
            Some(ty) if ty.is_integer() => Primitive::Int64,
            Some(ty) if ty.is_float() => Primitive::Float64,
            Some(ty) if ty.is_number() => ty,
            _ => return,
        };
        self.take_total(1 << wide as u16, value.quantity().map(Sum::from));
    }

    #[inline]
    fn take_total(&mut self, types: u16, later: Option<Sum>) {
        self.types |= types;
        match (&mut self.total, later) {
            (Some(total), Some(later)) => C::combine(total, later),
            (None, _) => self.total = later,
            (_, None) => {}
        }
    }

    pub(crate) fn value(&self) -> Value<'static> {
        // From the highest bit down.
        let seen = Bits(self.types.reverse_bits().into()).map(|bit| Primitive::ALL[15 - bit]);
        let Some(ty) = seen.filter(|ty| ty.is_number()).reduce(promote) else { return Value::Null };
        self.total.map_or(Value::null_of(ty.ty()), |total| Value::wrapped(ty, total.total()))
    }
}

impl<C: Combine> Accumulator for Total<C> {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        self.take(value);
        Ok(())
    }

    fn partial<'a>(&self, arena: &'a Bump) -> Value<'a> {
        let total = self.total.map(|total| total.to_partial(arena));
        Value::array_from([Value::Int(self.types.into()), total.into()], arena)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        let types = partial.element(0).as_number().unwrap_or_default().truncated();
        self.take_total(types as u16, Sum::from_partial(partial.element(1)));
        Ok(())
    }

    fn absorb(&mut self, later: Self, _: &Bump) -> Result<(), Error> {
        self.take_total(later.types, later.total);
        Ok(())
    }

    fn result(&self, _: &Bump) -> Outcome<'_> {
        Ok(self.value())
    }
}

/// `and` or `or`, by the value that `SETTLES` it.
#[derive(Default)]
pub(super) struct Logic<const SETTLES: bool>(Option<bool>);

impl<const SETTLES: bool> Accumulator for Logic<SETTLES> {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        if let Value::Bool(truth) = value.bare()
            && self.0 != Some(SETTLES)
        {
            self.0 = Some(truth);
        }
        Ok(())
    }

    fn partial(&self, _: &Bump) -> Value<'_> {
        self.0.map_or(Value::null_of(Primitive::Bool.ty()), Value::Bool)
    }

    merges_by_adding!();
}

/// The first value that is not null, or else the first null.
#[derive(Default)]
pub(super) struct Any(Option<Owned>);

impl Accumulator for Any {
    fn takes_text(&self) -> bool {
        true
    }

    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        if self.0.as_ref().is_none_or(|kept| kept.get().null_type().is_some() && value.null_type().is_none()) {
            self.0 = Some(Owned::new(value));
        }
        Ok(())
    }

    fn partial(&self, _: &Bump) -> Value<'_> {
        self.0.as_ref().map_or(Value::Missing, Owned::get)
    }

    fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, Owned::bytes)
    }

    merges_by_adding!();
}
