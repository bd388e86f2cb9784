//! What the scanner has learned of the order of keys, so that it can predict each one from the one before.
//!
//! A prediction is the text from one value to the next, such as `, "name": `. One comparison then validates all of
//! that text and tells whether the program wants the value. A wrong prediction costs only time.

use super::block::{BLOCK, Block};
use crate::json::Plan;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use std::hash::BuildHasher;

/// When this many keys are known, all are forgotten before the next record.
const MOST_KEYS: usize = 8192;
const LONGEST_TEXT: usize = 256;

/// A place in the plan's selection, or `UNWANTED`.
pub(super) type PartId = u32;
pub(super) const ROOT_PART: PartId = 0;
pub(super) const UNWANTED: PartId = PartId::MAX;

/// A place in [`Shapes::keys`].
pub(super) type KeyId = u32;
/// Stands for any key that is not remembered. It matches no text, and predicts only itself.
pub(super) const UNKNOWN: KeyId = 0;

/// A key in its context, or the stand-in for one: the record itself, or the elements of an array.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Key {
    /// The start of its text.
    pub(super) head: Block,
    pub(super) len: u32,
    /// What the program wants of its value.
    pub(super) part: PartId,
    /// The last two keys that came next in the same object, and then the last two that opened its value.
    pub(super) guesses: [[KeyId; 2]; 2],
    elements: KeyId,
    /// Where its text starts in [`Shapes::texts`].
    start: u32,
}

/// Which of a key's guesses to use.
pub(super) const FOLLOWING: usize = 0;
pub(super) const INSIDE: usize = 1;

const STAND_IN: Key =
    Key { head: [0; BLOCK], len: u32::MAX, part: UNWANTED, guesses: [[UNKNOWN; 2]; 2], elements: UNKNOWN, start: 0 };

#[derive(Default)]
pub(super) struct Shapes {
    pub(super) keys: Vec<Key>,
    texts: Vec<u8>,
    /// Each key with the one whose value holds it, found by that one and its own text.
    table: HashTable<(KeyId, KeyId)>,
    hasher: DefaultHashBuilder,
    /// By the plan's identity, with the latest at hand.
    roots: HashMap<u64, KeyId>,
    latest_root: Option<(u64, KeyId)>,
}

impl Shapes {
    /// The stand-in for a record that is read by this plan.
    #[inline]
    pub(super) fn root(&mut self, plan: &Plan) -> KeyId {
        match self.latest_root {
            Some((identity, root)) if identity == plan.identity && self.keys.len() < MOST_KEYS => root,
            _ => self.other_root(plan),
        }
    }

    fn other_root(&mut self, plan: &Plan) -> KeyId {
        if self.keys.is_empty() || self.keys.len() >= MOST_KEYS {
            self.keys.clear();
            self.keys.push(STAND_IN);
            self.texts.clear();
            self.table.clear();
            self.roots.clear();
        }
        let root = self.roots.get(&plan.identity).copied().unwrap_or_else(|| self.add(STAND_IN));
        self.roots.insert(plan.identity, root);
        self.latest_root = Some((plan.identity, root));
        root
    }

    /// The stand-in for the elements of the array that is `owner`'s value.
    #[inline]
    pub(super) fn elements(&mut self, owner: KeyId) -> KeyId {
        if owner != UNKNOWN && self.keys[owner as usize].elements == UNKNOWN {
            self.keys[owner as usize].elements = self.add(STAND_IN);
        }
        self.keys[owner as usize].elements
    }

    /// A stand-in has no text.
    #[inline]
    pub(super) fn text(&self, key: KeyId) -> Option<&[u8]> {
        let key = &self.keys[key as usize];
        self.texts.get(key.start as usize..)?.get(..key.len as usize)
    }

    /// The key with this text in the object that is `owner`'s value.
    #[inline]
    pub(super) fn find(&self, owner: KeyId, text: &[u8]) -> Option<KeyId> {
        let found = self
            .table
            .find(self.hasher.hash_one((owner, text)), |known| known.0 == owner && self.text(known.1) == Some(text));
        found.map(|known| known.1)
    }

    /// Gives `UNKNOWN` if there is no room.
    pub(super) fn remember(&mut self, owner: KeyId, text: &[u8], part: PartId) -> KeyId {
        if owner == UNKNOWN || text.len() > LONGEST_TEXT || self.keys.len() >= MOST_KEYS {
            return UNKNOWN;
        }
        let mut key = Key { len: text.len() as u32, part, start: self.texts.len() as u32, ..STAND_IN };
        key.head.iter_mut().zip(text).for_each(|(to, from)| *to = *from);
        self.texts.extend_from_slice(text);
        let (key, mut table) = (self.add(key), std::mem::take(&mut self.table));
        let hash = |known: &(KeyId, KeyId)| self.hasher.hash_one((known.0, self.text(known.1).unwrap_or_default()));
        table.insert_unique(hash(&(owner, key)), (owner, key), hash);
        self.table = table;
        key
    }

    /// Notes that `key` was not the first of `from`'s guesses.
    #[inline]
    pub(super) fn correct(&mut self, from: KeyId, which: usize, key: KeyId) {
        let guesses = &mut self.keys[from as usize].guesses[which];
        if from != UNKNOWN && guesses[0] != key {
            *guesses = [key, guesses[0]];
        }
    }

    fn add(&mut self, key: Key) -> KeyId {
        if self.keys.len() >= MOST_KEYS {
            return UNKNOWN;
        }
        self.keys.push(key);
        self.keys.len() as KeyId - 1
    }
}
