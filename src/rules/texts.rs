//! Finds the prefixes and substrings that a string holds, in one pass over it.

use super::candidates::{Candidates, RuleId, RuleIds};
use aho_corasick::AhoCorasick;
use hashbrown::HashMap;

pub(super) struct Texts {
    searcher: AhoCorasick,
    /// For each text, the rules that want it anywhere and those that want it at the start.
    rules: Vec<[RuleIds; 2]>,
}

impl Texts {
    /// Each entry is a text, whether it is a prefix, and its rule.
    pub(super) fn new(entries: &[(&str, bool, RuleId)]) -> Option<Self> {
        let mut by_text = HashMap::<&str, [RuleIds; 2]>::new();
        for &(text, is_prefix, rule) in entries {
            by_text.entry(text).or_default()[usize::from(is_prefix)].push(rule);
        }
        let (texts, rules): (Vec<_>, _) = by_text.into_iter().unzip();
        Some(Self { searcher: AhoCorasick::new(texts).ok()?, rules })
    }

    pub(super) fn find(&self, text: &str, candidates: &mut Candidates) {
        // Texts that overlap each other can be found far more often than the string is long. Then all rules run.
        let mut work_left = 4 * text.len() + 2 * self.rules.len();
        for found in self.searcher.find_overlapping_iter(text) {
            let [anywhere, at_start] = &self.rules[found.pattern()];
            candidates.add(anywhere);
            candidates.add(if found.start() == 0 { at_start } else { &[] });
            match work_left.checked_sub(1 + anywhere.len()) {
                Some(left) => work_left = left,
                None => return self.rules.iter().flatten().for_each(|rules| candidates.add(rules)),
            }
        }
    }
}
