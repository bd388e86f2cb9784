//! The index that picks, among many rules, the few that a record may match.

mod choose;
mod intervals;
mod networks;
mod path_index;
mod texts;

pub(crate) use choose::describe;

use crate::ir::{Check, Requirement};
use crate::value::{Value, to_nfc};
use crate::vm::{Paths, Step};
use bumpalo::Bump;
use hashbrown::HashMap;
use path_index::PathIndex;

/// A rule's place in its set.
type RuleId = u32;

/// A rule is a candidate if any one of its triggers passes.
pub(crate) type Trigger = (Vec<Step<Box<str>>>, Check);

pub(crate) struct Index {
    paths: Paths,
    by_slot: Vec<(u32, PathIndex)>,
    unindexed: Vec<RuleId>,
    /// Whether some rule sees strings in NFC.
    normalises: bool,
}

impl Index {
    /// Also gives each rule's triggers, or `None` for one that must always run.
    pub(crate) fn new(requirements: &[Requirement], normalises: bool) -> (Self, Vec<Option<Vec<Trigger>>>) {
        let chosen = choose::triggers(requirements);
        let (mut paths, mut checks, mut unindexed) = (Paths::default(), HashMap::<u32, Vec<_>>::new(), Vec::new());
        for (rule, triggers) in (0..).zip(&chosen) {
            unindexed.extend(triggers.is_none().then_some(rule));
            for (path, check) in triggers.iter().flatten() {
                let slot = path.iter().fold(0, |from, step| paths.step(from, step.clone()));
                checks.entry(slot).or_default().push((check, rule));
            }
        }
        paths.set_loaded(checks.keys().copied().collect());
        let by_slot = checks.into_iter().map(|(slot, checks)| (slot, PathIndex::new(&checks))).collect();
        (Self { paths, by_slot, unindexed, normalises }, chosen)
    }

    /// Adds every rule that this JSON record may match.
    #[inline]
    pub(crate) fn find<'a>(&self, record: &Value<'a>, arena: &'a Bump, candidates: &mut Candidates) {
        let slots = arena.alloc_slice_fill_with(self.paths.slots(), |_| Value::Missing);
        self.paths.walk(record, slots, arena);
        candidates.add(&self.unindexed);
        for (slot, index) in &self.by_slot {
            let value = &slots[Paths::place(*slot, slots.len())];
            index.find(value, candidates);
            if let Value::Str(text) = *value
                && self.normalises
                && let normal = to_nfc(text, arena)
                && !std::ptr::eq(normal, text)
            {
                index.find(&Value::Str(normal), candidates);
            }
        }
    }
}

/// A set of rules that is cleared in time proportional to its size, not to the number of rules.
#[derive(Default)]
pub(crate) struct Candidates {
    rules: Vec<RuleId>,
    is_in: Vec<bool>,
}

impl Candidates {
    #[inline]
    pub(crate) fn clear(&mut self, rule_count: usize) {
        self.rules.drain(..).for_each(|rule| self.is_in[rule as usize] = false);
        if self.is_in.len() < rule_count {
            self.is_in.resize(rule_count, false);
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, rules: &[RuleId]) {
        for rule in rules {
            if !std::mem::replace(&mut self.is_in[*rule as usize], true) {
                self.rules.push(*rule);
            }
        }
    }

    #[inline]
    pub(crate) fn in_order(&mut self) -> &[RuleId] {
        self.rules.sort_unstable();
        &self.rules
    }
}
