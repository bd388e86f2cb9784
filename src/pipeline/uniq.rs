//! Collapses runs of identical values.

use super::{BufferedResults, Drain};
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;

pub(super) struct Repeats {
    counted: bool,
    /// The encoded value of the current run, and the run's length.
    last: Vec<u8>,
    count: u64,
    next: Vec<u8>,
}

impl Repeats {
    pub(super) fn new(counted: bool) -> Self {
        Self { counted, last: Vec::new(), count: 0, next: Vec::new() }
    }

    pub(super) fn push<'a>(&mut self, values: &[Value<'a>], arena: &'a Bump) -> &'a [Value<'a>] {
        let mut passed = ArenaVec::new_in(arena);
        for value in values {
            self.next.clear();
            Encoder(&mut self.next).value(*value);
            if self.next != self.last {
                passed.extend(if self.counted { self.counted_run(arena) } else { Some(*value) });
                std::mem::swap(&mut self.last, &mut self.next);
                self.count = 0;
            }
            self.count = self.count.saturating_add(1);
        }
        passed.into_bump_slice()
    }

    pub(super) fn bytes(&self) -> usize {
        self.last.capacity() + self.next.capacity()
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        Encoder(out).values(&[Value::Bytes(&self.last), Value::Uint(self.count)]);
    }

    pub(super) fn restore(&mut self, mut saved: Decoder<'_>) -> Option<()> {
        let (Value::Bytes(last), Value::Uint(count)) = saved.value().zip(saved.value())? else { return None };
        self.last = last.into();
        self.count = count;
        Some(())
    }

    /// The current run as `[value, count]`, if there is one and runs are counted.
    fn counted_run<'a>(&self, arena: &'a Bump) -> Option<Value<'a>> {
        let value = Decoder::new(arena.alloc_slice_copy(self.counted.then_some(&self.last)?), arena).value()?;
        Some(Value::array_from([value, Value::Uint(self.count)], arena))
    }
}

impl BufferedResults for Repeats {
    fn slices(&self) -> usize {
        1
    }

    fn drain(&self, _: usize, drain: &mut Drain<'_>) -> bool {
        self.counted_run(&Bump::new()).is_none_or(|run| drain(Ok(run)))
    }
}
