//! Makes the nodes for the values that a program wants.

use super::Pass;
use super::block::Simd;
use super::shapes::{KeyId, PartId};
use crate::json::number;
use crate::syntax::unescape;
use crate::value::extent;
use simd_json::{Node, StaticNode};

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    #[inline(never)]
    pub(super) fn kept_member(&mut self, at: usize, key: KeyId, part: PartId) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                self.nodes.push(Node::String(&self.plan.selection.parts[part as usize].key));
                if matches!(self.input.byte(at), b'{' | b'[' | ..=b' ') {
                    self.kept_value(at, key, part)
                } else {
                    self.scalar(at)
                }
            },
        )
    }

    /// The value of `owner`, as far as `part` wants it.
    #[inline]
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
        self.container(b'[', |this| this.list(at, b']', |this, at| this.kept_value(at, elements, part)))
    }

    #[inline(never)]
    fn whole_value(&mut self, at: usize) -> Option<usize> {
        let at = self.input.after_blanks(at);
        match self.input.byte(at) {
            b'[' => self.container(b'[', |this| this.list(at, b']', Self::whole_value)),
            b'{' => self.container(b'{', |this| this.list(at, b'}', Self::whole_member)),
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
        let place = self.nodes.len();
        self.nodes.push(Node::Static(StaticNode::Null));
        let end = contents(self)?;
        let (mut next, mut items) = (place + 1, 0);
        while let Some(node) = self.nodes.get(next) {
            next += extent(node);
            items += 1;
        }
        let count = next - place - 1;
        self.nodes[place] =
            if bracket == b'{' { Node::Object { len: items / 2, count } } else { Node::Array { len: items, count } };
        Some(end)
    }

    #[inline(always)]
    fn scalar(&mut self, at: usize) -> Option<usize> {
        let input = self.input;
        let block = input.block(at);
        let word = |word: &[u8], scalar| block.starts_with(word).then_some((Node::Static(scalar), at + word.len()));
        let (node, end) = match block[0] {
            b'"' => {
                let plain = Self::plain_text(self.simd, input, at + 1);
                if input.byte(plain) == b'"' {
                    (Node::String(std::str::from_utf8(&input.bytes[at + 1..plain]).ok()?), plain + 1)
                } else {
                    let end = self.rich_string(plain)?;
                    (Node::String(self.text(at + 1, end - 1)?), end)
                }
            }
            b't' => word(b"true", StaticNode::Bool(true))?,
            b'f' => word(b"false", StaticNode::Bool(false))?,
            b'n' => word(b"null", StaticNode::Null)?,
            _ => {
                let end = self.number(block, at)?;
                (Node::Static(number::convert(&input.bytes[at..end])?), end)
            }
        };
        self.nodes.push(node);
        Some(end)
    }

    /// What lies between a string's quotes. It is copied only if it has escapes.
    #[inline(never)]
    pub(super) fn text(&self, start: usize, end: usize) -> Option<&'a str> {
        unescape(simdutf8::basic::from_utf8(&self.input.bytes[start..end]).ok()?, 0, self.nodes.bump(), |_| None).ok()
    }
}
