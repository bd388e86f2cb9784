//! Seeded tests whose failures shrink.
//!
//! A test makes its case from a [`Dice`], whose throws proptest supplies. Fewer and lower throws make a simpler case,
//! so shrinking them shrinks whatever was made of them. `TAPEVM_SEED` chooses other cases.

use proptest::collection::vec;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};
use std::cell::RefCell;
use std::ops::Range;

/// Returns zeros once its throws are used up.
pub(crate) struct Dice(std::vec::IntoIter<u16>);

impl Dice {
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (usize::from(self.0.next().unwrap_or(0)) * bound) >> u16::BITS
    }

    pub(crate) fn within(&mut self, range: Range<usize>) -> usize {
        range.start + self.below(range.len())
    }

    pub(crate) fn bool(&mut self) -> bool {
        self.below(2) == 1
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Fewer than `bound` things.
    pub(crate) fn several<T>(&mut self, bound: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.below(bound)).map(|_| make(self)).collect()
    }
}

/// Runs `test` on so many cases, of which a large one takes about so many `throws`.
pub(crate) fn check(cases: u32, throws: usize, test: impl FnMut(&mut Dice)) {
    let seed = std::env::var("TAPEVM_SEED").map_or(1, |seed| seed.parse().unwrap());
    let config = Config { cases, rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() };
    let test = RefCell::new(test);
    let outcome = TestRunner::new(config).run(&vec(proptest::num::u16::ANY, 0..2 * throws), |throws| {
        test.borrow_mut()(&mut Dice(throws.into_iter()));
        Ok(())
    });
    if let Err(TestError::Fail(reason, _) | TestError::Abort(reason)) = outcome {
        panic!("the simplest case that fails: {reason}");
    }
}
