//! Stands between a batch that writes rows and its host, and puts the rows through a table.

use super::delivery::Host;
use super::event::{Event, Failure, Summary};
use crate::input::Input;
use crate::output::{RowWriter, Sink, Table};
use std::io;

pub(super) struct Tabulator<'t> {
    host: Host<'t>,
    table: Table<'t>,
    text: Vec<u8>,
    /// Whether an input may keep us waiting, so that rows must not wait for each other.
    may_pause: bool,
    failures: u64,
}

impl<'t> Tabulator<'t> {
    pub(super) fn new(rows: &'t RowWriter, inputs: &[Input<'_>], host: Host<'t>) -> Self {
        let may_pause = !inputs.iter().all(Input::is_regular_file);
        Self { host, table: Table::new(rows), text: Vec::new(), may_pause, failures: 0 }
    }

    pub(super) fn run(mut self, batch: impl FnOnce(Host<'_>) -> io::Result<Summary>) -> io::Result<Summary> {
        let mut summary = batch(&mut |event| self.take(event))?;
        self.change(Table::finish)?;
        summary.failures += self.failures;
        Ok(summary)
    }

    fn take(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Output(rows) => return self.change(|table, sink| table.push(rows, sink)),
            Event::Progress(_) if self.may_pause => self.change(Table::flush)?,
            Event::Hint(_) => self.change(Table::finish)?,
            _ => {}
        }
        (self.host)(event)
    }

    /// Does something with the table, and hands the host what comes of it.
    fn change(&mut self, change: impl FnOnce(&mut Table<'t>, &mut Sink<'_>) -> io::Result<()>) -> io::Result<()> {
        let mut sink = Sink { text: &mut self.text, send: &mut |text| (self.host)(Event::Output(text)) };
        change(&mut self.table, &mut sink)?;
        sink.flush()?;
        for error in self.table.failures.drain(..) {
            self.failures += 1;
            (self.host)(Event::Failure(Failure { error: &error, place: None, record: &[], rule: None }))?;
        }
        Ok(())
    }
}
