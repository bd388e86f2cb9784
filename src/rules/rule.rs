//! One named rule, as it is kept so that it need never be compiled again.

use crate::ir::Requirement;
use crate::vm::Filter;
use smallvec::SmallVec;
use std::sync::Arc;

pub(crate) struct Rule {
    pub(crate) name: Arc<str>,
    /// It matches a record that passes one of these. Only a route of Data Prepper has more or fewer than one.
    pub(crate) filters: SmallVec<[Filter; 1]>,
    /// It also matches a record that no rule does.
    pub(crate) is_fallback: bool,
    pub(crate) requirement: Requirement,
}

impl Rule {
    #[cfg(feature = "yaml")]
    pub(crate) fn any_of(name: &str, rules: Vec<Self>, is_fallback: bool) -> Self {
        let (requirements, filters): (Vec<_>, Vec<_>) =
            rules.into_iter().map(|rule| (rule.requirement, rule.filters)).unzip();
        let filters = filters.into_iter().flatten().collect();
        Self { name: name.into(), filters, is_fallback, requirement: Requirement::any(requirements) }
    }
}
