//! Looks up single fields of a record, each when it is asked for.

use super::reader::Reader;
use crate::json::host::HostRecord;
use crate::json::index::SoughtKey;
use crate::json::plan::Plan;
use crate::json::selection::Selection;
use crate::simd::Simd;
use crate::value::{Kinds, Value};
use bumpalo::Bump;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::OnceLock;

/// A test of a record that a few of its fields may settle. `answer` must be `#[inline(always)]`.
pub(crate) trait Probe {
    fn answer<'a>(&'a self, record: &mut impl FieldLookup<'a>) -> Option<bool>;
}

pub(crate) trait FieldLookup<'a> {
    /// Puts the field's value in `out`; for a container, that may be any other of its kind.
    ///
    /// It returns `None` if following keys is not enough. In `{"a":[{"b":1}]}`, for one, some languages find `a.b`.
    fn find(&mut self, field: &'a Field, out: &mut Value<'a>) -> Option<()>;
}

/// A member at the end of a path of keys.
pub(crate) struct Field {
    parents: SmallVec<[SoughtKey; 1]>,
    key: SoughtKey,
    /// The same for all fields of one object, and zero for those of the record.
    object: u32,
    normalises: bool,
    /// For a host's own value, once one has come.
    plan: OnceLock<Box<Plan>>,
}

impl Field {
    /// One of the fields that `plan` wants.
    pub(crate) fn new(keys: &[&str], object: u32, plan: &Plan) -> Option<Self> {
        let (key, parents) = keys.split_last()?;
        let parents = parents.iter().map(|key| SoughtKey::new(key)).collect();
        Some(Self { parents, key: SoughtKey::new(key), object, normalises: plan.normalises, plan: OnceLock::new() })
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        self.parents.iter().chain([&self.key]).map(SoughtKey::as_str)
    }

    fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| {
            let mut selection = Selection::default();
            self.keys().fold(Selection::ROOT, |object, key| selection.member(object, key));
            Box::new(Plan::new(selection))
        })
    }
}

/// In a record that has been read.
pub(super) struct ValueLookup<'a>(pub(super) Value<'a>, pub(super) &'a Bump);

impl<'a> FieldLookup<'a> for ValueLookup<'a> {
    #[inline(always)]
    fn find(&mut self, field: &'a Field, out: &mut Value<'a>) -> Option<()> {
        *out = self.0;
        for key in field.keys() {
            *out = match out.as_object() {
                Some(object) => object.get(key).unwrap_or(Value::Missing),
                None if out.is(Kinds::ARRAY) => return None,
                None => Value::Missing,
            };
        }
        if field.normalises && !out.is(Kinds::CONTAINER) {
            out.normalise(self.1);
        }
        Some(())
    }
}

impl<'a> FieldLookup<'a> for HostRecord<'a> {
    #[inline]
    fn find(&mut self, field: &'a Field, out: &mut Value<'a>) -> Option<()> {
        let record = self.read(field.plan()).ok()?;
        ValueLookup(record, self.arena).find(field, out)?;
        // Nothing in a container has been read, so it may only seem empty.
        if out.is(Kinds::CONTAINER) { None } else { Some(()) }
    }
}

/// In the text of a record, by its index.
pub(super) struct IndexLookup<'a, 'r, S> {
    reader: Reader<'a, 'r, S>,
    /// The object that was last looked into, and its span, which is empty if there is no such object.
    object: u32,
    span: Range<usize>,
}

impl<'a, 'r, S: Simd> IndexLookup<'a, 'r, S> {
    /// For a record that is an object.
    #[inline(always)]
    pub(super) fn new(reader: Reader<'a, 'r, S>) -> Self {
        Self { span: 0..reader.index.text().len(), object: 0, reader }
    }

    #[inline(always)]
    fn object_at(&self, keys: &[SoughtKey]) -> Option<Range<usize>> {
        let Reader { simd, index, .. } = self.reader;
        let mut span = 0..index.text().len();
        for (depth, key) in keys.iter().enumerate() {
            if !index.can_search(key) {
                return None;
            }
            let found = match index.listed_member(depth, key) {
                Some(listed) => listed,
                None => index.bulky_member(simd, span, depth, key),
            };
            match found {
                Some(value) if index.byte(value.start) == b'{' => span = value,
                // Some languages look for a key in each element.
                Some(value) if index.byte(value.start) == b'[' => return None,
                _ => return Some(0..0),
            }
        }
        Some(span)
    }
}

impl<'a, S: Simd> FieldLookup<'a> for IndexLookup<'a, '_, S> {
    #[inline(always)]
    fn find(&mut self, field: &'a Field, out: &mut Value<'a>) -> Option<()> {
        let Reader { simd, index, arena, .. } = self.reader;
        if field.object != self.object {
            self.object = field.object;
            self.span = self.object_at(&field.parents)?;
        }
        if !index.can_search(&field.key) {
            return None;
        }
        let found = match index.listed_member(field.parents.len(), &field.key) {
            Some(listed) => listed.map(|value| value.start),
            None => index.member(simd, self.span.clone(), field.parents.len(), &field.key).map(|member| member.value),
        };
        let Some(at) = found else {
            *out = Value::Missing;
            return Some(());
        };
        let is_empty = || index.next_item(at + 1).is_err();
        match index.byte(at) {
            b'"' => *out = Value::Str(self.reader.string(at)?.0),
            b'{' => *out = Value::object(if is_empty() { &[] } else { &[("", Value::Null)] }),
            b'[' => *out = Value::array(if is_empty() { &[] } else { &[Value::Null] }),
            _ => *out = Value::from_static(self.reader.scalar(at)?.0),
        }
        if field.normalises && !index.is_ascii() {
            out.normalise(arena);
        }
        Some(())
    }
}
