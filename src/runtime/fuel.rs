//! The account of work that bounds the time for one record.

use crate::error::Error;
use crate::limits::{Limit, Limits};

/// The steps that are left for one record. Running out is an error, so no expression runs for ever.
pub(crate) struct Fuel {
    left: usize,
    limit: usize,
}

impl Fuel {
    #[inline]
    pub(crate) fn new(limits: &Limits) -> Self {
        Self { left: limits.steps, limit: limits.steps }
    }

    pub(crate) fn spent(&self) -> usize {
        self.limit - self.left
    }

    #[inline]
    pub(crate) fn charge(&mut self, steps: usize) -> Result<(), Error> {
        self.left = self.left.checked_sub(steps).ok_or_else(|| self.exhausted())?;
        Ok(())
    }

    #[cold]
    fn exhausted(&self) -> Error {
        Error::past(Limit::Steps, format!("the expression takes more than {} steps on one record", self.limit))
    }
}
