//! Runs programs on one record at a time.

use super::{Program, Record, RuleMatches, RuleSet, ValueRef};
use crate::engine::{Completer, Standalone};
use crate::error::Error;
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
pub struct Vm(Standalone, Completer);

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
        self.0.matches(&program.0, &record.into().0)
    }

    /// The program's result for one record. It borrows from the record and from this machine.
    ///
    /// A Zed query has any number of results: none comes as a missing value, and several as an array. The record
    /// counts as the whole input; to aggregate many, use a [`Run`](crate::Run).
    ///
    /// # Errors
    /// When the record is malformed, the program fails on it, or a limit is passed.
    #[inline]
    pub fn eval<'a>(&'a mut self, program: &'a Program, record: impl Into<Record<'a>>) -> Result<ValueRef<'a>, Error> {
        self.1.complete(self.0.eval(&program.0, &record.into().0)?, program.0.plan.normalises).map(ValueRef)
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
        let found = self.0.match_rules(&set.0.rules, set.limits(), &record.0, most)?;
        Ok(RuleMatches { rules: set, matched: &found.matched, failures: &found.failures })
    }
}

impl fmt::Debug for Vm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vm").finish_non_exhaustive()
    }
}
