//! Runs the rules that the index picks.

use super::ids::IdSet;
use super::layers::Layers;
use super::rule::Rule;
use super::triggers::Inspection;
use crate::error::Error;
use crate::json::Document;
use crate::limits::Limits;
use crate::platform::memory::reset_arena;
use crate::runtime::{Context, Extras, Scratch};
use crate::value::{Kinds, Value};
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

/// A record that has been read.
pub(crate) struct Subject<'a> {
    pub(crate) value: &'a Value<'a>,
    pub(crate) document: &'a Document<'a>,
    pub(crate) is_json: bool,
    /// Whether normalising would surely change nothing.
    pub(crate) is_normal: bool,
    pub(crate) extras: Extras<'a>,
    /// The arena that it was read into.
    pub(crate) arena: &'a Bump,
}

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
    pub(crate) fn run(
        &self,
        subject: &Subject<'_>,
        most: usize,
        limits: &Limits,
        scratch: &mut Scratch,
        cache: &mut MatchCache,
    ) {
        let MatchCache { arena, passed, candidates, json, matched, failures } = cache;
        matched.clear();
        failures.clear();
        candidates.clear(self.len());
        let normalises = self.normalises() && subject.is_json && !subject.is_normal;
        let is_json = subject.is_json;
        let mut inspection =
            Inspection { document: subject.document, arena: subject.arena, is_json, normalises, passed, json };
        let (settled_places, recent_places) = self.places.split_at(self.settled.len());
        self.settled.index.find(subject.value, &mut inspection, settled_places, candidates);
        if !recent_places.is_empty() {
            self.recent.index.find(subject.value, &mut inspection, recent_places, candidates);
        }
        for place in candidates.in_order().iter().map(|rule| *rule as usize) {
            match test(self.rule(place), subject, limits, scratch, arena) {
                Ok(is_match) => matched.extend(is_match.then_some(place)),
                Err(error) => failures.push((place, error)),
            }
            if matched.len() == most {
                break;
            }
        }
        matched.extend(self.fallback.filter(|_| matched.is_empty()));
    }
}

/// A failure counts only if no other alternative matches.
#[inline(always)]
fn test(
    rule: &Rule,
    subject: &Subject<'_>,
    limits: &Limits,
    scratch: &mut Scratch,
    arena: &mut Bump,
) -> Result<bool, Error> {
    let mut outcome = Ok(false);
    for alternative in &rule.alternatives {
        reset_arena(arena);
        let mut context = Context::new(arena, limits, scratch, subject.value);
        context.extras = subject.extras;
        context.document = *subject.document;
        context.set_input(subject.value);
        let mut frame = Frame::of(&alternative.code, subject.value, arena);
        if alternative.normalises && subject.is_json && !subject.is_normal {
            frame.normalise(arena);
        }
        match Machine::new(arena).run(frame, &mut context) {
            Ok(result) if result.is(Kinds::TRUE) => return Ok(true),
            Ok(_) => {}
            Err(error) => outcome = outcome.and(Err(error)),
        }
    }
    outcome
}
