//! Buffers values until the input ends: to sort them, or to keep the last few.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::BufferedResults;
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Merger, Operator, PartialState, Properties, State};
use crate::pipeline::rows::{Rows, RowsInOrder};
use crate::platform::threads::lock;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{SortKey, Value};
use bumpalo::Bump;
use std::fmt;
use std::sync::Mutex;

/// A row is a value followed by its keys.
#[derive(Clone, Copy)]
pub(crate) struct Sort {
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
        keys.iter().for_each(|part| key.value(part.or_null().without_text(arena), arena));
        out.iter_mut().filter(|_| self.is_reversed).for_each(|byte| *byte = !*byte);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    All,
    First(usize),
    Last(usize),
}

impl Sort {
    fn width(&self) -> usize {
        1 + self.order.map_or(0, |order| order.keys)
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.order.is_some() { "sort" } else { "hold" })?;
        match self.keep {
            Keep::All => Ok(()),
            Keep::First(count) => write!(f, ", keeping the first {count}"),
            Keep::Last(count) => write!(f, ", keeping the last {count}"),
        }
    }
}

impl Operator for Sort {
    fn properties(&self) -> Properties {
        Properties { width: self.width(), is_parallel: true, ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(SortBuffer::new(*self))
    }

    fn merger(&self) -> Option<Box<dyn Merger>> {
        Some(Box::new(Mutex::new(SortBuffer::new(*self))))
    }
}

pub(super) struct SortBuffer {
    sort: Sort,
    /// The rows before the latest `rows`, in input order, with how many they are and what they take.
    earlier: Vec<Rows>,
    earlier_rows: usize,
    earlier_bytes: usize,
    rows: Rows,
    /// The key of the row being taken.
    key: Vec<u8>,
    /// Once enough rows are held, the key of the worst of them. A row that cannot beat it is not even encoded.
    threshold: Option<Vec<u8>>,
    budget: Budget,
}

impl SortBuffer {
    pub(super) fn new(sort: Sort) -> Self {
        Self {
            sort,
            earlier: Vec::new(),
            earlier_rows: 0,
            earlier_bytes: 0,
            rows: Rows::default(),
            key: Vec::new(),
            threshold: None,
            budget: Budget::default(),
        }
    }

    #[inline(always)]
    pub(super) fn add<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        for row in rows.chunks_exact(self.sort.width()) {
            self.key.clear();
            if let Some(order) = self.sort.order {
                order.write_key(&row[1..], &mut self.key, context.arena);
            }
            // Of two with one key, the earlier comes first.
            let wants_first = matches!(self.sort.keep, Keep::First(_));
            if self.threshold.as_ref().is_none_or(|threshold| (self.key < *threshold) == wants_first) {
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

    /// Moves out the rows so far. The threshold stays, as they still come before any later ones.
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
        if matches!(self.sort.keep, Keep::First(count) | Keep::Last(count) if (self.earlier_rows + self.rows.len()) / 2 > count)
        {
            let kept = self.take_sorted(1);
            let worst = if let Keep::First(_) = self.sort.keep { kept.keys().next_back() } else { kept.keys().next() };
            self.threshold = worst.map(Vec::from);
            self.rows = kept.into_rows();
        }
    }

    /// Moves out the rows to emit, in order.
    pub(super) fn take_sorted(&mut self, threads: usize) -> RowsInOrder {
        let mut all = std::mem::take(&mut self.earlier);
        all.push(std::mem::take(&mut self.rows));
        self.earlier_rows = 0;
        self.earlier_bytes = 0;
        let mut sorted = RowsInOrder::new(all, threads);
        let rows = sorted.len();
        sorted.keep(match self.sort.keep {
            Keep::All => 0..rows,
            Keep::First(count) => 0..count.min(rows),
            Keep::Last(count) => rows.saturating_sub(count)..rows,
        });
        sorted
    }
}

impl State for SortBuffer {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        self.add(rows, context).map(|()| &[][..])
    }

    fn bytes(&self) -> usize {
        self.earlier_bytes + self.rows.bytes()
    }

    fn finish(mut self: Box<Self>, threads: usize) -> Option<Box<dyn BufferedResults>> {
        Some(Box::new(self.take_sorted(threads)))
    }

    /// The key and the value of each row, in input order.
    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        self.earlier
            .iter()
            .chain([&self.rows])
            .flat_map(Rows::iter)
            .flatten()
            .for_each(|part| Encoder(out).bytes(part));
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut saved = Decoder::new(saved, &arena);
        while !saved.rest().is_empty() {
            let (key, value) = saved.bytes().zip(saved.bytes()).ok_or_else(damaged)?;
            self.rows(limits)?.push(key, |bytes| bytes.extend_from_slice(value));
        }
        Ok(())
    }

    fn take_partial_state(&mut self) -> Option<PartialState> {
        Some(PartialState::new(self.take_rows()))
    }
}

impl Merger for Mutex<SortBuffer> {
    fn push(&self, state: PartialState, limits: &Limits) -> Result<(), Error> {
        lock(self).absorb(state.into_inner(), limits)
    }

    fn bytes(&self) -> usize {
        lock(self).bytes()
    }

    fn finish(&self, threads: usize, _: &Limits) -> Result<Box<dyn BufferedResults>, Error> {
        Ok(Box::new(lock(self).take_sorted(threads)))
    }
}
