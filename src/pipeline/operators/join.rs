//! Joins two streams. Each is held and sorted by its key, and then each value on the left looks up its matches.
//!
//! Only the fields that are used are held, so the values of one key on the left are often all the same. Such a value is
//! held once, and a byte after it says how often it repeats.

use super::sort::{Keep, Order, Sort, SortBuffer};
use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::check_limit;
use crate::pipeline::buffered::{BufferedResults, SLICE, Sink};
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Merger, Operator, PartialState, Passes, Properties, State};
use crate::pipeline::rows::{Rows, RowsInOrder};
use crate::platform::threads::lock;
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{OwnedValues, Value};
use bumpalo::Bump;
use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::fmt;
use std::hash::BuildHasher;
use std::sync::Mutex;

/// With more, to look for repeats would miss the cache.
const MOST_KEYS: usize = 1 << 14;
const MANY_USES: usize = 8;

/// A row is a value, its key and its side, which is 0 for the left. It emits `[left, right]` for a match and `[left]`
/// for none, by key and then in input order.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    pub(crate) emits_matched: bool,
    pub(crate) emits_unmatched: bool,
    pub(crate) is_reversed: bool,
}

impl fmt::Display for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("join")
    }
}

impl Operator for Join {
    fn properties(&self) -> Properties {
        Properties { width: 3, passes: Passes::InArrays(1..=1), is_parallel: true, ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Sides::new(*self))
    }

    fn merger(&self) -> Option<Box<dyn Merger>> {
        Some(Box::new(Mutex::new(Sides::new(*self))))
    }
}

struct Sides {
    join: Join,
    order: Order,
    held: [SortBuffer; 2],
    /// The position of the latest row of each key on the left, for some keys.
    latest: HashTable<usize>,
    hasher: DefaultHashBuilder,
    /// Of the row being taken.
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Sides {
    fn new(join: Join) -> Self {
        let order = Order { keys: 1, is_reversed: join.is_reversed, nulls_first: false };
        let held = [Sort { order: Some(order), keep: Keep::All }; 2].map(SortBuffer::new);
        let hasher = DefaultHashBuilder::default();
        Self { join, order, held, latest: HashTable::new(), hasher, key: Vec::new(), value: Vec::new() }
    }

    fn push_left<'a>(&mut self, value: Value<'a>, key: Value<'a>, context: &Context<'a>) -> Result<(), Error> {
        self.key.clear();
        self.value.clear();
        self.order.write_key(&[key], &mut self.key, context.arena);
        Encoder(&mut self.value).value(value);
        if self.latest.len() == MOST_KEYS {
            self.latest.clear();
        }
        let rows = self.held[0].rows(context.limits)?;
        let key_of = |row: &usize| rows.row(*row)[0];
        let hash = |key: &[u8]| self.hasher.hash_one(key);
        let entry = self.latest.entry(hash(&self.key), |row| key_of(row) == self.key, |row| hash(key_of(row)));
        if let Entry::Occupied(latest) = &entry
            && let (times, held) = repeats(rows.row(*latest.get())[1])
            && times < u8::MAX.into()
            && held == self.value
        {
            *rows.last_byte(*latest.get()) += 1;
        } else {
            entry.insert(rows.len());
            self.value.push(1);
            rows.push(&self.key, |bytes| bytes.extend_from_slice(&self.value));
        }
        Ok(())
    }

    fn pairs(&mut self, threads: usize) -> Pairs {
        let [left, right] = self.held.each_mut().map(|held| held.take_sorted(threads));
        // Slices should emit about as many values as usual, however often rows repeat.
        let sample = Vec::from_iter(
            (0..left.len())
                .step_by(left.len() / SLICE + 1)
                .flat_map(|position| left.rows(position..position + 1))
                .map(|[_, value]| repeats(value).0),
        );
        let size = (4 * SLICE * sample.len() / sample.iter().sum::<usize>().max(1)).max(1);
        Pairs { join: self.join, left, right, size }
    }
}

impl State for Sides {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        for [value, key, side] in rows.as_chunks().0 {
            check_limit(self.bytes(), context.limits)?;
            match side.as_index() {
                0 => self.push_left(*value, *key, context)?,
                _ => self.held[1].add(&[*value, *key], context)?,
            }
        }
        Ok(&[])
    }

    fn bytes(&self) -> usize {
        self.held.iter().map(State::bytes).sum()
    }

    fn finish(mut self: Box<Self>, threads: usize) -> Option<Box<dyn BufferedResults>> {
        Some(Box::new(self.pairs(threads)))
    }

    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        self.held.iter().for_each(|held| Encoder(out).length_prefixed(|saved| held.save(&[], saved)));
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut saved = Decoder::new(saved, &arena);
        self.held.iter_mut().try_for_each(|held| held.restore(saved.bytes().ok_or_else(damaged)?, &[], limits))
    }

    fn take_partial_state(&mut self) -> Option<PartialState> {
        self.latest.clear();
        Some(PartialState::new(self.held.each_mut().map(SortBuffer::take_rows)))
    }
}

impl Merger for Mutex<Sides> {
    fn push(&self, state: PartialState, limits: &Limits) -> Result<(), Error> {
        let later: [Rows; 2] = state.into_inner();
        let mut sides = lock(self);
        sides.held.iter_mut().zip(later).try_for_each(|(held, rows)| held.absorb(rows, limits))?;
        check_limit(sides.bytes(), limits)
    }

    fn bytes(&self) -> usize {
        lock(self).bytes()
    }

    fn finish(&self, threads: usize, _: &Limits) -> Result<Box<dyn BufferedResults>, Error> {
        Ok(Box::new(lock(self).pairs(threads)))
    }
}

struct Pairs {
    join: Join,
    left: RowsInOrder,
    right: RowsInOrder,
    /// Of a slice, in rows on the left.
    size: usize,
}

impl BufferedResults for Pairs {
    fn slices(&self) -> usize {
        self.left.len().div_ceil(self.size)
    }

    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool {
        let mut arena = Bump::new();
        // No key is empty.
        let mut last_key = Vec::new();
        let mut matches = 0..0;
        // In `fuse`, every value has the same lone match. So one that is used often stays decoded.
        let mut lone_match = None;
        let mut uses = 0;
        self.left.all_in_slice(slice, self.size, |[key, left], left_arena| {
            if key != last_key {
                key.clone_into(&mut last_key);
                matches = self.right.positions_of(key);
                lone_match = None;
                uses = 0;
            }
            let (times, left) = repeats(left);
            let left = Decoder::new(left, left_arena).value().into();
            let mut emit = |pair: &[Value<'_>], times: usize| {
                let pair = Value::array(pair);
                (0..times).all(|_| sink(Ok(pair)))
            };
            if matches.is_empty() {
                return !self.join.emits_unmatched || emit(&[left], times);
            }
            uses += 1;
            if uses == MANY_USES && matches.len() == 1 && self.join.emits_matched {
                lone_match = self.right.rows(matches.clone()).next().map(|[_, right]| OwnedValues::decode(right));
            }
            if let Some(right) = &lone_match {
                return emit(&[left, right.values()[0]], times);
            }
            // A lone match is decoded once for all the repeats.
            let (rounds, times) = if matches.len() == 1 { (1, times) } else { (times, 1) };
            let mut rights = (0..rounds).flat_map(|_| self.right.rows(matches.clone()));
            !self.join.emits_matched
                || rights.all(|[_, right]| {
                    arena.reset();
                    emit(&[left, Decoder::new(right, &arena).value().into()], times)
                })
        })
    }
}

/// How often a held value repeats, and the value.
fn repeats(held: &[u8]) -> (usize, &[u8]) {
    held.split_last().map_or((0, held), |(times, value)| (usize::from(*times), value))
}
