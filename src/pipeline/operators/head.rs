//! Passes on the first values.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::damaged;
use crate::pipeline::operator::{Emitted, Operator, Properties, State};
use crate::runtime::Context;
use crate::value::Value;
use crate::value::codec::{Decoder, Encoder};
use bumpalo::Bump;
use std::fmt;

pub(crate) struct Head(pub(crate) usize);

impl fmt::Display for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "head {}", self.0)
    }
}

impl Operator for Head {
    fn properties(&self) -> Properties {
        Properties { delays: false, can_end_early: true, can_run_twice: true, ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Remaining(self.0))
    }
}

struct Remaining(usize);

impl State for Remaining {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], _: &mut Context<'a>) -> Emitted<'a> {
        let passed = &rows[..rows.len().min(self.0)];
        self.0 -= passed.len();
        Ok(passed)
    }

    fn is_done(&self) -> bool {
        self.0 == 0
    }

    fn save(&self, _: &[u8], out: &mut Vec<u8>) {
        Encoder(out).value(Value::Uint(self.0 as u64));
    }

    fn restore(&mut self, saved: &[u8], _: &[u8], _: &Limits) -> Result<(), Error> {
        let Some(Value::Uint(remaining)) = Decoder::new(saved, &Bump::new()).value() else { return Err(damaged()) };
        self.0 = remaining.try_into().unwrap_or(self.0);
        Ok(())
    }
}
