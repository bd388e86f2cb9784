//! The rules of a set, laid out so that a changed set shares nearly all with the old one.
//!
//! Most rules are in a *settled* layer, whose index is shared. Those that were added or replaced since are in a small
//! *recent* layer, which is indexed anew for each change. When the changes come to a share of the set, all is indexed
//! as one layer again. A rule's id counts through the settled layer and then the recent one, and its *position* is that
//! in the set.

use super::choose::{self, Condition};
use super::ids::{GONE, Id};
use super::index::RuleIndex;
use super::rule::Rule;
use crate::json::{Plan, Selection};
use crate::runtime::Parameter;
use hashbrown::HashMap;
use std::sync::Arc;

/// A set may have one change waiting for so many of its rules. Then a change costs less than a hundredth of a build.
const RULES_FOR_A_CHANGE: usize = 128;

pub(super) struct Layer {
    rules: Vec<Arc<Rule>>,
    ids: HashMap<Arc<str>, Id>,
    conditions: Vec<Vec<Condition>>,
    pub(super) index: RuleIndex,
    selection: Selection,
    normalises: bool,
    /// The rules that use parameters, and those that are fallbacks.
    unusual: Vec<Id>,
}

impl Layer {
    fn new(rules: Vec<Arc<Rule>>) -> Self {
        let conditions = choose::conditions(&Vec::from_iter(rules.iter().map(|rule| &rule.requirement)));
        let mut selection = Selection::default();
        let plans = Vec::from_iter(rules.iter().flat_map(|rule| &rule.filters).map(|filter| &filter.plan));
        for alike in plans.chunk_by(|left, right| Arc::ptr_eq(left, right)) {
            selection.add(&alike[0].selection);
        }
        let is_unusual =
            |rule: &Rule| rule.is_fallback || rule.filters.iter().any(|filter| !filter.code.parameters.is_empty());
        Self {
            ids: rules.iter().map(|rule| Arc::clone(&rule.name)).zip(0..).collect(),
            index: RuleIndex::new(&conditions),
            normalises: plans.iter().any(|plan| plan.normalises),
            unusual: (0..).zip(&rules).filter(|(_, rule)| is_unusual(rule)).map(|(id, _)| id).collect(),
            rules,
            conditions,
            selection,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rules.len()
    }
}

pub(crate) struct Layers {
    pub(super) settled: Arc<Layer>,
    pub(super) recent: Layer,
    /// The id at each position, and the position of each id.
    order: Vec<Id>,
    pub(super) positions: Vec<Id>,
    pub(super) fallback: Option<usize>,
    pub(crate) parameters: Vec<Parameter>,
    /// Reads a record for all rules. It may want more than they now need.
    pub(crate) plan: Plan,
}

impl Layers {
    fn new(settled: Arc<Layer>, recent: Layer, order: Vec<Id>) -> Self {
        let mut positions = vec![GONE; settled.len() + recent.len()];
        (0..).zip(&order).for_each(|(position, id)| positions[*id as usize] = position);
        let recent_ids = recent.unusual.iter().map(|id| id + settled.len() as Id);
        let unusual = settled.unusual.iter().copied().chain(recent_ids).map(|id| positions[id as usize]);
        let unusual = Vec::from_iter(unusual.filter(|position| *position != GONE).map(|position| position as usize));
        let mut selection = settled.selection.clone();
        selection.add(&recent.selection);
        let plan = Plan::new(selection).normalising(settled.normalises || recent.normalises);
        let mut layers = Self { settled, recent, order, positions, fallback: None, parameters: Vec::new(), plan };
        let mut parameters = Vec::<Parameter>::new();
        for parameter in
            unusual.iter().flat_map(|position| &layers.rule(*position).filters).flat_map(|each| &each.code.parameters)
        {
            if !parameters.contains(parameter) {
                parameters.push(parameter.clone());
            }
        }
        layers.fallback = unusual.into_iter().find(|position| layers.rule(*position).is_fallback);
        layers.parameters = parameters;
        layers
    }

    pub(crate) fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub(crate) fn rule(&self, position: usize) -> &Rule {
        let (layer, id) = self.locate(position);
        &layer.rules[id]
    }

    pub(crate) fn position_of(&self, name: &str) -> Option<usize> {
        let recent = self.recent.ids.get(name).map(|id| id + self.settled.len() as Id);
        let position = self.positions[recent.or_else(|| self.settled.ids.get(name).copied())? as usize];
        (position != GONE).then_some(position as usize)
    }

    pub(crate) fn explain(&self, position: usize) -> String {
        let (layer, id) = self.locate(position);
        if layer.rules[id].is_fallback {
            "matches when no rule does".to_owned()
        } else {
            choose::describe(&layer.conditions[id])
        }
    }

    #[inline]
    fn locate(&self, position: usize) -> (&Layer, usize) {
        let id = self.order[position] as usize;
        id.checked_sub(self.settled.len()).map_or((&self.settled, id), |recent| (&self.recent, recent))
    }

    pub(crate) fn draft(&self) -> Draft {
        let first = self.settled.len() as Id;
        Draft {
            settled: Arc::clone(&self.settled),
            recent: self.recent.rules.clone(),
            recent_ids: self.recent.ids.iter().map(|(name, id)| (Arc::clone(name), first + id)).collect(),
            order: self.order.clone(),
            positions: self.positions.clone(),
        }
    }
}

/// A set that is being changed.
pub(crate) struct Draft {
    settled: Arc<Layer>,
    recent: Vec<Arc<Rule>>,
    recent_ids: HashMap<Arc<str>, Id>,
    order: Vec<Id>,
    positions: Vec<Id>,
}

impl Default for Draft {
    fn default() -> Self {
        let settled = Arc::new(Layer::new(Vec::new()));
        Self { settled, recent: Vec::new(), recent_ids: HashMap::new(), order: Vec::new(), positions: Vec::new() }
    }
}

impl Draft {
    pub(crate) fn has(&self, name: &str) -> bool {
        self.id_of(name).is_some()
    }

    fn id_of(&self, name: &str) -> Option<usize> {
        let id = *self.recent_ids.get(name).or_else(|| self.settled.ids.get(name))? as usize;
        (self.positions[id] != GONE).then_some(id)
    }

    /// Puts a rule in the place of the one that has its name, or else last.
    pub(crate) fn put(&mut self, mut rule: Rule) {
        // Rules in a row mostly read the same fields.
        if let ([filter], Some(last)) = (&mut rule.filters[..], self.recent.last().and_then(|last| last.filters.last()))
            && (&filter.plan.selection, filter.plan.normalises) == (&last.plan.selection, last.plan.normalises)
        {
            filter.plan = Arc::clone(&last.plan);
        }
        let id = self.positions.len() as Id;
        let position = self.take_out(&rule.name).unwrap_or_else(|| {
            self.order.push(GONE);
            self.order.len() - 1
        });
        self.order[position] = id;
        self.positions.push(position as Id);
        self.recent_ids.insert(Arc::clone(&rule.name), id);
        self.recent.push(Arc::new(rule));
    }

    /// Returns the position that the rule had.
    pub(crate) fn take_out(&mut self, name: &str) -> Option<usize> {
        let id = self.id_of(name)?;
        let position = std::mem::replace(&mut self.positions[id], GONE) as usize;
        self.order[position] = GONE;
        Some(position)
    }

    pub(crate) fn finish(self) -> Layers {
        let Self { settled, recent, mut order, .. } = self;
        let first = settled.len();
        let rule = |id: usize| Arc::clone(id.checked_sub(first).map_or_else(|| &settled.rules[id], |at| &recent[at]));
        order.retain(|id| *id != GONE);
        let unchanged = order.iter().filter(|id| (**id as usize) < first).count();
        if (first - unchanged).max(order.len() - unchanged) > first / RULES_FOR_A_CHANGE {
            let all = Layer::new(order.iter().map(|id| rule(*id as usize)).collect());
            return Layers::new(Arc::new(all), Layer::new(Vec::new()), (0..order.len() as Id).collect());
        }
        let mut kept = Vec::new();
        for id in order.iter_mut().filter(|id| **id as usize >= first) {
            kept.push(rule(*id as usize));
            *id = (first + kept.len() - 1) as Id;
        }
        Layers::new(settled, Layer::new(kept), order)
    }
}
