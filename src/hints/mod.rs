//! Looks at a batch's input for signs that the user meant something else.
//!
//! It keeps the start of the input, and searches each chunk for the keys of the program that it has not seen yet.
//! Mostly the first chunk has them all, and the rest costs nothing.

mod contents;
mod long_array;
mod samples;

use crate::input::Chunk;
use crate::input::framing::{last_object, skip_separators};
use crate::json::Selection;
use crate::platform::threads::lock;
use crate::quote::key_text;
use crate::syntax::{Contents, Lint, Sign, printable};
use crate::{Language, Program};
use long_array::LongArray;
use memchr::memmem::Finder;
use samples::{FIRST_SAMPLE, Samples, fields};
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

const MOST_KEYS: usize = 32;
/// The tables of a `join` come first, and then its log.
const SAMPLED_INPUTS: usize = 3;
/// An array of this many bytes is what its document is about, if the program reads nothing else.
const LONG_ARRAY: usize = 256;

/// What the user probably meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint<'a> {
    /// The records seem to be the elements of an array: at this [path](crate::Input::each_at) or, if that is empty, at
    /// the [top level](crate::Batch::each).
    Each(&'a str),
    /// The lines seem to have a [prefix](crate::Batch::skip_prefix), which was read as records of its own.
    SkipPrefix,
    /// Objects were written as JSON in cells, and could be [flattened](crate::Printer::flatten).
    Flatten,
    /// The expression does not fit the records. This says how, in one line for people.
    Slip(&'a str),
}

/// What came of a batch.
pub(crate) struct Totals {
    pub(crate) files: u64,
    pub(crate) records: u64,
    pub(crate) matches: u64,
    pub(crate) failures: u64,
}

pub(crate) struct Advisor<'p> {
    program: Option<&'p Program>,
    selection: Selection,
    keys: Vec<WatchedKey>,
    samples: Mutex<Samples>,
    /// A bit for each of the first few inputs that has been sampled.
    sampled_inputs: AtomicU64,
    /// What each lint had counted before the batch.
    counted_before: Vec<u64>,
}

struct WatchedKey {
    key: String,
    quoted: Finder<'static>,
    is_seen: AtomicBool,
}

impl<'p> Advisor<'p> {
    pub(crate) fn of_rules(selection: &Selection) -> Self {
        Self {
            program: None,
            selection: selection.clone(),
            keys: Vec::new(),
            samples: Mutex::default(),
            sampled_inputs: 0.into(),
            counted_before: Vec::new(),
        }
    }

    pub(crate) fn of_program(program: &'p Program, is_filter: bool) -> Self {
        let selection = match &program.0.test {
            Some(test) if is_filter => test.plan.selection.clone(),
            _ => program.0.selection(),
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
        let counted_before = program.0.lints.iter().map(|lint| count_of(&lint.sign)).collect();
        Self { program: Some(program), keys, counted_before, ..Self::of_rules(&selection) }
    }

    pub(crate) fn look(&self, chunk: &Chunk, is_first: bool) {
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
        let input = if chunk.origin.input < SAMPLED_INPUTS { 1 << chunk.origin.input } else { 0 };
        let starts_input = self.sampled_inputs.fetch_or(input, Ordering::Relaxed) & input != input;
        if is_first || starts_input || lacks_key {
            lock(&self.samples).add(chunk, is_first, is_first || starts_input);
        }
    }

    pub(crate) fn conclude(&self, totals: &Totals, emit: &mut dyn FnMut(Hint<'_>) -> io::Result<()>) -> io::Result<()> {
        let samples = lock(&self.samples);
        let start = &samples.start[skip_separators(&samples.start, 0)..];
        if totals.failures == 0 && has_prefix(start) {
            return emit(Hint::SkipPrefix);
        } else if totals.records <= totals.files
            && let Some(path) = self.array_meant(start, totals)
        {
            return emit(Hint::Each(&path));
        }
        let Some(program) = self.program else { return Ok(()) };
        self.mistakes(program, &samples.records, totals).iter().try_for_each(|advice| emit(Hint::Slip(advice)))
    }

    /// The path to an array in the one document, if the program seems to be written for its elements.
    fn array_meant(&self, document: &[u8], totals: &Totals) -> Option<String> {
        let array = LongArray::find(document)?;
        let paths = self.selection.key_paths();
        let is_read = |key: &String| paths.iter().any(|path| path[0] == key);
        if array.outer_keys.iter().any(is_read) || self.selection.takes_elements() {
            return None;
        }
        let reads_nothing = self.selection.paths().is_empty();
        let fits = if array.path.is_empty() {
            reads_nothing || totals.matches == 0 && totals.failures == 0
        } else {
            array.bytes >= if reads_nothing { LONG_ARRAY } else { FIRST_SAMPLE / 2 }
        };
        (fits || array.inner_keys.iter().any(is_read)).then(|| array.path.join("."))
    }

    fn mistakes(&self, program: &Program, records: &[u8], totals: &Totals) -> Vec<String> {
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
        let contents = |keys: &[String]| fields.get(keys).map_or(Contents::NONE, |field| field.contents);
        let is_shown = |sign: &Sign| match sign {
            Sign::LacksKey(key) => lacks(key),
            Sign::HasKey(key) => has(key),
            Sign::Some(keys, wanted) => contents(keys).meets(*wanted),
            Sign::Only(keys, wanted) => contents(keys).is_only(*wanted),
            Sign::UnevenNumberText(keys) => {
                let field = fields.get(keys).filter(|field| field.contents.meets(Contents::NUMBER_TEXT));
                field.is_some_and(|field| field.contents.meets(Contents::NUMBER) || field.lengths.count_ones() > 1)
                    && !contents(keys).meets(Contents::OTHER_TEXT)
            }
            Sign::NumbersAndText([one, other]) => [(one, other), (other, one)].iter().any(|(numbers, text)| {
                contents(numbers).meets(Contents::NUMBER) && contents(text).meets(Contents::NUMBER_TEXT)
            }),
            Sign::Counted(_) => false,
            Sign::Silence => totals.matches == 0 && totals.failures == 0,
        };
        let advice_of = |(lint, before): (&Lint, &u64)| match count_of(&lint.sign) - before {
            0 => is_shown(&lint.sign).then(|| lint.advice.clone()),
            1 => Some(format!("1 record {}", lint.advice)),
            count => Some(format!("{count} records {}", lint.advice)),
        };
        let mut advice = Vec::from_iter(lints.iter().zip(&self.counted_before).filter_map(advice_of));
        advice.dedup();
        let paths = self.selection.key_paths();
        let in_strings = paths.iter().filter(|_| program.language() == Language::Zed).filter_map(|path| {
            let path = Vec::from_iter(path.iter().copied().map(str::to_owned));
            let length = (1..path.len()).find(|length| contents(&path[..*length]).meets(Contents::JSON_TEXT))?;
            Some(printable(&path[..length].join("."))).filter(|_| !fields.contains_key(&path))
        });
        advice.extend(
            in_strings.take(1).map(|field| {
                format!("`{field}` holds JSON in a string; read it with `put {field}:=parse_zson({field})`")
            }),
        );
        let is_linted = |key: &str| lints.iter().any(|lint| matches!(&lint.sign, Sign::LacksKey(its) if its == key));
        let is_assigned =
            |key: &str| [":=", " :="].iter().any(|sign| program.source().contains(&format!("{key}{sign}")));
        for path in paths.iter().filter(|path| path.iter().any(|key| lacks(key) && !is_assigned(key))).take(MOST_KEYS) {
            let unread = fields.keys().filter(|field| paths.iter().all(|read| **field != *read));
            if let Some(nearest) = nearest(path, unread).filter(|_| !path.iter().any(|key| is_linted(key))) {
                let [path, nearest] = [path, &nearest].map(|keys| printable(&spelled(program.language(), keys)));
                advice.push(format!("no record has the field `{path}`; did you mean `{nearest}`?"));
            }
        }
        advice
    }
}

fn count_of(sign: &Sign) -> u64 {
    if let Sign::Counted(count) = sign { count.load(Ordering::Relaxed) } else { 0 }
}

/// Whether the first line is something that is no container, and then an object.
fn has_prefix(text: &[u8]) -> bool {
    let line = text.split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    last_object(line).is_some_and(|object| object > 0 && !line[..object].contains(&b'{') && !line.starts_with(b"["))
}

/// The field whose name is nearest, if one is near. Case and how keys are joined count for nothing.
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
