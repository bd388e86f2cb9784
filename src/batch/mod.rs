//! Runs a program over files and pipes, on every core.
//!
//! A `worker` frames one chunk of input and hands each record to a `job`. The `pool` runs the workers, and passes their
//! `report`s to the `delivery` in input order, which makes `event`s of them. `evaluation` divides a program's stages
//! among the threads, and has the pool run again over what its operators buffered. `large_array` divides one huge
//! record. The `tabulator` puts results that are rows through a table.

mod delivery;
mod evaluation;
mod event;
mod job;
mod large_array;
mod pool;
mod report;
mod tabulator;
#[cfg(test)]
mod tests;
mod worker;

pub use event::{Event, Failure, Found, Place, Summary};

use crate::compile::Usage;
use crate::engine::{Runner, Standalone};
use crate::hints::{Advisor, Hint};
use crate::input::{ChunkReader, Format, Input, Settings};
use crate::output::Printer;
use crate::{Compiler, Error, Execution, Language, Limits, Program, RuleSet, ValueRef};
use delivery::{Delivery, Host};
use evaluation::Evaluation;
use job::{Route, Select, WriteResult};
use std::io;
use std::num::NonZeroUsize;
use tabulator::Tabulator;
use worker::work_through;

/// Small enough to stay in a core's cache between being read and being parsed.
const CHUNK_BYTES: usize = 256 << 10;

/// More threads than this would only wait for each other.
const MOST_THREADS: usize = 256;

/// Runs a program or a rule set over whole files and pipes: in parallel, in bounded memory, and with results in input
/// order. Records may be laid out in any manner, and a bad one costs only itself.
///
/// The host's closure gets each [`Event`]. If it returns an error the batch stops and returns that error, as soon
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
    skip_prefix: bool,
    lenient: bool,
    #[cfg(feature = "decode")]
    encoding: Option<crate::Encoding>,
    locate: bool,
    max_matches: Option<u64>,
    hints: bool,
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

    /// Reads the object that ends each line, whatever stands before it. [`filter`](Self::filter) and
    /// [`route`](Self::route) emit the whole line. It has no effect on the elements of arrays.
    pub fn skip_prefix(self, skip_prefix: bool) -> Self {
        Self { skip_prefix, ..self }
    }

    /// Reads NaN and the infinities as null, and bytes that are not UTF-8 as U+FFFD. Records are still given as they
    /// came.
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Sets the encoding of inputs that have no byte-order mark. Records are given in UTF-8.
    #[cfg(feature = "decode")]
    pub fn encoding(self, encoding: crate::Encoding) -> Self {
        Self { encoding: Some(encoding).filter(|encoding| encoding.0 != encoding_rs::UTF_8), ..self }
    }

    /// Emits an [`Event::Found`] before each record that is selected or routed.
    pub fn locate(self, locate: bool) -> Self {
        Self { locate, ..self }
    }

    /// Makes [`filter`](Self::filter) leave each file once it has selected so many of its records. It then
    /// [locates](Self::locate) them too.
    pub fn max_matches(self, max_matches: u64) -> Self {
        Self { max_matches: Some(max_matches), ..self }
    }

    /// Watches the input for signs of a mistake, and ends with an [`Event::Hint`] for each. No answer changes.
    pub fn hints(self, hints: bool) -> Self {
        Self { hints, ..self }
    }

    /// Makes [`filter`](Self::filter) select the records that do not match.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Makes [`route`](Self::route) stop at the first rule that a record matches.
    pub fn first_rule(self, first_rule: bool) -> Self {
        Self { first_rule, ..self }
    }

    /// Runs a program as one [`Run`](crate::Run) would. `write` appends the text of a result, on any thread, and that
    /// text comes back in order as [`Event::Output`]. An error from it is a failure of the record.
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
        self.evaluate(program, inputs, write, Usage::Values, &mut host)
    }

    /// Like [`eval`](Self::eval), but writes the results itself, which can be much faster. A number that the
    /// program only carries along keeps its digits, in every form but ZSON.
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
        let inputs = Vec::from_iter(inputs);
        let Some(rows) = printer.row_writer() else {
            let write = |result: ValueRef<'_>, out: &mut Vec<u8>| printer.write(language, result, out);
            return self.evaluate(program, inputs, write, printer.usage(), &mut host);
        };
        let write: &dyn WriteResult = &|result, out| rows.write(result.0, out);
        let tabulator = Tabulator::new(&rows, &inputs, &mut host);
        let summary = tabulator.run(|host| self.evaluate(program, inputs, write, printer.usage(), host))?;
        if self.hints && rows.suggests_flattening.into_inner() {
            host(Event::Hint(Hint::Flatten))?;
        }
        Ok(summary)
    }

    fn evaluate<'i>(
        &self,
        program: &Program,
        inputs: impl IntoIterator<Item = Input<'i>>,
        write: impl WriteResult,
        usage: Usage,
        host: Host<'_>,
    ) -> io::Result<Summary> {
        let settings = self.settings(program.limits(), Some(program.language()));
        let advisor = self.hints.then(|| Advisor::of_program(program, false));
        let threads = self.thread_count();
        let inputs = Vec::from_iter(inputs);
        let bindings = inputs.iter().find_map(Input::bindings).cloned();
        Evaluation { program, bindings, advisor, write, usage, threads, piece_bytes: settings.chunk_bytes }
            .run(inputs, settings, host)
    }

    /// Emits each record that matches as an [`Event::Match`]. A query that [delays its
    /// results](Program::delays_results) is a failure, and nothing is read.
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn filter<'i>(
        &self,
        program: &Program,
        inputs: impl IntoIterator<Item = Input<'i>>,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        self.select(program, inputs.into_iter().collect(), None, &mut host)
    }

    /// Like [`filter`](Self::filter), but writes each record that matches, and emits the text as [`Event::Output`].
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn print_matches<'i>(
        &self,
        program: &Program,
        inputs: impl IntoIterator<Item = Input<'i>>,
        printer: Printer,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        let inputs = Vec::from_iter(inputs);
        let Some(rows) = printer.row_writer() else {
            let write: &dyn WriteResult = &|record, out| printer.write(Language::Zed, record, out);
            return self.select(program, inputs, Some((write, printer.usage())), &mut host);
        };
        let write: &dyn WriteResult = &|record, out| rows.write(record.0, out);
        Tabulator::new(&rows, &inputs, &mut host)
            .run(|host| self.select(program, inputs, Some((write, printer.usage())), host))
    }

    fn select(
        &self,
        program: &Program,
        mut inputs: Vec<Input<'_>>,
        printing: Option<(&dyn WriteResult, Usage)>,
        host: Host<'_>,
    ) -> io::Result<Summary> {
        if program.delays_results() {
            let mut delivery = Delivery::new(host);
            let message = "the query holds its results until the end, so it selects no records; use `eval`";
            delivery.fail_without_record(&Error::new(message))?;
            return delivery.conclude(None);
        }
        // When a pipe has given enough, no other thread may be left waiting for it.
        let may_wait = self.max_matches.is_some() && !inputs.iter().all(Input::is_regular_file);
        let threads = if program.execution() == Execution::Stateless && !may_wait { self.thread_count() } else { 1 };
        inputs.retain(|_| self.max_matches != Some(0));
        let mut settings = self.settings(program.limits(), Some(program.language()));
        settings.locates = self.locate || self.max_matches.is_some();
        let printing = printing.map(|(write, usage)| (identity(program.limits()), write, usage));
        let new_job = || Select {
            runner: Runner::new(&program.0),
            invert: self.invert,
            printing: printing
                .as_ref()
                .map(|(identity, write, usage)| (Runner::new(&identity.0).for_usage(*usage), *write)),
        };
        let advisor = self.hints.then(|| Advisor::of_program(program, true));
        let mut delivery = Delivery::new(host);
        delivery.most_found = self.max_matches;
        work_through(&ChunkReader::new(inputs, settings), advisor.as_ref(), threads, &new_job, &mut delivery)?;
        delivery.conclude(advisor.as_ref())
    }

    /// Emits each record, with the rules that it matches, as an [`Event::Routed`].
    ///
    /// # Errors
    /// Only what `host` returns.
    pub fn route<'i>(
        &self,
        rules: &RuleSet,
        inputs: impl IntoIterator<Item = Input<'i>>,
        mut host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
    ) -> io::Result<Summary> {
        let reader = ChunkReader::new(inputs, Settings { locates: self.locate, ..self.settings(rules.limits(), None) });
        let advisor = self.hints.then(|| Advisor::of_rules(rules.selection()));
        let new_job =
            || Route { rules, engine: Standalone::default(), most: if self.first_rule { 1 } else { usize::MAX } };
        let mut delivery = Delivery::new(&mut host);
        work_through(&reader, advisor.as_ref(), self.thread_count(), &new_job, &mut delivery)?;
        delivery.conclude(advisor.as_ref())
    }

    fn thread_count(&self) -> usize {
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        threads.map_or(1, NonZeroUsize::get).min(MOST_THREADS)
    }

    fn settings(&self, limits: &Limits, language: Option<Language>) -> Settings {
        let is_json = self.format == Format::Auto && (language != Some(Language::Zed) || self.lenient);
        Settings {
            format: if is_json { Format::Json } else { self.format },
            each: self.each,
            skips_prefix: self.skip_prefix,
            is_lenient: self.lenient,
            locates: false,
            #[cfg(feature = "decode")]
            encoding: self.encoding,
            limits: *limits,
            chunk_bytes: self.chunk_bytes.unwrap_or(CHUNK_BYTES),
            merging_threads: 1,
            most_parts: 1,
            files_ahead: self.thread_count() - 1,
        }
    }
}

/// A program that emits each record as it is.
fn identity(limits: &Limits) -> Program {
    let limits = Limits { record_bytes: limits.record_bytes, json_depth: limits.json_depth, ..Limits::default() };
    Compiler::new(Language::Jmespath).limits(limits).compile("@").expect("this compiles")
}
