//! Makes values of the parts of an indexed record that a plan wants.
//!
//! What is wanted whole becomes simd-json's nodes. A container of which only some items are wanted is built from just
//! those, in any order, which no program can tell. What is only written out or searched stays text.
//!
//! Each method returns `None` if the arena can grow no more. The index refuses deep nesting, which bounds the
//! recursion.

use crate::json::index::{Index, MemberAt};
use crate::json::number;
use crate::json::plan::{Keeping, Wanted, WantedMember};
use crate::platform::memory;
use crate::simd::Simd;
use crate::syntax::unescape;
use crate::value::{ArenaVec, Member, Role, Value, Verbatim, same_text};
use bumpalo::Bump;
use simd_json::{Node, StaticNode};
use smallvec::SmallVec;
use std::ops::Range;

/// Up to this many keys of one object are searched for one by one. For more, walking over its members is faster.
const MOST_SEARCHES: usize = 6;

/// Members that were found, each with its position among those wanted.
type FoundMembers = SmallVec<[(usize, MemberAt); 16]>;

pub(super) struct Reader<'a, 'r, S> {
    pub(super) simd: S,
    pub(super) index: &'r Index<'a>,
    pub(super) arena: &'a Bump,
    /// Whether it has read an integer above `i64::MAX`.
    pub(super) has_read_unsigned: bool,
}

impl<'a, S: Simd> Reader<'a, '_, S> {
    /// Puts the wanted members of an object, which lies inside `depth` containers, in their slots.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        object: Range<usize>,
        depth: usize,
        wanted: &'a Wanted,
        slots: &mut [Value<'a>],
    ) -> Option<()> {
        self.each_member(
            object,
            depth,
            wanted,
            #[inline(always)]
            |this, member, at, end| {
                if member.value.is_passed_through && this.index.byte(at) == b'{' {
                    return this.fill_inner(at, end, depth + 1, &member.value, slots);
                }
                this.read(at, depth + 1, &member.value, &mut slots[member.slot]).map(drop)
            },
        )
    }

    #[inline(never)]
    fn fill_inner(
        &mut self,
        at: usize,
        end: Option<usize>,
        depth: usize,
        wanted: &'a Wanted,
        slots: &mut [Value<'a>],
    ) -> Option<()> {
        self.simd.enabled(
            #[inline(always)]
            || {
                let end = match end {
                    Some(end) => end,
                    None => self.index.end_of_container(self.simd, at),
                };
                self.fill(at..end, depth, wanted, slots)
            },
        )
    }

    /// Puts the value at `at` in `out`, and returns the offset after it. Returning the value would copy it, and stall.
    #[inline(always)]
    pub(super) fn read(&mut self, at: usize, depth: usize, wanted: &'a Wanted, out: &mut Value<'a>) -> Option<usize> {
        match self.index.byte(at) {
            b'"' => {
                let (text, end) = self.string(at)?;
                *out = Value::Str(text);
                Some(end)
            }
            b'{' | b'[' => self.container(at, depth, wanted, out),
            ..=b'9' if wanted.verbatim >= Keeping::Unread => self.kept_number(at, wanted, out),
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
                *out = match self.index.byte(at) {
                    b'{' => self.object(span, depth, wanted)?,
                    _ => self.array(span, depth, wanted)?,
                };
                Some(end)
            },
        )
    }

    #[inline(always)]
    fn object(&mut self, span: Range<usize>, depth: usize, wanted: &'a Wanted) -> Option<Value<'a>> {
        if wanted.whole || wanted.is_traversed {
            return self.whole_container(span, wanted);
        }
        if wanted.is_opened {
            return self.opened(span, depth, wanted);
        }
        let members = self.some_members(span.clone(), depth, wanted)?;
        self.read_in_part(span, members, wanted)
    }

    #[inline(always)]
    fn array(&mut self, span: Range<usize>, depth: usize, wanted: &'a Wanted) -> Option<Value<'a>> {
        if wanted.whole || wanted.whole_if_array {
            return self.whole_container(span, wanted);
        }
        let elements = self.some_elements(span.start, depth, wanted)?;
        // In `over` on `[{"a":1},null]`, the null takes its type from all of the other elements.
        if wanted.is_traversed && elements.iter().any(|element| matches!(element, Value::Null)) {
            return self.whole_container(span, wanted);
        }
        self.read_in_part(span, Value::array(elements), wanted)
    }

    #[inline(always)]
    fn whole_container(&mut self, span: Range<usize>, wanted: &Wanted) -> Option<Value<'a>> {
        let whole = Value::from_tape(self.nodes(span.clone())?);
        self.read_whole(span, whole, wanted)
    }

    /// A container of which only `part` has been read, with its text if that is wanted.
    #[inline(always)]
    fn read_in_part(&self, span: Range<usize>, part: Value<'a>, wanted: &Wanted) -> Option<Value<'a>> {
        if wanted.verbatim == Keeping::Nothing { Some(part) } else { self.verbatim(span, part, Role::Unread) }
    }

    #[inline(never)]
    fn kept_number(&mut self, at: usize, wanted: &Wanted, out: &mut Value<'a>) -> Option<usize> {
        let end = self.index.end_of_scalar(at);
        *out = if wanted.whole || wanted.is_traversed {
            let number = Value::from_static(self.scalar(at)?.0);
            self.read_whole(at..end, number, wanted)?
        } else {
            // Only its kind can be seen.
            self.verbatim(at..end, Value::Int(0), Role::Unread)?
        };
        Some(end)
    }

    #[inline(always)]
    fn read_whole(&self, span: Range<usize>, value: Value<'a>, wanted: &Wanted) -> Option<Value<'a>> {
        if wanted.verbatim == Keeping::All { self.verbatim(span, value, Role::Read) } else { Some(value) }
    }

    #[inline(always)]
    fn verbatim(&self, span: Range<usize>, seen: Value<'a>, role: Role) -> Option<Value<'a>> {
        let json = self.index.text().as_bytes().get(span)?;
        let verbatim = self.arena.try_alloc_with(|| Verbatim { json, seen, role, quirks: self.index.quirks() });
        Some(Value::Verbatim(verbatim.ok()?))
    }

    /// The wanted members in their order, and the text of the others between them. That text has no wanted key, even a
    /// repeated one.
    #[inline(always)]
    fn opened(&mut self, span: Range<usize>, depth: usize, wanted: &'a Wanted) -> Option<Value<'a>> {
        let found = self.all_members(span.clone(), depth, wanted)?;
        let mut members = ArenaVec::new_in(self.arena);
        members.try_reserve_exact(2 * found.len() + 1).ok()?;
        let positions = self.arena.try_alloc_slice_fill_copy(wanted.members.len(), None).ok()?;
        let mut end = span.start + 1;
        for (position, at) in found {
            members.extend(self.other_members(end..at.key)?);
            let member = &wanted.members[position];
            let first = *positions[position].get_or_insert_with(|| {
                members.push((member.key.as_str(), Value::Missing));
                members.len() - 1
            });
            end = self.read(at.value, depth + 1, &member.value, &mut members[first].1)?;
        }
        members.extend(self.other_members(end..span.end - 1)?);
        Some(Value::object(members.into_bump_slice()))
    }

    /// What stands for the members in these bytes, if there are any.
    #[inline(always)]
    fn other_members(&self, mut span: Range<usize>) -> Option<Option<Member<'a>>> {
        let is_between = |at: usize| matches!(self.index.byte(at), 0..=b' ' | b',');
        span.start = span.clone().find(|at| !is_between(*at)).unwrap_or(span.end);
        let Some(last) = span.clone().rfind(|at| !is_between(*at)) else { return Some(None) };
        Some(Some((Verbatim::OTHERS_KEY, self.verbatim(span.start..last + 1, Value::Null, Role::OtherMembers)?)))
    }

    /// Every member that has a wanted key, in order.
    #[inline(always)]
    fn all_members(
        &mut self,
        object: Range<usize>,
        depth: usize,
        wanted: &Wanted,
    ) -> Option<ArenaVec<'a, (usize, MemberAt)>> {
        let mut found = ArenaVec::new_in(self.arena);
        let mut note = |position, at| found.try_reserve(1).ok().map(|()| found.push((position, at)));
        if !self.can_search(wanted) {
            self.walk(object.start, wanted, note)?;
            return Some(found);
        }
        for (position, member) in wanted.members.iter().enumerate() {
            let mut end = object.end;
            while let Some(at) = self.index.member(self.simd, object.start..end, depth, &member.key) {
                note(position, at)?;
                end = at.key;
            }
        }
        found.sort_unstable_by_key(|(_, at)| at.key);
        Some(found)
    }

    #[inline(always)]
    fn can_search(&self, wanted: &Wanted) -> bool {
        wanted.members.len() <= MOST_SEARCHES && wanted.members.iter().all(|member| self.index.can_search(&member.key))
    }

    /// The value at `at` with nothing in it but the path to the byte at `hit`, and all of the member or the scalar that
    /// this is a part of. It is missing if there is no such thing, or if a later member with the same key hides it.
    pub(super) fn around(&mut self, at: usize, hit: usize) -> Option<Value<'a>> {
        self.simd.enabled(
            #[inline(always)]
            || {
                let is_object = match self.index.byte(at) {
                    b'{' => true,
                    b'[' => false,
                    _ => return self.whole(at),
                };
                let mut found = None;
                let mut end = at + 1;
                while let Ok(start) = self.index.next_item(end) {
                    let (key, value) = if is_object { self.member_at(start)? } else { ("", start) };
                    end = self.index.end_of(self.simd, value);
                    match found {
                        None if hit < end && !is_object => {
                            let element = self.around(value, hit)?;
                            return Some(if element.is_missing() {
                                element
                            } else {
                                Value::array_from([element], self.arena)
                            });
                        }
                        None if hit < end => found = Some((key, value)),
                        Some((found, _)) if same_text(found, key) => return Some(Value::Missing),
                        _ => {}
                    }
                }
                let Some((key, value)) = found else { return Some(Value::Missing) };
                let value = if hit < value { self.whole(value)? } else { self.around(value, hit)? };
                Some(if value.is_missing() { value } else { Value::object(self.arena.try_alloc([(key, value)]).ok()?) })
            },
        )
    }

    #[inline(always)]
    pub(super) fn whole(&mut self, at: usize) -> Option<Value<'a>> {
        Some(match self.index.byte(at) {
            b'"' => Value::Str(self.string(at)?.0),
            b'{' | b'[' => Value::from_tape(self.nodes(at..self.index.end_of_container(self.simd, at))?),
            _ => Value::from_static(self.scalar(at)?.0),
        })
    }

    /// The key at `at`, and the offset of its value.
    #[inline(always)]
    fn member_at(&self, at: usize) -> Option<(&'a str, usize)> {
        let (key, end) = self.string(at)?;
        Some((key, self.index.next_item(end).ok()?))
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
            |this, member, at, _| {
                members.push((member.key.as_str(), Value::Missing));
                this.read(at, depth + 1, &member.value, &mut members.last_mut()?.1).map(drop)
            },
        )?;
        Some(Value::object(members.into_bump_slice()))
    }

    #[inline(always)]
    fn some_elements(&mut self, at: usize, depth: usize, wanted: &'a Wanted) -> Option<&'a [Value<'a>]> {
        let mut elements = ArenaVec::new_in(self.arena);
        let mut end = at + 1;
        while let Some(wanted) = &wanted.elements
            && let Ok(at) = self.index.next_item(end)
        {
            elements.try_reserve(if elements.is_empty() { 4 } else { 1 }).ok()?;
            elements.push(Value::Missing);
            end = self.read(at, depth + 1, wanted, elements.last_mut()?)?;
        }
        Some(elements.into_bump_slice())
    }

    /// Calls `visit` once for each wanted member that the object has, with the offset of its last value, and the
    /// end of that if it is known.
    #[inline(always)]
    fn each_member(
        &mut self,
        object: Range<usize>,
        depth: usize,
        wanted: &'a Wanted,
        mut visit: impl FnMut(&mut Self, &'a WantedMember, usize, Option<usize>) -> Option<()>,
    ) -> Option<()> {
        if !self.can_search(wanted) {
            let mut found = FoundMembers::new();
            self.last_members(object.start, wanted, &mut found)?;
            for (position, at) in &found {
                visit(self, &wanted.members[*position], at.value, None)?;
            }
            return Some(());
        }
        for member in &wanted.members {
            let found = if member.value.members.is_empty() {
                self.index.member(self.simd, object.clone(), depth, &member.key).map(|at| (at.value, None))
            } else {
                let value = self.index.bulky_member(self.simd, object.clone(), depth, &member.key);
                value.map(|value| (value.start, Some(value.end)))
            };
            if let Some((at, end)) = found {
                visit(self, member, at, end)?;
            }
        }
        Some(())
    }

    /// The last member for each wanted key of the object at `at`.
    #[inline(never)]
    fn last_members(&self, at: usize, wanted: &Wanted, found: &mut FoundMembers) -> Option<()> {
        // A bit for each position found, modulo 64.
        let mut seen = 0_u64;
        let mut may_repeat = false;
        self.walk(at, wanted, |position, member| {
            may_repeat |= seen >> (position % 64) & 1 == 1;
            seen |= 1 << (position % 64);
            found.push((position, member));
            if found.len() > 2 * wanted.members.len() {
                keep_last_values(found);
            }
            Some(())
        })?;
        if may_repeat {
            keep_last_values(found);
        }
        Some(())
    }

    /// Finds the wanted members by reading every key of the object at `at`.
    #[inline(always)]
    fn walk(&self, at: usize, wanted: &Wanted, mut visit: impl FnMut(usize, MemberAt) -> Option<()>) -> Option<()> {
        self.simd.enabled(
            #[inline(always)]
            || {
                let mut end = at + 1;
                while let Ok(at) = self.index.next_item(end) {
                    let (key, value) = self.member_at(at)?;
                    end = self.index.end_of(self.simd, value);
                    if let Some(position) = wanted.keys.position(key) {
                        visit(position, MemberAt { key: at, value })?;
                    }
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
        let position = nodes.len();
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
        let count = nodes.len() - position - 1;
        nodes[position] = match self.index.byte(open) {
            b'{' => Node::Object { len: items / 2, count },
            _ => Node::Array { len: items, count },
        };
        Some(end)
    }

    /// The string at `at`, which is copied only if it has escapes, and the offset after it.
    #[inline(always)]
    pub(super) fn string(&self, at: usize) -> Option<(&'a str, usize)> {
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
    pub(super) fn scalar(&mut self, at: usize) -> Option<(StaticNode, usize)> {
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
fn keep_last_values(found: &mut FoundMembers) {
    found.sort_unstable_by_key(|&(position, at)| (position, std::cmp::Reverse(at.key)));
    found.dedup_by_key(|(position, _)| *position);
}
