//! JSON's grammar: reads the text that leads from one scalar to the next, when no prediction fits it.

use super::Pass;
use super::block::{Simd, WINDOW};
use super::piece::{PieceId, STRAY};
use crate::json::Part;

/// The bits of [`Place::levels`] for each container.
const LEVEL_BITS: u32 = 4;

/// Where in a record the scan stands, between two tokens.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// The start of the innermost container of which the program wants anything. A walk ends with that container.
    start: PieceId,
    /// That container and the open ones inside it, innermost lowest. The low bit of each is set for an object. The
    /// others, never all zero, are a hash of its key, so that objects with like keys get predictions of their own.
    levels: u64,
    /// Whether the innermost container has no item yet.
    is_empty: bool,
}

impl Place {
    pub(super) const NOWHERE: Self = Self { start: STRAY, levels: 0, is_empty: true };

    /// Just after the opening bracket of a wanted container.
    pub(super) fn inside(start: PieceId, bracket: u8) -> Self {
        Self { start, ..Self::NOWHERE }.enter(bracket, &[])
    }

    /// Tells most places apart.
    #[inline(always)]
    pub(super) fn bits(self) -> u64 {
        (self.levels << 1 | u64::from(self.is_empty)) << 24 ^ (self.start.index() as u64) << 8
    }

    fn enter(self, bracket: u8, key: &[u8]) -> Self {
        let hash = key.len() + key.first().map_or(0, |initial| usize::from(*initial));
        let level = (1 + hash % 7) << 1 | usize::from(bracket == b'{');
        Self { levels: self.levels << LEVEL_BITS | level as u64, is_empty: true, ..self }
    }

    fn depth(self) -> u32 {
        (u64::BITS - self.levels.leading_zeros()).div_ceil(LEVEL_BITS)
    }
}

/// What the first byte of a value tells of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    String,
    Number,
    /// `true`, `false` or `null`.
    Word,
    Array,
    Object,
}

impl Kind {
    #[inline(always)]
    pub(super) fn of(first: u8) -> Option<Self> {
        match first {
            b'"' => Some(Self::String),
            b'-' | b'0'..=b'9' => Some(Self::Number),
            b't' | b'f' | b'n' => Some(Self::Word),
            b'[' => Some(Self::Array),
            b'{' => Some(Self::Object),
            _ => None,
        }
    }
}

/// What is to be done at the end of a lead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    /// Validate the scalar that follows. With `assume_valid` it may be an object, to be skipped.
    Pass(Kind),
    /// Read the value that follows.
    Keep(Part, Kind),
    /// Nothing: another lead follows.
    Pause,
    /// The wanted container has ended.
    Close,
}

impl Action {
    /// That of the value that follows, if one does.
    pub(super) fn kind(self) -> Option<Kind> {
        match self {
            Self::Pass(kind) | Self::Keep(_, kind) => Some(kind),
            Self::Pause | Self::Close => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub(super) end: usize,
    /// Where the scan will stand once the action is done.
    pub(super) place: Place,
    pub(super) action: Action,
}

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    #[inline(always)]
    pub(super) fn read_lead(&mut self, start: usize, place: Place, part: Part) -> Option<Lead> {
        let mut lead = Lead { end: start, place, action: Action::Pause };
        while lead.action == Action::Pause {
            let longer = self.next_item(lead.end, lead.place, part)?;
            if lead.end > start && longer.end - start >= WINDOW {
                break;
            }
            lead = longer;
        }
        Some(lead)
    }

    /// Reads a closing bracket, or else up to the next value, and into it if it is a container that is not wanted.
    #[inline(always)]
    fn next_item(&mut self, at: usize, place: Place, part: Part) -> Option<Lead> {
        let (input, is_object, is_outermost) = (self.input, place.levels & 1 == 1, place.levels >> LEVEL_BITS == 0);
        let (mut at, after) = (input.after_blanks(at), Place { is_empty: false, ..place });
        if input.byte(at) == if is_object { b'}' } else { b']' } {
            let action = if is_outermost { Action::Close } else { Action::Pause };
            return Some(Lead { end: at + 1, place: Place { levels: place.levels >> LEVEL_BITS, ..after }, action });
        }
        if !place.is_empty {
            at = input.after_mark(at, b',')?;
        }
        let needs = self.plan.selection.needs(part);
        let (key, wanted) = if is_object {
            let (key, end) = self.key(at)?;
            at = input.after_mark(end, b':')?;
            (key, is_outermost.then(|| needs.member(key)).flatten())
        } else {
            ("", needs.elements.filter(|_| is_outermost))
        };
        let kind = Kind::of(input.byte(at))?;
        if wanted.is_none() && (kind == Kind::Array || (kind == Kind::Object && !self.plan.assume_valid)) {
            let has_room = needs.depth + (place.depth() as usize) < self.plan.max_depth;
            let place = (has_room && place.depth() < u64::BITS / LEVEL_BITS)
                .then(|| place.enter(input.byte(at), key.as_bytes()))?;
            return Some(Lead { end: at + 1, place, action: Action::Pause });
        }
        Some(Lead { end: at, place: after, action: wanted.map_or(Action::Pass(kind), |part| Action::Keep(part, kind)) })
    }
}
