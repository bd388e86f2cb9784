//! Puts the wanted members of the record itself straight into a program's slots, which saves making their nodes and
//! then searching them by key.

use super::block::Simd;
use super::nodes::Nodes;
use super::walk::Keeper;
use super::{Output, Pass};
use crate::json::{Part, Selection};
use crate::value::Value;
use simd_json::Node;

impl<'a> Output<'a> for &mut [Value<'a>] {
    #[inline(always)]
    fn read<S: Simd>(self, pass: &mut Pass<'a, '_, S>, at: usize) -> Option<usize> {
        let places = pass.plan.places.as_deref().filter(|_| pass.input.byte(at) == b'{')?;
        pass.walk(at, Selection::ROOT, &mut Fields { slots: self, places })
    }
}

struct Fields<'a, 'f> {
    slots: &'f mut [Value<'a>],
    /// The place in `slots` of each part that is a member of the record.
    places: &'a [usize],
}

impl<'a: 's, 's, S: Simd> Keeper<'a, 's, S> for Fields<'a, '_> {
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
}
