//! Writes text that was kept from a record.
//!
//! It goes out as it came, but without blanks. Only a string that tapevm reads otherwise than its text suggests is
//! spelled anew: one with a lone surrogate, or one that normalising changes.

use crate::json::index::{escaped_bytes, string_bytes};
use crate::quote::write_string;
use crate::simd::{BLOCK, Kernel, Simd, Vectorised};
use crate::syntax::unescape;
use crate::value::{Quirks, Verbatim, to_nfc};
use bumpalo::Bump;
use std::ops::Range;

#[inline]
pub(super) fn write_verbatim(out: &mut Vec<u8>, Verbatim { json, quirks, .. }: &Verbatim<'_>) {
    let start = out.len();
    if quirks.has(Quirks::BLANKS) && !matches!(json, [b'-' | b'0'..=b'9', .., b'0'..=b'9'] | [_]) {
        Kernel::default().run(WithoutBlanks { json, out });
    } else {
        out.extend_from_slice(json);
    }
    let normalises = quirks.has(Quirks::NORMALISED);
    if quirks.has(Quirks::NON_ASCII) && (normalises || quirks.has(Quirks::CODED)) {
        mend_strings(out, start, normalises);
    }
}

struct WithoutBlanks<'a> {
    json: &'a [u8],
    out: &'a mut Vec<u8>,
}

impl Vectorised for WithoutBlanks<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { json, out } = self;
        let (blocks, rest) = json.as_chunks();
        let mut last = [b' '; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        out.reserve(json.len() + BLOCK);
        let mut in_string = 0;
        let mut escape = 0;
        for bytes in blocks.iter().chain([&last]) {
            let block = simd.load(bytes);
            let quotes = simd.equal(block, b'"') & !escaped_bytes(simd.equal(block, b'\\'), &mut escape);
            let strings = string_bytes(simd, quotes, &mut in_string);
            let blanks = simd.within(block, 0, b' ') & !strings;
            out.extend_from_slice(bytes);
            if blanks != 0
                && let Some(copy) = out.last_chunk_mut()
            {
                simd.compress(bytes, !blanks, copy);
                out.truncate(out.len() - blanks.count_ones() as usize);
            }
        }
    }
}

/// Mends the compact text that `out` has from `start` on.
#[inline(never)]
fn mend_strings(out: &mut Vec<u8>, start: usize, normalises: bool) {
    let mut arena = Bump::new();
    let mut mended = Vec::new();
    let json = &out[start..];
    let mut copied = 0;
    let mut searched = 0;
    while let Some(string) = next_suspect(json, searched) {
        searched = string.end;
        arena.reset();
        let body = simdutf8::basic::from_utf8(&json[string.start + 1..string.end - 1]).unwrap_or_default();
        let text = unescape(body, 0, &arena, |_| None).unwrap_or(body);
        let is_key = json.get(string.end) == Some(&b':');
        let normal = if normalises && !is_key { to_nfc(text, &arena) } else { text };
        if !std::ptr::eq(normal, text) || !std::ptr::eq(text, body) && text.contains(char::REPLACEMENT_CHARACTER) {
            mended.extend_from_slice(&json[copied..string.start]);
            write_string(&mut mended, normal);
            copied = string.end;
        }
    }
    out.splice(start..start + copied, mended);
}

/// The next string that has a `\u`, or a character that normalising may change. Those start at U+0300.
fn next_suspect(json: &[u8], from: usize) -> Option<Range<usize>> {
    const STEP: usize = 32;
    let is_suspect = |byte: u8, next: u8| (byte >= 0xcc) | (byte == b'\\') & (next == b'u');
    let pieces = json[from..].chunks(STEP).zip(json.get(from + 1..)?.chunks(STEP));
    // Without a branch inside, a whole piece is tested at once.
    let clean =
        pieces.take_while(|(bytes, next)| !bytes.iter().zip(*next).fold(false, |any, (a, b)| any | is_suspect(*a, *b)));
    let from = from + STEP * clean.count();
    let suspect = from + json.get(from..)?.windows(2).position(|pair| is_suspect(pair[0], pair[1]))?;
    let is_unescaped = |quote: &usize| json[..*quote].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 0;
    let open = memchr::memrchr_iter(b'"', &json[..suspect]).find(is_unescaped)?;
    let close = memchr::memchr_iter(b'"', &json[suspect..]).map(|found| suspect + found).find(is_unescaped)?;
    Some(open..close + 1)
}
