//! Joins two streams. Each is held and sorted by its key, and then each value on the left looks up its matches.
//!
//! Only the fields that are used are held, so the values of one key on the left are often all the same. A run of those
//! is held once, and a byte after it says how often.

use super::budget::check_limit;
use super::hold::Held;
use super::rows::{Rows, RowsInOrder};
use super::{BufferedResults, Drain, Hold, Keep, Order, SLICE, damaged};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Context;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use bumpalo::Bump;
use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;

/// With more, to look for a run would miss the cache.
const MOST_KEYS: usize = 1 << 14;

/// A row is a value, its key and its side, which is 0 for the left. It gives `[left, right]` for a match and `[left]`
/// for none, by key and then in input order.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    pub(crate) gives_matched: bool,
    pub(crate) gives_unmatched: bool,
    pub(crate) is_reversed: bool,
}

pub(super) struct Sides {
    join: Join,
    order: Order,
    held: [Held; 2],
    /// The place of the latest row of each key on the left, for some keys.
    latest: HashTable<usize>,
    hasher: DefaultHashBuilder,
    /// Of the row being taken.
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Sides {
    pub(super) fn new(join: Join) -> Self {
        let order = Order { keys: 1, is_reversed: join.is_reversed, nulls_first: false };
        let held = [Hold { order: Some(order), keep: Keep::All }; 2].map(Held::new);
        let hasher = DefaultHashBuilder::default();
        Self { join, order, held, latest: HashTable::new(), hasher, key: Vec::new(), value: Vec::new() }
    }

    pub(super) fn push<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        for [value, key, side] in rows.as_chunks().0 {
            check_limit(self.bytes(), context.limits)?;
            match side.as_place() {
                0 => self.push_left(*value, *key, context)?,
                _ => self.held[1].push(&[*value, *key], context)?,
            }
        }
        Ok(())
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
            && let (times, held) = run(rows.row(*latest.get())[1])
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

    pub(super) fn bytes(&self) -> usize {
        self.held.iter().map(Held::bytes).sum()
    }

    pub(super) fn take_rows(&mut self) -> Box<[Rows; 2]> {
        self.latest.clear();
        Box::new(self.held.each_mut().map(Held::take_rows))
    }

    pub(super) fn absorb(&mut self, later: [Rows; 2], limits: &Limits) -> Result<(), Error> {
        self.held.iter_mut().zip(later).try_for_each(|(held, rows)| held.absorb(rows, limits))?;
        check_limit(self.bytes(), limits)
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.held.iter().for_each(|held| Encoder(out).run(|saved| held.save(saved)));
    }

    pub(super) fn restore(&mut self, mut saved: Decoder<'_>, limits: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut restore =
            |held: &mut Held| held.restore(Decoder::new(saved.bytes().ok_or_else(damaged)?, &arena), limits);
        self.held.iter_mut().try_for_each(&mut restore)
    }

    pub(super) fn finish(&mut self, threads: usize) -> impl BufferedResults + use<> {
        let [left, right] = self.held.each_mut().map(|held| held.finish(threads));
        // Slices should give about as many values as usual, however long the runs are.
        let sample = Vec::from_iter(
            (0..left.len())
                .step_by(left.len() / SLICE + 1)
                .flat_map(|place| left.rows(place..place + 1))
                .map(|[_, value]| run(value).0),
        );
        let size = (4 * SLICE * sample.len() / sample.iter().sum::<usize>().max(1)).max(1);
        Pairs { join: self.join, left, right, size }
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

    fn drain(&self, slice: usize, drain: &mut Drain<'_>) -> bool {
        let mut arena = Bump::new();
        // No key is empty.
        let mut last_key = Vec::new();
        let mut matches = 0..0;
        self.left.all_in_slice(slice, self.size, |[key, left], left_arena| {
            if key != last_key {
                key.clone_into(&mut last_key);
                matches = self.right.places_of(key);
            }
            let (times, left) = run(left);
            let left = Decoder::new(left, left_arena).value().into();
            let mut give = |pair: &[Value<'_>], times: usize| {
                let pair = Value::array(pair);
                (0..times).all(|_| drain(Ok(pair)))
            };
            if matches.is_empty() {
                return !self.join.gives_unmatched || give(&[left], times);
            }
            // A lone match is decoded once for the whole run.
            let (rounds, times) = if matches.len() == 1 { (1, times) } else { (times, 1) };
            let mut rights = (0..rounds).flat_map(|_| self.right.rows(matches.clone()));
            !self.join.gives_matched
                || rights.all(|[_, right]| {
                    arena.reset();
                    give(&[left, Decoder::new(right, &arena).value().into()], times)
                })
        })
    }
}

/// The length and the value of a run.
fn run(held: &[u8]) -> (usize, &[u8]) {
    held.split_last().map_or((0, held), |(times, value)| (usize::from(*times), value))
}
