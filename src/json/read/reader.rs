//! Makes values of the parts of an indexed record that a plan wants.
//!
//! A container is read in one of four ways. What is only written out or searched stays text. Of one that the program
//! steps into, only the items that it names are read, in any order, which no program can tell. One of which it needs
//! the keys, the length or all members is read one level deep. Only what it needs whole becomes a `tape`.
//!
//! Each method returns `None` if the arena can grow no more. A plan is shallow, which bounds the recursion.

use crate::json::index::{Index, MemberAt};
use crate::json::number;
use crate::json::plan::{Numbers, OtherMembers, Wanted, WantedMember};
use crate::json::selection::Extent;
use crate::json::write::writes_as;
use crate::platform::memory;
use crate::platform::stack::deep;
use crate::simd::Simd;
use crate::syntax::unescape;
use crate::value::{ArenaVec, Member, ObjectBuilder, Quirks, Role, Value, Verbatim, same_text};
use bumpalo::Bump;
use simd_json::StaticNode;
use smallvec::SmallVec;
use std::ops::Range;

/// Up to this many keys of one object are searched for one by one. For more, walking over its members is faster.
const MOST_SEARCHES: usize = 6;

/// Members that were found, each with its position among those wanted.
type FoundMembers = SmallVec<[(usize, MemberAt); 16]>;

pub(super) struct Reader<'a, 'r, S> {
    pub(super) simd: S,
    pub(super) index: &'r Index<'a, 'r>,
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
            ..=b'9' if wanted.numbers != Numbers::Parsed => self.kept_number(at, wanted, out),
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
        let object = match &wanted.others {
            _ if wanted.whole => return self.whole_container(span, wanted),
            OtherMembers::Copied => return self.opened(span, depth, wanted),
            OtherMembers::LeftOut => self.some_members(span.clone(), depth, wanted)?,
            OtherMembers::Listed => self.one_level(span.clone(), depth, |key| {
                wanted.keys.position(key).map(|position| &wanted.members[position].value)
            })?,
            OtherMembers::Read(each) => self.one_level(span.clone(), depth, |_| Some(each))?,
        };
        self.read_in_part(span, object, wanted)
    }

    #[inline(always)]
    fn array(&mut self, span: Range<usize>, depth: usize, wanted: &'a Wanted) -> Option<Value<'a>> {
        let array = match &wanted.elements {
            _ if wanted.whole || wanted.whole_if_array => return self.whole_container(span, wanted),
            None if wanted.is_counted => Value::unread_array(self.length(span.start), self.arena),
            None => Value::array(&[]),
            Some(each) => {
                let elements = self.some_elements(span.start, depth, wanted, each)?;
                // In `over` on `[{"a":1},null]`, the null takes its type from all of the other elements.
                if wanted.whole_if_null_element && elements.iter().any(|element| matches!(element, Value::Null)) {
                    return self.whole_container(span, wanted);
                }
                Value::array(elements)
            }
        };
        self.read_in_part(span, array, wanted)
    }

    #[inline(always)]
    fn whole_container(&mut self, span: Range<usize>, wanted: &Wanted) -> Option<Value<'a>> {
        let whole = self.tape(span.clone(), wanted.keeps_digits)?;
        if wanted.always_keeps_text { self.verbatim(span, whole, Role::Read) } else { Some(whole) }
    }

    /// A container of which only `part` has been read, with its text if that is wanted.
    #[inline(always)]
    fn read_in_part(&self, span: Range<usize>, part: Value<'a>, wanted: &Wanted) -> Option<Value<'a>> {
        if !wanted.keeps_text {
            return Some(part);
        }
        let quirks = self.index.quirks().with(Quirks::KEEPS_DIGITS, wanted.keeps_digits);
        self.verbatim_with(span, part, Role::Unread, quirks)
    }

    #[inline(never)]
    fn kept_number(&mut self, at: usize, wanted: &Wanted, out: &mut Value<'a>) -> Option<usize> {
        if wanted.numbers == Numbers::Unread {
            let end = self.index.end_of_scalar(at);
            // Only its kind can be seen.
            *out = self.verbatim(at..end, Value::Int(0), Role::Unread)?;
            return Some(end);
        }
        let (number, end) = self.scalar(at)?;
        *out = self.with_digits(number, at..end)?;
        Some(end)
    }

    /// The number, and its text too if writing the number would not reproduce that.
    #[inline(always)]
    pub(super) fn with_digits(&self, number: StaticNode, span: Range<usize>) -> Option<Value<'a>> {
        let value = Value::from_static(number);
        let text = self.index.text().as_bytes().get(span.clone())?;
        if writes_as(value, text) { Some(value) } else { self.verbatim(span, value, Role::Unread) }
    }

    #[inline(always)]
    fn verbatim(&self, span: Range<usize>, seen: Value<'a>, role: Role) -> Option<Value<'a>> {
        self.verbatim_with(span, seen, role, self.index.quirks())
    }

    #[inline(always)]
    fn verbatim_with(&self, span: Range<usize>, seen: Value<'a>, role: Role, quirks: Quirks) -> Option<Value<'a>> {
        let json = self.index.text().as_bytes().get(span)?;
        let verbatim = self.arena.try_alloc_with(|| Verbatim { json, seen, role, quirks });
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
                    _ => return self.whole(at, false),
                };
                let mut found = None;
                let mut end = at + 1;
                while let Ok(start) = self.index.next_item(end) {
                    let (key, value) = if is_object { self.member_at(start)? } else { ("", start) };
                    end = self.index.end_of(self.simd, value);
                    match found {
                        None if hit < end && !is_object => {
                            let element = deep(|| self.around(value, hit))?;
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
                let value = if hit < value { self.whole(value, false)? } else { deep(|| self.around(value, hit))? };
                Some(if value.is_missing() { value } else { Value::object(self.arena.try_alloc([(key, value)]).ok()?) })
            },
        )
    }

    #[inline(always)]
    pub(super) fn whole(&mut self, at: usize, keeps_digits: bool) -> Option<Value<'a>> {
        Some(match self.index.byte(at) {
            b'"' => Value::Str(self.string(at)?.0),
            b'{' | b'[' => self.tape(at..self.index.end_of_container(self.simd, at), keeps_digits)?,
            ..=b'9' if keeps_digits => {
                let (number, end) = self.scalar(at)?;
                self.with_digits(number, at..end)?
            }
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

    /// An object with all its keys. `wanted_of` says what to read of the value of each.
    #[inline(always)]
    fn one_level(
        &mut self,
        span: Range<usize>,
        depth: usize,
        wanted_of: impl Fn(&str) -> Option<&'a Wanted>,
    ) -> Option<Value<'a>> {
        const USUAL_MEMBERS: usize = 64;
        const BLANK: Member<'_> = ("", Value::Null);
        let most = self.index.most_items(span.clone()) / 2;
        let mut members = self.arena.try_alloc_slice_fill_copy(most.clamp(1, USUAL_MEMBERS), BLANK).ok()?;
        let mut filled = 0;
        // A copy stays in registers, where the original would be loaded again after each store.
        let index = *self.index;
        let mut reader = Reader { index: &index, ..*self };
        let mut end = span.start + 1;
        while let Ok(at) = index.next_item(end) {
            if filled == members.len() {
                let larger = self.arena.try_alloc_slice_fill_copy(2 * filled, BLANK).ok()?;
                larger[..filled].copy_from_slice(members);
                members = larger;
            }
            let (key, at) = reader.member_at(at)?;
            let member = members.get_mut(filled)?;
            member.0 = key;
            filled += 1;
            end = match wanted_of(key) {
                Some(wanted) => reader.read(at, depth + 1, wanted, &mut member.1)?,
                None => index.end_of(self.simd, at),
            };
        }
        self.has_read_unsigned = reader.has_read_unsigned;
        Some(ObjectBuilder::distinct(&members[..filled], self.arena))
    }

    /// The number of elements of the array at `at`.
    #[inline(always)]
    fn length(&self, at: usize) -> usize {
        let mut length = 0;
        let mut end = at + 1;
        while let Ok(element) = self.index.next_item(end) {
            end = self.index.end_of(self.simd, element);
            length += 1;
        }
        length
    }

    /// The first and the last few elements, as many as the extent says. An index within that finds the same in them as
    /// in the whole array. Those between are left out or, if the length matters, stand as missing.
    #[inline(always)]
    fn some_elements(&mut self, at: usize, depth: usize, wanted: &Wanted, each: &'a Wanted) -> Option<&'a [Value<'a>]> {
        let Extent { first, last } = wanted.extent;
        let stops_early = last == 0 && !wanted.is_counted;
        let unread =
            first..if last == 0 || first == usize::MAX { usize::MAX } else { self.length(at).saturating_sub(last) };
        let mut elements = ArenaVec::new_in(self.arena);
        let mut end = at + 1;
        for position in 0.. {
            let Ok(at) = self.index.next_item(end) else { break };
            let is_unread = unread.contains(&position);
            if is_unread && stops_early {
                break;
            }
            if !is_unread || wanted.is_counted {
                elements.try_reserve(if elements.is_empty() { 4 } else { 1 }).ok()?;
                elements.push(Value::Missing);
            }
            end = if is_unread {
                self.index.end_of(self.simd, at)
            } else {
                self.read(at, depth + 1, each, elements.last_mut()?)?
            };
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
