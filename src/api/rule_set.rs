//! Many named rules, matched together.

use super::{CompileError, Compiler, Path, Warning};
use crate::error::Error;
use crate::json::Selection;
use crate::lang::Language;
use crate::limits::Limits;
use crate::rules::{Draft, Layers, Rule};
use crate::syntax::{SyntaxError, printable};
use hashbrown::HashMap;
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
pub struct RuleSet(pub(crate) Arc<NamedRules>);

pub(crate) struct NamedRules {
    pub(crate) rules: Layers,
    compiler: Compiler,
    warnings: Vec<(usize, Warning)>,
}

impl RuleSet {
    /// Starts a set with the default options. [`RuleSetBuilder::new`] takes others.
    pub fn builder() -> RuleSetBuilder {
        RuleSetBuilder::default()
    }

    /// Starts a new set from this one, with its rules and its options. This one does not change, and the new one
    /// compiles only what is added or replaced.
    ///
    /// ```
    /// use tapevm::{Language, RuleSet};
    ///
    /// let mut builder = RuleSet::builder();
    /// builder.add("slow", Language::Zed, "ms > 100")?.add("failed", Language::Zed, "status >= 500")?;
    /// let old = builder.build();
    ///
    /// let mut builder = old.to_builder();
    /// builder.replace("slow", Language::Zed, "ms > 10")?.remove("failed");
    /// let new = builder.build();
    /// assert_eq!((old.matching(r#"{"ms": 50}"#)?, new.matching(r#"{"ms": 50}"#)?), (vec![], vec!["slow"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_builder(&self) -> RuleSetBuilder {
        let mut warnings = HashMap::<_, Vec<_>>::new();
        for (rule, warning) in self.warnings() {
            warnings.entry(Arc::clone(&self.0.rules.rule(*rule).name)).or_default().push(warning.clone());
        }
        RuleSetBuilder { compiler: self.0.compiler.clone(), rules: self.0.rules.draft(), warnings }
    }

    /// The number of rules.
    pub fn len(&self) -> usize {
        self.0.rules.len()
    }

    /// Whether it has no rule.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name of the rule at this index, counting from 0 in the order of adding.
    pub fn name(&self, rule: usize) -> Option<&str> {
        (rule < self.len()).then(|| &*self.0.rules.rule(rule).name)
    }

    /// The names of all rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|rule| &*self.0.rules.rule(rule).name)
    }

    /// The paths in a record that its rules depend on. Those of a rule that has been taken out may linger.
    pub fn paths(&self) -> Vec<Path> {
        Path::all_of(self.selection())
    }

    /// The limits that each rule runs under.
    pub fn limits(&self) -> &Limits {
        &self.0.compiler.0.limits
    }

    /// The [warnings](crate::Program::warnings) of all rules, in order, each with its rule's index.
    pub fn warnings(&self) -> &[(usize, Warning)] {
        &self.0.warnings
    }

    /// How the rule at this index is indexed, or why it is not, as a line for people. Its form may change in any
    /// release.
    pub fn explain(&self, rule: usize) -> Option<String> {
        (rule < self.len()).then(|| self.0.rules.explain(rule))
    }

    pub(crate) fn selection(&self) -> &Selection {
        &self.0.rules.plan.selection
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
    rules: Draft,
    warnings: HashMap<Arc<str>, Vec<Warning>>,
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
        if self.rules.has(name) {
            let error = SyntaxError::new(0..source.len(), format!("another rule is named `{}`", printable(name)));
            return Err(CompileError::new(error, source, None));
        }
        self.replace(name, language, source)
    }

    /// Compiles a rule and puts it in the place of the one that has its name or, if none has, after the others.
    ///
    /// # Errors
    /// When the expression does not compile or keeps state between records. Nothing changes then.
    pub fn replace(&mut self, name: &str, language: Language, source: &str) -> Result<&mut Self, CompileError> {
        let (rule, warnings) = self.compile(name, language, source)?;
        self.put(rule, warnings);
        Ok(self)
    }

    /// Takes a rule out, so that the later ones move up, and says whether there was one of this name.
    pub fn remove(&mut self, name: &str) -> bool {
        self.warnings.remove(name);
        self.rules.take_out(name).is_some()
    }

    /// Indexes the rules.
    pub fn build(self) -> RuleSet {
        let rules = self.rules.finish();
        let placed =
            self.warnings.into_iter().filter_map(|(name, warnings)| Some((rules.position_of(&name)?, warnings)));
        let mut warnings =
            Vec::from_iter(placed.flat_map(|(position, all)| all.into_iter().map(move |each| (position, each))));
        warnings.sort_by_key(|(position, _)| *position);
        RuleSet(Arc::new(NamedRules { rules, compiler: self.compiler, warnings }))
    }

    pub(super) fn compile(
        &mut self,
        name: &str,
        language: Language,
        source: &str,
    ) -> Result<(Rule, Vec<Warning>), CompileError> {
        self.compiler.0.language = language;
        let (rule, warnings) =
            self.compiler.0.rule(name, source).map_err(|error| self.compiler.report(error, source))?;
        Ok((rule, warnings.into_iter().map(|warning| Warning::new(warning, source)).collect()))
    }

    pub(super) fn put(&mut self, rule: Rule, warnings: Vec<Warning>) {
        if warnings.is_empty() {
            self.warnings.remove(&rule.name);
        } else {
            self.warnings.insert(Arc::clone(&rule.name), warnings);
        }
        self.rules.put(rule);
    }
}

impl fmt::Debug for RuleSetBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RuleSetBuilder").finish_non_exhaustive()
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
    /// The indices of the matching rules, in order.
    pub fn indices(&self) -> &'a [usize] {
        self.matched
    }

    /// The names of the matching rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &'a str> + use<'a> {
        let rules = &self.rules.0.rules;
        self.matched.iter().map(|rule| &*rules.rule(*rule).name)
    }

    /// Each rule that ran and failed, and so did not match. A rule that the index ruled out does not run, so a failure
    /// that it would have had alone is not here.
    pub fn failures(&self) -> &'a [(usize, Error)] {
        self.failures
    }
}
