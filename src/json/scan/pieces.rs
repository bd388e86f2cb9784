//! What the scanner has learned of the records so far, so that it can predict each piece from the one before.
//! A wrong prediction costs only time.

use super::lead::{Lead, Place};
use super::piece::{Piece, PieceId, STRAY};
use super::toil::Toil;
use crate::json::Part;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

/// No more pieces than this are remembered, and none with a longer lead.
pub(super) const MOST_PIECES: usize = 8192;
const LONGEST_LEAD: usize = 256;
/// When so many leads have found no room, all pieces are forgotten. The wait bounds the time spent on learning.
const MOST_REFUSALS: usize = 8 * MOST_PIECES;
const HINTS: usize = 1024;

#[derive(Default)]
pub(super) struct Pieces {
    pub(super) all: Vec<Piece>,
    texts: Vec<u8>,
    /// Finds a piece by its origin, lead and action.
    table: HashTable<(Place, PieceId)>,
    hasher: DefaultHashBuilder,
    /// The latest piece for each rough hash, which is quick to work out before a lead has been read.
    hints: Vec<(Place, PieceId)>,
    refusals: usize,
    pub(super) toil: Toil,
    /// Whether the last record had a walk, and how many have had one since the last review.
    pub(super) is_walked: bool,
    unreviewed: u32,
    /// The index of the piece that was last considered for fusing.
    pub(super) reviewed: usize,
    /// The pieces that stand for opening brackets, by plan, part and bracket.
    starts: HashMap<(u64, Part, u8), PieceId>,
    /// The identity of the plan in use, and its starts of objects and of arrays so far, by part.
    plan: Option<u64>,
    plan_starts: Vec<[PieceId; 2]>,
}

impl Pieces {
    /// Gets ready for a record that is read by the plan with this identity.
    #[inline(always)]
    pub(super) fn begin(&mut self, plan: u64) {
        if self.plan != Some(plan) || self.refusals >= MOST_REFUSALS {
            self.begin_anew(plan);
        }
        self.unreviewed += u32::from(std::mem::take(&mut self.is_walked));
        if self.unreviewed == super::fuse::REVIEW_EVERY {
            self.unreviewed = 0;
            self.review();
        }
    }

    #[inline(never)]
    fn begin_anew(&mut self, plan: u64) {
        if self.all.is_empty() || self.refusals >= MOST_REFUSALS {
            self.forget();
        }
        self.plan = Some(plan);
        self.plan_starts.clear();
    }

    fn forget(&mut self) {
        self.all.clear();
        self.all.push(Piece::BLANK);
        self.texts.clear();
        self.table.clear();
        self.hints.clear();
        self.starts.clear();
        self.refusals = 0;
    }

    /// The piece that stands for the opening bracket of a container that is wanted as `part`.
    #[inline(always)]
    pub(super) fn start(&mut self, part: Part, bracket: u8) -> PieceId {
        self.is_walked = true;
        match self.plan_starts.get(part.index()).map(|starts| starts[usize::from(bracket == b'[')]) {
            Some(start) if start != STRAY => start,
            _ => self.find_start(part, bracket),
        }
    }

    #[inline(never)]
    fn find_start(&mut self, part: Part, bracket: u8) -> PieceId {
        let key = (self.plan.unwrap_or_default(), part, bracket);
        let start = self.starts.get(&key).copied().unwrap_or_else(|| {
            let start = self.next_id().inspect(|start| _ = self.starts.insert(key, *start)).unwrap_or(STRAY);
            self.all.extend((start != STRAY).then_some(Piece::BLANK));
            self[start].place = Place::inside(start, bracket);
            start
        });
        self.plan_starts.resize(self.plan_starts.len().max(part.index() + 1), [STRAY; 2]);
        self.plan_starts[part.index()][usize::from(bracket == b'[')] = start;
        start
    }

    /// That of the next piece to be remembered, if there is room for it.
    pub(super) fn next_id(&mut self) -> Option<PieceId> {
        let has_room = self.all.len() < MOST_PIECES;
        self.refusals += usize::from(!has_room);
        has_room.then_some(PieceId(self.all.len() as u32))
    }

    #[inline(always)]
    pub(super) fn text(&self, piece: &Piece) -> &[u8] {
        &self.texts[piece.text as usize..][..piece.len as usize]
    }

    /// The piece that was last given this hint, if it starts at `origin`.
    #[inline(always)]
    pub(super) fn hinted(&self, hint: usize, origin: Place) -> Option<PieceId> {
        self.hints.get(hint % HINTS).filter(|hinted| hinted.0 == origin).map(|hinted| hinted.1)
    }

    pub(super) fn set_hint(&mut self, hint: usize, origin: Place, id: PieceId) {
        self.hints.resize(HINTS, (Place::NOWHERE, STRAY));
        self.hints[hint % HINTS] = (origin, id);
    }

    /// The piece with this lead, whose `text` starts `window`. It is remembered if there is room, and is else `STRAY`.
    #[inline(always)]
    pub(super) fn find(&mut self, origin: Place, text: &[u8], lead: Lead) -> Option<PieceId> {
        let hash = self.hasher.hash_one((origin, text));
        let is_it = |piece: &Piece| piece.action == lead.action && self.text(piece) == text;
        if let Some((_, known)) = self.table.find(hash, |(from, id)| *from == origin && is_it(&self[*id])) {
            return Some(*known);
        }
        if text.len() <= LONGEST_LEAD
            && let Some(id) = self.next_id()
        {
            self.remember(id, text, lead);
            let mut table = std::mem::take(&mut self.table);
            table.insert_unique(hash, (origin, id), |(from, id)| self.hasher.hash_one((from, self.text(&self[*id]))));
            self.table = table;
            return Some(id);
        }
        let stray = &mut self[STRAY];
        (stray.len, stray.place, stray.action) = (u32::try_from(text.len()).ok()?, lead.place, lead.action);
        Some(STRAY)
    }

    #[inline(never)]
    fn remember(&mut self, id: PieceId, text: &[u8], lead: Lead) {
        self.all.push(Piece { text: self.texts.len() as u32, ..Piece::new(id, text, lead) });
        self.texts.extend_from_slice(text);
    }

    /// Notes that `next` followed `last`, though it was not the first guess.
    #[inline(always)]
    pub(super) fn correct(&mut self, last: PieceId, next: PieceId) {
        if last == STRAY || next == STRAY {
            return;
        }
        let guess = self[last].guesses[0];
        if self[guess].first == next {
            // It is the rest of a fused piece that failed.
            (self[next].best, self[last].guesses[0]) = (next, next);
        } else {
            self[last].guesses = [self[next].best, guess];
            self[last].layouts.unsettle();
        }
    }
}

impl Index<PieceId> for Pieces {
    type Output = Piece;

    #[inline(always)]
    fn index(&self, id: PieceId) -> &Piece {
        &self.all[id.index()]
    }
}

impl IndexMut<PieceId> for Pieces {
    #[inline(always)]
    fn index_mut(&mut self, id: PieceId) -> &mut Piece {
        &mut self.all[id.index()]
    }
}
