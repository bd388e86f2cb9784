//! Makes the nodes for the values that a program wants.

use super::Pass;
use super::ascii::plain_text;
use super::block::{Block, Simd};
use super::shapes::{KeyId, PartId};
use crate::json::number;
use crate::syntax::unescape;
use simd_json::{Node, StaticNode};

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    #[inline(always)]
    pub(super) fn kept_member(&mut self, at: usize, key: KeyId, part: PartId) -> Option<usize> {
        self.items += 1;
        *self.nodes.push() = Node::String(&self.plan.selection.parts[part as usize].key);
        if matches!(self.input.byte(at), b'{' | b'[' | ..=b' ') {
            self.kept_container(at, key, part)
        } else {
            self.scalar(at)
        }
    }

    #[inline(never)]
    fn kept_container(&mut self, at: usize, owner: KeyId, part: PartId) -> Option<usize> {
        self.kept_value(at, owner, part)
    }

    /// The value of `owner`, as far as `part` wants it.
    #[inline(always)]
    pub(super) fn kept_value(&mut self, at: usize, owner: KeyId, part: PartId) -> Option<usize> {
        let (at, needs) = (self.input.after_blanks(at), &self.plan.selection.parts[part as usize]);
        match (self.input.byte(at), needs.elements) {
            (b'{', _) if !needs.whole => self.container(b'{', |this| this.object(at, owner, part)),
            (b'[', None) if !needs.whole && !needs.whole_if_array => {
                self.container(b'[', |this| this.unwanted_array(at, owner))
            }
            (b'[', Some(part)) if !needs.whole && !needs.whole_if_array => {
                self.kept_elements(at, owner, part.0 as PartId)
            }
            _ => self.whole_value(at),
        }
    }

    #[inline(never)]
    fn kept_elements(&mut self, at: usize, owner: KeyId, part: PartId) -> Option<usize> {
        let elements = self.shapes.elements(owner);
        self.kept_list(at, *b"[]", |this, at| this.kept_container(at, elements, part))
    }

    #[inline(never)]
    fn whole_value(&mut self, at: usize) -> Option<usize> {
        let at = self.input.after_blanks(at);
        match self.input.byte(at) {
            b'[' => self.kept_list(at, *b"[]", Self::whole_value),
            b'{' => self.kept_list(at, *b"{}", Self::whole_member),
            _ => self.simd.enabled(
                #[inline(always)]
                || self.scalar(at),
            ),
        }
    }

    fn whole_member(&mut self, at: usize) -> Option<usize> {
        let at = self.input.after_blanks(at);
        let end = (self.input.byte(at) == b'"').then(|| self.whole_value(at))??;
        self.whole_value(self.after_mark(end, b':')?)
    }

    /// Makes the node of a container, around those that `contents` makes.
    #[inline(always)]
    fn container(&mut self, bracket: u8, contents: impl FnOnce(&mut Self) -> Option<usize>) -> Option<usize> {
        let (place, outer_items) = (self.nodes.len(), std::mem::take(&mut self.items));
        self.nodes.push();
        let end = contents(self)?;
        let (len, count) = (std::mem::replace(&mut self.items, outer_items), self.nodes.len() - place - 1);
        *self.nodes.at(place) = if bracket == b'{' { Node::Object { len, count } } else { Node::Array { len, count } };
        Some(end)
    }

    /// A container of which every item is kept.
    #[inline(always)]
    fn kept_list(
        &mut self,
        at: usize,
        [open, close]: [u8; 2],
        item: impl Fn(&mut Self, usize) -> Option<usize>,
    ) -> Option<usize> {
        self.container(open, |this| {
            this.list(at, close, |this, at| {
                this.items += 1;
                item(this, at)
            })
        })
    }

    #[inline(always)]
    fn scalar(&mut self, at: usize) -> Option<usize> {
        let block: &Block = self.input.ahead(at);
        if block[0] == b'"' {
            let plain = plain_text(self.simd, self.input, at + 1)?;
            let end = at + 1 + plain.len();
            let (text, end) =
                if self.input.byte(end) == b'"' { (plain, end + 1) } else { self.rich_text(at + 1, end)? };
            *self.nodes.push() = Node::String(text);
            Some(end)
        } else if block[0] <= b'9' {
            let end = self.number(block, at)?;
            *self.nodes.push() = Node::Static(number::convert(&self.input.bytes[at..end])?);
            Some(end)
        } else if block.starts_with(b"null") {
            *self.nodes.push() = Node::Static(StaticNode::Null);
            Some(at + 4)
        } else {
            let (is_true, is_false) = (block.starts_with(b"true"), block.starts_with(b"false"));
            *self.nodes.push() = Node::Static(StaticNode::Bool(is_true));
            (is_true | is_false).then_some(at + 4 + usize::from(is_false))
        }
    }

    /// The text of a string that is plain from `start` to `at` only, and the offset after it.
    #[inline(never)]
    fn rich_text(&mut self, start: usize, at: usize) -> Option<(&'a str, usize)> {
        let end = self.rich_string(at)?;
        Some((self.text(start, end - 1)?, end))
    }

    /// What lies between a string's quotes. It is copied only if it has escapes.
    #[inline(never)]
    pub(super) fn text(&self, start: usize, end: usize) -> Option<&'a str> {
        unescape(simdutf8::basic::from_utf8(&self.input.bytes[start..end]).ok()?, 0, self.nodes.arena, |_| None).ok()
    }
}
