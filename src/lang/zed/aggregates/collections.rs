//! The aggregates that keep their values, encoded. With none, each returns null.

use crate::error::Error;
use crate::pipeline::Accumulator;
use crate::runtime::Outcome;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};
use std::cell::RefCell;

/// Roughly what an entry in a hash table and an allocation take.
pub(super) const OVERHEAD: usize = 48;

type Encoded = Box<[u8]>;

fn decode<'a>(bytes: &'a [u8], arena: &'a Bump) -> impl Iterator<Item = Value<'a>> {
    let mut decoder = Decoder::new(bytes, arena);
    std::iter::from_fn(move || decoder.value())
}

/// Calls `use_bytes` with the value's encoding, without allocating once the thread is warm.
pub(super) fn with_encoding<T>(value: Value<'_>, use_bytes: impl FnOnce(&[u8]) -> T) -> T {
    thread_local!(static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    BUFFER.with_borrow_mut(|buffer| {
        buffer.clear();
        buffer.shrink_to(1 << 16);
        Encoder(buffer).value(value);
        use_bytes(buffer)
    })
}

#[derive(Default)]
pub(super) struct Collect {
    encoded: Vec<u8>,
}

impl Accumulator for Collect {
    fn takes_text(&self) -> bool {
        true
    }

    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        if value.null_type().is_none() {
            Encoder(&mut self.encoded).value(value.untagged());
        }
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        Value::array_from(decode(&self.encoded, arena), arena)
    }

    fn merge(&mut self, partial: Value<'_>, _: &Bump) -> Result<(), Error> {
        partial.elements().for_each(|item| Encoder(&mut self.encoded).value(item));
        Ok(())
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        let items = ArenaVec::from_iter_in(decode(&self.encoded, arena), arena).into_bump_slice_mut();
        Ok(if items.is_empty() { Value::Null } else { Value::array_of(items, None, arena) })
    }

    fn bytes(&self) -> usize {
        self.encoded.len()
    }
}

#[derive(Default)]
pub(super) struct Union {
    members: HashSet<Encoded>,
    bytes: usize,
}

impl Union {
    fn members<'a>(&'a self, arena: &'a Bump) -> &'a mut [Value<'a>] {
        arena.alloc_slice_fill_iter(self.members.iter().map(|member| decode(member, arena).next().into()))
    }
}

impl Accumulator for Union {
    fn add(&mut self, value: Value<'_>, _: &Bump) -> Result<(), Error> {
        with_encoding(value, |encoded| {
            if value.null_type().is_none() && !self.members.contains(encoded) {
                self.members.insert(encoded.into());
                self.bytes += OVERHEAD + encoded.len();
            }
        });
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        Value::array(self.members(arena))
    }

    fn merge<'a>(&mut self, partial: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
        partial.elements().try_for_each(|item| self.add(item, arena))
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        Ok(if self.members.is_empty() { Value::Null } else { Value::set_of(self.members(arena), None, arena) })
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}

/// The last value of each key wins.
#[derive(Default)]
pub(super) struct CollectMap {
    entries: HashMap<Encoded, Encoded>,
    bytes: usize,
}

impl Accumulator for CollectMap {
    fn add<'a>(&mut self, value: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
        for (key, value) in value.entries(arena).into_iter().flatten() {
            let [key, value] = [key, value].map(|part| with_encoding(part, |encoded| Encoded::from(encoded)));
            let key_bytes = 2 * OVERHEAD + key.len();
            self.bytes += value.len();
            match self.entries.insert(key, value) {
                Some(replaced) => self.bytes -= replaced.len(),
                None => self.bytes += key_bytes,
            }
        }
        Ok(())
    }

    fn partial<'a>(&'a self, arena: &'a Bump) -> Value<'a> {
        let one = |encoded: &'a [u8]| decode(encoded, arena).next().into();
        Value::map(arena.alloc_slice_fill_iter(self.entries.iter().map(|(key, value)| (one(key), one(value)))))
    }

    fn merge<'a>(&mut self, partial: Value<'a>, arena: &'a Bump) -> Result<(), Error> {
        let Value::Map(_, entries) = partial else { return Ok(()) };
        // One at a time, so that no null takes the type of its neighbours.
        entries.iter().try_for_each(|entry| self.add(Value::map(std::slice::from_ref(entry)), arena))
    }

    fn result<'a>(&'a self, arena: &'a Bump) -> Outcome<'a> {
        Ok(match self.partial(arena) {
            Value::Map(_, entries @ [_, ..]) => Value::map_of(entries, None, arena),
            _ => Value::Null,
        })
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
