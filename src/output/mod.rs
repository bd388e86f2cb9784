//! Results as text. The [`Printer`] writes JSON and ZSON itself, and puts rows through a `table`.

mod printer;
mod table;

pub use printer::{Form, Printer};
pub(crate) use table::Table;
