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
        matched.clear();
        failures.clear();
        candidates.clear(self.len());
        let normalises = self.plan.normalises && !record.is_normal;
        let mut inspection = Inspection { record, normalises, passed, json };
        let (settled_positions, recent_positions) = self.positions.split_at(self.settled.len());
        self.settled.index.find(&record.value, &mut inspection, settled_positions, candidates);
        if !recent_positions.is_empty() {
            self.recent.index.find(&record.value, &mut inspection, recent_positions, candidates);
        }
        for position in candidates.in_order().iter().map(|rule| *rule as usize) {
            match test(self.rule(position), record, extras, limits, scratch, arena) {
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
    record: &SharedRead<'_>,
    extras: &Extras<'_>,
    limits: &Limits,
    scratch: &mut Scratch,
    arena: &mut Bump,
) -> Result<bool, Error> {
    let document = Document::Shared(record);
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
