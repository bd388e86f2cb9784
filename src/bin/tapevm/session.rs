//! What `eval`, `filter` and `route` share: inputs, stdout, and all that is said and kept about failures.

use crate::arguments::Reading;
use crate::files::{Claims, OutputFile};
use crate::inputs::Inputs;
use crate::lines::Lines;
use crate::message::{self, Fatal, Status, counted, shown};
use crate::probe;
use crate::progress::Progress;
use crate::terminal::escape_controls;
use crate::{Outcome, advice, files, signals};
use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use tapevm::{Batch, ErrorKind, Event, Failure, Format, Input, Limit, Metadata, Printer, RuleSet, Summary};

/// What messages call the one record of `eval -n`.
pub const NULL_INPUT: &str = "<null>";

/// Later failures are only counted.
const MOST_MESSAGES: u64 = 20;

pub struct Session<'a> {
    reading: &'a Reading,
    inputs: Vec<PathBuf>,
    sources: Vec<&'static str>,
    /// Their size, if they are files, and whether they were read to their end before any signal.
    source_bytes: Option<u64>,
    has_read_sources: bool,
    metadata: Option<&'static Metadata>,
    pub claims: Claims,
    /// To name the rule that failed.
    pub rules: Option<&'a RuleSet>,
    /// The input and the name of the last file that was entered inside one.
    entered: (usize, String),
    stdout: Lines,
    /// How to print, if stdout is a terminal.
    terminal: Option<Printer>,
    pub writes_files: bool,
    /// Whether an input may keep us waiting, as a pipe does.
    may_pause: bool,
    reject: Option<OutputFile>,
    /// The last record in the reject file has no line end yet.
    is_reject_open: bool,
    progress: Progress,
    failures: u64,
    has_unreadable: bool,
    /// They come last, after any count.
    hints: Vec<String>,
}

impl<'a> Session<'a> {
    /// `script` is the file of the expression or the rules, which no output may replace either.
    pub fn new(reading: &'a Reading, inputs: Inputs, script: Option<&Path>, prints_as_it_goes: bool) -> Outcome<Self> {
        if (reading.each.is_some() || reading.skip_prefix) && reading.input_format == Format::Zson {
            return Err(Fatal::new("--each and --skip-prefix read JSON only")
                .with_hint("for ZSON, start the query with `over this`"));
        }
        let Inputs { paths: inputs, sources } = inputs;
        let kernel = std::env::var("TAPEVM_KERNEL").unwrap_or_default();
        if !kernel.is_empty() && !kernel.eq_ignore_ascii_case(tapevm::kernel()) {
            let advice = format!(
                "TAPEVM_KERNEL names `{kernel}`, which this processor cannot run; using `{}`",
                tapevm::kernel()
            );
            message::say(message::hint(advice));
        }
        let mut claims = Claims::default();
        inputs
            .iter()
            .map(PathBuf::as_path)
            .chain(script)
            .chain(reading.metadata.as_deref())
            .for_each(|path| claims.read(path));
        claims.write_stdout()?;
        let total_bytes = inputs.iter().map(|path| size_of_file(path)).sum::<Option<u64>>();
        Ok(Self {
            metadata: reading.metadata.as_deref().map(read_metadata).transpose()?,
            reject: reading.reject.as_deref().map(|path| claims.reserve(path, true)).transpose()?,
            progress: Progress::new(total_bytes, prints_as_it_goes),
            entered: (0, String::new()),
            stdout: Lines::stdout(),
            terminal: io::stdout().is_terminal().then(|| Printer::new().terminal(true).color(wants_color())),
            writes_files: reading.reject.is_some(),
            may_pause: total_bytes.is_none(),
            source_bytes: inputs[..sources.len()].iter().map(|path| size_of_file(path)).sum(),
            has_read_sources: false,
            reading,
            inputs,
            sources,
            claims,
            rules: None,
            is_reject_open: false,
            failures: 0,
            has_unreadable: false,
            hints: Vec::new(),
        })
    }

    /// Empties the outputs, unless that would lose their contents to a run that lacks an input.
    pub fn start(&mut self) -> Outcome<()> {
        if let Some(output) = self.claims.first_at_stake() {
            // To open a named pipe would block.
            let problem =
                |path: &Path| path.metadata().and_then(|found| found.is_file().then(|| File::open(path)).transpose());
            for path in self.inputs.iter().filter(|path| *path != "-" && *path != NULL_INPUT) {
                let unchanged = format_args!("nothing was done, and {} is as it was", shown(output));
                let unsupported = || probe::unsupported(Input::file(path)).map_or(Ok(()), Err);
                let readable = problem(path).and_then(|file| if file.is_some() { unsupported() } else { Ok(()) });
                readable.map_err(|error| Fatal::file("read", path, &error).with_hint(unchanged))?;
            }
        }
        self.claims.commit()?;
        signals::catch();
        Ok(())
    }

    pub fn batch(&self) -> Batch {
        let Reading { input_format, each, threads, skip_prefix, lenient, encoding, .. } = self.reading;
        let batch = Batch::new().format(*input_format).each(each.is_some()).skip_prefix(*skip_prefix).lenient(*lenient);
        let batch = encoding.map_or(batch, |encoding| batch.encoding(encoding)).hints(true);
        threads.map_or(batch, |threads| batch.threads(threads))
    }

    /// With `gathers`, records from a pipe come together until it pauses.
    pub fn inputs(&self, gathers: bool) -> Vec<Input<'static>> {
        let mut sources = self.sources.iter().copied();
        let input = |path: &PathBuf| match (sources.next(), signals::input(path, gathers)) {
            (None, input) => self.with_options(input),
            // A table to join with is seldom wrapped as the log is.
            (Some(name), input) if path.is_file() && self.lacks_array(path) => {
                self.with_metadata(input).with_source(name)
            }
            (Some(name), input) => self.with_options(input).with_source(name),
        };
        self.inputs.iter().map(input).collect()
    }

    pub fn with_options(&self, input: Input<'static>) -> Input<'static> {
        self.with_metadata(self.array_path().into_iter().fold(input, Input::each_at))
    }

    fn with_metadata(&self, input: Input<'static>) -> Input<'static> {
        self.metadata.into_iter().fold(input, Input::with_metadata)
    }

    fn array_path(&self) -> Option<&str> {
        let path = self.reading.each.as_ref()?.as_deref()?;
        // A habit from jq.
        Some(path.strip_prefix('.').unwrap_or(path)).filter(|path| !path.is_empty())
    }

    fn lacks_array(&self, file: &Path) -> bool {
        self.array_path().is_some_and(|path| probe::starts_with_failure(self.batch(), Input::file(file).each_at(path)))
    }

    /// Refuses to go on with results from a table that a signal has cut short. They would be wrong, not just fewer.
    pub fn check_sources(&self) -> Outcome<()> {
        let has_table = !self.sources.is_empty() && self.inputs.len() > 1;
        if !has_table || !signals::has_come() || self.has_read_sources {
            return Ok(());
        }
        Err(Fatal::new("a signal came before the query's `file` had been read whole, so there is no result"))
    }

    pub fn input_count(&self) -> usize {
        self.inputs.len()
    }

    /// Prints whole lines, or in several calls one line.
    #[inline]
    pub fn print(&mut self, pieces: &[&[u8]]) -> Outcome<()> {
        let outcome = pieces.iter().try_for_each(|piece| self.stdout.print(piece));
        outcome.or_else(|error| self.lose_stdout(error))
    }

    /// Prints text from a record, made fit for a terminal if that is where it goes.
    #[inline]
    pub fn show(&mut self, text: &[u8], is_json: bool) -> Outcome<()> {
        let Some(printer) = self.terminal else { return self.print(&[text]) };
        let mut shown = Vec::new();
        if is_json { printer } else { printer.color(false) }.show(text, &mut shown);
        self.print(&[&shown])
    }

    /// A printer that suits stdout.
    pub fn printer(&self) -> Printer {
        self.terminal.unwrap_or_default()
    }

    /// When the reader of stdout has had enough, files are still written to their end.
    #[cold]
    fn lose_stdout(&mut self, error: io::Error) -> Outcome<()> {
        match Fatal::output(error) {
            Fatal::ClosedPipe if self.writes_files => self.stdout = Lines::over(io::sink()),
            fatal => return Err(fatal),
        }
        Ok(())
    }

    /// Deals with the events that do not depend on the command.
    pub fn observe(&mut self, event: &Event<'_>) -> Outcome<()> {
        match event {
            Event::Failure(failure) => self.fail(failure),
            Event::Overflow(bytes) => self.keep(bytes),
            Event::Unreadable(input, error) => {
                self.has_unreadable = true;
                self.flush()?;
                self.progress.hide();
                Fatal::file("read", Path::new(&self.name(*input)), error).report();
                Ok(())
            }
            Event::Entered(input, name) => {
                self.entered = (*input, (*name).to_owned());
                Ok(())
            }
            Event::Hint(hint) => {
                self.hints.extend(advice::for_hint(*hint));
                Ok(())
            }
            Event::Progress(summary) => {
                self.progress.advance(summary.stored_bytes);
                self.has_read_sources |=
                    !signals::has_come() && self.source_bytes.is_some_and(|bytes| summary.stored_bytes >= bytes);
                if self.may_pause || self.stdout.is_overdue() { self.flush() } else { Ok(()) }
            }
            _ => Ok(()),
        }
    }

    /// Whether `--fail-fast` ends the run here.
    pub fn has_failed_fast(&self) -> bool {
        self.reading.fail_fast && (self.failures > 0 || self.has_unreadable)
    }

    /// Lets the batch go on, or ends the process if the last event calls for that. Returning an error to the batch
    /// would wait for a thread that may be reading an idle pipe.
    pub fn go_on(&mut self, outcome: Outcome<()>) -> io::Result<()> {
        if outcome.is_err() || self.has_failed_fast() {
            std::process::exit(self.conclude(outcome, None) as i32);
        }
        Ok(())
    }

    /// Flushes, and says the last words. `summary` is `None` if the run was cut short.
    pub fn conclude(&mut self, outcome: Outcome<()>, summary: Option<Summary>) -> Status {
        self.progress.hide();
        let closed = self.end_rejected_line().and_then(|()| self.flush());
        let status = outcome.and(closed).map_or_else(Fatal::report, |()| self.last_words(summary));
        signals::exit_if_caught();
        status
    }

    fn last_words(&self, summary: Option<Summary>) -> Status {
        if self.failures > MOST_MESSAGES {
            let unshown = self.failures - MOST_MESSAGES;
            message::say(message::error(format_args!("{} failures in all, {unshown} not shown", self.failures)));
        }
        // An input that is lacking explains more than any of these.
        if !self.has_unreadable {
            self.hints.iter().for_each(|hint| message::say(message::hint(hint)));
        }
        if self.reading.stats {
            message::say(self.stats(summary));
        }
        match (self.has_unreadable, self.failures) {
            (true, _) => Status::Refused,
            (false, 0) => Status::Done,
            (false, _) => Status::RecordFailed,
        }
    }

    fn stats(&self, summary: Option<Summary>) -> String {
        let seconds = self.progress.started.elapsed().as_secs_f64();
        let failures = counted(self.failures, "failure");
        let Some(Summary { records, matches, bytes, .. }) = summary else {
            return format!("stopped early, with {failures} in {seconds:.3} s");
        };
        let speed = format!(
            "{:.0} records/s, {:.1} MB/s, {} kernel",
            records as f64 / seconds,
            bytes as f64 / 1e6 / seconds,
            tapevm::kernel()
        );
        format!("{}, {}, {failures} in {seconds:.3} s ({speed})", counted(records, "record"), counted(matches, "match"))
    }

    fn fail(&mut self, failure: &Failure<'_>) -> Outcome<()> {
        self.failures += 1;
        if let Some(hint) = advice::for_late_file(failure).filter(|hint| !self.hints.contains(hint)) {
            self.hints.push(hint);
        }
        self.end_rejected_line()?;
        self.keep(failure.record)?;
        // This one ends the run, so it is never left out.
        if self.failures <= MOST_MESSAGES || failure.error.limit() == Some(Limit::StateMemory) {
            self.flush()?;
            self.progress.hide();
            message::say(message::error(self.describe(failure)));
        }
        Ok(())
    }

    fn describe(&self, failure: &Failure<'_>) -> String {
        let place = failure.place.map(|place| format!("{}:{}:{}: ", self.name(place.input), place.line, place.column));
        let rule = failure.rule.and_then(|rule| self.rules?.name(rule)).map(|name| format!("rule `{name}`: "));
        let kind = failure.place.filter(|_| failure.error.kind() == ErrorKind::Evaluation);
        let kind = kind.map(|_| "cannot evaluate: ".to_owned());
        let advice =
            advice::for_failure(failure, self.reading, self.rules.is_none()).map(|advice| format!("; {advice}"));
        [place, rule, kind, Some(failure.error.to_string()), advice].into_iter().flatten().collect()
    }

    /// The input at this index as a message shows it, or the file inside it that is being read.
    pub fn name(&self, input: usize) -> String {
        match &self.entered {
            (entered, name) if *entered == input && !name.is_empty() => {
                format!("{}/{}", shown(&self.inputs[input]), escape_controls(name))
            }
            _ => shown(&self.inputs[input]),
        }
    }

    fn keep(&mut self, bytes: &[u8]) -> Outcome<()> {
        self.is_reject_open = bytes.last().map_or(self.is_reject_open, |last| !matches!(last, b'\n' | b'\r'));
        self.reject.as_mut().map_or(Ok(()), |reject| reject.write(bytes))
    }

    fn end_rejected_line(&mut self) -> Outcome<()> {
        if self.is_reject_open { self.keep(b"\n") } else { Ok(()) }
    }

    fn flush(&mut self) -> Outcome<()> {
        self.reject.as_mut().map_or(Ok(()), OutputFile::flush)?;
        self.stdout.flush().or_else(|error| self.lose_stdout(error))
    }
}

/// It is needed until the process ends.
fn read_metadata(path: &Path) -> Outcome<&'static Metadata> {
    const MOST_BYTES: usize = 1 << 20;
    let metadata = Metadata::from_json(files::read_text(path, MOST_BYTES)?);
    Ok(Box::leak(Box::new(metadata.map_err(|error| Fatal::new(format_args!("{}: {error}", shown(path))))?)))
}

fn wants_color() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// `None` for all but a regular file.
fn size_of_file(path: &Path) -> Option<u64> {
    path.metadata().ok().filter(|file| file.is_file() && path != "-").map(|file| file.len())
}
