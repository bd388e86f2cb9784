//! Finds out whether a record's key is one of those that a program names, and which.

use super::{Value, same_text};
use hashbrown::HashMap;

/// Up to this many keys, comparing with each beats hashing.
const FEW_KEYS: usize = 8;

/// Distinct keys, each known by its position.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyTable {
    filter: KeyFilter,
    keys: Vec<Box<str>>,
    /// Filled only once there are many keys.
    positions: HashMap<Box<str>, usize>,
}

impl KeyTable {
    /// The keys of a built object in their order, if it has more than a few.
    pub(crate) fn of_large_object(value: Value<'_>) -> Option<Self> {
        let Value::Object(_, members) = value else { return None };
        let mut keys = (members.len() > FEW_KEYS).then(Self::default)?;
        members.iter().for_each(|(key, _)| _ = keys.insert(key));
        Some(keys)
    }

    /// The position of the key, which is added last if it is new.
    pub(crate) fn insert(&mut self, key: &str) -> usize {
        if let Some(position) = self.position(key) {
            return position;
        }
        self.filter.insert(key);
        self.keys.push(key.into());
        if self.keys.len() > FEW_KEYS {
            let unhashed = self.keys[self.positions.len()..].iter().cloned().zip(self.positions.len()..);
            self.positions.extend(unhashed);
        }
        self.keys.len() - 1
    }

    /// For a loop that mostly meets other keys.
    #[inline(always)]
    pub(crate) fn filter(&self) -> KeyFilter {
        self.filter
    }

    #[inline(always)]
    pub(crate) fn position(&self, key: &str) -> Option<usize> {
        if self.filter.may_contain(key) { self.position_unfiltered(key) } else { None }
    }

    /// For a key that is likely to be there.
    #[inline(always)]
    pub(crate) fn position_unfiltered(&self, key: &str) -> Option<usize> {
        if self.keys.len() > FEW_KEYS {
            return self.position_by_hash(key);
        }
        // `Iterator::position` is not inlined here.
        for (position, ours) in self.keys.iter().enumerate() {
            if same_text(ours, key) {
                return Some(position);
            }
        }
        None
    }

    #[inline(never)]
    fn position_by_hash(&self, key: &str) -> Option<usize> {
        self.positions.get(key).copied()
    }
}

/// Rules out most keys by their length and then their first byte, each modulo 64.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KeyFilter {
    lengths: u64,
    initials: u64,
}

impl KeyFilter {
    fn insert(&mut self, key: &str) {
        self.lengths |= 1 << (key.len() % 64);
        self.initials |= key.bytes().next().map_or(0, |initial| 1 << (initial % 64));
    }

    #[inline(always)]
    pub(crate) fn may_contain(&self, key: &str) -> bool {
        self.lengths >> (key.len() % 64) & 1 != 0
            && key.bytes().next().is_none_or(|initial| self.initials >> (initial % 64) & 1 != 0)
    }
}
