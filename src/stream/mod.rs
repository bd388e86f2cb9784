//! Runs a program over files and pipes, on every core.
//!
//! `read` decodes an input and cuts it into chunks of whole records. A `worker` frames one chunk and gives each record
//! to a `job`. The `pool` runs the workers, and passes their `report`s to the `delivery` in input order.

mod batch;
mod cores;
mod delivery;
mod event;
mod framing;
mod input;
mod job;
mod pool;
mod read;
mod report;
#[cfg(test)]
mod tests;
mod worker;
mod zson;

pub use batch::Batch;
pub use event::{Event, Failure, Place, Summary};
pub use input::{Format, Input};
