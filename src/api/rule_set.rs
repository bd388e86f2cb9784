//! Many named rules, matched together.

use super::{CompileError, Compiler, Warning};
use crate::error::Error;
use crate::ir::Requirement;
use crate::json::{Plan, Selection};
use crate::lang::Language;
use crate::limits::Limits;
use crate::rules::{Matcher, Rule};
use crate::syntax::{SyntaxError, printable};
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
pub struct RuleSet(pub(super) Arc<NamedRules>);

pub(super) struct NamedRules {
    names: Vec<Arc<str>>,
    warnings: Vec<(usize, Warning)>,
    pub(super) matcher: Matcher,
    pub(super) plan: Plan,
    pub(super) limits: Limits,
}

impl RuleSet {
    /// Starts a set with the default options. [`RuleSetBuilder::new`] takes others.
    pub fn builder() -> RuleSetBuilder {
        RuleSetBuilder::default()
    }

    /// The number of rules.
    pub fn len(&self) -> usize {
        self.0.names.len()
    }

    /// Whether it has no rule.
    pub fn is_empty(&self) -> bool {
        self.0.names.is_empty()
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

    /// The [warnings](crate::Program::warnings) of all rules, in order, each with its rule's place.
    pub fn warnings(&self) -> &[(usize, Warning)] {
        &self.0.warnings
    }

    /// How the rule at this place is indexed, or why it is not, as a line for people. Its form may change in any release.
    pub fn explain(&self, rule: usize) -> Option<String> {
        self.0.matcher.explain(rule)
    }

    pub(crate) fn selection(&self) -> &Selection {
        &self.0.plan.selection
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
    warnings: Vec<(usize, Warning)>,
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
        self.compiler.0.language = language;
        let compiled = self.compiler.0.rule(source).map_err(|error| self.compiler.report(error, source))?;
        let place = self.rules.len();
        self.warnings.extend(compiled.warnings.into_iter().map(|warning| (place, Warning::new(warning, source))));
        self.names.push(self.taken.get_or_insert(name.into()).clone());
        self.rules.push(compiled.rule);
        self.requirements.push(compiled.requirement);
        self.selection.add(&compiled.selection);
        Ok(self)
    }

    /// Indexes the rules.
    pub fn build(self) -> RuleSet {
        RuleSet(Arc::new(NamedRules {
            names: self.names,
            warnings: self.warnings,
            matcher: Matcher::new(self.rules, &self.requirements),
            plan: Plan::new(self.selection),
            limits: self.compiler.0.limits,
        }))
    }
}

impl fmt::Debug for RuleSetBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RuleSetBuilder").field("len", &self.rules.len()).finish_non_exhaustive()
    }
}

/// The rules that one record matched, borrowed from the [`Vm`](crate::Vm).
#[derive(Clone, Copy, Debug)]
pub struct RuleMatches<'a> {
    pub(super) rules: &'a RuleSet,
    pub(super) matched: &'a [usize],
    pub(super) failures: &'a [(usize, Error)],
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
