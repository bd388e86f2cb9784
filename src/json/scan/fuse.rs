//! Joins pieces that have long followed each other unchanged, so that one comparison validates several members, and
//! the scan need not wait to learn where their values end.
//!
//! A fused piece is a further piece, guessed in place of its first part until it once fails.

use super::lead::Action;
use super::pattern::Layouts;
use super::piece::{Piece, PieceId, STRAY};
use super::pieces::Pieces;

/// Every so many records, so many pieces take their turn. A piece is steady if it has not changed since its last.
pub(super) const REVIEW_EVERY: u32 = 64;
const REVIEWED: usize = 16;

impl Pieces {
    /// Only between records may a piece come to end at another place.
    #[inline(never)]
    pub(super) fn review(&mut self) {
        for _ in 0..REVIEWED.min(self.all.len()) {
            self.reviewed = if self.reviewed + 1 < self.all.len() { self.reviewed + 1 } else { 0 };
            let Piece { first, guesses: [guess, _], .. } = self.all[self.reviewed];
            self.all[self.reviewed].guesses[0] = self[self[guess].first].best;
            if first.index() == self.reviewed {
                self.extend(first);
            }
        }
    }

    /// Makes the best piece for `id` cover the next as well, if it is steady.
    fn extend(&mut self, id: PieceId) -> Option<()> {
        let best = self[id].best;
        let layout = std::mem::replace(&mut self[best].layouts, Layouts::NONE).only()?;
        let (head, next) = (&self[best], self[self[best].guesses[0]].first);
        let value = match head.action {
            _ if next == STRAY => return None,
            Action::Pass(kind) => Some((kind, layout)),
            Action::Pause => None,
            Action::Keep(..) | Action::Close => return None,
        };
        let both = [&self[self[next].best], &self[next]].into_iter().find_map(|tail| {
            let (pattern, len) = head.pattern.then(head.len as usize, value, &tail.pattern, tail.len as usize)?;
            Some(Piece { pattern, len: len as u32, first: id, ..*tail })
        })?;
        if self[id].fused == STRAY {
            self[id].fused = self.next_id()?;
            self.all.push(both);
        }
        let fused = self[id].fused;
        (self[fused], self[id].best) = (both, fused);
        Some(())
    }
}
