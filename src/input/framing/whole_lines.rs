//! Cuts text at line ends alone, for lines that are not JSON throughout.

use super::Region;
use super::scanner::Scanner;
use super::splitter::{Cursor, Splitter};
use std::ops::Range;

pub(crate) struct WholeLines;

/// The start of the last line, or 0 if no line has ended from `unseen` on. What follows a carriage return says whether
/// it ends a line alone.
fn last_line_start(text: &[u8], unseen: usize) -> usize {
    let from = unseen.saturating_sub(1);
    let ends_line = |at: usize| match text[at] {
        b'\n' => true,
        b'\r' => at + 1 < text.len(),
        _ => text[..at].ends_with(b"}"),
    };
    let mut ends = memchr::memchr3_iter(b'\n', b'\r', 0, &text[from..]).rev().map(|found| from + found);
    ends.find(|at| ends_line(*at)).map_or(0, |at| at + 1)
}

/// The lines in a range, without their ends. A NUL ends one that has come to its object: before that, it is a part of
/// the prefix.
pub(crate) fn prefixed_lines(
    text: &[u8],
    Range { mut start, end }: Range<usize>,
) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let rest = text.get(start..end)?;
        let mut brace = None;
        let mut ends_line = |at: usize| {
            let brace = brace.get_or_insert_with(|| memchr::memchr3(b'{', b'\n', b'\r', rest).unwrap_or(rest.len()));
            *brace <= at
        };
        let mut ends = memchr::memchr3_iter(b'\n', b'\r', 0, rest);
        let length = ends.find(|at| rest[*at] != 0 || ends_line(*at)).unwrap_or(rest.len());
        let line = start..start + rest[..length].trim_ascii_end().len();
        start += length + 1;
        Some(line)
    })
}

impl Splitter for WholeLines {
    fn split(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize {
        let unseen = std::mem::replace(&mut cursor.at, text.len());
        let last_line = last_line_start(text, unseen);
        cursor.open = Some((last_line, Scanner::rest_of_line()));
        let cut = if is_whole { text.len() } else { last_line };
        if cut > 0 {
            regions.push(Region::Prefixed(0..cut));
        }
        cut
    }
}
