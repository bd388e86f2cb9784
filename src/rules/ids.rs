//! Sets of the numbers by which rules and triggers go.

use smallvec::SmallVec;

/// The position of a rule in its set, or of a trigger among all that the rules have.
pub(super) type Id = u32;

/// The position of a rule that has been replaced or removed, and the id at the position of a removed one.
pub(super) const GONE: Id = Id::MAX;

pub(super) type Ids = SmallVec<[Id; 4]>;

/// A set that is cleared in time proportional to its size, not to the number of ids.
#[derive(Default)]
pub(super) struct IdSet {
    ids: Vec<Id>,
    is_in: Vec<bool>,
}

impl IdSet {
    /// Empties it, and makes it ready for ids below `count`.
    #[inline]
    pub(super) fn clear(&mut self, count: usize) {
        self.ids.drain(..).for_each(|id| self.is_in[id as usize] = false);
        if self.is_in.len() < count {
            self.is_in.resize(count, false);
        }
    }

    #[inline]
    pub(super) fn add(&mut self, ids: &[Id]) {
        for id in ids {
            if !std::mem::replace(&mut self.is_in[*id as usize], true) {
                self.ids.push(*id);
            }
        }
    }

    #[inline]
    pub(super) fn contains(&self, id: Id) -> bool {
        self.is_in[id as usize]
    }

    #[inline]
    pub(super) fn ids(&self) -> &[Id] {
        &self.ids
    }

    #[inline]
    pub(super) fn in_order(&mut self) -> &[Id] {
        self.ids.sort_unstable();
        &self.ids
    }
}
