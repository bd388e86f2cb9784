//! All the triggers on one path.

use super::candidates::{Candidates, RuleId, RuleIds};
use super::intervals::Intervals;
use super::networks::Networks;
use super::texts::Texts;
use crate::ir::{Check, Key};
use crate::value::Value;
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct PathIndex {
    strings: HashMap<Box<str>, RuleIds>,
    other_scalars: HashMap<Key<&'static str>, RuleIds>,
    intervals: Intervals,
    texts: Option<Texts>,
    networks: Networks,
    present: Vec<RuleId>,
    /// Those whose checks say nothing of a value that is not a string.
    of_strings: Vec<RuleId>,
}

impl PathIndex {
    pub(super) fn new(checks: &[(&Check, RuleId)]) -> Self {
        let mut index = Self::default();
        let mut intervals = Vec::new();
        let mut texts = Vec::new();
        for &(check, rule) in checks {
            match check {
                Check::Equals(Key::Str(text)) => index.strings.entry(text.clone()).or_default().push(rule),
                Check::Equals(Key::Number(bits)) => {
                    index.other_scalars.entry(Key::Number(*bits)).or_default().push(rule)
                }
                Check::Equals(Key::Bool(truth)) => index.other_scalars.entry(Key::Bool(*truth)).or_default().push(rule),
                Check::Between(low, high) => intervals.push((*low, *high, rule)),
                Check::Prefix(text) | Check::Substring(text) if !text.is_empty() => {
                    texts.push((&**text, matches!(check, Check::Prefix(_)), rule));
                    index.of_strings.push(rule);
                }
                Check::Network(network) => {
                    index.networks.insert(*network, rule);
                    index.of_strings.push(rule);
                }
                Check::Present | Check::Prefix(_) | Check::Substring(_) => index.present.push(rule),
            }
        }
        index.intervals = Intervals::new(intervals);
        if !texts.is_empty() {
            index.texts = Texts::new(&texts);
            // If they are too many to search for at once, each rule runs instead.
            index.present.extend(texts.iter().filter(|_| index.texts.is_none()).map(|text| text.2));
        }
        index
    }

    #[inline]
    pub(super) fn find(&self, value: &Value<'_>, candidates: &mut Candidates) {
        let equal = match *value {
            Value::Missing | Value::Null => return,
            Value::Str(text) => {
                self.texts.iter().for_each(|texts| texts.find(text, candidates));
                self.networks.find(text, candidates);
                self.strings.get(text)
            }
            _ => {
                candidates.add(&self.of_strings);
                value.as_number().into_iter().for_each(|number| self.intervals.find(number.to_f64(), candidates));
                let other_scalars: &HashMap<Key<&str>, RuleIds> = &self.other_scalars;
                Key::of(*value).and_then(|key| other_scalars.get(&key))
            }
        };
        candidates.add(equal.map_or(&[], |rules| rules));
        candidates.add(&self.present);
    }
}
