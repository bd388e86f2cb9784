//! Runs the rules that the index picks.

use super::ids::IdSet;
use super::layers::Layers;
use super::rule::Rule;
use super::triggers::Inspection;
use crate::error::Error;
use crate::json::{Document, SharedRead};
use crate::limits::Limits;
use crate::platform::memory::reset_arena;
use crate::runtime::{Context, Extras, Scratch};
use bumpalo::Bump;

/// The memory that matching reuses, and the last answer.
#[derive(Default)]
pub(crate) struct MatchCache {
    /// Emptied for each rule, so that one that runs out of memory leaves the others theirs.
    arena: Bump,
    passed: IdSet,
    candidates: IdSet,
    json: Vec<u8>,
    pub(crate) matched: Vec<usize>,
    pub(crate) failures: Vec<(usize, Error)>,
}

impl Layers {
    /// Finds the first `most` rules that match, and leaves them in `cache`.
    #[inline]
    pub(crate) fn find_matches(
        &self,
        record: &SharedRead<'_>,
        extras: &Extras<'_>,
        most: usize,
        limits: &Limits,
        scratch: &mut Scratch,
        cache: &mut MatchCache,
    ) {
        let MatchCache { arena, passed, candidates, json, matched, failures } = cache;
        candidates.clear(self.len());
        let normalises = self.plan.normalises && !record.is_normal;
        let mut inspection = Inspection { record, normalises, passed, json };
        let (settled_positions, recent_positions) = self.positions.split_at(self.settled.len());
        self.settled.index.find(&record.value, &mut inspection, settled_positions, candidates);
        if !recent_positions.is_empty() {
            self.recent.index.find(&record.value, &mut inspection, recent_positions, candidates);
        }
        let candidates = candidates.in_order().iter().map(|rule| *rule as usize);
        let passes = |rule: &Rule| test(rule, Document::Shared(record), extras, limits, scratch, arena);
        self.try_rules(candidates, passes, most, matched, failures);
    }

    /// The same, but each rule reads the record for itself. If a part of a host's value has no JSON form, only the
    /// rules that read that part then fail.
    #[cold]
    pub(crate) fn find_matches_apart(
        &self,
        record: Document<'_>,
        extras: &Extras<'_>,
        most: usize,
        limits: &Limits,
        scratch: &mut Scratch,
        cache: &mut MatchCache,
    ) {
        let MatchCache { arena, matched, failures, .. } = cache;
        let all = (0..self.len()).filter(|position| Some(*position) != self.fallback);
        self.try_rules(all, |rule| test(rule, record, extras, limits, scratch, arena), most, matched, failures);
    }

    #[inline(always)]
    fn try_rules(
        &self,
        positions: impl Iterator<Item = usize>,
        mut passes: impl FnMut(&Rule) -> Result<bool, Error>,
        most: usize,
        matched: &mut Vec<usize>,
        failures: &mut Vec<(usize, Error)>,
    ) {
        matched.clear();
        failures.clear();
        for position in positions {
            match passes(self.rule(position)) {
                Ok(is_match) => matched.extend(is_match.then_some(position)),
                Err(error) => failures.push((position, error)),
            }
            if matched.len() == most {
                break;
            }
        }
        matched.extend(self.fallback.filter(|_| matched.is_empty()));
    }
}

/// A failure counts only if the record passes no other filter of the rule.
#[inline(always)]
fn test(
    rule: &Rule,
    document: Document<'_>,
    extras: &Extras<'_>,
    limits: &Limits,
    scratch: &mut Scratch,
    arena: &mut Bump,
) -> Result<bool, Error> {
    let mut outcome = Ok(false);
    for filter in &rule.filters {
        let passes = filter.decide(&document, extras.bindings).map(Ok).unwrap_or_else(|| {
            reset_arena(arena);
            filter.run(&mut Context::for_record(arena, limits, scratch, document, *extras))
        });
        match passes {
            Ok(true) => return Ok(true),
            Ok(false) => {}
            Err(error) => outcome = outcome.and(Err(error)),
        }
    }
    outcome
}
