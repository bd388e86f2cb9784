//! Lays compact JSON out on many lines. It copies the text between the punctuation, and reads none of it.

use crate::json::index::{escaped_bytes, string_bytes};
use crate::simd::{BLOCK, Bits, Kernel, Simd, Vectorised};

const INDENT: usize = 2;
/// Up to this many bytes are copied by a few moves, which costs less than a call.
const SHORT: usize = 32;

/// Indents the compact JSON that `out` has from `start` on.
pub(super) fn indent(out: &mut Vec<u8>, start: usize) {
    let end = out.len();
    // Blanks, so that any block and any short copy lies inside the buffer.
    out.extend_from_slice(&[b' '; BLOCK]);
    Kernel::default().run(Indenter { out, start, end });
    out.drain(start..end + BLOCK);
}

/// Appends to `out` the indented form of its own bytes from `start` to `end`.
struct Indenter<'o> {
    out: &'o mut Vec<u8>,
    start: usize,
    end: usize,
}

impl Vectorised for Indenter<'_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<()> {
        let Self { out, start, end } = self;
        let mut copied = start;
        let mut level = 0;
        let mut in_string = 0;
        let mut escape = 0;
        for block_start in (start..end).step_by(BLOCK) {
            let block = simd.load(out[block_start..].first_chunk()?);
            let quotes = simd.equal(block, b'"') & !escaped_bytes(simd.equal(block, b'\\'), &mut escape);
            let brackets = simd.folded_equal(block, b'{') | simd.folded_equal(block, b'}');
            let marks = brackets | simd.equal(block, b',') | simd.equal(block, b':');
            for at in Bits(marks & !string_bytes(simd, quotes, &mut in_string)).map(|position| block_start + position) {
                match out[at] {
                    b':' => {
                        copy(out, &mut copied, at + 1);
                        out.push(b' ');
                        continue;
                    }
                    b',' => copy(out, &mut copied, at + 1),
                    // `[]` and `{}` stay as they are.
                    b'[' | b'{' if out[at + 1] | 0x20 == b'}' => continue,
                    b']' | b'}' if out[at - 1] | 0x20 == b'{' => continue,
                    b'[' | b'{' => {
                        level += 1;
                        copy(out, &mut copied, at + 1);
                    }
                    _ => {
                        level -= 1;
                        copy(out, &mut copied, at);
                    }
                }
                new_line(out, level);
            }
        }
        copy(out, &mut copied, end);
        Some(())
    }
}

/// Appends the bytes from `copied` up to `end`, and moves `copied` on.
#[inline(always)]
fn copy(out: &mut Vec<u8>, copied: &mut usize, end: usize) {
    let start = std::mem::replace(copied, end);
    match out[start..].first_chunk::<SHORT>() {
        Some(&chunk) if end - start <= SHORT => {
            let length = out.len() + (end - start);
            out.extend_from_slice(&chunk);
            out.truncate(length);
        }
        _ => out.extend_from_within(start..end),
    }
}

#[inline(always)]
fn new_line(out: &mut Vec<u8>, level: usize) {
    const LINE: &[u8; SHORT] = b"\n                               ";
    let length = out.len() + 1 + INDENT * level;
    out.extend_from_slice(LINE);
    if length <= out.len() { out.truncate(length) } else { out.resize(length, b' ') }
}

#[cfg(test)]
mod tests {
    use crate::testing::{Dice, check};

    #[test]
    fn it_lays_text_out_as_serde_json_does() {
        check(500, 300, |dice: &mut Dice| {
            let record = dice.record().replace("\\ud800", "\\\\\\\"[,:{");
            let depth = dice.pick(&[0, 0, 20]);
            let text = format!("{}{record}{}", "[".repeat(depth), "]".repeat(depth));
            let value: serde_json::Value = serde_json::from_str(&text).unwrap();
            let mut out = format!("x{value}").into_bytes();
            super::indent(&mut out, 1);
            assert_eq!(String::from_utf8(out).unwrap(), format!("x{value:#}"));
        });
    }
}
