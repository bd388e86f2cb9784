//! Validates a container piece by piece, and hands over the values that the program wants.

use super::Pass;
use super::block::{SPAN, Simd, WINDOW, part};
use super::lead::{Action, Kind};
use super::nodes::Nodes;
use super::pattern::Layout;
use super::piece::{PieceId, Route};
use super::scalars::{after_plain_string, plain_number, plain_scalar, word};
use super::stencil::Stencil;
use crate::json::Part;
use simd_json::Node;

/// Takes the wanted items of a container.
pub(super) trait Keeper<'a: 's, 's, S> {
    fn scalar(&mut self, nodes: &mut Nodes<'a>, part: Part, node: Node<'a>);

    /// Reads the container at `at`, and gives the offset after it.
    fn container(&mut self, pass: &mut Pass<'a, 's, S>, part: Part, at: usize) -> Option<usize>;

    /// The stencil that is being drawn of the container.
    #[inline(always)]
    fn stencil(&mut self) -> Option<&mut Stencil> {
        None
    }
}

/// Makes a stroke on the keeper's stencil, if it has one.
macro_rules! draw {
    ($keeper:ident.$stroke:ident($($argument:expr),*)) => {
        if let Some(stencil) = $keeper.stencil() {
            stencil.$stroke($($argument),*);
        }
    };
}

/// How far a walk has come.
#[derive(Clone, Copy)]
struct Cursor {
    at: usize,
    /// The piece that ends there, and the one that is thought to start there.
    last: PieceId,
    next: PieceId,
}

/// Why [`Pass::glide`] stopped.
enum Stop {
    /// The next piece is not the one that was guessed.
    Surprise,
    /// It is, but its value is no plain scalar.
    Special,
    /// The text that is left must be read from the padded tail.
    Tail,
    Closed,
}

impl<'a: 's, 's, S: Simd> Pass<'a, 's, S> {
    /// Walks the container whose opening bracket is at `open`, of which `part` is wanted.
    #[inline(always)]
    pub(super) fn walk(&mut self, open: usize, part: Part, keeper: &mut impl Keeper<'a, 's, S>) -> Option<usize> {
        let last = self.pieces.start(part, self.input.byte(open));
        let mut cursor = Cursor { at: open + 1, last, next: self.pieces[last].guesses[0] };
        loop {
            let id = match self.glide(&mut cursor, keeper)? {
                Stop::Closed => return Some(cursor.at),
                Stop::Tail => continue,
                Stop::Special => cursor.next,
                Stop::Surprise => match self.surprise(cursor.last, cursor.at, part)? {
                    (id, true) => {
                        cursor.next = id;
                        continue;
                    }
                    (id, false) => {
                        draw!(keeper.fixed(cursor.at..cursor.at + self.pieces[id].len as usize));
                        id
                    }
                },
            };
            let piece = &self.pieces[id];
            let (start, next) = (cursor.at + piece.len as usize, piece.guesses[0]);
            if piece.action == Action::Close {
                return Some(start);
            }
            cursor = Cursor { at: self.special_value(id, start, keeper)?, last: id, next };
        }
    }

    /// Follows the guesses for as long as they are right and the values are plain. It calls nothing, so that all it
    /// needs stays in registers.
    #[inline(always)]
    fn glide(&mut self, cursor: &mut Cursor, keeper: &mut impl Keeper<'a, 's, S>) -> Option<Stop> {
        let (simd, input, pieces) = (self.simd, self.input, &mut self.pieces.all[..]);
        let mut rest = input.rest(cursor.at);
        let end = cursor.at + rest.len();
        let stop = loop {
            let Some(ahead) = rest.first_chunk::<SPAN>() else { break Stop::Tail };
            let piece = pieces.get_mut(cursor.next.index())?;
            if !simd.fits(part(ahead, 0), &piece.pattern) {
                break Stop::Surprise;
            }
            let (lead, route) = (piece.len as usize % WINDOW, piece.route);
            let (value, at) = (&rest[lead..], end - rest.len() + lead);
            draw!(keeper.lead(at - lead, &piece.pattern));
            rest = if route.is(Route::STRING) {
                let Some(after) = after_plain_string(simd, value) else { break Stop::Special };
                piece.layouts.add(Layout::string(value.len() - after.len()));
                draw!(keeper.string(at..end - after.len()));
                after
            } else if route.is(Route::NUMBER) {
                let Some((len, point)) = plain_number(simd, part(value, 0)) else { break Stop::Special };
                piece.layouts.add(Layout::number(len, point));
                draw!(keeper.number(at, point));
                &value[len..]
            } else if route.is(Route::WORD) {
                piece.layouts.add(Layout::word(value[0]));
                draw!(keeper.fixed(at..at + "false".len()));
                &value[word(part(value, 0))?.1..]
            } else if route.is(Route::PAUSE) {
                piece.layouts.add(Layout::NOTHING);
                value
            } else if let Action::Keep(wanted, kind) = piece.action {
                let Some((node, len)) = plain_scalar(simd, input, at, value, kind) else { break Stop::Special };
                draw!(keeper.hole(at..at + len, wanted));
                keeper.scalar(&mut self.nodes, wanted, node);
                value.get(len..)?
            } else if piece.action == Action::Close {
                rest = value;
                break Stop::Closed;
            } else {
                break Stop::Special;
            };
            (cursor.last, cursor.next) = (cursor.next, piece.guesses[0]);
        };
        cursor.at = end - rest.len();
        Some(stop)
    }

    /// Reads any value of a piece, from `start`.
    #[inline(always)]
    fn special_value(&mut self, id: PieceId, start: usize, keeper: &mut impl Keeper<'a, 's, S>) -> Option<usize> {
        self.simd.enabled(
            #[inline(always)]
            move || {
                let piece = &mut self.pieces[id];
                piece.layouts.unsettle();
                let (action, place) = (piece.action, piece.place);
                self.kept_only_plain &= !matches!(action, Action::Keep(..));
                let end = match action {
                    Action::Pause | Action::Close => Some(start),
                    Action::Pass(kind) => self.unwanted_value(start, kind),
                    Action::Keep(part, Kind::Array | Kind::Object) => {
                        let end = keeper.container(self, part, start);
                        // That walk may have had stray pieces too.
                        self.pieces[id].place = place;
                        end
                    }
                    Action::Keep(part, kind) => {
                        let (node, end) = self.scalar(start, kind)?;
                        keeper.scalar(&mut self.nodes, part, node);
                        Some(end)
                    }
                }?;
                match action {
                    Action::Keep(part, _) => draw!(keeper.hole(start..end, part)),
                    _ => draw!(keeper.fixed(start..end)),
                }
                Some(end)
            },
        )
    }
}
