//! Puts the wanted members of the record itself straight into a program's slots, which saves making their nodes and
//! then searching them by key.

use super::block::Simd;
use super::credit::Credit;
use super::lead::Kind;
use super::nodes::Nodes;
use super::scalars::plain_scalar;
use super::stencil::{Ending, Stencil};
use super::stencils::Stencils;
use super::walk::Keeper;
use super::{Output, Pass};
use crate::json::{Part, Selection};
use crate::value::Value;
use simd_json::Node;

/// What is known of the layouts of whole records.
#[derive(Default)]
pub(super) struct Recall {
    stencils: Stencils,
    credit: Credit,
}

impl<'a> Output<'a> for &mut [Value<'a>] {
    #[inline(always)]
    fn read<S: Simd>(self, pass: &mut Pass<'a, '_, S>, record: &[u8], recall: &mut Recall) -> Option<usize> {
        let (places, plan) = (pass.plan.places.as_deref()?, pass.plan.identity);
        let mut fields = Fields { slots: self, places, drawing: () };
        if !(Stencils::suit(record) && recall.credit.allows()) {
            let at = pass.input.after_blanks(0);
            return if pass.input.byte(at) == b'{' { pass.walk(at, Selection::ROOT, &mut fields) } else { None };
        }
        let (stencil, is_likely) = recall.stencils.find(pass.simd, record, plan);
        // If a hole is not filled by one value, those before it have put in the slots only what the walk will.
        if is_likely
            && stencil.fits(pass.simd, record, plan)
            && let Some(end) = fields.read_holes(pass, stencil)
        {
            recall.credit.earn();
            return Some(end);
        }
        recall.credit.spend();
        stencil.begin();
        let at = pass.walk(0, Selection::ROOT, &mut Fields { slots: fields.slots, places, drawing: &mut *stencil })?;
        stencil.complete(record, plan, Ending { at, skipped_non_ascii: pass.skipped_non_ascii });
        Some(at)
    }
}

/// A stencil or nothing. It is a type, so that a walk that draws nothing is compiled without the strokes.
trait Drawing {
    fn stencil(&mut self) -> Option<&mut Stencil>;
}

impl Drawing for () {
    #[inline(always)]
    fn stencil(&mut self) -> Option<&mut Stencil> {
        None
    }
}

impl Drawing for &mut Stencil {
    #[inline(always)]
    fn stencil(&mut self) -> Option<&mut Stencil> {
        Some(self)
    }
}

struct Fields<'a, 'f, D> {
    slots: &'f mut [Value<'a>],
    /// The place in `slots` of each part that is a member of the record.
    places: &'a [usize],
    drawing: D,
}

impl<'a> Fields<'a, '_, ()> {
    /// Reads a record that fits the stencil, and gives the offset after its value.
    #[inline(always)]
    fn read_holes<S: Simd>(&mut self, pass: &mut Pass<'a, '_, S>, stencil: &Stencil) -> Option<usize> {
        for hole in stencil.holes() {
            let (text, rest) = (hole.range(), pass.input.rest(hole.range().start));
            let end = if let Some(kind) = Kind::of(rest[0])
                && let Some((node, len)) = plain_scalar(pass.simd, pass.input, text.start, rest, kind)
            {
                Keeper::<S>::scalar(self, &mut pass.nodes, hole.part, node);
                text.start + len
            } else {
                pass.kept_only_plain = false;
                self.container(pass, hole.part, text.start)?
            };
            (end == text.end).then_some(())?;
        }
        pass.skipped_non_ascii |= stencil.ending.skipped_non_ascii;
        Some(stencil.ending.at)
    }
}

impl<'a: 's, 's, S: Simd, D: Drawing> Keeper<'a, 's, S> for Fields<'a, '_, D> {
    #[inline(always)]
    fn scalar(&mut self, _: &mut Nodes<'a>, part: Part, node: Node<'a>) {
        self.slots[self.places[part.index()]] = match node {
            Node::Static(scalar) => Value::from_static(scalar),
            Node::String(text) => Value::Str(text),
            Node::Array { .. } | Node::Object { .. } => Value::Missing,
        };
    }

    #[inline(always)]
    fn container(&mut self, pass: &mut Pass<'a, 's, S>, part: Part, at: usize) -> Option<usize> {
        let end = pass.kept_value(at, part)?;
        self.slots[self.places[part.index()]] = Value::from_tape(pass.nodes.take());
        Some(end)
    }

    #[inline(always)]
    fn stencil(&mut self) -> Option<&mut Stencil> {
        self.drawing.stencil()
    }
}
