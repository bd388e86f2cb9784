//! What has been worked out from the keys and kinds of earlier records, such as their types, in a cache of fixed size.

use crate::value::{Owned, Value};
use hashbrown::DefaultHashBuilder;
use std::cell::{Cell, OnceCell};
use std::hash::BuildHasher;

const ENTRIES: usize = 4096;
/// How many entries after its own a key may take.
const PROBES: usize = 8;
/// For all keys and values together.
const MOST_BYTES: usize = 16 << 20;
/// After so many values that found no room, the log has probably changed, and the cache starts afresh.
const MOST_REFUSED: usize = 16 * ENTRIES;

/// Entries are added through a shared reference, and dropped only between records. So results can borrow from them.
#[derive(Default)]
pub(crate) struct Memo {
    entries: OnceCell<Box<[OnceCell<Box<Entry>>]>>,
    hasher: DefaultHashBuilder,
    bytes: Cell<usize>,
    refused: Cell<usize>,
}

struct Entry {
    key: Box<[u8]>,
    value: Owned,
}

impl Memo {
    #[inline(always)]
    pub(super) fn start_record(&mut self) {
        if self.refused.get() > MOST_REFUSED {
            std::hint::cold_path();
            *self = Self::default();
        }
    }

    pub(super) fn get(&self, key: &[u8]) -> Option<Value<'_>> {
        let entry = self.probe(key).map_while(OnceCell::get).find(|entry| *entry.key == *key)?;
        Some(entry.value.get())
    }

    pub(super) fn insert(&self, key: &[u8], value: Value<'_>) {
        match self.probe(key).find(|entry| entry.get().is_none()) {
            Some(free) if self.bytes.get() + key.len() <= MOST_BYTES => {
                let entry = free.get_or_init(|| Box::new(Entry { key: key.into(), value: Owned::new(value) }));
                self.bytes.update(|bytes| bytes + key.len() + entry.value.bytes());
            }
            _ => self.refused.update(|refused| refused + 1),
        }
    }

    fn probe(&self, key: &[u8]) -> impl Iterator<Item = &OnceCell<Box<Entry>>> + use<'_> {
        let entries = self.entries.get_or_init(|| (0..ENTRIES + PROBES).map(|_| OnceCell::new()).collect());
        entries[self.hasher.hash_one(key) as usize % ENTRIES..][..PROBES].iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stays_within_its_size_and_takes_new_entries_again() {
        let mut memo = Memo::default();
        let key = |number: usize| format!("{number:09999}").into_bytes();
        let mut cleared = false;
        for number in 0..ENTRIES + MOST_REFUSED {
            let before = memo.bytes.get();
            memo.start_record();
            cleared |= memo.bytes.get() < before;
            memo.insert(&key(number), Value::of_index(number));
            assert!(memo.bytes.get() <= MOST_BYTES + 1024);
            assert!(memo.get(&key(number)).is_none_or(|value| value.as_index() == number));
        }
        assert!(cleared && memo.get(&key(0)).is_none());
    }
}
