//! Makes values of the parts of an indexed record that a plan wants.
//!
//! What is wanted whole becomes simd-json's nodes. A container of which only some items are wanted is built from just
//! those, in any order, which no program can tell. Each method gives `None` if the arena can grow no more. The index
//! refuses deep nesting, which bounds the recursion.

use super::index::Index;
use super::number;
use super::plan::{Wanted, WantedMember};
use crate::memory;
use crate::simd::Simd;
use crate::syntax::unescape;
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use simd_json::{Node, StaticNode};
use smallvec::SmallVec;
use std::ops::Range;

/// Members that were found: for each, its place among those wanted, and the offset of its value.
type Found = SmallVec<[(usize, usize); 32]>;

pub(super) struct Reader<'a, 'r, S> {
    pub(super) simd: S,
    pub(super) index: &'r Index<'a>,
    pub(super) arena: &'a Bump,
    /// Whether it has read an integer above `i64::MAX`.
    pub(super) has_read_unsigned: bool,
}

impl<'a, S: Simd> Reader<'a, '_, S> {
    /// Puts the wanted members of the object at `at`, which lies inside `depth` containers, in their slots.
    #[inline(always)]
    pub(super) fn fill(&mut self, at: usize, depth: usize, wanted: &'a Wanted, slots: &mut [Value<'a>]) -> Option<()> {
        self.each_member(
            at..self.index.end_of_container(self.simd, at),
            depth,
            wanted,
            #[inline(always)]
            |this, member, at| {
                if member.value.is_passed_through && this.index.byte(at) == b'{' {
                    return this.fill_inner(at, depth + 1, &member.value, slots);
                }
                this.read(at, depth + 1, &member.value, &mut slots[member.slot]).map(drop)
            },
        )
    }

    #[inline(never)]
    fn fill_inner(&mut self, at: usize, depth: usize, wanted: &'a Wanted, slots: &mut [Value<'a>]) -> Option<()> {
        self.simd.enabled(
            #[inline(always)]
            || self.fill(at, depth, wanted, slots),
        )
    }

    /// Puts the value at `at` in `out`, and gives the offset after it. Returning the value would copy it, and stall.
    #[inline(always)]
    pub(super) fn read(&mut self, at: usize, depth: usize, wanted: &'a Wanted, out: &mut Value<'a>) -> Option<usize> {
        match self.index.byte(at) {
            b'"' => {
                let (text, end) = self.string(at)?;
                *out = Value::Str(text);
                Some(end)
            }
            b'{' | b'[' => self.container(at, depth, wanted, out),
            _ => {
                let (scalar, end) = self.scalar(at)?;
                *out = Value::from_static(scalar);
                Some(end)
            }
        }
    }

    #[inline(never)]
    fn container(&mut self, at: usize, depth: usize, wanted: &'a Wanted, out: &mut Value<'a>) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            || {
                let span = at..self.index.end_of_container(self.simd, at);
                let end = span.end;
                *out = match (self.index.byte(at), wanted.whole) {
                    (b'{', false) => self.some_members(span, depth, wanted)?,
                    (_, false) if !wanted.whole_if_array => self.some_elements(at, depth, wanted)?,
                    _ => Value::from_tape(self.nodes(span)?),
                };
                Some(end)
            },
        )
    }

    #[inline(always)]
    fn some_members(&mut self, span: Range<usize>, depth: usize, wanted: &'a Wanted) -> Option<Value<'a>> {
        let mut members = ArenaVec::new_in(self.arena);
        // A member takes five bytes or more.
        members.try_reserve_exact(wanted.members.len().min(span.len() / 4)).ok()?;
        self.each_member(
            span,
            depth,
            wanted,
            #[inline(always)]
            |this, member, at| {
                members.push((member.key.as_str(), Value::Missing));
                this.read(at, depth + 1, &member.value, &mut members.last_mut()?.1).map(drop)
            },
        )?;
        Some(Value::object(members.into_bump_slice()))
    }

    #[inline(always)]
    fn some_elements(&mut self, at: usize, depth: usize, wanted: &'a Wanted) -> Option<Value<'a>> {
        let mut elements = ArenaVec::new_in(self.arena);
        let mut end = at + 1;
        while let Some(wanted) = &wanted.elements
            && let Ok(at) = self.index.next_item(end)
        {
            elements.try_reserve(if elements.is_empty() { 4 } else { 1 }).ok()?;
            elements.push(Value::Missing);
            end = self.read(at, depth + 1, wanted, elements.last_mut()?)?;
        }
        Some(Value::array(elements.into_bump_slice()))
    }

    /// Calls `visit` once for each wanted member that the object has, with the offset of its last value.
    #[inline(always)]
    fn each_member(
        &mut self,
        object: Range<usize>,
        depth: usize,
        wanted: &'a Wanted,
        mut visit: impl FnMut(&mut Self, &'a WantedMember, usize) -> Option<()>,
    ) -> Option<()> {
        let index = self.index;
        if wanted.places.is_some() || !wanted.members.iter().all(|member| index.can_search(&member.key)) {
            let mut found = Found::new();
            self.walk(object.start, wanted, &mut found)?;
            for (place, at) in &found {
                visit(self, &wanted.members[*place], *at)?;
            }
            return Some(());
        }
        for member in &wanted.members {
            if let Some(at) = index.member(self.simd, object.clone(), depth, &member.key) {
                visit(self, member, at)?;
            }
        }
        Some(())
    }

    /// Finds the wanted members by reading every key of the object at `at`.
    #[inline(never)]
    fn walk(&mut self, at: usize, wanted: &Wanted, found: &mut Found) -> Option<()> {
        self.simd.enabled(
            #[inline(always)]
            || {
                let mut end = at + 1;
                // A bit for each place found, modulo 64.
                let mut seen = 0_u64;
                let mut may_repeat = false;
                while let Ok(at) = self.index.next_item(end) {
                    let (key, key_end) = self.string(at)?;
                    let value = self.index.next_item(key_end).ok()?;
                    end = self.index.end_of(self.simd, value);
                    let Some(place) = wanted.place(key) else { continue };
                    may_repeat |= seen >> (place % 64) & 1 == 1;
                    seen |= 1 << (place % 64);
                    found.push((place, value));
                    if found.len() > 2 * wanted.members.len() {
                        keep_last_values(found);
                    }
                }
                if may_repeat {
                    keep_last_values(found);
                }
                Some(())
            },
        )
    }

    /// The tape of the container that takes these bytes. It is allocated once, at its final size.
    #[inline(always)]
    fn nodes(&mut self, span: Range<usize>) -> Option<&'a [Node<'a>]> {
        let mut nodes = ArenaVec::new_in(self.arena);
        nodes.try_reserve_exact(self.index.most_items(span.clone())).ok()?;
        self.append_container(span.start, &mut nodes)?;
        Some(nodes.into_bump_slice())
    }

    fn append_container(&mut self, open: usize, nodes: &mut ArenaVec<'a, Node<'a>>) -> Option<usize> {
        let place = nodes.len();
        nodes.push(Node::Static(StaticNode::Null));
        let mut items = 0;
        let mut end = open + 1;
        let end = loop {
            let at = match self.index.next_item(end) {
                Ok(at) => at,
                Err(end) => break end,
            };
            items += 1;
            end = match self.index.byte(at) {
                b'"' => self.string(at).inspect(|(text, _)| nodes.push(Node::String(text)))?.1,
                b'{' | b'[' => self.append_container(at, nodes)?,
                _ => self.scalar(at).inspect(|(scalar, _)| nodes.push(Node::Static(*scalar)))?.1,
            };
        };
        let count = nodes.len() - place - 1;
        nodes[place] = match self.index.byte(open) {
            b'{' => Node::Object { len: items / 2, count },
            _ => Node::Array { len: items, count },
        };
        Some(end)
    }

    /// The string at `at`, which is copied only if it has escapes, and the offset after it.
    #[inline(always)]
    fn string(&self, at: usize) -> Option<(&'a str, usize)> {
        let end = self.index.end_of_string(at);
        let body = self.index.text().get(at + 1..end - 1)?;
        Some((if self.index.has_escapes() && body.contains('\\') { self.unescaped(body)? } else { body }, end))
    }

    #[inline(never)]
    fn unescaped(&self, body: &'a str) -> Option<&'a str> {
        if self.arena.chunk_capacity() < body.len() {
            memory::ensure(self.arena.allocated_bytes().saturating_add(body.len())).ok()?;
        }
        unescape(body, 0, self.arena, |_| None).ok()
    }

    #[inline(always)]
    fn scalar(&mut self, at: usize) -> Option<(StaticNode, usize)> {
        Some(match self.index.byte(at) {
            b't' => (StaticNode::Bool(true), at + "true".len()),
            b'f' => (StaticNode::Bool(false), at + "false".len()),
            b'n' => (StaticNode::Null, at + "null".len()),
            _ => {
                let end = self.index.end_of_scalar(at);
                let number = number::convert(self.index.text().get(at..end)?)?;
                self.has_read_unsigned |= matches!(number, StaticNode::U64(integer) if integer > i64::MAX as u64);
                (number, end)
            }
        })
    }
}

#[cold]
fn keep_last_values(found: &mut Found) {
    found.sort_unstable_by_key(|&(place, at)| (place, std::cmp::Reverse(at)));
    found.dedup_by_key(|(place, _)| *place);
}
