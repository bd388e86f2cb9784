//! Results as text. The [`Printer`] writes JSON and ZSON itself. For CSV, TSV and tables, threads write `rows` of
//! `cells`, and a `table` puts those in order under a header.

mod aligned;
mod cells;
mod flatten;
mod printer;
mod rows;
mod sink;
mod table;

pub use printer::{Form, Printer};
pub(crate) use rows::RowWriter;
pub(crate) use sink::Sink;
pub(crate) use table::Table;
