//! Finds which of many texts a string holds, in one pass over it.
//!
//! Case is ignored for all of them. That lets through a few that ask for one case, and spares a second pass.

use super::ids::{Id, IdSet};
use crate::ir::Anchor;
use crate::json::spelling::{longest_plain_part, may_be_escaped};
use crate::value::caseless;
use aho_corasick::{AhoCorasick, AhoCorasickKind};
use hashbrown::HashMap;
use smallvec::SmallVec;

/// The fastest automaton takes some hundred times the size of its texts, so it is used only up to this many bytes.
const MOST_FOR_TABLE: usize = 100_000;

#[derive(Clone, Copy)]
enum Location {
    Anchored(Anchor),
    /// At the end of a key in JSON text, the closing quote included.
    BeforeColon,
}

#[derive(Default)]
pub(super) struct Texts {
    searcher: Option<AhoCorasick>,
    /// For each text, the triggers that want it, and where.
    triggers: Vec<SmallVec<[(Location, Id); 2]>>,
    /// Those that cannot be searched for.
    always: Vec<Id>,
}

impl Texts {
    pub(super) fn in_strings(entries: &[(&str, Anchor, Id)]) -> Self {
        Self::new(entries.iter().map(|(text, anchor, id)| (folded(text), Location::Anchored(*anchor), *id)))
    }

    /// For texts that a value mentions, be it a string or the JSON of a container. There, a dot may join two keys.
    pub(super) fn in_json(entries: &[(&str, Id)]) -> Self {
        // Any start of a text is as good as all of it, and has fewer dots.
        const LONGEST: usize = 64;
        Self::new(entries.iter().flat_map(|&(text, id)| {
            let part = longest_plain_part(text, may_be_escaped);
            let part = folded(&part[..part.floor_char_boundary(LONGEST)]);
            let keys = Vec::from_iter(
                part.match_indices('.').map(|(dot, _)| (format!("{}\"", &part[..dot]), Location::BeforeColon, id)),
            );
            keys.into_iter().chain([(part, Location::Anchored(Anchor::Anywhere), id)])
        }))
    }

    fn new(entries: impl Iterator<Item = (String, Location, Id)>) -> Self {
        let mut by_text = HashMap::<String, SmallVec<_>>::new();
        entries.for_each(|(text, location, id)| by_text.entry(text).or_default().push((location, id)));
        let mut always = Vec::from_iter(by_text.remove("").into_iter().flatten().map(|(_, id)| id));
        let (texts, triggers): (Vec<_>, Vec<_>) = by_text.into_iter().unzip();
        let kind = (texts.iter().map(String::len).sum::<usize>() <= MOST_FOR_TABLE).then_some(AhoCorasickKind::DFA);
        let build = || AhoCorasick::builder().ascii_case_insensitive(true).kind(kind).build(&texts).ok();
        let searcher = (!texts.is_empty()).then(build).flatten();
        always.extend(triggers.iter().filter(|_| searcher.is_none()).flatten().map(|(_, id)| id));
        Self { searcher, triggers, always }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.searcher.is_none() && self.always.is_empty()
    }

    /// The text must be UTF-8.
    #[inline]
    pub(super) fn find(&self, text: &[u8], passed: &mut IdSet) {
        passed.add(&self.always);
        match &self.searcher {
            None => {}
            Some(searcher) if text.is_ascii() => self.search(searcher, text, passed),
            Some(searcher) => self.search(searcher, folded(&String::from_utf8_lossy(text)).as_bytes(), passed),
        }
    }

    fn search(&self, searcher: &AhoCorasick, text: &[u8], passed: &mut IdSet) {
        // Texts that overlap each other can be found far more often than the string is long. Then all pass.
        let mut work_left = 4 * text.len() + 2 * self.triggers.len();
        for found in searcher.find_overlapping_iter(text) {
            let triggers = &self.triggers[found.pattern()];
            let is_there = |location: &Location| match location {
                Location::Anchored(Anchor::Anywhere) => true,
                Location::Anchored(Anchor::Start) => found.start() == 0,
                Location::Anchored(Anchor::End) => found.end() == text.len(),
                Location::Anchored(Anchor::Whole) => found.len() == text.len(),
                Location::BeforeColon => matches!(text.get(found.end()), Some(b':' | 0..=b' ')),
            };
            triggers.iter().filter(|(location, _)| is_there(location)).for_each(|(_, id)| passed.add(&[*id]));
            match work_left.checked_sub(triggers.len()) {
                Some(left) => work_left = left,
                None => return self.pass_all(passed),
            }
        }
    }

    pub(super) fn pass_all(&self, passed: &mut IdSet) {
        passed.add(&self.always);
        self.triggers.iter().flatten().for_each(|(_, id)| passed.add(&[*id]));
    }
}

fn folded(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_ascii() {
            folded.push(character.to_ascii_lowercase())
        } else {
            folded.extend(caseless(character))
        }
    }
    folded
}
