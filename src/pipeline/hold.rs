//! Holds values until the input ends: to sort them, or to keep the last few.

use super::Drain;
use super::budget::Budget;
use crate::error::Error;
use crate::limits::Limits;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use bumpalo::Bump;
use std::fmt;
use std::sync::Arc;

/// Sorts rows stably, given their keys. It may use the arena for its own needs.
pub(crate) type Sorter = Arc<dyn for<'a> Fn(&mut [&'a [Value<'a>]], &'a Bump) + Send + Sync>;

/// A row is a value followed by its keys.
#[derive(Clone)]
pub(crate) struct Hold {
    /// How many keys a row has, and what sorts by them. The sorter sees the keys, then one more item, which it ignores.
    pub(crate) order: Option<(usize, Sorter)>,
    pub(crate) keep: Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    All,
    First(usize),
    Last(usize),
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
    /// Encoded rows: the keys, then the value as a run of bytes, which stays encoded until it is given.
    bytes: Vec<u8>,
    rows: usize,
    /// What the rows will take when they are decoded, beyond their text.
    decoded_bytes: usize,
    value: Vec<u8>,
    budget: Budget,
}

impl Held {
    pub(super) fn new(hold: Hold) -> Self {
        Self { hold, bytes: Vec::new(), rows: 0, decoded_bytes: 0, value: Vec::new(), budget: Budget::default() }
    }

    fn keys(&self) -> usize {
        self.hold.order.as_ref().map_or(0, |order| order.0)
    }

    pub(super) fn push(&mut self, rows: &[Value<'_>], limits: &Limits) -> Result<(), Error> {
        for row in rows.chunks_exact(1 + self.keys()) {
            self.budget.check(self.bytes.len() + self.decoded_bytes, limits)?;
            self.value.clear();
            Encoder(&mut self.value).value(row[0]);
            append(&mut self.bytes, &row[1..], Value::Bytes(&self.value));
            self.rows += 1;
            self.decoded_bytes += (row.len() + 1) * size_of::<Value<'_>>();
            // Letting twice as many gather spreads the cost of sorting them.
            if matches!(self.hold.keep, Keep::First(count) | Keep::Last(count) if self.rows / 2 > count) {
                self.compact();
            }
        }
        Ok(())
    }

    fn compact(&mut self) {
        let arena = Bump::new();
        let mut bytes = Vec::with_capacity(self.bytes.len());
        let kept = self.kept(&arena);
        kept.iter().for_each(|row| append(&mut bytes, &row[..self.keys()], row[self.keys()]));
        let rows = kept.len();
        self.decoded_bytes = self.decoded_bytes / self.rows * rows;
        self.rows = rows;
        self.bytes = bytes;
    }

    /// The rows to give, in order.
    fn kept<'a>(&'a self, arena: &'a Bump) -> &'a [&'a [Value<'a>]] {
        let mut decoder = Decoder::new(&self.bytes, arena);
        let mut row = |_| &*arena.alloc_slice_fill_with(self.keys() + 1, |_| decoder.value().into());
        let rows = arena.alloc_slice_fill_with(self.rows, &mut row);
        if let Some((_, sort)) = &self.hold.order {
            sort(rows, arena);
        }
        match self.hold.keep {
            Keep::All => rows,
            Keep::First(count) => &rows[..count.min(self.rows)],
            Keep::Last(count) => &rows[self.rows.saturating_sub(count)..],
        }
    }

    pub(super) fn drain(self, drain: &mut Drain<'_>) {
        let arena = Bump::new();
        let rows = self.kept(&arena);
        let mut each = Bump::new();
        rows.iter().all(|row| {
            each.reset();
            drain(Ok(value_of(row, &each)))
        });
    }
}

fn append(bytes: &mut Vec<u8>, keys: &[Value<'_>], encoded: Value<'_>) {
    let mut encoder = Encoder(bytes);
    keys.iter().for_each(|key| encoder.value(*key));
    encoder.value(encoded);
}

fn value_of<'a>(row: &[Value<'a>], arena: &'a Bump) -> Value<'a> {
    let Some(Value::Bytes(encoded)) = row.last() else { unreachable!("`append` ends each row with bytes") };
    Decoder::new(encoded, arena).value().into()
}
