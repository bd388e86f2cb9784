//! Runs programs on one record at a time.

use super::evaluator::Evaluator;
use super::{Program, Record, RuleMatches, RuleSet, Run, ValueRef};
use crate::compile::Execution;
use crate::error::Error;
use crate::pipeline::{Stage, States};
use crate::platform::memory::reset_arena;
use crate::rules::MatchCache;
use crate::value::{ArenaVec, Value};
use std::fmt;

/// The working memory for running programs. Keep one for each thread and use it again and again: once warm, it
/// allocates nothing for a predicate or a projection. It runs any program.
///
/// ```
/// use tapevm::{Language, Program, Vm};
///
/// let program = Program::compile(Language::Jmespath, "users[?age > `40`].name")?;
/// let mut vm = Vm::new();
/// let record = r#"{"users": [{"name": "Ada", "age": 36}, {"name": "Alan", "age": 41}]}"#;
/// assert_eq!(vm.eval(&program, record)?.to_string(), r#"["Alan"]"#);
/// assert!(vm.matches(&program, record)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Vm {
    evaluator: Evaluator,
    rules: MatchCache,
    /// Always empty. It is kept because making and dropping it for each record takes a while.
    no_states: States,
}

impl Vm {
    /// A machine that has allocated nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the record matches, in the sense of the program's language.
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed.
    #[inline]
    pub fn matches<'a>(&mut self, program: &Program, record: impl Into<Record<'a>>) -> Result<bool, Error> {
        let record = record.into();
        match program.execution() {
            Execution::Stateless => self.evaluator.test(program, &mut self.no_states, &record),
            _ => Run::new(program).matches(record),
        }
    }

    /// The program's result for one record. It borrows from the record and from this machine.
    ///
    /// A Zed query has any number of results: none comes as a missing value, and several as an array. The record
    /// counts as the whole input; to aggregate many, use a [`Run`].
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed.
    #[inline]
    pub fn eval<'a>(&'a mut self, program: &'a Program, record: impl Into<Record<'a>>) -> Result<ValueRef<'a>, Error> {
        let record = record.into();
        let compiled = &*program.0;
        let results = match program.execution() {
            Execution::Stateless
                if let ([Stage { code, returns: Some(kept), .. }], None) =
                    (&*compiled.stages, &compiled.opening_filter) =>
            {
                let result = self.evaluator.run(compiled, code, &compiled.plan, &record)?;
                return Ok(ValueRef(if result.is(*kept) { *result } else { Value::Missing }));
            }
            Execution::Stateless => {
                self.evaluator.push(compiled, &compiled.stages, &compiled.plan, &mut self.no_states, &record)?
            }
            _ => self.run_alone(program, record)?,
        };
        Ok(ValueRef(match results {
            [] => Value::Missing,
            [only] => *only,
            several => Value::array(several),
        }))
    }

    /// All the rules that a record matches.
    ///
    /// # Errors
    /// When the record is malformed, or too large or deep, or a parameter is not bound. A rule's own failure is no
    /// error; see [`RuleMatches::failures`].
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
        let Evaluator { arena, parser, scratch, .. } = &mut self.evaluator;
        let limits = set.limits();
        record.extras.check(&set.0.rules.parameters)?;
        reset_arena(arena);
        let shared = record.parse(parser, limits, arena)?.read_shared(&set.0.rules.plan, arena)?;
        set.0.rules.find_matches(&shared, &record.extras, most, limits, scratch, &mut self.rules);
        Ok(RuleMatches { rules: set, matched: &self.rules.matched, failures: &self.rules.failures })
    }

    fn run_alone(&mut self, program: &Program, record: Record<'_>) -> Result<&[Value<'_>], Error> {
        reset_arena(&mut self.evaluator.arena);
        let arena = &self.evaluator.arena;
        let mut run = Run::new(program);
        run.0.evaluator.bindings = record.extras.bindings.cloned();
        let mut results = ArenaVec::new_in(arena);
        let mut keep = |result: ValueRef<'_>| results.push(result.0.copy_into(arena));
        run.push(record, &mut keep)?;
        run.finish(&mut keep)?;
        Ok(results.into_bump_slice())
    }
}

impl fmt::Debug for Vm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vm").finish_non_exhaustive()
    }
}
