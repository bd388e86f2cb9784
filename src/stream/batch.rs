//! The call that hosts make.

use super::delivery::Delivery;
use super::evaluation::Evaluation;
use super::job::{Filter, Route};
use super::read::{Reader, Settings};
use super::worker::work_through;
use super::{Event, Format, Input, Printer, Summary};
use crate::api::Runner;
use crate::{Error, Execution, Language, Limits, Program, RuleSet, ValueRef, Vm};
use std::io;
use std::num::NonZeroUsize;

/// Small enough to stay in a core's cache between being read and being parsed.
const CHUNK_BYTES: usize = 256 << 10;

/// More threads than this would only wait for each other.
const MOST_THREADS: usize = 256;

/// Runs a program or a rule set over whole files and pipes: in parallel, in bounded memory, and with results in input
/// order. Records may be laid out in any way, and a bad one costs only itself.
///
/// The host's closure gets each [`Event`]. If it returns an error the batch stops and gives that error back, as soon
/// as any read that is under way has returned.
///
/// ```
/// use tapevm::{Batch, Event, Input, Language, Program};
///
/// let program = Program::compile(Language::Prepper, "/status >= 500")?;
/// let log = "{\"status\": 200}\n{\"status\": 5\n{\"status\": 503}\n";
/// let mut kept = Vec::new();
/// let mut bad_lines = Vec::new();
/// let summary = Batch::new().filter(&program, [Input::reader(log.as_bytes())], |event| {
///     match event {
///         Event::Match(record) => kept.extend_from_slice(record),
///         Event::Failure(failure) => bad_lines.extend(failure.place.map(|place| place.line)),
///         _ => {}
///     }
///     Ok(())
/// })?;
/// assert_eq!(kept, br#"{"status": 503}"#);
/// assert_eq!((summary.records, bad_lines), (3, vec![2]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Batch {
    threads: Option<NonZeroUsize>,
    format: Format,
    each: bool,
    invert: bool,
    first_rule: bool,
    /// Only tests set this, to put cuts everywhere.
    pub(crate) chunk_bytes: Option<usize>,
}

impl Batch {
    /// A batch with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most threads to use. The default is one for each core.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the format of the inputs.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Takes the elements of each top-level array as records, holding few at a time. The inputs are then read as JSON.
    pub fn each(self, each: bool) -> Self {
        Self { each, ..self }
    }

    /// Makes [`filter`](Self::filter) select the records that do not match.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Makes [`route`](Self::route) stop at the first rule that a record matches.
    pub fn first_rule(self, first_rule: bool) -> Self {
        Self { first_rule, ..self }
    }

    /// Runs a program as one [`Run`](crate::Run) would. `write` appends the text of a result, on any thread, and that text comes
    /// back in order as [`Event::Output`]. An error from it is a failure of the record.
    ///
    /// ```
    /// use tapevm::{Batch, Event, Input, Language, Layout, Program};
    ///
    /// let program = Program::compile(Language::Jmespath, "[a]")?;
    /// let mut text = Vec::new();
    /// Batch::new().eval(
    ///     &program,
    ///     [Input::reader(&br#"{"a": 1} {"a": 2}"#[..])],
    ///     |result, out| result.write_json(out, Layout::Compact),
    ///     |event| Ok(if let Event::Output(results) = event { text.extend_from_slice(results) }),
    /// )?;
    /// assert_eq!(text, b"[1][2]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn eval<'i>(
        &self,
        program: &Program,
        inputs: impl IntoIterator<Item = Input<'i>>,
        write: impl Fn(ValueRef<'_>, &mut Vec<u8>) -> Result<(), Error> + Sync,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        let settings = self.settings(program.limits(), Some(program.language()));
        Evaluation { program, write, copies: false, threads: self.thread_count(), piece_bytes: settings.chunk_bytes }
            .run(inputs, settings, &mut host)
    }

    /// Like [`eval`](Self::eval), but writes the results itself, which can be much faster. In compact JSON, what the program
    /// did not look into is copied from the record, so that its numbers keep their digits.
    ///
    /// ```
    /// use tapevm::{Batch, Event, Input, Language, Printer, Program};
    ///
    /// let program = Program::compile(Language::Zed, "drop card")?;
    /// let input = Input::reader(&br#"{"price": 19.90, "card": 4111}"#[..]);
    /// let mut text = Vec::new();
    /// Batch::new().print(&program, [input], Printer::new(), |event| {
    ///     Ok(if let Event::Output(results) = event { text.extend_from_slice(results) })
    /// })?;
    /// assert_eq!(text, b"{\"price\":19.90}\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn print<'i>(
        &self,
        program: &Program,
        inputs: impl IntoIterator<Item = Input<'i>>,
        printer: Printer,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        let language = program.language();
        let write = |result: ValueRef<'_>, out: &mut Vec<u8>| printer.write(language, result, out);
        let settings = self.settings(program.limits(), Some(language));
        Evaluation {
            program,
            write,
            copies: printer.copies(),
            threads: self.thread_count(),
            piece_bytes: settings.chunk_bytes,
        }
        .run(inputs, settings, &mut host)
    }

    /// Gives each record that matches as an [`Event::Match`]. A query that holds results back, as `sort` does, ends in
    /// a failure.
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn filter<'i>(
        &self,
        program: &Program,
        inputs: impl IntoIterator<Item = Input<'i>>,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        let threads = if program.execution() == Execution::Stateless { self.thread_count() } else { 1 };
        let reader = Reader::new(inputs, self.settings(program.limits(), Some(program.language())));
        let new_job = || Filter { runner: Runner::new(program), invert: self.invert };
        let mut delivery = Delivery::new(&mut host);
        let mut has_held_back = false;
        let job = work_through(&reader, threads, &new_job, &mut delivery)?;
        if !delivery.is_out_of_memory
            && (job.runner.finish(None, 1, &mut |_| has_held_back = true).is_err() || has_held_back)
        {
            let message = "the query holds its results until the end, so it selects no records; use `eval`";
            delivery.fail_nowhere(&Error::new(message))?;
        }
        Ok(delivery.summary)
    }

    /// Gives each record, with the rules that it matches, as an [`Event::Routed`].
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn route<'i>(
        &self,
        rules: &RuleSet,
        inputs: impl IntoIterator<Item = Input<'i>>,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        let reader = Reader::new(inputs, self.settings(rules.limits(), None));
        let new_job = || Route { rules, vm: Vm::new(), first: self.first_rule };
        let mut delivery = Delivery::new(&mut host);
        work_through(&reader, self.thread_count(), &new_job, &mut delivery)?;
        Ok(delivery.summary)
    }

    fn thread_count(&self) -> usize {
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        threads.map_or(1, NonZeroUsize::get).min(MOST_THREADS)
    }

    fn settings(&self, limits: &Limits, language: Option<Language>) -> Settings {
        let is_json = self.format == Format::Auto && language != Some(Language::Zed);
        Settings {
            format: if is_json { Format::Json } else { self.format },
            each: self.each,
            limits: *limits,
            chunk_bytes: self.chunk_bytes.unwrap_or(CHUNK_BYTES),
            sharers: 1,
            most_parts: 1,
            files_ahead: self.thread_count() - 1,
        }
    }
}
