//! Gathers all values into one array, even if that is empty.
//!
//! They are kept as they will be emitted, so what is counted is all that is held.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::budget::Budget;
use crate::pipeline::buffered::{BufferedResults, Sink};
use crate::pipeline::operator::{Emitted, Operator, Passes, Properties, State};
use crate::platform::memory;
use crate::runtime::Context;
use crate::value::codec::{DECODED_GROWTH, Decoder, Encoder};
use crate::value::{OwnedValues, Value};
use bumpalo::Bump;
use std::fmt;

const POOL_BYTES: usize = 256 << 10;

pub(crate) struct Slurp;

impl fmt::Display for Slurp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("hold, giving one array")
    }
}

impl Operator for Slurp {
    fn properties(&self) -> Properties {
        Properties { passes: Passes::InArrays(1..=1), ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Slurped::default())
    }
}

#[derive(Default)]
struct Slurped {
    /// Each pool has an arena that cannot grow, so values wait, encoded, until there are enough to fill one.
    waiting: Vec<u8>,
    pools: Vec<OwnedValues>,
    pooled_bytes: usize,
    budget: Budget,
}

impl Slurped {
    fn add(&mut self, values: &[Value<'_>], limits: &Limits) -> Result<(), Error> {
        for value in values {
            self.budget.check(self.pooled_bytes + self.waiting.len(), limits)?;
            Encoder(&mut self.waiting).value(*value);
            if self.waiting.len() >= POOL_BYTES {
                self.pool()?;
            }
        }
        Ok(())
    }

    fn pool(&mut self) -> Result<(), Error> {
        memory::ensure(self.waiting.len().saturating_mul(DECODED_GROWTH))?;
        let pool = OwnedValues::decode(&self.waiting);
        // Each value will have a second copy, in the one array.
        self.pooled_bytes += pool.bytes() + size_of_val(pool.values());
        self.pools.push(pool);
        self.waiting.clear();
        Ok(())
    }
}

impl State for Slurped {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], context: &mut Context<'a>) -> Emitted<'a> {
        self.add(rows, context.limits).map(|()| &[][..])
    }

    fn finish(mut self: Box<Self>, _: usize) -> Option<Box<dyn BufferedResults>> {
        Some(Box::new(OneArray(self.pool().map(|()| self.pools))))
    }

    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        self.pools.iter().for_each(|pool| Encoder(out).values(pool.values()));
        out.extend_from_slice(&self.waiting);
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], limits: &Limits) -> Result<(), Error> {
        Decoder::new(saved, &Bump::new()).values().try_for_each(|value| self.add(&[value], limits))
    }
}

struct OneArray(Result<Vec<OwnedValues>, Error>);

impl BufferedResults for OneArray {
    fn slices(&self) -> usize {
        1
    }

    fn drain(&self, _: usize, sink: &mut Sink<'_>) -> bool {
        match &self.0 {
            Ok(pools) => sink(Ok(Value::array(&Vec::from_iter(pools.iter().flat_map(OwnedValues::values).copied())))),
            Err(error) => sink(Err(error.clone())),
        }
    }
}
