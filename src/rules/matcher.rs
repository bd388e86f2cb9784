//! Runs the rules that the index picks.

use super::choose::{self, Condition, describe};
use super::ids::IdSet;
use super::index::RuleIndex;
use super::triggers::Probe;
use crate::bytecode::Code;
use crate::error::Error;
use crate::ir::Requirement;
use crate::json::Document;
use crate::limits::Limits;
use crate::memory::reset_arena;
use crate::runtime::{Attributes, Context, Scratch};
use crate::value::{Kinds, Value};
use crate::vm::{Frame, Machine};
use bumpalo::Bump;

pub(crate) struct Rule {
    /// Gives `true` for a record that matches.
    pub(crate) code: Code,
    pub(crate) normalises: bool,
}

pub(crate) struct Matcher {
    rules: Vec<Rule>,
    conditions: Vec<Vec<Condition>>,
    index: RuleIndex,
    normalises: bool,
}

/// A record that has been read.
pub(crate) struct Subject<'a> {
    pub(crate) value: &'a Value<'a>,
    pub(crate) document: &'a Document<'a>,
    pub(crate) is_json: bool,
    /// Whether normalising would surely change nothing.
    pub(crate) is_normal: bool,
    pub(crate) attributes: Option<&'a Attributes>,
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

impl Matcher {
    pub(crate) fn new(rules: Vec<Rule>, requirements: &[Requirement]) -> Self {
        let conditions = choose::conditions(requirements);
        let normalises = rules.iter().any(|rule| rule.normalises);
        Self { index: RuleIndex::new(&conditions), rules, conditions, normalises }
    }

    pub(crate) fn explain(&self, rule: usize) -> Option<String> {
        self.conditions.get(rule).map(|conditions| describe(conditions))
    }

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
        candidates.clear(self.rules.len());
        if subject.is_json {
            let normalises = self.normalises && !subject.is_normal;
            let mut probe = Probe { document: subject.document, arena: subject.arena, normalises, passed, json };
            self.index.find(subject.value, &mut probe, candidates);
        } else {
            // The index knows JSON's values only.
            (0..self.rules.len() as u32).for_each(|rule| candidates.add(&[rule]));
        }
        for place in candidates.in_order().iter().map(|rule| *rule as usize) {
            reset_arena(arena);
            let rule = &self.rules[place];
            let mut context = Context::new(arena, limits, scratch, subject.value);
            context.attributes = subject.attributes;
            context.document = *subject.document;
            context.give(subject.value);
            let mut frame = Frame::of(&rule.code, subject.value, arena);
            if rule.normalises && subject.is_json && !subject.is_normal {
                frame.normalise(arena);
            }
            match Machine::new(arena).run(frame, &mut context) {
                Ok(result) => matched.extend(result.is(Kinds::TRUE).then_some(place)),
                Err(error) => failures.push((place, error)),
            }
            if matched.len() == most {
                break;
            }
        }
    }
}
