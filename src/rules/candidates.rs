//! The rules that one record may match.

use smallvec::SmallVec;

/// A rule's place in its set.
pub(super) type RuleId = u32;

pub(super) type RuleIds = SmallVec<[RuleId; 4]>;

/// A set of rules that is cleared in time proportional to its size, not to the number of rules.
#[derive(Default)]
pub(super) struct Candidates {
    rules: Vec<RuleId>,
    is_in: Vec<bool>,
}

impl Candidates {
    #[inline]
    pub(super) fn clear(&mut self, rule_count: usize) {
        self.rules.drain(..).for_each(|rule| self.is_in[rule as usize] = false);
        if self.is_in.len() < rule_count {
            self.is_in.resize(rule_count, false);
        }
    }

    #[inline]
    pub(super) fn add(&mut self, rules: &[RuleId]) {
        for rule in rules {
            if !std::mem::replace(&mut self.is_in[*rule as usize], true) {
                self.rules.push(*rule);
            }
        }
    }

    #[inline]
    pub(super) fn in_order(&mut self) -> &[RuleId] {
        self.rules.sort_unstable();
        &self.rules
    }
}
