//! Finds the triggers that a value passes, at whatever depth they lie.

use super::ids::{Id, IdSet};
use super::intervals::Intervals;
use super::networks::Networks;
use super::texts::Texts;
use crate::bytecode::Paths;
use crate::error::Error;
use crate::ir::{Check, Hop, Key};
use crate::json::{self, Indexer, SharedRead, TextReading};
use crate::platform::stack::deep;
use crate::value::{Kinds, Quirks, Value, to_nfc};
use hashbrown::HashMap;

/// A trigger, with what is left of the path to its values.
type Entry<'t> = (&'t [Hop], &'t Check, Id);

/// What finding needs for one record.
pub(super) struct Inspection<'a, 'p> {
    pub(super) record: &'p SharedRead<'a>,
    /// Whether some rule sees strings in NFC.
    pub(super) normalises: bool,
    pub(super) passed: &'p mut IdSet,
    pub(super) json: &'p mut Vec<u8>,
}

pub(super) struct Triggers {
    paths: Paths,
    by_slot: Vec<(u32, Checks)>,
}

impl Triggers {
    pub(super) fn new(entries: &[Entry<'_>]) -> Self {
        let mut paths = Paths::default();
        let mut by_slot = HashMap::<u32, Vec<_>>::new();
        for &(mut path, check, id) in entries {
            let mut slot = 0;
            while let [Hop::Step(step), rest @ ..] = path {
                slot = paths.step(slot, step.clone());
                path = rest;
            }
            by_slot.entry(slot).or_default().push((path, check, id));
        }
        paths.set_loaded(by_slot.keys().copied().collect());
        Self { paths, by_slot: by_slot.into_iter().map(|(slot, entries)| (slot, Checks::new(&entries))).collect() }
    }

    pub(super) fn find<'a>(&self, value: &Value<'a>, inspection: &mut Inspection<'a, '_>) {
        let slots = inspection.record.arena.alloc_slice_fill_with(self.paths.slots(), |_| Value::Missing);
        self.paths.walk(value, slots, inspection.record.arena);
        for (slot, checks) in &self.by_slot {
            checks.find(&slots[Paths::index_of(*slot, slots.len())], inspection);
        }
    }
}

/// All the triggers on one path.
#[derive(Default)]
struct Checks {
    strings: HashMap<Box<str>, Id>,
    other_scalars: HashMap<Key<&'static str>, Id>,
    intervals: Intervals,
    texts: Texts,
    mentions: Texts,
    networks: Networks,
    /// Those on networks, which say nothing of a value that is not a string.
    of_strings: Vec<Id>,
    present: Vec<Id>,
    elements: Option<Triggers>,
    /// With the ids of all that it has.
    traversal: Option<(Triggers, Vec<Id>)>,
    /// All but those on networks, here and below.
    others: Vec<Id>,
}

impl Checks {
    fn new(entries: &[Entry<'_>]) -> Self {
        let mut checks = Self::default();
        let mut intervals = Vec::new();
        let mut texts = Vec::new();
        let mut mentions = Vec::new();
        let mut elements = Vec::new();
        let mut traversal = Vec::new();
        for &(path, check, id) in entries {
            checks.others.extend((!matches!((path, check), ([], Check::Network(_)))).then_some(id));
            match (path, check) {
                ([Hop::Traversal, rest @ ..], _) => traversal.push((rest, check, id)),
                ([_, rest @ ..], _) => elements.push((rest, check, id)),
                (_, Check::Equals(Key::Str(text))) => _ = checks.strings.insert(text.clone(), id),
                (_, Check::Equals(Key::Number(number))) => _ = checks.other_scalars.insert(Key::Number(*number), id),
                (_, Check::Equals(Key::Bool(truth))) => _ = checks.other_scalars.insert(Key::Bool(*truth), id),
                (_, Check::Between(low, high)) => intervals.push((low.get(), high.get(), id)),
                (_, Check::Holds { text, anchor, .. }) => texts.push((&**text, *anchor, id)),
                (_, Check::Mentions(text)) => mentions.push((&**text, id)),
                (_, Check::Network(network)) => {
                    checks.networks.insert(*network, id);
                    checks.of_strings.push(id);
                }
                (_, Check::Present) => checks.present.push(id),
            }
        }
        let ids = Vec::from_iter(traversal.iter().map(|(_, _, id)| *id));
        Self {
            intervals: Intervals::new(intervals),
            texts: Texts::in_strings(&texts),
            mentions: Texts::in_json(&mentions),
            elements: (!elements.is_empty()).then(|| Triggers::new(&elements)),
            traversal: (!traversal.is_empty()).then(|| (Triggers::new(&traversal), ids)),
            ..checks
        }
    }

    #[inline]
    fn find<'a>(&self, value: &Value<'a>, inspection: &mut Inspection<'a, '_>) {
        let Some(value) = &(if inspection.record.document.is_json() {
            Some(*value)
        } else {
            self.as_json(*value, inspection.passed)
        }) else {
            return;
        };
        match *value {
            Value::Missing | Value::Null => return,
            Value::Str(text) => {
                self.find_in_string(text, inspection.passed);
                if inspection.normalises
                    && let normal = to_nfc(text, inspection.record.arena)
                    && !std::ptr::eq(normal, text)
                {
                    self.find_in_string(normal, inspection.passed);
                }
            }
            _ => self.find_in_other(value, inspection),
        }
        inspection.passed.add(&self.present);
        match &self.traversal {
            Some((_, ids)) if value.is(Kinds::OBJECT) => inspection.passed.add(ids),
            Some((traversal, _)) if !value.is(Kinds::ARRAY) => traversal.find(value, inspection),
            _ => {}
        }
    }

    /// The checks know JSON's values only. This returns the one that a value is like, or else passes all that it may.
    #[inline(never)]
    fn as_json<'a>(&self, value: Value<'a>, passed: &mut IdSet) -> Option<Value<'a>> {
        match (value, value.bare()) {
            (_, Value::NarrowInt(_, integer)) => return Some(Value::Int(integer)),
            (Value::Missing | Value::Null, _) => return Some(value),
            (_, bare) if bare.is(Kinds::JSON.without(Kinds::ABSENT)) && !matches!(bare, Value::NarrowFloat(..)) => {
                let has_other_type = matches!(value, Value::Typed(..)) && !bare.is(Kinds::NUMBER);
                if !has_other_type {
                    return Some(bare);
                }
                passed.add(&self.of_strings);
            }
            (_, Value::Ip(address)) => self.networks.find_address(address, passed),
            _ => passed.add(&self.of_strings),
        }
        passed.add(&self.others);
        None
    }

    #[inline]
    fn find_in_string(&self, text: &str, passed: &mut IdSet) {
        self.texts.find(text.as_bytes(), passed);
        self.mentions.find(text.as_bytes(), passed);
        self.networks.find(text, passed);
        passed.add(self.strings.get(text).copied().as_slice());
    }

    fn find_in_other<'a>(&self, value: &Value<'a>, inspection: &mut Inspection<'a, '_>) {
        inspection.passed.add(&self.of_strings);
        if let Some(array) = value.as_array() {
            // A null that is traversed takes the type of its neighbours, but so still passes no check.
            for triggers in self.elements.iter().chain(self.traversal.iter().map(|(triggers, _)| triggers)) {
                array.iter().for_each(|element| triggers.find(&element, inspection));
            }
        } else if let Some(key) = Key::of(*value) {
            let other_scalars: &HashMap<Key<&str>, Id> = &self.other_scalars;
            inspection.passed.add(other_scalars.get(&key).copied().as_slice());
            value.as_number().into_iter().for_each(|number| self.intervals.find(number.to_f64(), inspection.passed));
            return;
        }
        let can_search = || inspection.record.document.is_json() || is_json(*value);
        if !self.mentions.is_empty() && (!can_search() || self.find_mentions(*value, inspection).is_err()) {
            self.mentions.pass_all(inspection.passed);
        }
    }

    /// Searches the JSON of a container: the record's own text if that is plain, and otherwise what we would write.
    fn find_mentions<'a>(&self, container: Value<'a>, inspection: &mut Inspection<'a, '_>) -> Result<(), Error> {
        let mut whole = match container {
            Value::Verbatim(text) if !text.quirks.has(Quirks::CODED) && text.json.is_ascii() => {
                self.mentions.find(text.json, inspection.passed);
                return Ok(());
            }
            Value::Verbatim(text) => inspection.record.document.read_text(
                text,
                TextReading::Whole,
                &mut Indexer::default(),
                inspection.record.arena,
            )?,
            _ => container,
        };
        // Only Zed searches containers.
        if inspection.record.document.is_json() {
            whole.normalise(inspection.record.arena);
        }
        inspection.json.clear();
        json::write(inspection.json, whole, false)?;
        self.mentions.find(inspection.json, inspection.passed);
        Ok(())
    }
}

/// Whether a value and all in it are written as JSON without loss.
fn is_json(value: Value<'_>) -> bool {
    match value {
        Value::Array(_, items) => deep(|| items.iter().copied().all(is_json)),
        Value::Object(_, members) => deep(|| members.iter().all(|(_, member)| is_json(*member))),
        _ => value.is(Kinds::JSON.without(Kinds::MISSING)) && !matches!(value, Value::Typed(..)),
    }
}
