//! Looks at a batch's input for signs that the user meant something else.
//!
//! It keeps the start of the input, and searches each chunk for the keys of the program that it has not seen yet.
//! Mostly the first chunk has them all, and the rest costs nothing.

use super::framing::{Lines, Region, last_object, skip_separators, value_end};
use super::read::Chunk;
use super::{Hint, Summary};
use crate::json::{self, Selection, diagnose};
use crate::platform::threads::lock;
use crate::quote::key_text;
use crate::syntax::{Sign, printable};
use crate::value::{Kinds, Value};
use crate::{Language, Program};
use memchr::memmem::Finder;
use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// How much is kept of the first chunk, of each later one while a key is unseen, and in all.
const FIRST_SAMPLE: usize = 64 << 10;
const LATER_SAMPLE: usize = 4 << 10;
const ALL_SAMPLES: usize = 512 << 10;
const MOST_KEYS: usize = 32;
/// Deeper records are not sampled.
const DEEPEST: usize = 32;
/// An array of this many bytes is what its document is about, if the program reads nothing else.
const LONG_ARRAY: usize = 256;

pub(super) struct Survey<'p> {
    program: Option<&'p Program>,
    selection: Selection,
    keys: Vec<WatchedKey>,
    samples: Mutex<Samples>,
}

struct WatchedKey {
    key: String,
    quoted: Finder<'static>,
    is_seen: AtomicBool,
}

#[derive(Default)]
struct Samples {
    /// The start of the input, if that is framed as plain JSON.
    start: Vec<u8>,
    /// Records with line ends between them. Some are cut off.
    records: Vec<u8>,
}

/// The kinds of value at the end of each path of keys, through any arrays.
type FieldKinds = BTreeMap<Vec<String>, Kinds>;

impl<'p> Survey<'p> {
    pub(super) fn of_rules(selection: &Selection) -> Self {
        Self { program: None, selection: selection.clone(), keys: Vec::new(), samples: Mutex::default() }
    }

    pub(super) fn of_program(program: &'p Program, is_filter: bool) -> Self {
        let selection = match &program.0.test {
            Some(test) if is_filter => test.plan.selection.clone(),
            _ => program.selection(),
        };
        let linted = program.0.lints.iter().filter_map(|lint| match &lint.sign {
            Sign::LacksKey(key) | Sign::HasKey(key) => Some(key.as_str()),
            _ => None,
        });
        let mut keys = Vec::<WatchedKey>::new();
        for key in linted.chain(selection.key_paths().into_iter().flatten()) {
            if keys.len() < MOST_KEYS && keys.iter().all(|watched| watched.key != key) {
                let quoted = Finder::new(&format!("\"{key}\"")).into_owned();
                keys.push(WatchedKey { key: key.to_owned(), quoted, is_seen: false.into() });
            }
        }
        Self { program: Some(program), selection, keys, samples: Mutex::default() }
    }

    pub(super) fn look(&self, chunk: &Chunk, is_first: bool) {
        let text = chunk.text();
        let mut lacks_key = false;
        for key in self.keys.iter().filter(|key| !key.is_seen.load(Ordering::Relaxed)) {
            let is_key = |at: usize| text[at + key.quoted.needle().len()..].trim_ascii_start().starts_with(b":");
            if key.quoted.find_iter(text).any(is_key) {
                key.is_seen.store(true, Ordering::Relaxed);
            } else {
                lacks_key = true;
            }
        }
        if is_first || lacks_key {
            lock(&self.samples).add(chunk, is_first);
        }
    }

    pub(super) fn conclude(
        &self,
        summary: &Summary,
        files: u64,
        give: &mut dyn FnMut(Hint<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let samples = lock(&self.samples);
        let start = &samples.start[skip_separators(&samples.start, 0)..];
        if summary.failures == 0 && has_prefix(start) {
            return give(Hint::SkipPrefix);
        } else if summary.records <= files
            && let Some(path) = self.array_meant(start, summary)
        {
            return give(Hint::Each(&path));
        }
        let Some(program) = self.program else { return Ok(()) };
        self.slips(program, &samples.records, summary).iter().try_for_each(|slip| give(Hint::Slip(slip)))
    }

    /// The path to an array in the one document, if the program seems to be written for its elements.
    fn array_meant(&self, document: &[u8], summary: &Summary) -> Option<String> {
        let array = LongArray::find(document)?;
        let paths = self.selection.key_paths();
        let is_read = |key: &String| paths.iter().any(|path| path[0] == key);
        if array.outer_keys.iter().any(is_read) || self.selection.takes_elements() {
            return None;
        }
        let reads_nothing = self.selection.paths().is_empty();
        let fits = if array.path.is_empty() {
            reads_nothing || summary.matches == 0 && summary.failures == 0
        } else {
            array.bytes >= if reads_nothing { LONG_ARRAY } else { FIRST_SAMPLE / 2 }
        };
        (fits || array.inner_keys.iter().any(is_read)).then(|| array.path.join("."))
    }

    fn slips(&self, program: &Program, records: &[u8], summary: &Summary) -> Vec<String> {
        let lints = &program.0.lints;
        let is_unseen =
            |key: &str| self.keys.iter().any(|each| each.key == key && !each.is_seen.load(Ordering::Relaxed));
        if lints.is_empty() && !self.keys.iter().any(|key| is_unseen(&key.key)) {
            return Vec::new();
        }
        let fields = fields(records);
        let has = |key: &str| fields.keys().flatten().any(|found| found == key);
        // The search misses a key that is spelled with escapes.
        let lacks = |key: &str| !fields.is_empty() && is_unseen(key) && !has(key);
        let holds_only = |keys: &Vec<String>, wanted: Kinds| {
            fields.get(keys).is_some_and(|kinds| kinds.meets(wanted) && kinds.within(wanted.or(Kinds::NULL)))
        };
        let is_given = |sign: &Sign| match sign {
            Sign::LacksKey(key) => lacks(key),
            Sign::HasKey(key) => has(key),
            Sign::StringsAt(keys) => holds_only(keys, Kinds::STRING),
            Sign::NumbersAt(keys) => holds_only(keys, Kinds::NUMBER),
            Sign::Silence => summary.matches == 0 && summary.failures == 0,
        };
        let mut slips =
            Vec::from_iter(lints.iter().filter(|lint| is_given(&lint.sign)).map(|lint| lint.advice.clone()));
        slips.dedup();
        let paths = self.selection.key_paths();
        let is_linted = |key: &str| lints.iter().any(|lint| matches!(&lint.sign, Sign::LacksKey(its) if its == key));
        let is_assigned =
            |key: &str| [":=", " :="].iter().any(|sign| program.source().contains(&format!("{key}{sign}")));
        for path in paths.iter().filter(|path| path.iter().any(|key| lacks(key) && !is_assigned(key))).take(MOST_KEYS) {
            let unread = fields.keys().filter(|field| paths.iter().all(|read| **field != *read));
            if let Some(nearest) = nearest(path, unread).filter(|_| !path.iter().any(|key| is_linted(key))) {
                let [path, nearest] = [path, &nearest].map(|keys| printable(&spelled(program.language(), keys)));
                slips.push(format!("no record has the field `{path}`; did you mean `{nearest}`?"));
            }
        }
        slips
    }
}

impl Samples {
    fn add(&mut self, chunk: &Chunk, is_first: bool) {
        let text = chunk.text();
        if is_first && self.start.is_empty() && matches!(chunk.regions[..], [] | [Region::Lines(_)]) {
            self.start.extend(&text[..text.len().min(FIRST_SAMPLE)]);
        }
        let end = ALL_SAMPLES.min(self.records.len() + if is_first { FIRST_SAMPLE } else { LATER_SAMPLE });
        let mut keep = |text: &[u8]| {
            let room = end.checked_sub(self.records.len() + 1)?;
            self.records.extend(&text[..text.len().min(room)]);
            self.records.push(b'\n');
            Some(())
        };
        chunk.regions.iter().try_for_each(|region| match region {
            Region::Lines(range) | Region::Json(range) => keep(&text[range.clone()]),
            Region::Prefixed(range) => text[range.clone()]
                .split(|byte| *byte == b'\n')
                .try_for_each(|line| keep(&line[last_object(line.trim_ascii_end()).unwrap_or(line.len())..])),
            _ => Some(()),
        });
    }
}

/// Whether the first line is something that is no container, and then an object.
fn has_prefix(text: &[u8]) -> bool {
    let line = text.split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    last_object(line).is_some_and(|object| object > 0 && !line[..object].contains(&b'{') && !line.starts_with(b"["))
}

/// An array that is most of a document.
#[derive(Default)]
struct LongArray {
    path: Vec<String>,
    bytes: usize,
    /// The keys of the document, as far as they were seen, and of the first element.
    outer_keys: Vec<String>,
    inner_keys: Vec<String>,
}

impl LongArray {
    /// `document` may be cut off.
    fn find(document: &[u8]) -> Option<Self> {
        let mut array = Self::default();
        let mut value = document;
        while value.starts_with(b"{") && array.path.len() < DEEPEST {
            let members = members(value);
            if array.path.is_empty() {
                array.outer_keys.extend(members.iter().map(|(key, _)| key.clone()));
            }
            let (key, longest) = members.into_iter().find(|(_, member)| member.len() > document.len() / 2)?;
            array.path.push(key);
            value = longest;
        }
        array.inner_keys.extend(members(value.strip_prefix(b"[")?.trim_ascii_start()).into_iter().map(|(key, _)| key));
        (array.path.is_empty() || !array.inner_keys.is_empty()).then_some(Self { bytes: value.len(), ..array })
    }
}

/// The keys of the object with which `text` starts, each with the text of its value. The last may be cut off.
fn members(mut text: &[u8]) -> Vec<(String, &[u8])> {
    let mut next = |mark: u8| {
        text = text.trim_ascii_start().strip_prefix(&[mark])?.trim_ascii_start();
        text.split_off(..value_end(text, 0).unwrap_or(text.len()))
    };
    let mut members = Vec::new();
    while let Some(key) = next(if members.is_empty() { b'{' } else { b',' })
        && let Ok(Some(key)) = json::parse(key, 0, |key| key.as_str().map(str::to_owned))
        && let Some(value) = next(b':')
    {
        members.push((key, value));
    }
    members
}

fn fields(records: &[u8]) -> FieldKinds {
    let mut fields = FieldKinds::new();
    let mut lines = Lines::new(records, 0);
    while let Some(mut record) = lines.next() {
        while diagnose(&records[record.clone()], DEEPEST).is_some()
            && let Some(another) = lines.retry()
        {
            record = another;
        }
        _ = json::parse(&records[record], DEEPEST, |record| add_fields(record, &mut Vec::new(), &mut fields));
    }
    fields
}

fn add_fields(value: Value<'_>, keys: &mut Vec<String>, fields: &mut FieldKinds) {
    const MOST_FIELDS: usize = 2000;
    for (key, member) in value.as_object().into_iter().flat_map(|object| object.iter()) {
        keys.push(key.to_owned());
        if let Some(kinds) = fields.get_mut(keys) {
            *kinds = kinds.or(member.kind());
        } else if fields.len() < MOST_FIELDS {
            fields.insert(keys.clone(), member.kind());
        }
        add_fields(member, keys, fields);
        keys.pop();
    }
    value.elements().for_each(|element| add_fields(element, keys, fields));
}

/// The field whose name is nearest, if one is near. Case and the way in which keys are joined count for nothing.
fn nearest<'f>(path: &[&str], fields: impl Iterator<Item = &'f Vec<String>>) -> Option<Vec<&'f str>> {
    let wanted = printable(&path.join(".").to_lowercase());
    let tolerance = path.iter().map(|key| key.chars().count()).max()?.saturating_add(1).min(12) / 4;
    let distance = |field: &Vec<String>| strsim::osa_distance(&wanted, &printable(&field.join(".").to_lowercase()));
    let (_, field) =
        fields.map(|field| (distance(field), field)).filter(|(distance, _)| *distance <= tolerance).min()?;
    Some(field.iter().map(String::as_str).collect())
}

fn spelled(language: Language, keys: &[&str]) -> String {
    let texts = Vec::from_iter(keys.iter().map(|key| key_text(key)));
    match language {
        Language::Prepper => keys.iter().flat_map(|key| ["/", key]).collect(),
        Language::Zed if texts != keys => keys.iter().fold("this".to_owned(), |path, key| format!("{path}[{key:?}]")),
        _ => texts.join("."),
    }
}
