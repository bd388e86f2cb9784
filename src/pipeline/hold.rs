//! Holds values until the input ends: to sort them, or to keep the last few.

use super::budget::Budget;
use super::damaged;
use super::rows::{Rows, RowsInOrder};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{SortKey, Value};
use bumpalo::Bump;
use std::fmt;

/// A row is a value followed by its keys.
#[derive(Clone, Copy)]
pub(crate) struct Hold {
    pub(crate) order: Option<Order>,
    pub(crate) keep: Keep,
}

/// A stable order by [`Rank`](crate::value::Rank). A missing key counts as null.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    pub(crate) keys: usize,
    pub(crate) is_reversed: bool,
    pub(crate) nulls_first: bool,
}

impl Order {
    /// Fills an empty buffer with bytes that sort as these keys do.
    #[inline]
    pub(super) fn write_key<'a>(self, keys: &[Value<'a>], out: &mut Vec<u8>, arena: &'a Bump) {
        // Reversing must leave the nulls where they were asked for.
        let mut key = SortKey { out, nulls_last: self.nulls_first == self.is_reversed };
        keys.iter().for_each(|part| key.value(part.or_null(), arena));
        out.iter_mut().filter(|_| self.is_reversed).for_each(|byte| *byte = !*byte);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    All,
    First(usize),
    Last(usize),
}

impl Hold {
    pub(super) fn width(&self) -> usize {
        1 + self.order.map_or(0, |order| order.keys)
    }
}

impl fmt::Display for Hold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.order.is_some() { "sort" } else { "hold" })?;
        match self.keep {
            Keep::All => Ok(()),
            Keep::First(count) => write!(f, ", keeping the first {count}"),
            Keep::Last(count) => write!(f, ", keeping the last {count}"),
        }
    }
}

pub(super) struct Held {
    hold: Hold,
    /// The rows before the latest `rows`, in input order, with how many they are and what they take.
    earlier: Vec<Rows>,
    earlier_rows: usize,
    earlier_bytes: usize,
    rows: Rows,
    /// The key of the row being taken.
    key: Vec<u8>,
    /// Once enough rows are held, the key of the worst of them. A row that cannot beat it is not even encoded.
    bar: Option<Vec<u8>>,
    budget: Budget,
}

impl Held {
    pub(super) fn new(hold: Hold) -> Self {
        Self {
            hold,
            earlier: Vec::new(),
            earlier_rows: 0,
            earlier_bytes: 0,
            rows: Rows::default(),
            key: Vec::new(),
            bar: None,
            budget: Budget::default(),
        }
    }

    pub(super) fn push<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        for row in rows.chunks_exact(self.hold.width()) {
            self.key.clear();
            if let Some(order) = self.hold.order {
                order.write_key(&row[1..], &mut self.key, context.arena);
            }
            // Of two with one key, the earlier comes first.
            let wants_first = matches!(self.hold.keep, Keep::First(_));
            if self.bar.as_ref().is_none_or(|bar| (self.key < *bar) == wants_first) {
                self.check(context.limits)?;
                self.rows.push(&self.key, |bytes| Encoder(bytes).value(row[0]));
                self.trim();
            }
        }
        Ok(())
    }

    /// The latest rows, for one more to be added.
    pub(super) fn rows(&mut self, limits: &Limits) -> Result<&mut Rows, Error> {
        self.check(limits).map(|()| &mut self.rows)
    }

    fn check(&mut self, limits: &Limits) -> Result<(), Error> {
        self.budget.check(self.bytes(), limits)
    }

    pub(super) fn bytes(&self) -> usize {
        self.earlier_bytes + self.rows.bytes()
    }

    /// The key and the value of each row, in input order.
    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.earlier
            .iter()
            .chain([&self.rows])
            .flat_map(Rows::iter)
            .flatten()
            .for_each(|part| Encoder(out).bytes(part));
    }

    pub(super) fn restore(&mut self, mut saved: Decoder<'_>, limits: &Limits) -> Result<(), Error> {
        while !saved.rest().is_empty() {
            let (key, value) = saved.bytes().zip(saved.bytes()).ok_or_else(damaged)?;
            self.rows(limits)?.push(key, |bytes| bytes.extend_from_slice(value));
        }
        Ok(())
    }

    /// Moves out the rows so far. The bar stays, as they still come before any later ones.
    pub(super) fn take_rows(&mut self) -> Rows {
        std::mem::take(&mut self.rows)
    }

    /// Takes in the rows that another thread held of later input.
    pub(super) fn absorb(&mut self, later: Rows, limits: &Limits) -> Result<(), Error> {
        if later.len() > 0 {
            let earlier = std::mem::replace(&mut self.rows, later);
            self.earlier_rows += earlier.len();
            self.earlier_bytes += earlier.bytes();
            self.earlier.push(earlier);
            self.trim();
        }
        self.check(limits)
    }

    /// Drops the rows that cannot be kept. Letting twice as many gather spreads the cost of sorting them.
    #[inline]
    fn trim(&mut self) {
        if matches!(self.hold.keep, Keep::First(count) | Keep::Last(count) if (self.earlier_rows + self.rows.len()) / 2 > count)
        {
            let kept = self.finish(1);
            let worst = if let Keep::First(_) = self.hold.keep { kept.keys().next_back() } else { kept.keys().next() };
            self.bar = worst.map(Vec::from);
            self.rows = kept.into_rows();
        }
    }

    /// Moves out the rows to give, in order.
    pub(super) fn finish(&mut self, threads: usize) -> RowsInOrder {
        let mut all = std::mem::take(&mut self.earlier);
        all.push(std::mem::take(&mut self.rows));
        self.earlier_rows = 0;
        self.earlier_bytes = 0;
        let mut sorted = RowsInOrder::new(all, threads);
        let rows = sorted.len();
        sorted.keep(match self.hold.keep {
            Keep::All => 0..rows,
            Keep::First(count) => 0..count.min(rows),
            Keep::Last(count) => rows.saturating_sub(count)..rows,
        });
        sorted
    }
}
