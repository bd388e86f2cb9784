//! The calls that need no [`Vm`]. Each thread keeps one for them.

use super::{OwnedValue, Program, Record, RuleSet, Vm};
use crate::error::Error;
use std::cell::Cell;

thread_local! {
    static SPARE: Cell<Option<Box<Vm>>> = const { Cell::new(None) };
}

/// The machine is taken out while it works, so a host's function may make such a call too, as may a thread that is
/// ending.
#[inline]
fn with_vm<T>(work: impl FnOnce(&mut Vm) -> T) -> T {
    let mut vm = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = work(&mut vm);
    _ = SPARE.try_with(|spare| spare.set(Some(vm)));
    result
}

impl Program {
    /// [`Vm::matches`] in one call, from any thread.
    ///
    /// # Errors
    /// The same.
    pub fn matches<'a>(&self, record: impl Into<Record<'a>>) -> Result<bool, Error> {
        with_vm(|vm| vm.matches(self, record))
    }

    /// [`Vm::eval`] in one call, from any thread. The result is a copy.
    ///
    /// ```
    /// use tapevm::{Language, Program};
    ///
    /// let program = Program::compile(Language::Jmespath, "user.name")?;
    /// assert_eq!(program.eval(r#"{"user": {"name": "ada"}}"#)?, "ada".into());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The same.
    pub fn eval<'a>(&self, record: impl Into<Record<'a>>) -> Result<OwnedValue, Error> {
        let record = record.into();
        with_vm(|vm| vm.eval(self, record).map(OwnedValue::from))
    }
}

impl RuleSet {
    /// The names of the rules that a record matches: [`Vm::matching_rules`] in one call, from any thread. A rule that
    /// fails does not match.
    ///
    /// # Errors
    /// The same.
    pub fn matching<'a>(&self, record: impl Into<Record<'a>>) -> Result<Vec<&str>, Error> {
        with_vm(|vm| {
            Ok(vm.matching_rules(self, record)?.indices().iter().filter_map(|rule| self.name(*rule)).collect())
        })
    }
}
