//! Looks up single values of an indexed record, each when it is asked for.

use super::index::{MemberAt, SoughtKey};
use super::reader::Reader;
use crate::simd::Simd;
use crate::value::Value;
use std::ops::Range;

/// A question about a record that a few of its values may settle. `answer` must be `#[inline(always)]`.
pub(crate) trait Inquiry {
    fn answer<S: Simd>(&self, probe: &mut Probe<'_, '_, S>) -> Option<bool>;
}

/// A member at the end of some keys.
pub(crate) struct Leaf {
    way: Box<[SoughtKey]>,
    key: SoughtKey,
    /// The same for all leaves of one object, and zero for those of the record.
    object: u32,
}

impl Leaf {
    pub(crate) fn new(keys: &[&str], object: u32) -> Option<Self> {
        let (key, way) = keys.split_last()?;
        Some(Self { way: way.iter().map(|key| SoughtKey::new(key)).collect(), key: SoughtKey::new(key), object })
    }
}

pub(crate) struct Probe<'a, 'r, S> {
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

    /// Puts the value in `out` or, for a container, another of its kind. `None` if that takes more than searching for keys.
    #[inline(always)]
    pub(crate) fn find(&mut self, leaf: &Leaf, normalises: bool, out: &mut Value<'a>) -> Option<()> {
        let Reader { simd, index, arena, .. } = self.reader;
        if leaf.object != self.object {
            self.object = leaf.object;
            self.span = self.object_at(&leaf.way)?;
        }
        index.can_search(&leaf.key).then_some(())?;
        let Some(MemberAt { value: at, .. }) = index.member(simd, self.span.clone(), leaf.way.len(), &leaf.key) else {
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

    #[inline(always)]
    fn object_at(&self, way: &[SoughtKey]) -> Option<Range<usize>> {
        let Reader { simd, index, .. } = self.reader;
        let mut span = 0..index.text().len();
        for (depth, key) in way.iter().enumerate() {
            index.can_search(key).then_some(())?;
            match index.bulky_member(simd, span, depth, key) {
                Some(value) if index.byte(value.start) == b'{' => span = value,
                // Some languages look for a key in each element.
                Some(value) if index.byte(value.start) == b'[' => return None,
                _ => return Some(0..0),
            }
        }
        Some(span)
    }
}
