//! One named rule, as it is kept so that it need never be compiled again.

use crate::bytecode::Code;
use crate::ir::Requirement;
use crate::json::Selection;
use smallvec::SmallVec;
use std::sync::Arc;

pub(crate) struct Rule {
    pub(crate) name: Arc<str>,
    /// It matches if one of these does. Only a route of Data Prepper has more or fewer than one.
    pub(crate) alternatives: SmallVec<[Alternative; 1]>,
    /// It also matches a record that no rule does.
    pub(crate) is_fallback: bool,
    pub(crate) requirement: Requirement,
    pub(crate) selection: Arc<Selection>,
}

pub(crate) struct Alternative {
    /// Gives `true` for a record that matches.
    pub(crate) code: Code,
    pub(crate) normalises: bool,
}

impl Rule {
    #[cfg(feature = "yaml")]
    pub(crate) fn any_of(name: &str, rules: Vec<Self>, is_fallback: bool) -> Self {
        let mut selection = Selection::default();
        rules.iter().for_each(|rule| selection.add(&rule.selection));
        let (requirements, alternatives): (Vec<_>, Vec<_>) =
            rules.into_iter().map(|rule| (rule.requirement, rule.alternatives)).unzip();
        Self {
            name: name.into(),
            alternatives: alternatives.into_iter().flatten().collect(),
            is_fallback,
            requirement: Requirement::any(requirements),
            selection: selection.into(),
        }
    }
}
