//! The syntax of `regex` with look-around, back-references and the like, as the parser of `fancy_regex` reads it.

use super::term::{
    Construct, Direction, Intrinsic, Repeat, TEXT_END, TEXT_START, Term, UNBOUNDED, malformed, too_large,
};
use crate::error::Error;
use crate::limits::Limits;
use crate::platform::stack::deep;
use bumpalo::Bump;
use fancy_regex::{Absent, Assertion, BacktrackingControlVerb, Expr, LookAround};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

/// Calls of a group are written out in place, and fail when they nest more deeply than this in calls of the same group.
const DEEPEST_CALL: usize = 19;

/// A term that matches from the start of any text that holds a match of `pattern`.
pub(super) fn parse<'t>(pattern: &str, arena: &'t Bump, limits: &Limits) -> Result<Term<'t>, Error> {
    let tree = Expr::parse_tree(pattern).map_err(|error| malformed(&error.to_string()))?;
    let mut groups = vec![&tree.expr];
    find_groups(&tree.expr, &mut groups);
    let mut converter = Converter { arena, limits, groups, last_group: 0, calls: Vec::new() };
    let skipped = converter.any_text(None, true);
    Ok(Term::sequence(&[skipped, converter.term(&tree.expr)?], arena))
}

/// The parser's own limit on nesting bounds this recursion.
fn find_groups<'e>(expr: &'e Expr, groups: &mut Vec<&'e Expr>) {
    if matches!(expr, Expr::Group(_)) {
        groups.push(expr);
    }
    expr.children_iter().for_each(|child| find_groups(child, groups));
}

struct Converter<'e, 't> {
    arena: &'t Bump,
    limits: &'e Limits,
    /// By number, after the whole pattern.
    groups: Vec<&'e Expr>,
    last_group: usize,
    /// The groups whose calls are being written out.
    calls: Vec<usize>,
}

impl<'t> Converter<'_, 't> {
    fn term(&mut self, expr: &Expr) -> Result<Term<'t>, Error> {
        if self.arena.allocated_bytes() > self.limits.regex_bytes {
            return Err(too_large(self.limits));
        }
        Ok(Term::new(deep(|| self.construct(expr))?, self.arena))
    }

    fn terms(&mut self, exprs: &[Expr]) -> Result<&'t [Term<'t>], Error> {
        let terms = exprs.iter().map(|expr| self.term(expr)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.arena.alloc_slice_copy(&terms))
    }

    fn construct(&mut self, expr: &Expr) -> Result<Construct<'t>, Error> {
        Ok(match expr {
            // `\K` moves only the start of the match, which nobody asks for.
            Expr::Empty | Expr::KeepOut => Construct::Sequence(&[]),
            Expr::Any { .. } | Expr::Literal { .. } | Expr::Delegate { .. } => {
                let mut text = String::new();
                expr.to_str(&mut text, 0);
                self.characters(&regex_syntax::parse(&text).map_err(|_| malformed("a class is not valid"))?)?
            }
            Expr::Assertion(assertion) => Construct::Intrinsic(intrinsic(*assertion)),
            Expr::ContinueFromPreviousMatchEnd => Construct::Intrinsic(&TEXT_START),
            Expr::GeneralNewline { .. } => {
                let breaks = Expr::parse_tree(r"(?>\r\n|[\n-\r\x{85}\x{2028}\x{2029}])").expect("this is well formed");
                self.construct(&breaks.expr)?
            }
            Expr::Concat(parts) => Construct::Sequence(self.terms(parts)?),
            Expr::Alt(parts) => Construct::Choice(self.terms(parts)?),
            Expr::Group(body) => {
                self.last_group += 1;
                Construct::Group(self.last_group, self.term(body)?)
            }
            Expr::LookAround(body, kind) => {
                let is_ahead = matches!(kind, LookAround::LookAhead | LookAround::LookAheadNeg);
                Construct::LookAround {
                    body: self.term(body)?,
                    direction: if is_ahead { Direction::Ahead } else { Direction::Behind },
                    is_negated: matches!(kind, LookAround::LookAheadNeg | LookAround::LookBehindNeg),
                }
            }
            Expr::Repeat { child, lo, hi, greedy } => {
                Construct::Repeat(self.term(child)?, Repeat { fewest: *lo, most: *hi.max(lo), is_lazy: !greedy })
            }
            Expr::AtomicGroup(body) => Construct::Atomic { body: self.term(body)?, matters_in: None },
            Expr::Backref { group, casei: false } => Construct::Reference(self.known(*group)?, |a, b| a == b),
            Expr::Backref { group, casei: true } => Construct::Reference(self.known(*group)?, is_same_letter),
            Expr::BackrefExistsCondition { group, relative_recursion_level: None } => {
                Construct::Captured(self.known(*group)?)
            }
            Expr::Conditional { condition, true_branch, false_branch } => {
                let condition = self.term(condition)?;
                let holds = Term::new(Construct::Atomic { body: condition, matters_in: None }, self.arena);
                let then = Term::sequence(&[holds, self.term(true_branch)?], self.arena);
                let otherwise = Term::sequence(&[self.not_ahead(condition), self.term(false_branch)?], self.arena);
                *Term::choice(&[then, otherwise], self.arena).construct
            }
            Expr::SubroutineCall(group) => self.call(*group)?,
            Expr::DefineGroup { definitions } => {
                self.term(definitions)?;
                Construct::Sequence(&[])
            }
            Expr::Absent(Absent::Repeater(absent)) => {
                let absent = self.term(absent)?;
                *self.any_text(Some(absent), false).construct
            }
            Expr::BacktrackingControlVerb(BacktrackingControlVerb::Fail) => Construct::Set(&[]),
            _ => return Err(malformed("it uses a construct that is not supported")),
        })
    }

    /// A literal or a class, perhaps in either case.
    fn characters(&self, hir: &Hir) -> Result<Construct<'t>, Error> {
        Ok(match hir.kind() {
            HirKind::Literal(literal) => Construct::Literal(self.arena.alloc_str(&String::from_utf8_lossy(&literal.0))),
            HirKind::Class(Class::Unicode(set)) => *Term::set(set, self.arena).construct,
            HirKind::Class(Class::Bytes(set)) if set.ranges().is_empty() => Construct::Set(&[]),
            HirKind::Concat(parts) => {
                let parts = parts.iter().map(|part| Ok(Term::new(self.characters(part)?, self.arena)));
                *Term::sequence(&parts.collect::<Result<Vec<_>, Error>>()?, self.arena).construct
            }
            _ => return Err(malformed("a class is not valid")),
        })
    }

    fn call(&mut self, group: usize) -> Result<Construct<'t>, Error> {
        let called = self.groups[self.known(group)?];
        if self.calls.iter().filter(|open| **open == group).count() >= DEEPEST_CALL {
            return Ok(Construct::Set(&[]));
        }
        let caller_group = std::mem::replace(&mut self.last_group, group.saturating_sub(1));
        self.calls.push(group);
        let body = self.term(called)?;
        self.calls.pop();
        self.last_group = caller_group;
        Ok(*body.construct)
    }

    fn known(&self, group: usize) -> Result<usize, Error> {
        if group < self.groups.len() { Ok(group) } else { Err(malformed("it refers to a group that it lacks")) }
    }

    fn not_ahead(&self, body: Term<'t>) -> Term<'t> {
        Term::new(Construct::LookAround { body, direction: Direction::Ahead, is_negated: true }, self.arena)
    }

    /// Any characters at which `absent` does not start.
    fn any_text(&self, absent: Option<Term<'t>>, is_lazy: bool) -> Term<'t> {
        let any = Term::set(&ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)]), self.arena);
        let round = absent.map_or(any, |absent| Term::sequence(&[self.not_ahead(absent), any], self.arena));
        Term::new(Construct::Repeat(round, Repeat { fewest: 0, most: UNBOUNDED, is_lazy }), self.arena)
    }
}

fn is_same_letter(first: char, second: char) -> bool {
    first.to_lowercase().eq(second.to_lowercase()) || first.to_uppercase().eq(second.to_uppercase())
}

fn intrinsic(assertion: Assertion) -> &'static Intrinsic {
    macro_rules! between {
        (|$before:pat_param, $after:pat_param| $holds:expr) => {
            &const {
                Intrinsic::assertion(|text, at, _| {
                    let ($before, $after) = text.split_at(at);
                    $holds.then_some(at)
                })
            }
        };
    }
    match assertion {
        Assertion::StartText => &TEXT_START,
        Assertion::EndText => &TEXT_END,
        Assertion::EndTextIgnoreTrailingNewlines { crlf: false } => {
            &const { Intrinsic::assertion(|text, at, read| only_these_follow(&['\n'], text, at, read)) }
        }
        Assertion::EndTextIgnoreTrailingNewlines { crlf: true } => {
            &const { Intrinsic::assertion(|text, at, read| only_these_follow(&['\r', '\n'], text, at, read)) }
        }
        Assertion::StartLine { crlf: false } | Assertion::StartLineOniguruma { crlf: false } => {
            between!(|before, _| before.is_empty() || before.ends_with('\n'))
        }
        Assertion::StartLine { crlf: true } | Assertion::StartLineOniguruma { crlf: true } => {
            between!(|before, after| (before.is_empty() || before.ends_with(['\r', '\n'])) && !splits(before, after))
        }
        Assertion::EndLine { crlf: false } => between!(|_, after| after.is_empty() || after.starts_with('\n')),
        Assertion::EndLine { crlf: true } => {
            between!(|before, after| (after.is_empty() || after.starts_with(['\r', '\n'])) && !splits(before, after))
        }
        Assertion::LeftWordBoundary => between!(|before, after| !ends_in_word(before) && starts_word(after)),
        Assertion::LeftWordHalfBoundary => between!(|before, _| !ends_in_word(before)),
        Assertion::RightWordBoundary => between!(|before, after| ends_in_word(before) && !starts_word(after)),
        Assertion::RightWordHalfBoundary => between!(|_, after| !starts_word(after)),
        Assertion::WordBoundary => between!(|before, after| ends_in_word(before) != starts_word(after)),
        Assertion::NotWordBoundary => between!(|before, after| ends_in_word(before) == starts_word(after)),
    }
}

fn only_these_follow(characters: &[char], text: &str, at: usize, bytes_read: &mut usize) -> Option<usize> {
    let rest = text[at..].trim_start_matches(characters);
    *bytes_read += text.len() - at - rest.len();
    rest.is_empty().then_some(at)
}

/// Whether the two halves part a CR from its LF.
fn splits(before: &str, after: &str) -> bool {
    before.ends_with('\r') && after.starts_with('\n')
}

fn ends_in_word(text: &str) -> bool {
    text.ends_with(regex_syntax::is_word_character)
}

fn starts_word(text: &str) -> bool {
    text.starts_with(regex_syntax::is_word_character)
}
