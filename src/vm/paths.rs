//! The paths that some code reads from its input, as a trie. One walk of the input fills a slot for each.

use super::Step;
use crate::value::{Object, Value, same_text};
use bumpalo::Bump;
use hashbrown::HashMap;

/// Up to this many steps from one place, trying each beats hashing.
const FEW_STEPS: usize = 8;

/// Slot 0 is the input itself.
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
    steps: Vec<(Step<Box<str>>, u32)>,
    /// Bit `n` is set if some key's length is `n` modulo 64. Most keys of a record fail this test.
    key_lengths: u64,
    has_keyless_steps: bool,
    /// The places in `steps` for each key, filled once there are many.
    places: HashMap<Box<str>, Vec<u32>>,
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
        fork.find(&step).unwrap_or_else(|| {
            let slot = self.fork_of_slot.len() as u32;
            self.fork_of_slot.push(None);
            fork.add(step, slot);
            slot
        })
    }

    pub(crate) fn set_loaded(&mut self, mut slots: Vec<u32>) {
        slots.sort_unstable();
        slots.dedup();
        self.loaded = slots;
    }

    /// Fills `slots`, which hold the input and then `Missing`.
    #[inline]
    pub(crate) fn walk<'a>(&self, slots: &mut [Value<'a>], arena: &'a Bump) {
        for fork in &self.forks {
            match slots[fork.from as usize] {
                Value::Missing => {}
                Value::TapeObject([_, nodes @ ..]) if !fork.has_keyless_steps => {
                    for (key, value) in Object::tape_pairs(nodes) {
                        fork.for_key(key, |slot| slots[slot] = Value::from_tape(value));
                    }
                }
                value => fork.walk_other(value, slots, arena),
            }
        }
    }

    /// Applies [`Value::normalised`] to the slots that are used.
    #[inline]
    pub(crate) fn normalise<'a>(&self, slots: &mut [Value<'a>], arena: &'a Bump) {
        for slot in &self.loaded {
            let value = &mut slots[*slot as usize];
            *value = value.normalised(arena);
        }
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
    fn find(&self, wanted: &Step<Box<str>>) -> Option<u32> {
        let slot_if_wanted = |(step, slot): &(Step<Box<str>>, u32)| (step == wanted).then_some(*slot);
        if self.places.is_empty() {
            return self.steps.iter().find_map(slot_if_wanted);
        }
        self.places.get(&label(wanted))?.iter().find_map(|place| slot_if_wanted(&self.steps[*place as usize]))
    }

    fn add(&mut self, step: Step<Box<str>>, slot: u32) {
        match step.key() {
            Some(key) => self.key_lengths |= 1 << (key.len() % 64),
            None => self.has_keyless_steps = true,
        }
        self.steps.push((step, slot));
        if self.steps.len() > FEW_STEPS {
            let first = if self.places.is_empty() { 0 } else { self.steps.len() - 1 };
            for (place, (step, _)) in self.steps.iter().enumerate().skip(first) {
                self.places.entry(label(step)).or_default().push(place as u32);
            }
        }
    }

    #[inline]
    fn for_key(&self, key: &str, mut fill: impl FnMut(usize)) {
        if self.key_lengths >> (key.len() % 64) & 1 == 0 {
            return;
        }
        let mut try_step = |(step, slot): &(Step<Box<str>>, u32)| {
            if step.key().is_some_and(|ours| same_text(ours, key)) {
                fill(*slot as usize);
            }
        };
        if self.places.is_empty() {
            self.steps.iter().for_each(try_step);
        } else if let Some(places) = self.places.get(key) {
            places.iter().for_each(|place| try_step(&self.steps[*place as usize]));
        }
    }

    fn walk_other<'a>(&self, value: Value<'a>, slots: &mut [Value<'a>], arena: &'a Bump) {
        let object = value.as_object();
        for (key, member) in object.into_iter().flat_map(Object::iter) {
            self.for_key(key, |slot| slots[slot] = member);
        }
        // Many indexes into an array on the tape would each search it from the start.
        let value = match value.as_array() {
            Some(array) if !self.places.is_empty() => Value::array(array.to_slice(arena)),
            _ => value,
        };
        for (step, slot) in self.steps.iter().filter(|(step, _)| object.is_none() || step.key().is_none()) {
            slots[*slot as usize] = step.apply(value, arena);
        }
    }
}

fn label(step: &Step<Box<str>>) -> Box<str> {
    step.key().map_or_else(|| step.to_string().into(), Box::from)
}
