//! Patterns that come from the records themselves, and so are built at run time.
//!
//! The cache saves time, but never steps: each record pays for its patterns as if no record had come before it.

use super::pattern::Pattern;
use super::term::too_large;
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Fuel;
use hashbrown::HashMap;
use std::sync::Arc;

/// What an entry takes besides its text and its pattern.
const BYTES_FOR_AN_ENTRY: usize = 256;
/// Reading a pattern is slow where a few bytes name a large class, whether or not the pattern is then refused.
const STEPS_FOR_A_BYTE_OF_TEXT: usize = 256;

/// Patterns that are malformed or too large are remembered too.
type Built = Result<Arc<Pattern>, Error>;

#[derive(Default)]
pub(crate) struct PatternCache {
    shelves: Vec<Shelf>,
    bytes: usize,
    /// Numbers the set of patterns that the present record has paid for, which take `paid_bytes`.
    account: u64,
    paid_bytes: usize,
    is_first_of_record: bool,
}

/// The patterns that were built in one way, by their text as the user wrote it.
struct Shelf {
    dialect: &'static str,
    limits: Limits,
    entries: HashMap<Box<str>, CachedPattern>,
}

struct CachedPattern {
    built: Built,
    bytes: usize,
    /// The last account that paid for it.
    account: u64,
}

impl PatternCache {
    /// Call this before the first pattern of each record.
    pub(crate) fn start_record(&mut self) {
        self.open_account();
        self.is_first_of_record = true;
    }

    /// The pattern that `build` makes of `text`.
    pub(crate) fn get(
        &mut self,
        dialect: &'static str,
        text: &str,
        build: impl FnOnce(&str, &Limits) -> Result<Pattern, Error>,
        limits: &Limits,
        fuel: &mut Fuel,
    ) -> Built {
        if text.len() > limits.regex_bytes / 16 {
            return Err(too_large(limits));
        }
        let capacity = limits.regex_bytes.min(limits.state_memory);
        let account = self.account;
        let (built, bytes) = match self.shelf(dialect, limits).get_mut(text) {
            Some(entry) if entry.account == account => return entry.built.clone(),
            Some(entry) => (entry.built.clone(), entry.bytes),
            None => {
                let built = build(text, limits).map(Arc::new);
                let bytes = BYTES_FOR_AN_ENTRY + text.len() + built.as_ref().map_or(0, |pattern| pattern.bytes());
                (built, bytes)
            }
        };
        // A record whose own patterns overfill the cache pays for them again, as they may have to be built again.
        if self.paid_bytes > capacity {
            self.open_account();
        }
        self.paid_bytes += bytes;
        let account = self.account;
        if let Some(entry) = self.shelf(dialect, limits).get_mut(text) {
            entry.account = account;
        } else {
            if self.bytes > capacity {
                self.keep_only_paid();
            }
            self.bytes += bytes;
            self.shelf(dialect, limits).insert(text.into(), CachedPattern { built: built.clone(), bytes, account });
        }
        // The limit on size bounds one pattern well enough, and so few steps still allow a large one.
        if !std::mem::take(&mut self.is_first_of_record) {
            let is_too_large = built.as_ref().is_err_and(|error| error.limit().is_some());
            let building = if is_too_large { limits.regex_bytes } else { bytes };
            fuel.charge(building.saturating_add(text.len().saturating_mul(STEPS_FOR_A_BYTE_OF_TEXT)))?;
        }
        built
    }

    fn open_account(&mut self) {
        self.account += 1;
        self.paid_bytes = 0;
    }

    fn shelf(&mut self, dialect: &'static str, limits: &Limits) -> &mut HashMap<Box<str>, CachedPattern> {
        let found = self.shelves.iter().position(|shelf| shelf.dialect == dialect && shelf.limits == *limits);
        let index = found.unwrap_or_else(|| {
            self.shelves.push(Shelf { dialect, limits: *limits, entries: HashMap::new() });
            self.shelves.len() - 1
        });
        &mut self.shelves[index].entries
    }

    /// What the present record has paid for must stay, or it would pay again only because of earlier records.
    fn keep_only_paid(&mut self) {
        for shelf in &mut self.shelves {
            shelf.entries.retain(|_, entry| entry.account == self.account);
        }
        self.shelves.retain(|shelf| !shelf.entries.is_empty());
        self.bytes = self.shelves.iter().flat_map(|shelf| shelf.entries.values()).map(|entry| entry.bytes).sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    /// For each pattern of a record, whether it is usable and the steps so far.
    fn record(cache: &mut PatternCache, texts: &[&str], limits: &Limits, builds: &Cell<usize>) -> Vec<(bool, usize)> {
        let mut fuel = Fuel::new(limits);
        let build = |text: &str, limits: &Limits| {
            builds.update(|count| count + 1);
            Pattern::new(text, limits)
        };
        cache.start_record();
        texts.iter().map(|text| (cache.get("test", text, build, limits, &mut fuel).is_ok(), fuel.spent())).collect()
    }

    fn limits(regex_bytes: usize) -> Limits {
        Limits { regex_bytes, steps: 150_000, ..Limits::default() }
    }

    #[test]
    fn a_record_fares_the_same_whatever_came_before() {
        const TEXTS: [&str; 8] = ["a", "b", "c", "d", "e", "(", "a{1000}", "a{100000}"];
        let mut random = fastrand::Rng::with_seed(13);
        let mut used = PatternCache::default();
        let builds = Cell::new(0);
        for _ in 0..300 {
            let limits = limits([20_000, 50_000, 100_000][random.usize(..3)]);
            let texts: Vec<_> = (0..random.usize(1..12)).map(|_| TEXTS[random.usize(..TEXTS.len())]).collect();
            let fresh = record(&mut PatternCache::default(), &texts, &limits, &builds);
            assert_eq!(record(&mut used, &texts, &limits, &builds), fresh, "{texts:?}");
            assert!(used.bytes < 2 * 101_000);
        }
    }

    #[test]
    fn a_stream_builds_a_pattern_once_even_if_it_is_refused() {
        let mut cache = PatternCache::default();
        let builds = Cell::new(0);
        for text in ["a", "(", "a{100000}"].repeat(10) {
            assert_eq!(record(&mut cache, &[text], &limits(100_000), &builds), [(text == "a", 0)]);
        }
        assert_eq!(builds.get(), 3);
    }
}
