//! Finds the few positions in JSON text at which a search of its values could succeed.
//!
//! A search ignores case, sees strings unescaped and normalised, and sees the keys on a path joined by dots. A *clue*
//! is a part of the sought text that the JSON must spell letter for letter all the same, unless it has one of the
//! disguises that `spelling` lists.

use crate::json::spelling::{LOOKALIKES, longest_plain_part, may_be_escaped, may_be_normalised};
use crate::simd::{BLOCK, Bits, Kernel, Simd, Vectorised};
use crate::syntax::json_escape;
use crate::value::{Number, Quirks, Verbatim};

/// Beyond this many alternatives, reading the values is faster than a pass for each.
const MOST_CLUES: usize = 16;

/// Texts of which every match has one.
pub(crate) struct Clues {
    clues: Vec<Clue>,
    /// Whether a number matches too, which an exponent could disguise.
    is_of_number: bool,
}

struct Clue {
    /// In lower case. It may be empty if `needs_non_ascii`.
    text: Box<[u8]>,
    /// The length of its start, up to the first dot.
    start: usize,
    needs_non_ascii: bool,
}

impl Clue {
    fn new(text: &str) -> Option<Self> {
        let lowercase = text.to_ascii_lowercase();
        let plain =
            longest_plain_part(&lowercase, |character| may_be_escaped(character) || may_be_normalised(character));
        let is_foreign =
            |character: char| !character.is_ascii() && LOOKALIKES.iter().all(|(like, _)| *like != character);
        let needs_non_ascii = text.contains(is_foreign);
        if plain.is_empty() && !needs_non_ascii {
            return None;
        }
        let start = plain.find('.').unwrap_or(plain.len());
        Some(Self { text: plain.as_bytes().into(), start, needs_non_ascii })
    }

    /// Whether `json` starts with this clue, or with as much of it as one key of a dotted name would have.
    #[inline(always)]
    fn starts(&self, json: &[u8]) -> bool {
        let same =
            self.text.iter().zip(json).take_while(|(ours, theirs)| **ours == theirs.to_ascii_lowercase()).count();
        match (self.text.get(same), &json[same..]) {
            (None, _) => true,
            (Some(b'.'), [b'"', after @ ..]) => after.trim_ascii_start().starts_with(b":"),
            _ => false,
        }
    }
}

impl Clues {
    pub(crate) fn of_texts<'t>(texts: impl IntoIterator<Item = &'t str>) -> Option<Self> {
        let clues = texts.into_iter().map(Clue::new).collect::<Option<Vec<_>>>()?;
        (clues.len() <= MOST_CLUES).then_some(Self { clues, is_of_number: false })
    }

    /// For a number, and for the `text` in which it was written.
    ///
    /// A spelling that rounds to it starts with the same few digits, unless it comes from just below, with many nines.
    pub(crate) fn of_number(number: Number, text: &str) -> Option<Self> {
        const DIGITS: usize = 7;
        // A float has nine more, which a point may part.
        const NINES: &str = "99999";
        let digits = match number.abs() {
            Number::Int(integer) => integer.to_string(),
            Number::Float(float) => float.to_string(),
        };
        let start = &digits[..digits.len().min(DIGITS)];
        let texts = [start, NINES].into_iter().chain((!text.contains(start)).then_some(text));
        Self::of_texts(texts)
            .filter(|_| !digits[start.len()..].contains(NINES))
            .map(|clues| Self { is_of_number: true, ..clues })
    }

    fn possible(&self, quirks: Quirks) -> impl Iterator<Item = &Clue> {
        self.clues.iter().filter(move |clue| !clue.needs_non_ascii || quirks.has(Quirks::NON_ASCII))
    }

    /// Whether the text may have a match at none of the offsets that [`Self::find_map`] visits.
    pub(crate) fn may_be_disguised(&self, Verbatim { json, quirks, .. }: &Verbatim<'_>) -> bool {
        let is_sought = |letter: u8| self.clues.iter().any(|clue| clue.text.contains(&letter));
        let disguises = |character: char| match LOOKALIKES.iter().find(|(like, _)| *like == character) {
            Some((_, letter)) => is_sought(*letter),
            None => character.is_ascii() && is_sought(character.to_ascii_lowercase() as u8),
        };
        let has_coded = || {
            let escapes = memchr::memchr_iter(b'\\', json).map(|at| &json[at + 1..]);
            escapes.filter(|escape| escape.starts_with(b"u")).filter_map(json_escape).any(|(coded, _)| disguises(coded))
        };
        let has_lookalike = || {
            // These are the first bytes of the four.
            let mut starts = memchr::memchr3_iter(0xc4, 0xc5, 0xe2, json);
            starts.any(|at| {
                LOOKALIKES.iter().any(|(like, _)| json[at..].starts_with(like.encode_utf8(&mut [0; 4]).as_bytes()))
            })
        };
        self.is_of_number && quirks.has(Quirks::EXPONENTS)
            || self.possible(*quirks).any(|clue| clue.text.is_empty())
            || quirks.has(Quirks::CODED) && has_coded()
            || quirks.has(Quirks::NON_ASCII) && has_lookalike()
    }

    /// Passes the offset of each clue in the text to `visit`, until that returns something.
    pub(crate) fn find_map<T>(&self, searched: &Verbatim<'_>, mut visit: impl FnMut(usize) -> Option<T>) -> Option<T> {
        self.possible(searched.quirks).find_map(|clue| {
            let next = |from| Kernel::default().run(ClueSearch { clue, json: searched.json, from });
            std::iter::successors(next(0), |hit| next(hit + 1)).find_map(&mut visit)
        })
    }
}

struct ClueSearch<'s> {
    clue: &'s Clue,
    json: &'s [u8],
    from: usize,
}

impl Vectorised for ClueSearch<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<usize> {
        let Self { clue, json, mut from } = self;
        let last = clue.start.checked_sub(1)?;
        let Some(last_window) = json.len().checked_sub(BLOCK + last) else {
            return (from..json.len()).find(|at| clue.starts(&json[*at..]));
        };
        let probes = [0, last / 2, last].map(|position| (position, clue.text[position] | 0x20));
        while from < last_window + BLOCK {
            // The last window overlaps the one before.
            let start = from.min(last_window);
            let mut candidates = u64::MAX << (from - start);
            for (position, byte) in probes {
                candidates &= simd.folded_equal(simd.load(json[start + position..].first_chunk()?), byte);
            }
            for position in Bits(candidates) {
                if clue.starts(&json[start + position..]) {
                    return Some(start + position);
                }
            }
            from = start + BLOCK;
        }
        None
    }
}
