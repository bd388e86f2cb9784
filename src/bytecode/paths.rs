//! The paths that some code reads from its input, as a trie. One walk of the input fills a slot for each.

use super::Step;
use crate::json::PathSlot;
use crate::value::{KeyTable, Object, Value, search_members};
use bumpalo::Bump;
use hashbrown::HashMap;
use simd_json::Node;

/// With more indexes than this, an array on the tape is first copied to one with random access.
const FEW_STEPS: usize = 8;

/// PathSlot 0 is the input itself. Slots lie in memory last first, as an [`Address`](super::Address) counts them.
#[derive(Debug)]
pub(crate) struct Paths {
    /// A fork comes after the one that fills its slot.
    forks: Vec<Fork>,
    /// For each slot, the fork that starts there.
    fork_of_slot: Vec<Option<u32>>,
    /// The slots whose values are used, not just passed through.
    loaded: Vec<u32>,
}

/// The steps that start from one slot.
#[derive(Debug, Default)]
struct Fork {
    from: u32,
    steps: HashMap<Step<Box<str>>, u32>,
    has_keyless_steps: bool,
    /// The steps to an element, with their slots.
    indexes: Vec<(i64, u32)>,
    keys: KeyTable,
    /// For each of the keys.
    key_slots: Vec<KeySlots>,
}

/// The slots of the steps that read one key.
#[derive(Debug)]
struct KeySlots {
    slot: u32,
    /// Rarely, several kinds of step read one key.
    more_slots: Vec<u32>,
}

impl KeySlots {
    #[inline(always)]
    fn fill<'a>(&self, slots: &mut [Value<'a>], value: Value<'a>) {
        slots[Paths::index_of(self.slot, slots.len())] = value;
        for slot in &self.more_slots {
            std::hint::cold_path();
            slots[Paths::index_of(*slot, slots.len())] = slots[Paths::index_of(self.slot, slots.len())];
        }
    }
}

impl Default for Paths {
    fn default() -> Self {
        Self { forks: Vec::new(), fork_of_slot: vec![None], loaded: Vec::new() }
    }
}

impl Paths {
    pub(crate) fn slots(&self) -> usize {
        self.fork_of_slot.len()
    }

    /// The slot for one step beyond slot `from`.
    pub(crate) fn step(&mut self, from: u32, step: Step<Box<str>>) -> u32 {
        let fork = *self.fork_of_slot[from as usize].get_or_insert_with(|| {
            self.forks.push(Fork { from, ..Fork::default() });
            self.forks.len() as u32 - 1
        });
        let fork = &mut self.forks[fork as usize];
        fork.steps.get(&step).copied().unwrap_or_else(|| {
            let slot = self.fork_of_slot.len() as u32;
            self.fork_of_slot.push(None);
            fork.add(step, slot);
            slot
        })
    }

    /// Notes the slots whose values are used.
    pub(crate) fn set_loaded(&mut self, mut slots: Vec<u32>) {
        slots.sort_unstable();
        slots.dedup();
        self.loaded = slots;
    }

    /// Where a slot lies among so many.
    #[inline]
    pub(crate) fn index_of(slot: u32, slots: usize) -> usize {
        slots.wrapping_sub(1 + slot as usize)
    }

    /// Whether every step from a slot has a key.
    pub(super) fn has_only_keys(&self, slot: u32) -> bool {
        self.fork(slot).is_none_or(|fork| !fork.has_keyless_steps)
    }

    /// The slot for a member of what lies at this index, if there is just one.
    pub(crate) fn slot_of_member(&self, index: usize, key: &str) -> Option<PathSlot> {
        // Counting from the other end is its own inverse.
        let from = Self::index_of(index as u32, self.slots()) as u32;
        let KeySlots { slot, .. } = *self.fork(from)?.wanted(key).filter(|wanted| wanted.more_slots.is_empty())?;
        let is_passed_through = self.has_only_keys(slot) && self.loaded.binary_search(&slot).is_err();
        Some(PathSlot { index: Self::index_of(slot, self.slots()), is_passed_through })
    }

    /// The keys of the path to a slot, if each step has one, and the slot from which the last is taken.
    pub(crate) fn keys_to(&self, mut slot: u32) -> Option<(Vec<&str>, u32)> {
        let mut keys = Vec::new();
        let mut parent = None;
        for fork in self.forks.iter().rev() {
            if let Some((step, _)) = fork.steps.iter().find(|(_, to)| **to == slot) {
                keys.push(step.key()?);
                slot = fork.from;
                parent.get_or_insert(slot);
            }
        }
        keys.reverse();
        Some((keys, parent?))
    }

    fn fork(&self, slot: u32) -> Option<&Fork> {
        self.fork_of_slot[slot as usize].map(|fork| &self.forks[fork as usize])
    }

    /// Fills `slots`, which start as `Missing`.
    #[inline]
    pub(crate) fn walk<'a>(&self, input: &Value<'a>, slots: &mut [Value<'a>], arena: &'a Bump) {
        if self.loaded.first() == Some(&0) {
            slots[Self::index_of(0, slots.len())] = *input;
        }
        self.forks.first().inspect(|fork| fork.walk(input, slots, arena));
        self.walk_from_members(slots, arena);
    }

    /// Fills the slots that are more than one step from the input.
    #[inline(always)]
    pub(crate) fn walk_from_members<'a>(&self, slots: &mut [Value<'a>], arena: &'a Bump) {
        for fork in self.forks.get(1..).unwrap_or_default() {
            fork.walk(&{ slots[Self::index_of(fork.from, slots.len())] }, slots, arena);
        }
    }

    /// Applies [`Value::normalise`] to the slots that are used.
    #[inline]
    pub(crate) fn normalise<'a>(&self, slots: &mut [Value<'a>], arena: &'a Bump) {
        self.loaded.iter().for_each(|slot| slots[Self::index_of(*slot, slots.len())].normalise(arena));
    }

    /// The text of each slot's path. It is cut short, since a listing repeats it.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.slots()];
        for fork in &self.forks {
            for (step, slot) in &fork.steps {
                names[*slot as usize] = crate::syntax::printable(&format!("{}{step}", names[fork.from as usize]));
            }
        }
        names[0].push('.');
        names
    }
}

impl Fork {
    fn add(&mut self, step: Step<Box<str>>, slot: u32) {
        match step.key() {
            None => self.has_keyless_steps = true,
            Some(key) => self.add_key(key, slot),
        }
        if let Step::Index(index) = step {
            self.indexes.push((index, slot));
        }
        self.steps.insert(step, slot);
    }

    fn add_key(&mut self, key: &str, slot: u32) {
        match self.key_slots.get_mut(self.keys.insert(key)) {
            Some(known) => known.more_slots.push(slot),
            None => self.key_slots.push(KeySlots { slot, more_slots: Vec::new() }),
        }
    }

    #[inline(always)]
    fn wanted(&self, key: &str) -> Option<&KeySlots> {
        self.key_slots.get(self.keys.position_unfiltered(key)?)
    }

    #[inline(always)]
    fn walk<'a>(&self, from: &Value<'a>, slots: &mut [Value<'a>], arena: &'a Bump) {
        let seen = if let Value::Verbatim(verbatim) = from { &verbatim.seen } else { from };
        match *seen {
            Value::Missing => {}
            Value::TapeObject([_, nodes @ ..]) if !self.has_keyless_steps => self.walk_tape(nodes, slots),
            Value::Object(_, members) if !self.has_keyless_steps => {
                for (key, member) in members {
                    self.wanted(key).into_iter().for_each(|wanted| wanted.fill(slots, member.taken_out()));
                }
            }
            Value::Array(_, elements) if self.indexes.len() == self.steps.len() => {
                for (index, slot) in &self.indexes {
                    let position = if *index < 0 { *index + elements.len() as i64 } else { *index };
                    slots[Paths::index_of(*slot, slots.len())] =
                        *elements.get(position as usize).unwrap_or(&Value::Missing);
                }
            }
            _ => self.walk_other(*from, slots, arena),
        }
    }

    #[inline(never)]
    fn walk_tape<'a>(&self, members: &'a [Node<'a>], slots: &mut [Value<'a>]) {
        let filter = self.keys.filter();
        search_members(members, |key| filter.may_contain(key), |key, value| self.take(key, value, slots));
    }

    #[inline(always)]
    fn take<'a>(&self, key: &str, value: &'a [Node<'a>], slots: &mut [Value<'a>]) {
        if let Some(wanted) = self.wanted(key) {
            wanted.fill(slots, Value::from_tape(value));
        }
    }

    #[inline(never)]
    fn walk_other<'a>(&self, value: Value<'a>, slots: &mut [Value<'a>], arena: &'a Bump) {
        let object = value.as_object();
        for (key, member) in object.into_iter().flat_map(Object::iter) {
            self.wanted(key).into_iter().for_each(|wanted| wanted.fill(slots, member.taken_out()));
        }
        // Many indexes into an array on the tape would each search it from the start.
        let value = match value.as_array() {
            Some(array) if self.steps.len() > FEW_STEPS => Value::array(array.to_slice(arena)),
            _ => value,
        };
        for (step, slot) in self.steps.iter().filter(|(step, _)| object.is_none() || step.key().is_none()) {
            slots[Paths::index_of(*slot, slots.len())] = step.apply(&value, arena);
        }
    }
}
