//! The unit of prediction: a lead, such as `], "name": `, and the scalar after it.

use super::block::WINDOW;
use super::lead::{Action, Kind, Lead, Place};
use super::pattern::{Layouts, Pattern};

/// A place in [`Pieces`](super::pieces::Pieces).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PieceId(pub(super) u32);

/// Holds the latest piece that is not remembered. As a guess it fits nothing, and it guesses only itself.
pub(super) const STRAY: PieceId = PieceId(0);

impl PieceId {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The commonest actions again, as a bit each. The processor predicts tests of bits better than the jump through a
/// table that a `match` becomes.
#[derive(Clone, Copy)]
pub(super) struct Route(u8);

impl Route {
    const OTHER: Self = Self(0);
    pub(super) const STRING: Self = Self(1);
    pub(super) const NUMBER: Self = Self(2);
    pub(super) const WORD: Self = Self(4);
    pub(super) const PAUSE: Self = Self(8);

    fn of(action: Action) -> Self {
        match action {
            Action::Pass(Kind::String) => Self::STRING,
            Action::Pass(Kind::Number) => Self::NUMBER,
            Action::Pass(Kind::Word) => Self::WORD,
            Action::Pause => Self::PAUSE,
            _ => Self::OTHER,
        }
    }

    #[inline(always)]
    pub(super) fn is(self, route: Self) -> bool {
        self.0 & route.0 != 0
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Piece {
    pub(super) pattern: Pattern,
    /// The length of its lead. That of a fused piece takes in all but the last value.
    pub(super) len: u32,
    pub(super) route: Route,
    pub(super) action: Action,
    /// The pieces that have followed it, latest first.
    pub(super) guesses: [PieceId; 2],
    /// Those of its value since it was last considered for fusing.
    pub(super) layouts: Layouts,
    /// Where its lead is among the texts of all.
    pub(super) text: u32,
    /// The piece to guess in its place: itself, or a fused one that starts with it.
    pub(super) best: PieceId,
    /// The first part of a fused piece. Any other has itself.
    pub(super) first: PieceId,
    /// Where its fused piece is kept, if it ever had one.
    pub(super) fused: PieceId,
    /// Where the scan stands after it.
    pub(super) place: Place,
}

impl Piece {
    pub(super) const BLANK: Self = Self {
        pattern: Pattern::FITS_NOTHING,
        len: u32::MAX,
        route: Route::OTHER,
        action: Action::Close,
        guesses: [STRAY; _],
        layouts: Layouts::NONE,
        text: 0,
        best: STRAY,
        first: STRAY,
        fused: STRAY,
        place: Place::NOWHERE,
    };

    #[inline(always)]
    pub(super) fn new(id: PieceId, text: &[u8], Lead { place, action, .. }: Lead) -> Self {
        let (pattern, route) = (Pattern::of_lead(text, action.kind()), Route::of(action));
        Self { pattern, len: text.len() as u32, route, action, best: id, first: id, place, ..Self::BLANK }
    }

    /// Whether its pattern fits its text. That of the stray piece does not, nor that of a very long key.
    #[inline(always)]
    pub(super) fn has_pattern(&self) -> bool {
        (self.len as usize) < WINDOW && self.first != STRAY
    }
}
