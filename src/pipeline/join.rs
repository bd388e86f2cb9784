//! Joins two streams. Each is held and sorted by its key, and then each value on the left looks up its matches.

use super::budget::check_limit;
use super::hold::Held;
use super::rows::{Rows, RowsInOrder};
use super::{Drain, Hold, Keep, Order, Withheld, damaged};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Context;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use bumpalo::Bump;

/// A row is a value, its key and its side, which is 0 for the left. It gives `[left, right]` for a match and `[left]` for
/// none, by key and then in input order.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    pub(crate) gives_matched: bool,
    pub(crate) gives_unmatched: bool,
    pub(crate) is_reversed: bool,
}

pub(super) struct Sides {
    join: Join,
    held: [Held; 2],
}

impl Sides {
    pub(super) fn new(join: Join) -> Self {
        let order = Order { keys: 1, is_reversed: join.is_reversed, nulls_first: false };
        let held = [Hold { order: Some(order), keep: Keep::All }; 2].map(Held::new);
        Self { join, held }
    }

    pub(super) fn push<'a>(&mut self, rows: &[Value<'a>], context: &Context<'a>) -> Result<(), Error> {
        for [row @ .., side] in rows.as_chunks::<3>().0 {
            check_limit(self.bytes(), context.limits)?;
            self.held[side.as_place()].push(row, context)?;
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> usize {
        self.held.iter().map(Held::bytes).sum()
    }

    pub(super) fn take_rows(&mut self) -> Box<[Rows; 2]> {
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

    pub(super) fn finish(&mut self, threads: usize) -> impl Withheld + use<> {
        let [left, right] = self.held.each_mut().map(|held| held.finish(threads));
        Pairs { join: self.join, left, right }
    }
}

struct Pairs {
    join: Join,
    left: RowsInOrder,
    right: RowsInOrder,
}

impl Withheld for Pairs {
    fn slices(&self) -> usize {
        self.left.slices()
    }

    fn drain(&self, slice: usize, drain: &mut Drain<'_>) -> bool {
        let mut arena = Bump::new();
        // No key is empty.
        let mut last_key = Vec::new();
        let mut matches = 0..0;
        self.left.all_in_slice(slice, |key, left| {
            if key != last_key {
                key.clone_into(&mut last_key);
                matches = self.right.places_of(key);
            }
            if matches.is_empty() {
                return !self.join.gives_unmatched || drain(Ok(Value::array(&[left])));
            }
            let mut give = |[_, right]: [&[u8]; 2]| {
                arena.reset();
                drain(Ok(Value::array(&[left, Decoder::new(right, &arena).value().into()])))
            };
            !self.join.gives_matched || self.right.rows(matches.clone()).all(&mut give)
        })
    }
}
