//! Runs a program over files and pipes, on every core.
//!
//! `read` decodes an input and cuts it into chunks of whole records. A `worker` frames one chunk and gives each record
//! to a `job`. The `pool` runs the workers, and passes their `report`s to the `delivery` in input order. `evaluation`
//! divides a program's stages among the threads, and has the pool run again over what its operators held. `document`
//! divides one huge record. A [`Printer`] writes results, and the `tabulator` puts those that are rows through a
//! `table`. The `survey` looks for slips.

mod batch;
mod delivery;
mod document;
#[cfg(feature = "decode")]
mod encoding;
mod evaluation;
mod event;
mod framing;
mod input;
mod job;
mod pool;
mod printer;
mod read;
mod report;
mod survey;
mod table;
mod tabulator;
#[cfg(test)]
mod tests;
mod worker;
mod zson;

pub use batch::Batch;
#[cfg(feature = "decode")]
pub use encoding::Encoding;
pub use event::{Event, Failure, Found, Hint, Place, Summary};
pub use input::{Format, Input};
pub use printer::{Form, Printer};
