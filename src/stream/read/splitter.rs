//! Decides how much of the text that has come can go out as a chunk.

use crate::stream::framing::{Cuts, Elements, Region, Walk, WholeLines, ZsonValues};

pub(super) enum Splitter {
    Json(Cuts),
    Elements(Elements),
    Prefixed(WholeLines),
    Zson(ZsonValues),
}

impl Splitter {
    /// Adds the regions that are complete, and gives the length of the text that is done with. `text` has only grown
    /// since the last call, but for what was forgotten.
    pub(super) fn split(&mut self, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize {
        match self {
            Self::Json(cuts) => {
                let cut = if is_whole { text.len() } else { cuts.last(text).unwrap_or(0) };
                regions.extend((cut > 0).then_some(Region::Lines(0..cut)));
                return cut;
            }
            Self::Prefixed(lines) => {
                let cut = if is_whole { text.len() } else { lines.last(text).unwrap_or(0) };
                regions.extend((cut > 0).then_some(Region::Prefixed(0..cut)));
                return cut;
            }
            Self::Elements(elements) => regions.extend(std::iter::from_fn(|| elements.next(text, is_whole))),
            Self::Zson(values) => regions.extend(std::iter::from_fn(|| values.next(text, is_whole).map(Region::Zson))),
        }
        // The indent of an unfinished value goes with it. So does a carriage return, as what follows says if it ends a
        // line.
        let settled = self.settled();
        let indent = text[..settled].iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
        if regions.is_empty() && !is_whole { 0 } else { settled - if is_whole { 0 } else { indent } }
    }

    /// All before this belongs to no unfinished value.
    pub(super) fn settled(&mut self) -> usize {
        match self {
            Self::Zson(values) => values.settled(),
            _ => self.walk().settled(),
        }
    }

    pub(super) fn walk(&mut self) -> &mut Walk {
        match self {
            Self::Json(cuts) => &mut cuts.walk,
            Self::Elements(elements) => &mut elements.walk,
            Self::Prefixed(lines) => &mut lines.walk,
            Self::Zson(values) => &mut values.walk,
        }
    }

    /// Follows `text` when its first bytes are taken away.
    pub(super) fn forget(&mut self, text: &[u8], bytes: usize) {
        match self {
            Self::Json(cuts) => cuts.forget(bytes),
            Self::Elements(elements) => elements.forget(text, bytes),
            Self::Prefixed(lines) => lines.walk.forget(bytes),
            Self::Zson(values) => values.forget(bytes),
        }
    }
}
