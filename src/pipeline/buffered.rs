//! The values that an operator emits when its input has ended, or a window has closed.

use crate::error::Error;
use crate::value::Value;

/// How many values make a slice.
pub(super) const SLICE: usize = if cfg!(test) { 3 } else { 1024 };

/// Takes one value, and says whether it wants more.
pub(crate) type Sink<'s> = dyn FnMut(Result<Value<'_>, Error>) -> bool + 's;

/// They come in slices, which threads can work on side by side.
pub(crate) trait BufferedResults: Sync {
    fn slices(&self) -> usize;

    /// Emits the values of one slice in order. False if `sink` wants no more.
    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool;

    fn drain_all(&self, sink: &mut Sink<'_>) {
        (0..self.slices()).all(|slice| self.drain(slice, sink));
    }
}

/// Several such, one after another, each with the number of its first slice.
pub(super) struct Chain(Vec<(usize, Box<dyn BufferedResults>)>);

impl Chain {
    pub(super) fn boxed(parts: impl IntoIterator<Item = Box<dyn BufferedResults>>) -> Box<dyn BufferedResults> {
        let mut slices = 0;
        let numbered = parts.into_iter().map(|part| {
            slices += part.slices();
            (slices - part.slices(), part)
        });
        Box::new(Self(numbered.collect()))
    }
}

impl BufferedResults for Chain {
    fn slices(&self) -> usize {
        self.0.last().map_or(0, |(first, part)| first + part.slices())
    }

    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool {
        let (first, part) = &self.0[self.0.partition_point(|(first, _)| *first <= slice) - 1];
        part.drain(slice - first, sink)
    }
}
