//! What one would write by hand for one query: simd-json's `fill_tape` with reused buffers, then a lookup.

use simd_json::{Buffers, Node, Tape};

#[derive(Default)]
pub struct Baseline {
    copy: Vec<u8>,
    buffers: Buffers,
    nodes: Vec<Node<'static>>,
}

impl Baseline {
    /// simd-json writes into its input, so it needs a copy of a record that is to stay as it is.
    #[inline]
    pub fn with_tape<R>(&mut self, record: &str, work: impl FnOnce(&Tape<'_>) -> R) -> R {
        self.copy.clear();
        self.copy.extend_from_slice(record.as_bytes());
        let mut tape = Tape(std::mem::take(&mut self.nodes));
        simd_json::fill_tape(&mut self.copy, &mut self.buffers, &mut tape).unwrap();
        let result = work(&tape);
        self.nodes = tape.reset().0;
        result
    }
}

/// The first node of the value at a path of keys. The search stops at the first key that fits.
#[inline]
pub fn at<'t>(tape: &Tape<'t>, path: &[&str]) -> Option<Node<'t>> {
    let mut nodes = &tape.0[..];
    for wanted in path {
        let Node::Object { count, .. } = nodes[0] else { return None };
        nodes = &nodes[1..=count];
        while !matches!(nodes.first()?, Node::String(key) if key == wanted) {
            let inside = if let Node::Object { count, .. } | Node::Array { count, .. } = nodes[1] { count } else { 0 };
            nodes = &nodes[2 + inside..];
        }
        nodes = &nodes[1..];
    }
    Some(nodes[0])
}

#[inline]
pub fn text<'t>(tape: &Tape<'t>, path: &[&str]) -> Option<&'t str> {
    if let Node::String(text) = at(tape, path)? { Some(text) } else { None }
}

#[inline]
pub fn number(tape: &Tape<'_>, path: &[&str]) -> Option<f64> {
    use simd_json::prelude::ValueAsScalar;
    if let Node::Static(scalar) = at(tape, path)? { scalar.cast_f64() } else { None }
}
