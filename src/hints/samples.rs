//! A little of a batch's input, and the fields that it has.

use super::contents;
use crate::input::Chunk;
use crate::input::framing::{Lines, Region, last_object, prefixed_lines};
use crate::json::{self, diagnose};
use crate::syntax::Contents;
use crate::value::Value;
use std::collections::BTreeMap;

/// How much is kept of the first chunk, of each later one while a key is unseen, and in all.
pub(super) const FIRST_SAMPLE: usize = 64 << 10;
const LATER_SAMPLE: usize = 4 << 10;
const ALL_SAMPLES: usize = 512 << 10;
/// Deeper records are not sampled.
pub(super) const DEEPEST: usize = 32;

#[derive(Default)]
pub(super) struct Samples {
    /// The start of the input, if that is framed as plain JSON.
    pub(super) start: Vec<u8>,
    /// Records with line ends between them. Some are cut off.
    pub(super) records: Vec<u8>,
}

/// What is at the end of each path of keys, through any arrays.
pub(super) type Fields = BTreeMap<Vec<String>, Field>;

#[derive(Default)]
pub(super) struct Field {
    pub(super) contents: Contents,
    /// A bit for each length that its strings have before any decimal point, up to 63.
    pub(super) lengths: u64,
}

impl Samples {
    pub(super) fn add(&mut self, chunk: &Chunk, is_first: bool, starts_input: bool) {
        let text = chunk.text();
        if is_first && self.start.is_empty() && matches!(chunk.regions[..], [] | [Region::Lines(_)]) {
            self.start.extend(&text[..text.len().min(FIRST_SAMPLE)]);
        }
        let end = ALL_SAMPLES.min(self.records.len() + if starts_input { FIRST_SAMPLE } else { LATER_SAMPLE });
        let mut keep = |text: &[u8]| {
            let room = end.checked_sub(self.records.len() + 1)?;
            self.records.extend(&text[..text.len().min(room)]);
            self.records.push(b'\n');
            Some(())
        };
        chunk.regions.iter().try_for_each(|region| match region {
            Region::Lines(range) | Region::Json(range) => keep(&text[range.clone()]),
            Region::Prefixed(range) => prefixed_lines(text, range.clone())
                .map(|line| &text[line])
                .try_for_each(|line| keep(&line[last_object(line).unwrap_or(line.len())..])),
            _ => Some(()),
        });
    }
}

pub(super) fn fields(records: &[u8]) -> Fields {
    let mut fields = Fields::new();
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

fn add_fields(value: Value<'_>, keys: &mut Vec<String>, fields: &mut Fields) {
    const MOST_FIELDS: usize = 2000;
    for (key, member) in value.as_object().into_iter().flat_map(|object| object.iter()) {
        keys.push(key.to_owned());
        if !fields.contains_key(keys) && fields.len() < MOST_FIELDS {
            fields.insert(keys.clone(), Field::default());
        }
        if let Some(field) = fields.get_mut(keys) {
            field.contents = field.contents.or(contents::of(member));
            field.lengths |= member.as_str().map_or(0, |text| 1 << text.find('.').unwrap_or(text.len()).min(63));
        }
        add_fields(member, keys, fields);
        keys.pop();
    }
    value.elements().for_each(|element| add_fields(element, keys, fields));
}
