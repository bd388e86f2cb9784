//! Picks, among many rules, the few that a record may match.

use super::candidates::{Candidates, RuleId};
use super::choose::{self, Trigger};
use super::path_index::PathIndex;
use crate::bytecode::Paths;
use crate::ir::Requirement;
use crate::value::{Value, to_nfc};
use bumpalo::Bump;
use hashbrown::HashMap;

pub(super) struct Index {
    paths: Paths,
    by_slot: Vec<(u32, PathIndex)>,
    unindexed: Vec<RuleId>,
    /// Whether some rule sees strings in NFC.
    normalises: bool,
}

impl Index {
    /// Also gives each rule's triggers, or `None` for one that must always run.
    pub(super) fn new(requirements: &[Requirement], normalises: bool) -> (Self, Vec<Option<Vec<Trigger>>>) {
        let chosen = choose::triggers(requirements);
        let mut paths = Paths::default();
        let mut checks = HashMap::<u32, Vec<_>>::new();
        let mut unindexed = Vec::new();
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
    pub(super) fn find<'a>(&self, record: &Value<'a>, arena: &'a Bump, candidates: &mut Candidates) {
        let slots = arena.alloc_slice_fill_with(self.paths.slots(), |_| Value::Missing);
        self.paths.walk(record, slots, arena);
        candidates.add(&self.unindexed);
        for (slot, index) in &self.by_slot {
            let value = &slots[Paths::index_of(*slot, slots.len())];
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
