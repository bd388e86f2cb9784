//! Finds whole objects at the end of a line that starts with something else: a torn record, or a prefix.
//!
//! A record that is torn just after one of its inner objects ends in a whole object too. So an object counts only if it
//! cannot be a part of what stands before it.

use super::scanner::value_end;
use crate::json::{Reason, diagnose};

/// Where a torn record ends, and where the whole one after it starts. Only NULs lie between.
pub(super) struct Tear {
    pub(super) end: usize,
    pub(super) next: usize,
}

/// The tear in a text that is the start of a record, and then whole objects that cannot be its continuation.
pub(super) fn tear(text: &[u8]) -> Option<Tear> {
    let is_cut_off = |reason| matches!(reason, Reason::CutOff(_));
    let flaw = diagnose(text, usize::MAX).filter(|flaw| !is_cut_off(flaw.reason))?;
    let mut next = None;
    let mut end = text.len();
    while let before = without_gap(&text[..end])
        && before.len() > flaw.offset
        && let Some(start) = last_object(before)
    {
        next = Some(start);
        end = start;
    }
    let torn = &text[..end];
    let torn = &torn[..torn.iter().rposition(|byte| *byte != 0)? + 1];
    is_cut_off(diagnose(torn, usize::MAX)?.reason).then_some(Tear { end: torn.len(), next: next? })
}

/// What the end of a line with a prefix holds.
pub(crate) enum Ending {
    /// An object that starts here.
    Object(usize),
    /// Objects back to back, from here on.
    Several(usize),
    /// A record that is torn off at `end`, and a whole one from `next` on.
    Torn {
        end: usize,
        next: usize,
    },
    Nothing,
}

/// For a line whose first brace does not open its object: the prefix may have braces of its own.
pub(crate) fn ending(line: &[u8]) -> Ending {
    let Some(start) = last_object(line) else { return Ending::Nothing };
    let first = first_record(line, start);
    if first < start {
        return Ending::Several(first);
    }
    let mut at = 0;
    while let Some(bracket) =
        line[at..start].iter().position(|byte| matches!(byte, b'{' | b'[')).map(|found| at + found)
    {
        at = bracket + 1;
        if matches!((line[bracket], line[at..].trim_ascii_start().first()), (b'{', Some(b'"')) | (b'[', Some(b'{'))) {
            match value_end(&line[..start], bracket) {
                Some(end) => at = end,
                None => {
                    let torn = |tear: Tear| Ending::Torn { end: bracket + tear.end, next: bracket + tear.next };
                    return tear(&line[bracket..]).map_or(Ending::Nothing, torn);
                }
            }
        }
    }
    Ending::Object(start)
}

/// Where the records of a line start, given the start of its `last` object. `{"n":1} {"n":2}` and `web {"n":1}{"n":2}`
/// each have two. In `web {"pod":1} {"n":2}`, the first object is a part of the prefix.
fn first_record(line: &[u8], last: usize) -> usize {
    let starts = || std::iter::successors(Some(last), |start| last_object(line[..*start].trim_ascii_end()));
    let without_prefix = starts().last().filter(|first| line[..*first].trim_ascii().is_empty());
    let adjoining = || starts().find(|start| !line[..*start].ends_with(b"}"));
    without_prefix.or_else(adjoining).unwrap_or(last)
}

/// The start of the valid object with which `text` ends.
pub(crate) fn last_object(text: &[u8]) -> Option<usize> {
    if !text.ends_with(b"}") {
        return None;
    }
    let is_escaped = |at: usize| text[..at].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 1;
    let mut depth = 0_usize;
    let mut in_string = false;
    let start = (0..text.len()).rfind(|&at| {
        match text[at] {
            b'"' if !is_escaped(at) => in_string = !in_string,
            b'}' if !in_string => depth += 1,
            b'{' if !in_string => depth -= 1,
            _ => {}
        }
        depth == 0
    })?;
    diagnose(&text[start..], usize::MAX).is_none().then_some(start)
}

fn without_gap(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|byte| !matches!(byte, 0 | b' ' | b'\t' | b'\r' | b'\n')).map_or(0, |last| last + 1)]
}
