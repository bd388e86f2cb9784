//! Picks, among many rules, the few that a record may match.

use super::choose::Condition;
use super::ids::{GONE, Id, IdSet, Ids};
use super::triggers::{Inspection, Triggers};
use crate::value::Value;
use hashbrown::HashMap;

pub(super) struct RuleIndex {
    triggers: Triggers,
    /// For each trigger, the rules whose first condition has it.
    rules_of: Vec<Ids>,
    /// For each rule, the triggers of its second condition, if it has one.
    guards: Vec<Option<Ids>>,
    unindexed: Vec<Id>,
}

impl RuleIndex {
    pub(super) fn new(conditions: &[Vec<Condition>]) -> Self {
        let mut distinct = Vec::new();
        let mut ids = HashMap::new();
        let mut rules_of = Vec::new();
        let mut guards = Vec::new();
        let mut unindexed = Vec::new();
        for (rule, conditions) in (0..).zip(conditions) {
            let mut conditions = conditions.iter().map(|triggers| {
                let id_of = |trigger| {
                    *ids.entry(trigger).or_insert_with(|| {
                        distinct.push(trigger);
                        distinct.len() as Id - 1
                    })
                };
                Ids::from_iter(triggers.iter().map(id_of))
            });
            let first = conditions.next();
            guards.push(conditions.next());
            unindexed.extend(first.is_none().then_some(rule));
            rules_of.resize(distinct.len(), Ids::new());
            first.iter().flatten().for_each(|trigger| rules_of[*trigger as usize].push(rule));
        }
        let triggers = Vec::from_iter(distinct.iter().zip(0..).map(|((path, check), id)| (&path[..], check, id)));
        Self { triggers: Triggers::new(&triggers), rules_of, guards, unindexed }
    }

    /// Adds the position of every rule that this record may match. `places` has that of each id.
    #[inline]
    pub(super) fn find<'a>(
        &self,
        record: &Value<'a>,
        inspection: &mut Inspection<'a, '_>,
        positions: &[Id],
        candidates: &mut IdSet,
    ) {
        let mut add =
            |rule: &Id| candidates.add(Some(positions[*rule as usize]).filter(|position| *position != GONE).as_slice());
        inspection.passed.clear(self.rules_of.len());
        self.triggers.find(record, inspection);
        self.unindexed.iter().for_each(&mut add);
        let passed = &*inspection.passed;
        for rule in passed.ids().iter().flat_map(|trigger| &self.rules_of[*trigger as usize]) {
            if self.guards[*rule as usize].as_ref().is_none_or(|guard| guard.iter().any(|id| passed.contains(*id))) {
                add(rule);
            }
        }
    }
}
