//! One record through one compiled program.
//!
//! The `evaluator` takes a `record` in any form, and runs code on it. [`Standalone`] does so for records that have
//! nothing to do with each other, and a [`Runner`] for a stream, whose state can be `saved`. The `completer` readies
//! their results for a host.

mod completer;
mod evaluator;
mod record;
mod runner;
pub(crate) mod saved;
mod standalone;

pub(crate) use completer::Completer;
pub(crate) use record::{Payload, RawRecord, RecordError, read_zson};
pub(crate) use runner::Runner;
pub(crate) use standalone::Standalone;
