//! Drops each value that is identical to the one before it.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::buffered::{BufferedResults, Sink};
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Operator, Passes, Properties, State};
use crate::runtime::Context;
use crate::value::codec::{Decoder, Encoder};
use crate::value::{ArenaVec, Value};
use bumpalo::Bump;
use std::fmt;

pub(crate) struct Uniq {
    /// If set, it emits `[value, count]` once the repeats of a value have ended.
    pub(crate) counted: bool,
}

impl fmt::Display for Uniq {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("uniq")
    }
}

impl Operator for Uniq {
    fn properties(&self) -> Properties {
        Properties {
            delays: self.counted,
            passes: if self.counted { Passes::Nothing } else { Passes::Compared },
            ..Properties::DEFAULT
        }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Repeats { counted: self.counted, ..Repeats::default() })
    }
}

#[derive(Default)]
struct Repeats {
    counted: bool,
    /// The last value, encoded, and how often it has come in a row.
    last: Vec<u8>,
    count: u64,
    next: Vec<u8>,
}

impl Repeats {
    /// The last value as `[value, count]`, if there is one and values are counted.
    fn with_count<'a>(&self, arena: &'a Bump) -> Option<Value<'a>> {
        if !self.counted {
            return None;
        }
        let value = Decoder::new(arena.alloc_slice_copy(&self.last), arena).value()?;
        Some(Value::array_from([value, Value::Uint(self.count)], arena))
    }
}

impl State for Repeats {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        let mut passed = ArenaVec::new_in(context.arena);
        for value in rows {
            self.next.clear();
            Encoder(&mut self.next).value(value.without_text(context.arena));
            if self.next != self.last {
                passed.extend(if self.counted { self.with_count(context.arena) } else { Some(*value) });
                std::mem::swap(&mut self.last, &mut self.next);
                self.count = 0;
            }
            self.count = self.count.saturating_add(1);
        }
        Ok(passed.into_bump_slice())
    }

    fn bytes(&self) -> usize {
        self.last.capacity() + self.next.capacity()
    }

    fn finish(self: Box<Self>, _: usize) -> Option<Box<dyn BufferedResults>> {
        Some(self)
    }

    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        Encoder(out).values(&[Value::Bytes(&self.last), Value::Uint(self.count)]);
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], _: &Limits) -> Result<(), Error> {
        let arena = Bump::new();
        let mut saved = Decoder::new(saved, &arena);
        let (Some(Value::Bytes(last)), Some(Value::Uint(count))) = (saved.value(), saved.value()) else {
            return Err(damaged());
        };
        self.last = last.into();
        self.count = count;
        Ok(())
    }
}

impl BufferedResults for Repeats {
    fn slices(&self) -> usize {
        1
    }

    fn drain(&self, _: usize, sink: &mut Sink<'_>) -> bool {
        self.with_count(&Bump::new()).is_none_or(|last| sink(Ok(last)))
    }
}
