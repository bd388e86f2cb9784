//! What `eval`, `filter` and `route` share: inputs, stdout, and all that is said and kept about failures.

use crate::arguments::Reading;
use crate::files::{Claims, OutputFile};
use crate::message::{self, Fatal, Status, counted, shown};
use crate::progress::Progress;
use crate::stdout::Stdout;
use crate::{Outcome, limits};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use tapevm::{Batch, ErrorKind, Event, Failure, Format, Input, Language, Limit, Program, Record, RuleSet, Summary, Vm};

/// Later failures are only counted.
const MOST_MESSAGES: u64 = 20;

pub struct Session<'a> {
    reading: &'a Reading,
    inputs: Vec<PathBuf>,
    pub claims: Claims,
    /// To name the rule that failed.
    pub rules: Option<&'a RuleSet>,
    stdout: Stdout,
    /// Whether an input may keep us waiting, as a pipe does.
    may_pause: bool,
    reject: Option<OutputFile>,
    /// The last record in the reject file has no line end yet.
    is_reject_open: bool,
    progress: Progress,
    failures: u64,
    has_unreadable: bool,
}

impl<'a> Session<'a> {
    /// `script` is the file of the expression or the rules, which no output may replace either.
    pub fn new(
        reading: &'a Reading,
        mut inputs: Vec<PathBuf>,
        script: Option<&Path>,
        prints_as_it_goes: bool,
    ) -> Outcome<Self> {
        if reading.each && reading.input_format == Format::Zson {
            return Err(Fatal::new("--each reads JSON only").with_hint("for ZSON, start the query with `over this`"));
        }
        if inputs.is_empty() {
            if io::stdin().is_terminal() {
                return Err(Fatal::new("there is no input")
                    .with_hint("name a file or pipe one in; `-` reads what you type, and `eval -n` needs no input"));
            }
            inputs.push("-".into());
        }
        let kernel = std::env::var("TAPEVM_KERNEL").unwrap_or_default();
        if !kernel.is_empty() && !kernel.eq_ignore_ascii_case(tapevm::kernel()) {
            let advice = format!(
                "TAPEVM_KERNEL names `{kernel}`, which this processor cannot run; using `{}`",
                tapevm::kernel()
            );
            message::say(message::hint(advice));
        }
        let mut claims = Claims::default();
        inputs.iter().map(PathBuf::as_path).chain(script).for_each(|path| claims.read(path));
        claims.write_stdout()?;
        let total_bytes = inputs.iter().map(|path| size_of_file(path)).sum::<Option<u64>>();
        Ok(Self {
            reject: reading.reject.as_deref().map(|path| claims.create(path, true)).transpose()?,
            progress: Progress::new(total_bytes, prints_as_it_goes),
            stdout: Stdout::new(),
            may_pause: total_bytes.is_none(),
            reading,
            inputs,
            claims,
            rules: None,
            is_reject_open: false,
            failures: 0,
            has_unreadable: false,
        })
    }

    pub fn batch(&self) -> Batch {
        let batch = Batch::new().format(self.reading.input_format).each(self.reading.each);
        self.reading.threads.map_or(batch, |threads| batch.threads(threads))
    }

    pub fn inputs(&self) -> Vec<Input<'static>> {
        self.inputs
            .iter()
            .map(|path| if path == "-" { Input::reader(io::stdin()) } else { Input::file(path) })
            .collect()
    }

    #[inline]
    pub fn print(&mut self, pieces: &[&[u8]]) -> Outcome<()> {
        pieces.iter().try_for_each(|piece| self.stdout.print(piece)).map_err(Fatal::output)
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
                Fatal::file("read", &self.inputs[*input], error).report();
                Ok(())
            }
            Event::Progress(summary) => {
                self.progress.advance(summary.stored_bytes);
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
            std::process::exit(self.conclude(outcome, None).unwrap_or_else(Fatal::report) as i32);
        }
        Ok(())
    }

    /// Says the last words. `summary` is `None` if the run was cut short.
    pub fn conclude(&mut self, outcome: Outcome<()>, summary: Option<Summary>) -> Outcome {
        self.progress.hide();
        let closed = self.end_rejected_line().and_then(|()| self.flush());
        outcome.and(closed)?;
        if self.failures > MOST_MESSAGES {
            let unshown = self.failures - MOST_MESSAGES;
            message::say(message::error(format_args!("{} failures in all, {unshown} not shown", self.failures)));
        }
        if self.reading.stats {
            message::say(self.stats(summary));
        }
        Ok(match (self.has_unreadable, self.failures) {
            (true, _) => Status::Refused,
            (false, 0) => Status::Done,
            (false, _) => Status::RecordFailed,
        })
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

    /// Points to `--each` if nothing came of inputs that are each one array.
    pub fn suggest_each(&mut self, summary: &Summary) {
        let is_arrays = summary.arrays == summary.records && (1..=self.inputs.len() as u64).contains(&summary.records);
        if is_arrays && summary.matches == 0 && !self.reading.each {
            _ = self.flush();
            self.progress.hide();
            message::say(message::hint("the input is one array; --each takes its elements as the records"));
        }
    }

    fn fail(&mut self, failure: &Failure<'_>) -> Outcome<()> {
        self.failures += 1;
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
        let place = failure
            .place
            .map(|place| format!("{}:{}:{}: ", shown(&self.inputs[place.input]), place.line, place.column));
        let rule = failure.rule.and_then(|rule| self.rules?.name(rule)).map(|name| format!("rule `{name}`: "));
        let may_be_array = failure.record.trim_ascii_start().starts_with(b"[") && !self.reading.each;
        let advice = match failure.error.limit() {
            Some(limit @ Limit::RecordBytes) if may_be_array => {
                Some(format!("; --each reads an array of any size, and {}", limits::advice(limit)))
            }
            Some(limit) => Some(format!("; {}", limits::advice(limit))),
            None => self.reads_as_zson(failure).then(|| "; `-i zson` reads it as ZSON".to_owned()),
        };
        let kind = (failure.error.kind() == ErrorKind::Evaluation).then(|| "cannot evaluate: ".to_owned());
        [place, rule, kind, Some(failure.error.to_string()), advice].into_iter().flatten().collect()
    }

    fn reads_as_zson(&self, failure: &Failure<'_>) -> bool {
        let is_zson = |any: Program| Vm::new().matches(&any, Record::zson(failure.record)).is_ok();
        let may_be_zson = self.reading.input_format == Format::Auto && !self.reading.each && self.rules.is_none();
        // With quoted keys it is a slip in JSON, such as `NaN`.
        let is_like_json = failure.record.trim_ascii_start().starts_with(b"{\"");
        may_be_zson
            && !is_like_json
            && failure.error.kind() == ErrorKind::Input
            && Program::compile(Language::Jmespath, "@").is_ok_and(is_zson)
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
        self.stdout.flush().map_err(Fatal::output)
    }
}

/// `None` for all but a regular file.
fn size_of_file(path: &Path) -> Option<u64> {
    path.metadata().ok().filter(|file| file.is_file() && path != "-").map(|file| file.len())
}
