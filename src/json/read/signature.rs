//! The keys and kinds of a value, without its contents. Values with equal signatures have the same Zed type.
//!
//! `{"id": 7, "tags": ["a", "b"]}` has the signature `{"id"i"tags"[s]}`. An element like the one before it adds nothing
//! to the type, so it is left out, and arrays of all lengths share a signature.

use crate::json::index::Index;
use crate::json::number;
use crate::simd::{Simd, Vectorised};
use crate::value::Value;
use smallvec::SmallVec;
use std::ops::Range;

/// Appends the signature of the container at `span`.
pub(super) struct Signature<'r> {
    pub(super) index: Index<'r, 'r>,
    pub(super) span: Range<usize>,
    pub(super) out: &'r mut Vec<u8>,
}

/// Where the signatures of an open array's last two elements start.
#[derive(Clone, Copy)]
struct OpenArray {
    previous: usize,
    current: usize,
}

impl Vectorised for Signature<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { index, span, out } = self;
        let text = index.text().as_bytes();
        // `None` stands for an object.
        let mut array: Option<OpenArray> = None;
        let mut outer = SmallVec::<[_; 16]>::new();
        let mut at = span.start;
        while at < span.end {
            let start = at;
            at += 1;
            let kind = match text[start] {
                b'"' => {
                    at = index.end_of_string(start);
                    let after = index.skip_blanks(at);
                    if text[after] == b':' {
                        append_short(out, &text[start..], at - start);
                        at = after + 1;
                        continue;
                    }
                    b's'
                }
                ..=b' ' | b',' => continue,
                bracket @ (b'{' | b'[') => {
                    out.push(bracket);
                    outer.push(array);
                    array = (bracket == b'[').then_some(OpenArray { previous: out.len(), current: out.len() });
                    continue;
                }
                bracket @ (b'}' | b']') => {
                    array = outer.pop().flatten();
                    bracket
                }
                first => {
                    at = index.end_of_scalar(start);
                    kind_of_scalar(first, &text[start..at])
                }
            };
            out.push(kind);
            if let Some(OpenArray { previous, current }) = &mut array {
                if out[*previous..*current] == out[*current..] {
                    out.truncate(*current);
                } else {
                    (*previous, *current) = (*current, out.len());
                }
            }
            at += usize::from(text.get(at) == Some(&b','));
        }
    }
}

/// Appends the first `length` bytes. Copying a fixed number and then cutting back costs less than a call.
#[inline(always)]
fn append_short(out: &mut Vec<u8>, text: &[u8], length: usize) {
    match text.first_chunk::<32>() {
        Some(chunk) if length <= chunk.len() => {
            out.extend_from_slice(chunk);
            out.truncate(out.len() - chunk.len() + length);
        }
        _ => out.extend_from_slice(&text[..length]),
    }
}

#[inline(always)]
fn kind_of_scalar(first: u8, text: &[u8]) -> u8 {
    match first {
        b'n' => b'n',
        b't' | b'f' => b'b',
        _ => match text.iter().position(|byte| matches!(byte, b'.' | b'e' | b'E')) {
            None if text.len() <= number::DIGITS_THAT_FIT || matches!(number::number(text), Some(Value::Int(_))) => {
                b'i'
            }
            _ => b'f',
        },
    }
}
