//! One view of an object, whether it is on the tape or was built. A repeated key has its first position and last value.

use super::{ArenaVec, Value, as_other_members, extent, same_text};
use bumpalo::Bump;
use hashbrown::HashMap;
use simd_json::Node;

pub(crate) type Member<'a> = (&'a str, Value<'a>);

/// Up to this many keys, searching them all beats hashing.
const FEW_KEYS: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Object<'a> {
    /// The nodes of the keys and values, and how many pairs they make.
    Tape(&'a [Node<'a>], usize),
    Built(&'a [Member<'a>]),
}

impl<'a> Value<'a> {
    #[inline]
    pub(crate) fn as_object(&self) -> Option<Object<'a>> {
        match self.bare() {
            Self::TapeObject([Node::Object { len, .. }, nodes @ ..]) => Some(Object::Tape(nodes, *len)),
            Self::Object(_, members) => Some(Object::Built(members)),
            _ => None,
        }
    }
}

/// Every key on the tape, repeated ones too, each with the nodes from its value on.
#[derive(Clone, Debug)]
pub(crate) struct TapePairs<'a>(&'a [Node<'a>]);

impl<'a> Iterator for TapePairs<'a> {
    type Item = (&'a str, &'a [Node<'a>]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let [Node::String(key), value @ ..] = self.0 else { return None };
        self.0 = value.get(extent(value.first()?)..)?;
        Some((key, value))
    }
}

/// Calls `found` with each key that is `wanted`, and the nodes from its value on, given those of an object's members.
#[inline(always)]
pub(crate) fn search_members<'a>(
    mut nodes: &'a [Node<'a>],
    wanted: impl Fn(&str) -> bool,
    mut found: impl FnMut(&'a str, &'a [Node<'a>]),
) {
    let is_passed_over = |key: &Node<'_>, value: &Node<'_>| {
        !matches!(key, Node::String(key) if wanted(key)) && matches!(value, Node::String(_) | Node::Static(_))
    };
    loop {
        // Most members are neither wanted nor containers. Loops of their own pass them, four at a time and then singly.
        while let Some(([k0, v0, k1, v1, k2, v2, k3, v3], rest)) = nodes.split_first_chunk()
            && is_passed_over(k0, v0)
            && is_passed_over(k1, v1)
            && is_passed_over(k2, v2)
            && is_passed_over(k3, v3)
        {
            nodes = rest;
        }
        while let [key, value, rest @ ..] = nodes
            && is_passed_over(key, value)
        {
            nodes = rest;
        }
        let [Node::String(key), value, ..] = nodes else { return };
        if wanted(key) {
            found(key, &nodes[1..]);
        }
        nodes = &nodes[1 + extent(value)..];
    }
}

/// The nodes from the value of `key` on, given those of an object's members.
#[inline]
pub(crate) fn last_member<'a>(members: &'a [Node<'a>], key: &str) -> Option<&'a [Node<'a>]> {
    let mut last = None;
    search_members(members, |each| same_text(each, key), |_, value| last = Some(value));
    last
}

impl<'a> Object<'a> {
    #[inline]
    pub(crate) fn get(self, key: &str) -> Option<Value<'a>> {
        match self {
            Self::Tape(nodes, _) => last_member(nodes, key).map(Value::from_tape),
            Self::Built(members) => members.iter().find(|member| same_text(member.0, key)).map(|member| member.1),
        }
    }

    pub(crate) fn len(self) -> usize {
        self.iter().len()
    }

    pub(crate) fn first_key(self) -> Option<&'a str> {
        match self {
            Self::Tape(nodes, _) => TapePairs(nodes).next().map(|pair| pair.0),
            Self::Built(members) => members.first().map(|member| member.0),
        }
    }

    #[inline]
    pub(crate) fn to_slice(self, arena: &'a Bump) -> &'a [Member<'a>] {
        if let Self::Built(members) = self { members } else { arena.alloc_slice_fill_iter(self.iter()) }
    }

    pub(crate) fn iter(self) -> Members<'a> {
        match self {
            Self::Built(members) => Members::Built(members.iter()),
            Self::Tape(nodes, len)
                if len <= FEW_KEYS && (len < 2 || !repeats_a_key(TapePairs(nodes).map(|pair| pair.0))) =>
            {
                Members::Tape(TapePairs(nodes), len)
            }
            Self::Tape(nodes, len) => Members::Distinct(distinct_members(nodes, len).into_iter()),
        }
    }

    /// Whether both have the same keys, in any order, and `same` holds for the two values of each.
    pub(crate) fn pairs_with(self, other: Self, same: impl Fn(Value<'a>, Value<'a>) -> bool) -> bool {
        let mut ours = self.iter();
        let theirs = other.iter();
        if ours.len() != theirs.len() {
            false
        } else if ours.len() <= FEW_KEYS {
            ours.all(|(key, value)| other.get(key).is_some_and(|their| same(value, their)))
        } else {
            let theirs: HashMap<_, _> = theirs.collect();
            ours.all(|(key, value)| theirs.get(key).is_some_and(|their| same(value, *their)))
        }
    }
}

/// A small Bloom filter of keys, which rules out nearly every pair of them without a comparison.
#[derive(Default)]
struct SeenKeys([u64; 32]);

impl SeenKeys {
    /// Adds a key, and says whether it may have been there.
    #[inline(always)]
    fn insert(&mut self, key: &str) -> bool {
        let bytes = key.as_bytes();
        let sample = match (bytes.first_chunk(), bytes.last_chunk()) {
            (Some(first), Some(last)) => {
                u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last))
            }
            _ => u64::from(*bytes.first().unwrap_or(&0)) << 16 | u64::from(*bytes.last().unwrap_or(&0)) << 8,
        };
        let hash = (sample.wrapping_add(bytes.len() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 53) as usize;
        let word = &mut self.0[hash / 64];
        let before = *word;
        *word |= 1 << (hash % 64);
        *word == before
    }
}

#[inline(always)]
fn repeats_a_key<'a>(keys: impl Iterator<Item = &'a str> + Clone) -> bool {
    let mut seen = SeenKeys::default();
    for (earlier, key) in keys.clone().enumerate() {
        if seen.insert(key) && is_among(key, keys.clone().take(earlier)) {
            return true;
        }
    }
    false
}

#[cold]
fn is_among<'a>(key: &str, mut keys: impl Iterator<Item = &'a str>) -> bool {
    keys.any(|other| same_text(other, key))
}

#[cold]
fn distinct_members<'a>(nodes: &'a [Node<'a>], len: usize) -> Vec<Member<'a>> {
    let mut members: Vec<Member<'a>> = Vec::with_capacity(len);
    let mut positions = HashMap::with_capacity(len);
    for (key, value) in TapePairs(nodes) {
        let value = Value::from_tape(value);
        let position = *positions.entry(key).or_insert(members.len());
        match members.get_mut(position) {
            Some(member) => member.1 = value,
            None => members.push((key, value)),
        }
    }
    members
}

#[derive(Clone, Debug)]
pub(crate) enum Members<'a> {
    Tape(TapePairs<'a>, usize),
    Built(std::slice::Iter<'a, Member<'a>>),
    Distinct(std::vec::IntoIter<Member<'a>>),
}

impl<'a> Iterator for Members<'a> {
    type Item = Member<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Member<'a>> {
        match self {
            Self::Tape(pairs, left) => {
                let (key, value) = pairs.next()?;
                *left -= 1;
                Some((key, Value::from_tape(value)))
            }
            Self::Built(members) => members.next().copied(),
            Self::Distinct(members) => members.next(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = match self {
            Self::Tape(_, left) => *left,
            Self::Built(members) => members.len(),
            Self::Distinct(members) => members.len(),
        };
        (left, Some(left))
    }
}

impl ExactSizeIterator for Members<'_> {}

/// Builds an object in linear time from keys that may repeat.
pub(crate) struct ObjectBuilder<'a> {
    members: ArenaVec<'a, Member<'a>>,
    /// Filled only once there are many keys.
    positions: HashMap<&'a str, usize>,
}

impl<'a> ObjectBuilder<'a> {
    pub(crate) fn new(arena: &'a Bump) -> Self {
        Self { members: ArenaVec::new_in(arena), positions: HashMap::new() }
    }

    /// An object of members whose keys may repeat, but mostly do not.
    pub(crate) fn distinct(members: &'a [Member<'a>], arena: &'a Bump) -> Value<'a> {
        if members.len() <= FEW_KEYS && !repeats_a_key(members.iter().map(|member| member.0)) {
            return Value::object(members);
        }
        let mut object = Self::new(arena);
        members.iter().for_each(|(key, value)| object.insert(key, *value));
        object.finish()
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    /// The position of `key` among the members, where it is added as `Missing` if it is new.
    pub(crate) fn position(&mut self, key: &'a str) -> usize {
        let end = self.members.len();
        let position = if end <= FEW_KEYS {
            self.members.iter().position(|member| same_text(member.0, key)).unwrap_or(end)
        } else {
            if self.positions.is_empty() {
                self.positions.extend(self.members.iter().map(|member| member.0).zip(0..));
            }
            *self.positions.entry(key).or_insert(end)
        };
        if position == end {
            self.members.push((key, Value::Missing));
        }
        position
    }

    pub(crate) fn insert(&mut self, key: &'a str, value: Value<'a>) {
        let position = self.position(key);
        self.members[position].1 = value;
    }

    pub(crate) fn extend(&mut self, object: Object<'a>) {
        if self.members.is_empty() {
            self.members.extend(object.iter());
        } else {
            for member in object.iter() {
                match as_other_members(&member) {
                    Some(_) => self.members.push(member),
                    None => self.insert(member.0, member.1),
                }
            }
        }
    }

    pub(crate) fn into_members(self) -> &'a mut [Member<'a>] {
        self.members.into_bump_slice_mut()
    }

    pub(crate) fn finish(self) -> Value<'a> {
        Value::object(self.into_members())
    }
}
