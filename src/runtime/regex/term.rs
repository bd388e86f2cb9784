//! A regular expression as a tree, whatever its dialect, and its spelling for the linear engine.

use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::platform::stack::deep;
use bumpalo::Bump;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use std::fmt::Write;

pub(crate) const UNBOUNDED: usize = usize::MAX;

/// About what the linear engine takes for a byte of a literal, and for a range of a set.
const BYTES_FOR_A_LITERAL: usize = 24;
const BYTES_FOR_A_RANGE: usize = 48;

pub(super) type TextTest = fn(&str) -> bool;

/// A construct, and what is known of it. The facts are gathered as the tree is built, so that no pass walks it twice.
#[derive(Clone, Copy)]
pub(crate) struct Term<'t> {
    pub(crate) construct: &'t Construct<'t>,
    /// The fewest and the most characters that it can match.
    pub(crate) shortest: usize,
    pub(crate) longest: usize,
    /// Roughly its size in the linear engine, or [`UNBOUNDED`] if that cannot run it.
    pub(super) linear_bytes: usize,
    has_intrinsic: bool,
    pub(crate) reads_groups: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Construct<'t> {
    Literal(&'t str),
    /// One character from these ranges, which are in order.
    Set(&'t [ClassUnicodeRange]),
    Intrinsic(&'static Intrinsic),
    Sequence(&'t [Term<'t>]),
    Choice(&'t [Term<'t>]),
    Repeat(Term<'t>, Repeat),
    Group(usize, Term<'t>),
    /// The text of a group again, with the test for equal characters.
    Reference(usize, fn(char, char) -> bool),
    /// Matches nothing, but only if the group has matched.
    Captured(usize),
    /// Takes the first way in which `body` matches. That makes a difference only in a text that passes `matters_in`.
    Atomic {
        body: Term<'t>,
        matters_in: Option<TextTest>,
    },
    LookAround {
        body: Term<'t>,
        direction: Direction,
        is_negated: bool,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Repeat {
    pub(crate) fewest: usize,
    pub(crate) most: usize,
    pub(crate) is_lazy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Ahead,
    Behind,
}

/// An anchor, a boundary or the like, as a dialect defines it.
#[derive(Debug)]
pub(crate) struct Intrinsic {
    /// Where a match from this offset ends. One that reads far adds the bytes to the last argument, to be charged.
    pub(crate) advance: fn(&str, usize, &mut usize) -> Option<usize>,
    pub(crate) consumes: bool,
    /// The nearest thing in the syntax of `regex`, and the texts in which that means something else.
    pub(crate) linear: Option<&'static str>,
    pub(crate) differs_in: Option<TextTest>,
}

impl Intrinsic {
    /// One that consumes nothing, and that only the backtracking engine has.
    pub(crate) const fn assertion(advance: fn(&str, usize, &mut usize) -> Option<usize>) -> Self {
        Self { advance, consumes: false, linear: None, differs_in: None }
    }

    pub(crate) const fn spelled(self, linear: &'static str, differs_in: Option<TextTest>) -> Self {
        Self { linear: Some(linear), differs_in, ..self }
    }
}

pub(crate) static TEXT_START: Intrinsic = Intrinsic::assertion(|_, at, _| (at == 0).then_some(at)).spelled(r"\A", None);
pub(crate) static TEXT_END: Intrinsic =
    Intrinsic::assertion(|text, at, _| (at == text.len()).then_some(at)).spelled(r"\z", None);

/// The points on which backtracking engines disagree.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Semantics {
    /// What an atomic group or a look-around captured stays when the match backs out of it.
    pub(crate) keeps_abandoned_captures: bool,
    /// A round of a repeat that matches nothing ends the repeat, even if more rounds are required.
    pub(crate) stops_at_empty_round: bool,
}

impl<'t> Term<'t> {
    pub(crate) fn new(construct: Construct<'t>, arena: &'t Bump) -> Self {
        let construct = &*arena.alloc(construct);
        let empty =
            Self { construct, shortest: 0, longest: 0, linear_bytes: 0, has_intrinsic: false, reads_groups: false };
        let backtracking = Self { linear_bytes: UNBOUNDED, ..empty };
        match *construct {
            Construct::Literal(text) => {
                let length = text.chars().count();
                Self { shortest: length, longest: length, linear_bytes: text.len() * BYTES_FOR_A_LITERAL, ..empty }
            }
            Construct::Set(ranges) => {
                Self { shortest: 1, longest: 1, linear_bytes: ranges.len() * BYTES_FOR_A_RANGE, ..empty }
            }
            Construct::Intrinsic(intrinsic) => Self {
                shortest: usize::from(intrinsic.consumes),
                longest: if intrinsic.consumes { UNBOUNDED } else { 0 },
                linear_bytes: intrinsic.linear.map_or(UNBOUNDED, |_| BYTES_FOR_A_LITERAL),
                has_intrinsic: true,
                ..empty
            },
            Construct::Sequence(parts) => parts.iter().fold(empty, |whole, part| Self {
                shortest: whole.shortest.saturating_add(part.shortest),
                longest: whole.longest.saturating_add(part.longest),
                ..whole.holding(part)
            }),
            Construct::Choice(parts) => parts.iter().fold(Self { shortest: UNBOUNDED, ..empty }, |whole, part| Self {
                shortest: whole.shortest.min(part.shortest),
                longest: whole.longest.max(part.longest),
                ..whole.holding(part)
            }),
            Construct::Repeat(body, Repeat { fewest, most, .. }) => {
                let copies = if most == UNBOUNDED { fewest } else { most }.max(1);
                // As in `(^|a){2}`, where it shows whether an empty round ends the repeat.
                let depends_on_order = fewest > 1 && body.shortest == 0 && body.has_intrinsic;
                let copy_bytes = if depends_on_order { UNBOUNDED } else { body.linear_bytes.max(BYTES_FOR_A_LITERAL) };
                Self {
                    construct,
                    shortest: body.shortest.saturating_mul(fewest),
                    longest: body.longest.saturating_mul(most),
                    linear_bytes: copy_bytes.saturating_mul(copies),
                    ..body
                }
            }
            Construct::Group(_, body) | Construct::Atomic { body, matters_in: Some(_) } => Self { construct, ..body },
            Construct::Atomic { body, matters_in: None } => Self { construct, linear_bytes: UNBOUNDED, ..body },
            Construct::Reference(..) => Self { longest: UNBOUNDED, reads_groups: true, ..backtracking },
            Construct::Captured(_) => Self { reads_groups: true, ..backtracking },
            Construct::LookAround { body, .. } => backtracking.holding(&body),
        }
    }

    pub(crate) fn sequence(parts: &[Self], arena: &'t Bump) -> Self {
        if let [only] = parts { *only } else { Self::new(Construct::Sequence(arena.alloc_slice_copy(parts)), arena) }
    }

    pub(crate) fn choice(parts: &[Self], arena: &'t Bump) -> Self {
        if let [only] = parts { *only } else { Self::new(Construct::Choice(arena.alloc_slice_copy(parts)), arena) }
    }

    pub(crate) fn set(set: &ClassUnicode, arena: &'t Bump) -> Self {
        Self::new(Construct::Set(arena.alloc_slice_copy(set.ranges())), arena)
    }

    fn holding(self, part: &Self) -> Self {
        Self {
            linear_bytes: self.linear_bytes.saturating_add(part.linear_bytes),
            has_intrinsic: self.has_intrinsic || part.has_intrinsic,
            reads_groups: self.reads_groups || part.reads_groups,
            ..self
        }
    }
}

/// A term in the syntax of `regex`.
#[derive(Default)]
pub(super) struct Spelling {
    pub(super) text: String,
    /// It means something else than the term in a text that passes any of these.
    pub(super) differs_in: Vec<TextTest>,
}

impl Spelling {
    /// Adds a term whose `linear_bytes` are bounded.
    pub(super) fn add(&mut self, term: Term<'_>) {
        deep(|| match *term.construct {
            Construct::Literal(text) => regex_syntax::escape_into(text, &mut self.text),
            Construct::Set([]) => self.text.push_str("[a&&b]"),
            Construct::Set(ranges) => {
                self.text.push('[');
                for range in ranges {
                    _ = write!(self.text, r"\x{{{:x}}}-\x{{{:x}}}", u32::from(range.start()), u32::from(range.end()));
                }
                self.text.push(']');
            }
            Construct::Intrinsic(intrinsic) => {
                self.text.extend(intrinsic.linear);
                self.add_exception(intrinsic.differs_in);
            }
            Construct::Sequence(parts) => parts.iter().for_each(|part| self.add(*part)),
            Construct::Choice(parts) => {
                for (at, part) in parts.iter().enumerate() {
                    self.text.push_str(if at == 0 { "(?:" } else { "|" });
                    self.add(*part);
                }
                self.text.push(')');
            }
            // Whether there is a match does not depend on laziness.
            Construct::Repeat(body, Repeat { fewest, most, .. }) => {
                self.text.push_str("(?:");
                self.add(body);
                let most = if most == UNBOUNDED { String::new() } else { most.to_string() };
                _ = write!(self.text, "){{{fewest},{most}}}");
            }
            Construct::Group(_, body) => self.add(body),
            Construct::Atomic { body, matters_in } => {
                self.add(body);
                self.add_exception(matters_in);
            }
            Construct::Reference(..) | Construct::Captured(_) | Construct::LookAround { .. } => {
                unreachable!("these have no size in the linear engine")
            }
        });
    }

    fn add_exception(&mut self, test: Option<TextTest>) {
        let is_new = |test: &TextTest| !self.differs_in.iter().any(|known| std::ptr::fn_addr_eq(*known, *test));
        let test = test.filter(is_new);
        self.differs_in.extend(test);
    }
}

pub(crate) fn malformed(reason: &str) -> Error {
    Error::new(format!("bad regular expression: {reason}"))
}

pub(crate) fn too_large(limits: &Limits) -> Error {
    Error::past(Limit::RegexBytes, format!("the regular expression takes more than {} bytes", limits.regex_bytes))
}
