//! Stands between a batch and its host, and puts the rows of a printer that emits rows through its table.

use super::delivery::Host;
use super::event::{Event, Failure, Summary};
use crate::input::Input;
use crate::output::{Printer, Table};
use std::io;

pub(super) struct Tabulator<H> {
    host: H,
    table: Option<Table>,
    /// Whether an input may keep us waiting, so that rows must not wait for each other.
    may_pause: bool,
    failures: u64,
}

impl<H: FnMut(Event<'_>) -> io::Result<()> + Send> Tabulator<H> {
    pub(super) fn new(printer: Printer, inputs: &[Input<'_>], host: H) -> Self {
        let table = printer.table();
        Self { host, may_pause: table.is_some() && !inputs.iter().all(Input::is_regular_file), table, failures: 0 }
    }

    pub(super) fn run(mut self, batch: impl FnOnce(Host<'_>) -> io::Result<Summary>) -> io::Result<Summary> {
        if self.table.is_none() {
            return batch(&mut self.host);
        }
        let mut summary = batch(&mut |event| self.take(event))?;
        self.change(Table::finish)?;
        summary.failures += self.failures;
        Ok(summary)
    }

    fn take(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Output(rows) => return self.change(|table| table.push(rows)),
            Event::Progress(_) if self.may_pause => self.change(Table::flush)?,
            Event::Hint(_) => self.change(Table::finish)?,
            _ => {}
        }
        (self.host)(event)
    }

    /// Does something with the table, and hands the host what comes of it.
    fn change(&mut self, change: impl FnOnce(&mut Table)) -> io::Result<()> {
        let Some(table) = &mut self.table else { return Ok(()) };
        change(table);
        if !table.text.is_empty() {
            (self.host)(Event::Output(&table.text))?;
            table.text.clear();
        }
        for error in table.failures.drain(..) {
            self.failures += 1;
            (self.host)(Event::Failure(Failure { error: &error, place: None, record: &[], rule: None }))?;
        }
        Ok(())
    }
}
