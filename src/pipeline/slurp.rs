//! Gathers all values into one array. They are kept as they will be given, so what is counted is all that is held.

use super::budget::Budget;
use super::{BufferedResults, Drain};
use crate::error::Error;
use crate::limits::Limits;
use crate::platform::memory;
use crate::value::codec::{DECODED_GROWTH, Encoder};
use crate::value::{OwnedValues, Value};

const POOL_BYTES: usize = 256 << 10;

#[derive(Default)]
pub(super) struct Slurped {
    /// Each pool has an arena that cannot grow, so values wait, encoded, until there are enough to fill one.
    waiting: Vec<u8>,
    pools: Vec<OwnedValues>,
    pooled_bytes: usize,
    budget: Budget,
}

impl Slurped {
    pub(super) fn push(&mut self, values: &[Value<'_>], limits: &Limits) -> Result<(), Error> {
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
        // Each value will have a second place, in the one array.
        self.pooled_bytes += pool.bytes() + size_of_val(pool.values());
        self.pools.push(pool);
        self.waiting.clear();
        Ok(())
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.pools.iter().for_each(|pool| Encoder(out).values(pool.values()));
        out.extend_from_slice(&self.waiting);
    }

    pub(super) fn finish(mut self) -> impl BufferedResults {
        OneArray(self.pool().map(|()| self.pools))
    }
}

struct OneArray(Result<Vec<OwnedValues>, Error>);

impl BufferedResults for OneArray {
    fn slices(&self) -> usize {
        1
    }

    fn drain(&self, _: usize, drain: &mut Drain<'_>) -> bool {
        match &self.0 {
            Ok(pools) => drain(Ok(Value::array(&Vec::from_iter(pools.iter().flat_map(OwnedValues::values).copied())))),
            Err(error) => drain(Err(error.clone())),
        }
    }
}
