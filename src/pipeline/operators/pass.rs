//! Carries the values of a branch past the operators of the others.

use crate::error::Error;
use crate::limits::Limits;
use crate::pipeline::operator::{Emitted, Operator, Properties, State};
use crate::runtime::Context;
use crate::value::Value;
use std::fmt;

pub(crate) struct Pass;

impl fmt::Display for Pass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("pass")
    }
}

impl Operator for Pass {
    fn properties(&self) -> Properties {
        Properties { keeps_state: false, delays: false, is_parallel: true, streams: true, ..Properties::DEFAULT }
    }

    fn start(&self) -> Box<dyn State> {
        Box::new(Self)
    }
}

impl State for Pass {
    fn push<'a>(&mut self, rows: &'a [Value<'a>], _: &mut Context<'a>) -> Emitted<'a> {
        Ok(rows)
    }

    fn save(&self, _: &[u8], _: &mut Vec<u8>) {}

    fn restore(&mut self, _: &[u8], _: &[u8], _: &Limits) -> Result<(), Error> {
        Ok(())
    }
}
