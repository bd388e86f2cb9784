//! A compiled pattern, and the choice of its engine.

use super::literals::{self, Literals};
use super::program::{self, Instructions};
use super::term::{Construct, Semantics, Spelling, TEXT_END, TEXT_START, Term, TextTest, malformed, too_large};
use super::{backtrack, extended};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Fuel;
use bumpalo::Bump;
use regex::{Regex, RegexBuilder};

/// `regex` tells only whether a pattern fits a size, so these are tried in turn to learn roughly what it takes.
const SIZES: [usize; 4] = [16 << 10, 512 << 10, 2 << 20, usize::MAX];

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    engine: Engine,
    bytes: usize,
}

#[derive(Clone, Debug)]
enum Engine {
    Linear(Regex),
    Backtracking(Instructions),
    /// The linear engine serves all but the texts that pass one of the tests, in which it would read an anchor wrongly.
    Either(Regex, Vec<TextTest>, Instructions),
}

impl Pattern {
    /// An expression may hold as much as this many patterns of the largest size.
    pub(crate) const LARGEST_AT_ONCE: usize = 32;

    /// A pattern in the syntax of `regex`, which matches in linear time.
    pub(crate) fn new(text: &str, limits: &Limits) -> Result<Self, Error> {
        let (regex, bytes) = linear(text, limits)?;
        Ok(Self { engine: Engine::Linear(regex), bytes })
    }

    /// Like [`Self::new`], but falls back on backtracking for look-around, back-references and atomic groups.
    pub(crate) fn with_backtracking(text: &str, limits: &Limits) -> Result<Self, Error> {
        match Self::new(text, limits) {
            Err(error) if error.limit().is_none() => {
                let arena = Bump::new();
                Self::backtracking(extended::parse(text, &arena, limits)?, Semantics::default(), limits)
            }
            linear => linear,
        }
    }

    /// A pattern for the texts that `term` matches from their start to their end.
    pub(crate) fn whole<'t>(
        term: Term<'t>,
        semantics: Semantics,
        arena: &'t Bump,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let [start, end] = [&TEXT_START, &TEXT_END].map(|anchor| Term::new(Construct::Intrinsic(anchor), arena));
        let term = Term::sequence(&[start, term, end], arena);
        // The highest limit must not let through the mark of a term that the linear engine cannot run.
        if term.linear_bytes >= limits.regex_bytes {
            return Self::backtracking(term, semantics, limits);
        }
        let mut spelling = Spelling::default();
        spelling.add(term);
        match linear(&spelling.text, limits) {
            Ok((regex, bytes)) if spelling.differs_in.is_empty() => Ok(Self { engine: Engine::Linear(regex), bytes }),
            Ok((regex, bytes)) => {
                let instructions = program::compile(term, semantics, limits)?;
                let bytes = bytes + instructions.bytes;
                Ok(Self { engine: Engine::Either(regex, spelling.differs_in, instructions), bytes })
            }
            // It is too large or too deep after all. The size stands for the time that it took to learn that.
            Err(_) => Ok(Self { bytes: limits.regex_bytes, ..Self::backtracking(term, semantics, limits)? }),
        }
    }

    fn backtracking(term: Term<'_>, semantics: Semantics, limits: &Limits) -> Result<Self, Error> {
        let instructions = program::compile(term, semantics, limits)?;
        Ok(Self { bytes: instructions.bytes, engine: Engine::Backtracking(instructions) })
    }

    /// Roughly the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The engine, for captures, unless the pattern may need backtracking.
    pub(crate) fn linear(&self) -> Option<&Regex> {
        if let Engine::Linear(regex) = &self.engine { Some(regex) } else { None }
    }

    /// Pays for a search by the linear engine. At worst, each byte of the text visits the whole pattern.
    pub(crate) fn charge_search(&self, text: &str, fuel: &mut Fuel) -> Result<(), Error> {
        fuel.charge(text.len().saturating_mul(self.bytes / SIZES[0] / 16))
    }

    pub(crate) fn is_match(&self, text: &str, fuel: &mut Fuel) -> Result<bool, Error> {
        match &self.engine {
            Engine::Backtracking(instructions) => backtrack::is_match(instructions, text, fuel),
            Engine::Either(_, exceptions, instructions) if exceptions.iter().any(|applies| applies(text)) => {
                backtrack::is_match(instructions, text, fuel)
            }
            Engine::Linear(regex) | Engine::Either(regex, ..) => {
                self.charge_search(text, fuel)?;
                Ok(regex.is_match(text))
            }
        }
    }

    /// Sets of texts. Every match holds one of each.
    pub(crate) fn literals(&self) -> Vec<Literals> {
        // Anchors have no part in this, so it does not matter if they are spelled only roughly.
        let (Engine::Linear(regex) | Engine::Either(regex, ..)) = &self.engine else { return Vec::new() };
        regex_syntax::parse(regex.as_str()).map(|hir| literals::required(&hir)).unwrap_or_default()
    }
}

/// The engine, and the size that it fits.
fn linear(text: &str, limits: &Limits) -> Result<(Regex, usize), Error> {
    for bytes in SIZES.map(|size| size.min(limits.regex_bytes)) {
        match RegexBuilder::new(text).size_limit(bytes).build() {
            Ok(regex) => return Ok((regex, bytes)),
            Err(regex::Error::CompiledTooBig(_)) if bytes == limits.regex_bytes => break,
            Err(regex::Error::CompiledTooBig(_)) => {}
            // The lines before the last draw the translated pattern, which the user never wrote.
            Err(error) => return Err(malformed(error.to_string().rsplit("error: ").next().unwrap_or_default())),
        }
    }
    Err(too_large(limits))
}
