//! All that running a program needs.

use super::needle::Needle;
use crate::ir::Sources;
use crate::json;
use crate::json::{Plan, Selection};
use crate::lang::Options;
use crate::lang::{Dialect, Language};
use crate::limits::Limits;
use crate::pipeline::Stage;
use crate::runtime::Parameter;
use crate::syntax::{Lint, SyntaxError};
use crate::value::codec::{Encoder, stable_hash};
use crate::value::{Owned, Value};
use crate::vm::Filter;
use bumpalo::Bump;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// How the work of a [`Program`](crate::Program) can be divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Execution {
    /// Each record stands alone.
    Stateless,
    /// It aggregates. Several runs may each take some of the records, and then [merge](crate::Run::merge).
    Mergeable,
    /// It must see all records in one run, in order.
    Ordered,
}

impl Execution {
    /// The first stage with state decides, since what follows it sees merged results, in one run.
    pub(super) fn of(stages: &[Stage]) -> Self {
        match stages.iter().find(|stage| stage.is_stateful || stage.operator.is_some()) {
            None => Self::Stateless,
            Some(stage) if !stage.is_stateful && stage.has(|operator| operator.is_mergeable) => Self::Mergeable,
            Some(_) => Self::Ordered,
        }
    }
}

pub(crate) struct Compiled {
    pub(crate) language: Language,
    pub(crate) source: Box<str>,
    pub(crate) dialect: Dialect,
    pub(crate) limits: Limits,
    /// The filter that opens the program. The stages run only for a record that passes it.
    pub(crate) opening_filter: Option<Filter>,
    pub(crate) stages: Box<[Stage]>,
    pub(crate) plan: Plan,
    /// The plan for results that are only written as JSON, and those that are made from it when they are first needed.
    pub(crate) copying_plan: Plan,
    pub(crate) cells_plan: OnceLock<Plan>,
    pub(crate) digits_plan: OnceLock<Plan>,
    /// For a `Vm` and a `Run`.
    pub(crate) usage: Usage,
    /// The keys to an array that may be cut up, as the first stage only takes its elements one by one.
    pub(crate) divisible_array: Option<Vec<Box<str>>>,
    /// What decides whether a record matches. It often reads far less than the stages do.
    pub(crate) test: Option<Filter>,
    /// Text without which a valid JSON record that has no backslash cannot match.
    pub(crate) needle: Option<Needle>,
    pub(crate) execution: Execution,
    /// Whether it has a `head`, after which more records may change nothing.
    pub(crate) can_end_early: bool,
    pub(crate) has_windows: bool,
    pub(crate) parameters: Box<[Parameter]>,
    /// The host's constants that the source may use, by name. They are as much a part of the program as it is.
    pub(crate) constants: BTreeMap<Box<str>, Arc<Owned>>,
    pub(crate) fingerprint: OnceLock<u64>,
    pub(crate) sources: Sources,
    pub(crate) notes: Vec<String>,
    pub(crate) lints: Vec<Lint>,
    pub(crate) warnings: Vec<SyntaxError>,
}

/// What is done with the results, which says how much of them can stay text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Usage {
    /// Anything.
    Values,
    /// They are written as JSON.
    Json,
    /// Their members or elements are written as cells.
    Cells,
    /// They are taken apart to any depth, and their numbers are written.
    Leaves,
}

impl Compiled {
    #[inline(always)]
    pub(crate) fn plan_for(&self, usage: Usage) -> &Plan {
        let derived = |change: fn(&Selection) -> Selection| {
            self.stages[0].code.plan(change(&self.copying_plan.selection), self.plan.normalises)
        };
        match usage {
            Usage::Values => &self.plan,
            Usage::Json => &self.copying_plan,
            Usage::Cells => self.cells_plan.get_or_init(|| derived(Selection::with_copies_opened)),
            Usage::Leaves => self.digits_plan.get_or_init(|| derived(Selection::with_copies_read)),
        }
    }

    /// All that its results depend on.
    pub(crate) fn selection(&self) -> Selection {
        let mut selection =
            self.opening_filter.as_ref().map(|filter| filter.plan.selection.clone()).unwrap_or_default();
        selection.add(&self.plan.selection);
        selection
    }

    /// Whether the first thing that keeps state does nothing but aggregate in windows.
    pub(crate) fn starts_with_windows(&self) -> bool {
        let first = self.stages.iter().find(|stage| stage.is_stateful || stage.operator.is_some());
        first.is_some_and(|stage| !stage.is_stateful && stage.has(|operator| operator.only_windows))
    }

    /// The same for the same syntax tree, options and constants in use, in any process and any release. So a
    /// change to the shape of the tree needs a new format of saved states, and the old shape kept for the old one.
    pub(crate) fn fingerprint(&self) -> u64 {
        *self.fingerprint.get_or_init(|| {
            let arena = Bump::new();
            let options = Options { dialect: self.dialect, ..Options::default() };
            let tree = (self.language.front_end().syntax_tree)(&self.source, &arena, &options);
            let mut text = Vec::new();
            if !tree.is_ok_and(|tree| json::write(&mut text, tree, false).is_ok()) {
                text = self.source.as_bytes().into();
            }
            let text = String::from_utf8_lossy(&text);
            let is_name_part = |character: char| character.is_ascii_alphanumeric() || character == '_';
            let has_word = |text: &str, word: &str| {
                text.match_indices(word).any(|(at, _)| !text[at + word.len()..].starts_with(is_name_part))
            };
            let is_used = |name: &str| {
                has_word(&text, name) && ["$", "${"].iter().any(|sign| has_word(&self.source, &format!("{sign}{name}")))
            };
            self.hash_with(&text, is_used)
        })
    }

    /// That of saved states of format 1, which is of the text and of every constant that is a part of it.
    pub(crate) fn fingerprint_of_text(&self) -> u64 {
        self.hash_with(&self.source, |_| true)
    }

    fn hash_with(&self, text: &str, counts: impl Fn(&str) -> bool) -> u64 {
        let mut constants = Vec::new();
        for (name, constant) in self.constants.iter().filter(|(name, _)| counts(name)) {
            Encoder(&mut constants).values(&[Value::Str(name), constant.get()]);
        }
        let Dialect { community, right_to_left, slurp, lateness, .. } = self.dialect;
        let flags = [community, right_to_left, slurp, lateness.is_some()].map(u8::from);
        let constants = stable_hash(&constants).to_le_bytes();
        stable_hash(&[self.language.name().as_bytes(), &flags, &constants, text.as_bytes()].concat())
    }
}
