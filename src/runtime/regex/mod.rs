//! Regular expressions within the limits. Each front end first translates its own dialect into that of `regex`.

mod cache;
mod literals;

pub(crate) use cache::PatternCache;

use crate::error::Error;
use crate::limits::{Limit, Limits};
use crate::runtime::Fuel;
use regex::{Regex, RegexBuilder};

/// `regex` tells only whether a pattern fits a size, so these are tried in turn to learn roughly what it takes.
const SIZES: [usize; 3] = [16 << 10, 512 << 10, usize::MAX];

/// The backtracking engine does not tell what a match cost either, so it gets this many tries for nothing, and then as
/// many as a twentieth of all the steps pay for.
const FREE_BACKTRACKS: usize = 1000;
const STEPS_FOR_A_BACKTRACK: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    engine: Engine,
    bytes: usize,
}

#[derive(Clone, Debug)]
enum Engine {
    Linear(Regex),
    /// With few tries, and with the many that cost these steps.
    Backtracking(Box<[fancy_regex::Regex; 2]>, usize),
}

impl Pattern {
    /// An expression may hold as much as this many patterns of the largest size.
    pub(crate) const LARGEST_AT_ONCE: usize = 32;

    /// A pattern that matches in linear time.
    pub(crate) fn new(text: &str, limits: &Limits) -> Result<Self, Error> {
        for bytes in SIZES.map(|size| size.min(limits.regex_bytes)) {
            match RegexBuilder::new(text).size_limit(bytes).build() {
                Ok(regex) => return Ok(Self { engine: Engine::Linear(regex), bytes }),
                Err(regex::Error::CompiledTooBig(_)) => {}
                // The lines before the last draw the translated pattern, which the user never wrote.
                Err(error) => return Err(malformed(error.to_string().rsplit("error: ").next().unwrap_or_default())),
            }
        }
        Err(too_large(limits))
    }

    /// Like [`Self::new`], but falls back on backtracking for look-around, back-references and atomic groups.
    pub(crate) fn with_backtracking(text: &str, limits: &Limits) -> Result<Self, Error> {
        match Self::new(text, limits) {
            Err(error) if error.limit().is_none() => {
                // Each part between the special constructs is compiled on its own, and has this size to itself.
                let parts = 2 * text.matches(['(', '\\']).count() + 1;
                let build = |backtracks| {
                    let mut builder = fancy_regex::RegexBuilder::new(text);
                    builder.backtrack_limit(backtracks).delegate_size_limit(limits.regex_bytes / parts).build().ok()
                };
                let price = limits.steps / 20;
                let (quick, patient) = build(FREE_BACKTRACKS).zip(build(price / STEPS_FOR_A_BACKTRACK)).ok_or(error)?;
                Ok(Self {
                    engine: Engine::Backtracking(Box::new([quick, patient]), price),
                    bytes: SIZES[1].min(limits.regex_bytes),
                })
            }
            linear => linear,
        }
    }

    /// Roughly the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The engine, for captures, unless the pattern needs backtracking.
    pub(crate) fn linear(&self) -> Option<&Regex> {
        if let Engine::Linear(regex) = &self.engine { Some(regex) } else { None }
    }

    /// At worst, each byte of the text visits the whole pattern.
    pub(crate) fn charge_search(&self, text: &str, fuel: &mut Fuel) -> Result<(), Error> {
        fuel.charge(text.len().saturating_mul(self.bytes / SIZES[0] / 16))
    }

    pub(crate) fn is_match(&self, text: &str, fuel: &mut Fuel) -> Result<bool, Error> {
        self.charge_search(text, fuel)?;
        match &self.engine {
            Engine::Linear(regex) => Ok(regex.is_match(text)),
            Engine::Backtracking(regexes, price) => regexes[0].is_match(text).or_else(|_| {
                fuel.charge(*price)?;
                regexes[1].is_match(text).map_err(|_| fuel.exhausted())
            }),
        }
    }

    /// Texts of which every match holds at least one.
    pub(crate) fn required_texts(&self) -> Option<Vec<Box<str>>> {
        literals::required(&regex_syntax::parse(self.linear()?.as_str()).ok()?)
    }
}

fn malformed(reason: &str) -> Error {
    Error::new(format!("bad regular expression: {reason}"))
}

fn too_large(limits: &Limits) -> Error {
    Error::past(Limit::RegexBytes, format!("the regular expression takes more than {} bytes", limits.regex_bytes))
}
