//! Validates strings, numbers and the three words.

use super::Pass;
use super::ascii::plain_text;
use super::block::{BLOCK, Input, Simd, part};
use super::lead::Kind;
use crate::json::number;
use crate::syntax::json_escape;
use simd_json::{Node, StaticNode};

/// The text after the string that starts `text`, if that is plain ASCII and does not end in the last block.
#[inline(always)]
pub(super) fn after_plain_string(simd: impl Simd, mut text: &[u8]) -> Option<&[u8]> {
    // The next member waits only for the search for a quote. The checks run beside it.
    loop {
        let block = part(text.first_chunk::<{ BLOCK + 1 }>()?, 1);
        let quotes = simd.equal(block, b'"');
        let (plain, others) = (quotes.trailing_zeros(), simd.interruptions(block) ^ quotes);
        if plain < others.trailing_zeros() {
            return Some(&text[2..][plain as usize..]);
        }
        (others == 0).then_some(())?;
        text = &text[BLOCK..];
    }
}

/// The length of the number that starts `text`, and of its whole part, if it has no sign and no exponent. One that
/// fits a block cannot then be out of range.
#[inline(always)]
pub(super) fn plain_number(simd: impl Simd, text: &[u8; BLOCK + 1]) -> Option<(usize, usize)> {
    let others = !simd.between(part(text, 0), b'0', b'9');
    let point = others.trailing_zeros() as usize;
    // One test for both digits, since whether the first is a zero cannot be predicted.
    let has_leading_zero = u16::from_le_bytes([text[0], text[1]]) & 0xf0ff == u16::from_le_bytes(*b"00");
    if has_leading_zero || !(1..BLOCK).contains(&point) {
        return None;
    }
    let mut len = point;
    if text[point] == b'.' {
        len = (others & (others - 1)).trailing_zeros() as usize;
        if len == point + 1 || len == BLOCK {
            return None;
        }
    }
    (text[len] | 0x20 != b'e').then_some((len, point))
}

/// The `true`, `false` or `null` that starts `text`, and its length. No branch asks which.
#[inline(always)]
pub(super) fn word(text: &[u8; 8]) -> Option<(StaticNode, usize)> {
    // Two bits of the initial tell them apart.
    const WORDS: [[u8; 8]; 4] = [*b"false   ", *b"null    ", *b"true    ", *b"true    "];
    let (expected, len) = (WORDS[usize::from(text[0] >> 3 & 3)], 4 + usize::from(text[0] == b'f'));
    let differences = (u64::from_le_bytes(*text) ^ u64::from_le_bytes(expected)) << (64 - 8 * len);
    (differences == 0)
        .then_some((if text[0] == b'n' { StaticNode::Null } else { StaticNode::Bool(text[0] == b't') }, len))
}

/// The node and the length of the value of this kind at `at`, where `rest` starts, if it is a plain scalar.
#[inline(always)]
pub(super) fn plain_scalar<'a: 's, 's>(
    simd: impl Simd,
    input: Input<'a, 's>,
    at: usize,
    rest: &[u8],
    kind: Kind,
) -> Option<(Node<'a>, usize)> {
    if kind == Kind::String {
        let text = plain_text(simd, input, at + 1)?;
        (*rest.get(1 + text.len())? == b'"').then_some((Node::String(text), text.len() + 2))
    } else if kind == Kind::Number {
        let (len, point) = plain_number(simd, part(rest, 0))?;
        Some((Node::Static(number::convert_plain(&rest[..len], point)?), len))
    } else {
        word(part(rest, 0)).map(|(word, len)| (Node::Static(word), len))
    }
}

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// Validates the value at `at` and makes no node. It is a container only with `assume_valid`.
    #[inline(always)]
    pub(super) fn unwanted_value(&mut self, at: usize, kind: Kind) -> Option<usize> {
        match kind {
            Kind::String => self.rich_string(at + 1),
            Kind::Number => self.number(at),
            Kind::Word => Some(at + word(self.input.ahead(at))?.1),
            Kind::Array | Kind::Object => self.skip_unchecked(at),
        }
    }

    #[inline(always)]
    pub(super) fn number(&self, at: usize) -> Option<usize> {
        let digits = at + usize::from(self.input.byte(at) == b'-');
        match plain_number(self.simd, self.input.ahead(digits)) {
            Some((len, _)) => Some(digits + len),
            None => self.unusual_number(at),
        }
    }

    /// The rest of any string, with escapes or other scripts too.
    #[inline(always)]
    pub(super) fn rich_string(&mut self, mut at: usize) -> Option<usize> {
        let (simd, input) = (self.simd, self.input);
        simd.enabled(
            #[inline(always)]
            || loop {
                let block = input.ahead(at);
                let non_ascii = simd.non_ascii(block);
                self.skipped_non_ascii |= non_ascii != 0;
                let interruptions = simd.interruptions(block) & !non_ascii;
                if interruptions == 0 {
                    at += BLOCK;
                    continue;
                }
                at += interruptions.trailing_zeros() as usize;
                match (input.byte(at), input.byte(at + 1)) {
                    (b'"', _) => return Some(at + 1),
                    (b'\\', b'"' | b'\\' | b'/' | b'n') => at += 2,
                    (b'\\', _) => at += 1 + json_escape(&input.bytes[at + 1..])?.1,
                    _ => return None,
                }
            },
        )
    }

    #[inline(never)]
    fn unusual_number(&self, at: usize) -> Option<usize> {
        let text = self.input.bytes.get(at..)?;
        let text = &text[..number::length(text)?];
        let is_surely_in_range = text.len() <= BLOCK && !text.iter().any(|byte| byte | 0x20 == b'e');
        (is_surely_in_range || number::convert(text).is_some()).then_some(at + text.len())
    }
}
