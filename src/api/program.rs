//! A compiled expression.

use super::explanation::Explanation;
use super::{Path, Warning};
use crate::compile::{Compiled, Execution};
use crate::lang::Language;
use crate::limits::Limits;
use std::fmt;
use std::sync::Arc;

/// A compiled expression. It is immutable, cheap to clone, and shared freely between threads.
///
/// A [`Vm`](crate::Vm) runs it on one record, and a [`Run`](crate::Run) on many as one stream.
///
/// ```
/// use tapevm::{Execution, Language, Program};
///
/// let program = Program::compile(Language::Jmespath, "status >= `500`")?;
/// assert_eq!(program.execution(), Execution::Stateless);
/// assert_eq!(program.paths()[0].to_string(), ".status");
/// # Ok::<(), tapevm::CompileError>(())
/// ```
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Compiled>);

impl Program {
    /// The language that it was written in.
    pub fn language(&self) -> Language {
        self.0.language
    }

    /// The text that it was compiled from.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    /// What in it is almost surely a mistake, though its language defines its meaning. At most the first 20 are kept.
    pub fn warnings(&self) -> Vec<Warning> {
        self.0.warnings.iter().map(|warning| Warning::new(warning.clone(), self.source())).collect()
    }

    /// The limits that it runs under.
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// The names of the [parameters](crate::Compiler::parameter) that a call must bind.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.parameters.iter().map(|parameter| &*parameter.name)
    }

    /// The names of the [sources](crate::Compiler::sources) that it reads, in the order in which it names them.
    pub fn sources(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.sources.names.iter().map(|name| &**name)
    }

    /// Whether it has a use for records beside those of its [`sources`](Self::sources).
    pub fn reads_input(&self) -> bool {
        !self.0.sources.are_all
    }

    /// How its work can be divided.
    #[inline]
    pub fn execution(&self) -> Execution {
        self.0.execution
    }

    /// Whether a result may come after later records have, as with `sort` or an aggregate. Such a program selects no
    /// records, as its results belong to none.
    pub fn delays_results(&self) -> bool {
        self.0.stages.iter().any(|stage| stage.has(|operator| operator.delays))
    }

    /// Whether each part of a [split](crate::Partial::split) state may be merged and finished by a run of its own. It
    /// may when the program groups by keys, and nothing after that, such as a sort, looks at more than one group.
    pub fn finishes_in_parts(&self) -> bool {
        let mut stateful = self.0.stages.iter().filter(|stage| stage.keeps_state());
        let groups_by_keys = stateful.next().is_some_and(|stage| stage.has(|operator| operator.groups_by_keys));
        self.execution() == Execution::Mergeable && groups_by_keys && stateful.next().is_none()
    }

    /// The paths in a record that its results depend on.
    pub fn paths(&self) -> Vec<Path> {
        Path::all_of(&self.0.selection())
    }

    /// The paths that decide whether a record matches. For a Zed filter, whose result is the whole record, they are
    /// fewer.
    pub fn matching_paths(&self) -> Vec<Path> {
        self.0.test.as_ref().map_or_else(|| self.paths(), |test| Path::all_of(&test.plan.selection))
    }

    /// The paths, the bytecode and the shortcuts, as text for people. Its form may change in any release.
    pub fn explain(&self) -> String {
        Explanation(&self.0).to_string()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("language", &self.0.language)
            .field("source", &self.0.source)
            .finish_non_exhaustive()
    }
}
