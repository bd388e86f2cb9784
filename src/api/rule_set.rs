//! Many named rules, matched together.

use super::{CompileError, Compiler, Language, Record, Vm};
use crate::error::Error;
use crate::ir::Requirement;
use crate::json::{Plan, Selection};
use crate::limits::Limits;
use crate::rules::{Candidates, Index, Trigger, describe};
use crate::syntax::{SyntaxError, printable};
use crate::value::Kinds;
use crate::vm::{Code, Context, Frame, Machine};
use bumpalo::Bump;
use hashbrown::HashSet;
use std::fmt;
use std::sync::Arc;

/// Named rules in any mix of languages, compiled together. It is immutable, cheap to clone, and shared freely between
/// threads.
///
/// A record is read once, and an index picks the few rules that it may match. The answer is that of running each rule
/// alone.
///
/// ```
/// use tapevm::{Language, RuleSet, Vm};
///
/// let mut builder = RuleSet::builder();
/// builder.add("errors", Language::Prepper, "/status >= 500")?;
/// builder.add("checkout", Language::Jmespath, "starts_with(path, '/cart')")?;
/// let rules = builder.build();
///
/// let mut vm = Vm::new();
/// let matches = vm.matching_rules(&rules, r#"{"status": 503, "path": "/cart/pay"}"#)?;
/// assert_eq!(matches.names().collect::<Vec<_>>(), ["errors", "checkout"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct RuleSet(Arc<Rules>);

struct Rules {
    names: Vec<Arc<str>>,
    rules: Vec<Rule>,
    triggers: Vec<Option<Vec<Trigger>>>,
    index: Index,
    plan: Plan,
    limits: Limits,
}

pub(super) struct Rule {
    pub(super) code: Code,
    pub(super) normalises: bool,
}

impl RuleSet {
    /// Starts a set with the default options. [`RuleSetBuilder::new`] takes others.
    pub fn builder() -> RuleSetBuilder {
        RuleSetBuilder::default()
    }

    /// The number of rules.
    pub fn len(&self) -> usize {
        self.0.rules.len()
    }

    /// Whether it has no rule.
    pub fn is_empty(&self) -> bool {
        self.0.rules.is_empty()
    }

    /// The name of the rule at this place, counting from 0 in the order of adding.
    pub fn name(&self, rule: usize) -> Option<&str> {
        self.0.names.get(rule).map(|name| &**name)
    }

    /// The names of all rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.names.iter().map(|name| &**name)
    }

    /// The limits that each rule runs under.
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// How the rule at this place is indexed, or why it is not, as a line for people. Its form may change in any release.
    pub fn explain(&self, rule: usize) -> Option<String> {
        self.0.triggers.get(rule).map(|triggers| describe(triggers.as_deref()))
    }
}

impl fmt::Debug for RuleSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RuleSet").field("len", &self.len()).finish_non_exhaustive()
    }
}

/// Gathers the rules of a [`RuleSet`].
#[derive(Default)]
pub struct RuleSetBuilder {
    compiler: Compiler,
    names: Vec<Arc<str>>,
    taken: HashSet<Arc<str>>,
    rules: Vec<Rule>,
    requirements: Vec<Requirement>,
    selection: Selection,
}

impl RuleSetBuilder {
    /// Rules will have the options, limits and functions of `compiler`, but each its own language.
    pub fn new(compiler: Compiler) -> Self {
        Self { compiler, ..Self::default() }
    }

    /// Compiles a rule and adds it after the others.
    ///
    /// # Errors
    /// When the name is taken, or the expression does not compile or keeps state between records. The rule is then
    /// left out, and the builder can go on.
    pub fn add(&mut self, name: &str, language: Language, source: &str) -> Result<&mut Self, CompileError> {
        if self.taken.contains(name) {
            let error = SyntaxError::new(0..source.len(), format!("another rule is named `{}`", printable(name)));
            return Err(CompileError::new(error, source, None));
        }
        self.compiler.language = language;
        let (rule, requirement, selection) = self.compiler.compile_rule(source)?;
        self.names.push(self.taken.get_or_insert(name.into()).clone());
        self.rules.push(rule);
        self.requirements.push(requirement);
        self.selection.add(&selection);
        Ok(self)
    }

    /// Indexes the rules.
    pub fn build(self) -> RuleSet {
        let (index, triggers) = Index::new(&self.requirements, self.rules.iter().any(|rule| rule.normalises));
        let plan = Plan::new(self.selection, self.compiler.assume_valid, &self.compiler.limits);
        RuleSet(Arc::new(Rules {
            names: self.names,
            rules: self.rules,
            triggers,
            index,
            plan,
            limits: self.compiler.limits,
        }))
    }
}

impl fmt::Debug for RuleSetBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RuleSetBuilder").field("len", &self.rules.len()).finish_non_exhaustive()
    }
}

/// The rules that one record matched, borrowed from the [`Vm`].
#[derive(Clone, Copy, Debug)]
pub struct RuleMatches<'a> {
    rules: &'a RuleSet,
    matched: &'a [usize],
    failures: &'a [(usize, Error)],
}

impl<'a> RuleMatches<'a> {
    /// The places of the matching rules, in order.
    pub fn indices(&self) -> &'a [usize] {
        self.matched
    }

    /// The names of the matching rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &'a str> + use<'a> {
        let names = &self.rules.0.names;
        self.matched.iter().map(|rule| &*names[*rule])
    }

    /// Each rule that ran and failed, and so did not match. A rule that the index ruled out does not run, so a failure
    /// that it would have had alone is not here.
    pub fn failures(&self) -> &'a [(usize, Error)] {
        self.failures
    }
}

/// What a [`Vm`] reuses when it matches rules.
#[derive(Default)]
pub(super) struct RuleScratch {
    /// Emptied for each rule, so that one that runs out of memory leaves the others theirs.
    arena: Bump,
    candidates: Candidates,
    matched: Vec<usize>,
    failures: Vec<(usize, Error)>,
}

impl Vm {
    /// All the rules that a record matches.
    ///
    /// # Errors
    /// When the record is malformed, or too large or deep. A rule's own failure is no error; see
    /// [`RuleMatches::failures`].
    pub fn matching_rules<'a, 'r>(
        &'a mut self,
        rules: &'a RuleSet,
        record: impl Into<Record<'r>>,
    ) -> Result<RuleMatches<'a>, Error> {
        self.match_rules(rules, &record.into(), usize::MAX)
    }

    /// Like [`matching_rules`](Self::matching_rules), but stops at the first rule that matches.
    ///
    /// # Errors
    /// The same.
    pub fn first_matching_rule<'a, 'r>(
        &'a mut self,
        rules: &'a RuleSet,
        record: impl Into<Record<'r>>,
    ) -> Result<RuleMatches<'a>, Error> {
        self.match_rules(rules, &record.into(), 1)
    }

    fn match_rules<'a>(
        &'a mut self,
        set: &'a RuleSet,
        record: &Record<'_>,
        most: usize,
    ) -> Result<RuleMatches<'a>, Error> {
        let Rules { rules, index, plan, limits, .. } = &*set.0;
        super::vm::reset(&mut self.arena);
        let input = record.read(&mut self.parser, plan, limits, &self.arena)?;
        let RuleScratch { arena, candidates, matched, failures } = &mut self.rules;
        matched.clear();
        failures.clear();
        candidates.clear(rules.len());
        if record.is_json() {
            index.find(input, &self.arena, candidates);
        } else {
            // The index knows JSON's values only.
            (0..rules.len() as u32).for_each(|rule| candidates.add(&[rule]));
        }
        for place in candidates.in_order().iter().map(|rule| *rule as usize) {
            super::vm::reset(arena);
            let (rule, mut context) = (&rules[place], Context::new(arena, limits, &mut self.scratch, input));
            context.attributes = record.attributes();
            let mut frame = Frame::of(&rule.code, input, arena);
            if rule.normalises && record.is_json() {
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
        Ok(RuleMatches { rules: set, matched, failures })
    }
}
