//! Makes the nodes for the values that a program wants.

use super::Pass;
use super::ascii::plain_text;
use super::block::Simd;
use super::lead::Kind;
use super::nodes::Nodes;
use super::scalars::word;
use super::walk::Keeper;
use crate::json::{Part, Selection, number};
use crate::syntax::unescape;
use simd_json::Node;

/// Adds the wanted items of one container to the tape.
struct Items<'a> {
    /// Where their keys are, if they have any.
    selection: Option<&'a Selection>,
    count: usize,
}

impl<'a> Items<'a> {
    #[inline(always)]
    fn begin(&mut self, nodes: &mut Nodes<'a>, part: Part) {
        self.count += 1;
        if let Some(selection) = self.selection {
            *nodes.push() = Node::String(&selection.needs(part).key);
        }
    }
}

impl<'a: 's, 's, S: Simd> Keeper<'a, 's, S> for Items<'a> {
    #[inline(always)]
    fn scalar(&mut self, nodes: &mut Nodes<'a>, part: Part, node: Node<'a>) {
        self.begin(nodes, part);
        *nodes.push() = node;
    }

    #[inline(always)]
    fn container(&mut self, pass: &mut Pass<'a, 's, S>, part: Part, at: usize) -> Option<usize> {
        self.begin(&mut pass.nodes, part);
        pass.kept_value(at, part)
    }
}

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// The value at `at`, as far as `part` wants it.
    #[inline(always)]
    pub(super) fn kept_value(&mut self, at: usize, part: Part) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let (bracket, needs) = (self.input.byte(at), self.plan.selection.needs(part));
                let depth_left = self.plan.max_depth.checked_sub(needs.depth)?;
                if needs.whole || depth_left == 0 || !(bracket == b'{' || (bracket == b'[' && !needs.whole_if_array)) {
                    return self.whole_value(at, depth_left);
                }
                let (place, mut items) = (
                    self.nodes.open(),
                    Items { selection: (bracket == b'{').then_some(&self.plan.selection), count: 0 },
                );
                let end = self.walk(at, part, &mut items)?;
                self.nodes.close(place, bracket, items.count);
                Some(end)
            },
        )
    }

    #[inline(always)]
    fn whole_value(&mut self, at: usize, depth_left: usize) -> Option<usize> {
        let kind = Kind::of(self.input.byte(at))?;
        if matches!(kind, Kind::Array | Kind::Object) {
            return self.whole_container(at, depth_left.checked_sub(1)?);
        }
        let (node, end) = self.scalar(at, kind)?;
        *self.nodes.push() = node;
        Some(end)
    }

    #[inline(always)]
    fn whole_container(&mut self, open: usize, depth_left: usize) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let (input, place, mut items) = (self.input, self.nodes.open(), 0);
                let (bracket, mut at) = (input.byte(open), input.after_blanks(open + 1));
                while input.byte(at) != if bracket == b'{' { b'}' } else { b']' } {
                    if items > 0 {
                        at = input.after_mark(at, b',')?;
                    }
                    if bracket == b'{' {
                        let (key, end) = self.key(at)?;
                        *self.nodes.push() = Node::String(key);
                        at = input.after_mark(end, b':')?;
                    }
                    (at, items) = (input.after_blanks(self.whole_value(at, depth_left)?), items + 1);
                }
                self.nodes.close(place, bracket, items);
                Some(at + 1)
            },
        )
    }

    /// The scalar of this kind at `at`, and the offset after it.
    #[inline(always)]
    pub(super) fn scalar(&mut self, at: usize, kind: Kind) -> Option<(Node<'a>, usize)> {
        if kind == Kind::String {
            let (text, end) = self.text(at)?;
            Some((Node::String(text), end))
        } else if kind == Kind::Number {
            let end = self.number(at)?;
            Some((Node::Static(number::convert(&self.input.bytes[at..end])?), end))
        } else {
            let (word, len) = word(self.input.ahead(at))?;
            Some((Node::Static(word), at + len))
        }
    }

    /// A predicted key is never checked again, so even one that is not wanted must be shown to be UTF-8.
    #[inline(always)]
    pub(super) fn key(&mut self, at: usize) -> Option<(&'a str, usize)> {
        if self.input.byte(at) == b'"' { self.text(at) } else { None }
    }

    /// The string whose opening quote is at `at`, and the offset after it. It is copied only if it has escapes.
    #[inline(always)]
    fn text(&mut self, at: usize) -> Option<(&'a str, usize)> {
        let plain = plain_text(self.simd, self.input, at + 1)?;
        let end = at + 1 + plain.len();
        if self.input.byte(end) == b'"' { Some((plain, end + 1)) } else { self.rich_text(at + 1, end) }
    }

    /// The same for a string that is plain from `start` to `at` only.
    #[inline(never)]
    fn rich_text(&mut self, start: usize, at: usize) -> Option<(&'a str, usize)> {
        let end = self.rich_string(at)?;
        let body = simdutf8::basic::from_utf8(&self.input.bytes[start..end - 1]).ok()?;
        Some((unescape(body, 0, self.nodes.arena, |_| None).ok()?, end))
    }
}
