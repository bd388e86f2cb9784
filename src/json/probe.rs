//! Looks up single values of a record, each when it is asked for.

use super::host::HostRecord;
use super::index::SoughtKey;
use super::reader::Reader;
use super::{Plan, Selection};
use crate::simd::Simd;
use crate::value::{Kinds, Value};
use simd_json::Node;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::OnceLock;

/// A question about a record that a few of its values may settle. `answer` must be `#[inline(always)]`.
pub(crate) trait Inquiry {
    fn answer<'a>(&'a self, record: &mut impl Fields<'a>) -> Option<bool>;
}

pub(crate) trait Fields<'a> {
    /// Puts the value in `out` or, for a container, another of its kind. `None` if that takes more than following keys.
    fn find(&mut self, leaf: &'a Leaf, normalises: bool, out: &mut Value<'a>) -> Option<()>;
}

/// A member at the end of some keys.
pub(crate) struct Leaf {
    way: SmallVec<[SoughtKey; 1]>,
    key: SoughtKey,
    /// The same for all leaves of one object, and zero for those of the record.
    object: u32,
    /// For a host's own value, once one has come.
    plan: OnceLock<Box<Plan>>,
}

impl Leaf {
    pub(crate) fn new(keys: &[&str], object: u32) -> Option<Self> {
        let (key, way) = keys.split_last()?;
        let way = way.iter().map(|key| SoughtKey::new(key)).collect();
        Some(Self { way, key: SoughtKey::new(key), object, plan: OnceLock::new() })
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        self.way.iter().chain([&self.key]).map(SoughtKey::as_str)
    }

    fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| {
            let mut selection = Selection::default();
            self.keys().fold(Selection::ROOT, |object, key| selection.member(object, key));
            Box::new(Plan::new(selection))
        })
    }
}

impl<'a> Fields<'a> for HostRecord<'a> {
    #[inline]
    fn find(&mut self, leaf: &'a Leaf, normalises: bool, out: &mut Value<'a>) -> Option<()> {
        let mut nodes = self.read(leaf.plan()).ok()?;
        for _ in leaf.keys() {
            nodes = match nodes {
                [Node::Object { len: 1, .. }, _, value @ ..] => value,
                [Node::Object { len: 2.., .. } | Node::Array { .. }, ..] => return None,
                _ => {
                    *out = Value::Missing;
                    return Some(());
                }
            };
        }
        *out = Value::from_tape(nodes);
        if normalises {
            out.normalise(self.arena);
        }
        // Nothing in a container has been read, so it may only seem empty.
        (!out.is(Kinds::ARRAY.or(Kinds::OBJECT))).then_some(())
    }
}

pub(super) struct Probe<'a, 'r, S> {
    reader: Reader<'a, 'r, S>,
    /// The object that was last looked into, and its span, which is empty if there is no such object.
    object: u32,
    span: Range<usize>,
}

impl<'a, 'r, S: Simd> Probe<'a, 'r, S> {
    /// For a record that is an object.
    #[inline(always)]
    pub(super) fn new(reader: Reader<'a, 'r, S>) -> Self {
        Self { span: 0..reader.index.text().len(), object: 0, reader }
    }

    #[inline(always)]
    fn object_at(&self, way: &[SoughtKey]) -> Option<Range<usize>> {
        let Reader { simd, index, .. } = self.reader;
        let mut span = 0..index.text().len();
        for (depth, key) in way.iter().enumerate() {
            index.can_search(key).then_some(())?;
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

impl<'a, S: Simd> Fields<'a> for Probe<'a, '_, S> {
    #[inline(always)]
    fn find(&mut self, leaf: &'a Leaf, normalises: bool, out: &mut Value<'a>) -> Option<()> {
        let Reader { simd, index, arena, .. } = self.reader;
        if leaf.object != self.object {
            self.object = leaf.object;
            self.span = self.object_at(&leaf.way)?;
        }
        index.can_search(&leaf.key).then_some(())?;
        let found = match index.listed_member(leaf.way.len(), &leaf.key) {
            Some(listed) => listed.map(|value| value.start),
            None => index.member(simd, self.span.clone(), leaf.way.len(), &leaf.key).map(|member| member.value),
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
        if normalises && !index.is_ascii() {
            out.normalise(arena);
        }
        Some(())
    }
}
