//! A class for each of the next 64 bytes, so that one comparison validates keys, punctuation and values alike.

use super::block::{WINDOW, Window};
use super::freedom::{self, Freedom};
use super::lead::Kind;

/// The bytes `b` for which `b ^ flip` is at most `span`, other than `banned`.
#[derive(Clone, Copy)]
struct Class {
    flip: u8,
    span: u8,
    banned: u8,
    /// The same for a stencil, in which keys and punctuation have none.
    freedom: Freedom,
}

impl Class {
    /// UTF-8 never has the byte that this bans.
    const ANY: Self = Self::new(0, u8::MAX);
    const DIGIT: Self = Self { freedom: freedom::DIGIT, ..Self::new(b'0', 9) };
    const LEADING_DIGIT: Self = Self { banned: b'0', freedom: freedom::LEADING_DIGIT, ..Self::DIGIT };
    /// ASCII that stands for itself in a string. The flip moves the quote and the control characters past the span.
    const PLAIN: Self = Self { flip: 0x7d, span: 0x5e, banned: b'\\', freedom: freedom::PLAIN };

    const fn new(flip: u8, span: u8) -> Self {
        Self { flip, span, banned: u8::MAX, freedom: freedom::NONE }
    }

    const fn only(byte: u8) -> Self {
        Self::new(byte, 0)
    }

    /// Takes the first byte of any value of this kind, and nothing else that valid JSON could have there.
    fn opening(kind: Kind) -> Self {
        match kind {
            Kind::String => Self::only(b'"'),
            Kind::Number => Self::new(b'?', b'?' ^ b'-'),
            Kind::Word => Self::new(b'`', b'`' ^ b'z'),
            Kind::Array => Self::only(b'['),
            Kind::Object => Self::only(b'{'),
        }
    }
}

/// How a scalar is laid out, as far as a pattern must know to validate another like it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Layout(u16);

impl Layout {
    /// That of a piece with no value.
    pub(super) const NOTHING: Self = Self(0);

    /// A long one is taken for a shorter, which costs only a wrong prediction.
    #[inline(always)]
    pub(super) fn string(len: usize) -> Self {
        Self(len as u16)
    }

    /// `point` is where the whole digits end.
    #[inline(always)]
    pub(super) fn number(len: usize, point: usize) -> Self {
        Self((point << 8 | len) as u16)
    }

    #[inline(always)]
    pub(super) fn word(initial: u8) -> Self {
        Self(initial.into())
    }

    /// The class of each byte of such a value of this kind, and how many there are. All that fits them is valid.
    #[inline(always)]
    fn classes(self, kind: Kind) -> Option<(impl Fn(usize) -> Class, usize)> {
        let [low, point] = self.0.to_le_bytes().map(usize::from);
        let word = [&b"true"[..], b"false", b"null"].into_iter().find(|word| Self::word(word[0]) == self);
        let len = match kind {
            Kind::String if self.0 >= 2 => usize::from(self.0),
            Kind::Number if point > 0 && (low == point || low > point + 1) => low,
            Kind::Word => word?.len(),
            _ => return None,
        };
        let class = move |at: usize| match (kind, word) {
            (Kind::Word, Some(word)) => Class::only(word[at]),
            (Kind::String, _) if at == 0 || at == len - 1 => Class::only(b'"'),
            (Kind::String, _) => Class::PLAIN,
            _ if at == point => Class::only(b'.'),
            _ if at == 0 && point > 1 => Class::LEADING_DIGIT,
            _ => Class::DIGIT,
        };
        Some((class, len))
    }
}

/// Enough about a series of layouts to tell whether they were all the same.
#[derive(Clone, Copy)]
pub(super) struct Layouts {
    bits_of_any: u16,
    bits_of_all: u16,
}

impl Layouts {
    pub(super) const NONE: Self = Self { bits_of_any: 0, bits_of_all: u16::MAX };

    #[inline(always)]
    pub(super) fn add(&mut self, layout: Layout) {
        self.bits_of_any |= layout.0;
        self.bits_of_all &= layout.0;
    }

    /// Notes something that no pattern could have foreseen.
    #[inline(always)]
    pub(super) fn unsettle(&mut self) {
        *self = Self { bits_of_any: u16::MAX, bits_of_all: 0 };
    }

    pub(super) fn only(self) -> Option<Layout> {
        (self.bits_of_any == self.bits_of_all).then_some(Layout(self.bits_of_any))
    }
}

/// The fields of each byte's [`Class`], side by side.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Pattern {
    pub(super) flips: Window,
    pub(super) spans: Window,
    pub(super) banned: Window,
    pub(super) freedoms: [Freedom; WINDOW],
}

impl Pattern {
    pub(super) const FITS_NOTHING: Self =
        Self { flips: [0; _], spans: [0; _], banned: [0; _], freedoms: [freedom::NONE; _] };

    /// Fits `text` and then, if one is given, the start of a value of this kind. Too long a text fits nothing.
    pub(super) fn of_lead(text: &[u8], kind: Option<Kind>) -> Self {
        if text.len() >= WINDOW {
            return Self::FITS_NOTHING;
        }
        let Class { flip, span, banned, freedom } = Class::ANY;
        let mut pattern = Self { flips: [flip; _], spans: [span; _], banned: [banned; _], freedoms: [freedom; _] };
        pattern.flips[..text.len()].copy_from_slice(text);
        pattern.spans[..text.len()].fill(0);
        pattern.set(text.len(), kind.map_or(Class::ANY, Class::opening));
        pattern
    }

    /// Fits this pattern's first `len` bytes, then any `value`, and then the lead of `next`, which is `next_len` long.
    /// Gives the length of all that too, unless it leaves no room for the start of another value.
    #[inline(always)]
    pub(super) fn then(
        &self,
        mut len: usize,
        value: Option<(Kind, Layout)>,
        next: &Self,
        next_len: usize,
    ) -> Option<(Self, usize)> {
        let value = match value {
            Some((kind, layout)) => Some(layout.classes(kind)?),
            None => None,
        };
        (len + value.as_ref().map_or(0, |value| value.1) + next_len < WINDOW).then_some(())?;
        let mut both = *self;
        if let Some((class, value_len)) = value {
            (0..value_len).for_each(|at| both.set(len + at, class(at)));
            len += value_len;
        }
        for (ours, theirs) in [
            (&mut both.flips, &next.flips),
            (&mut both.spans, &next.spans),
            (&mut both.banned, &next.banned),
            (&mut both.freedoms, &next.freedoms),
        ] {
            ours[len..].copy_from_slice(&theirs[..WINDOW - len]);
        }
        Some((both, len + next_len))
    }

    fn set(&mut self, at: usize, class: Class) {
        (self.flips[at], self.spans[at], self.banned[at]) = (class.flip, class.span, class.banned);
        self.freedoms[at] = class.freedom;
    }
}
