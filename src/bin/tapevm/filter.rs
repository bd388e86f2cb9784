//! The `filter` command.

use crate::arguments::Filter;
use crate::inputs::Inputs;
use crate::message::{Fatal, Status};
use crate::session::Session;
use crate::{Outcome, expression};
use tapevm::{Event, Execution, Form, Found, Layout};

pub fn run(arguments: Filter) -> Outcome {
    let Filter {
        query,
        count,
        invert,
        pretty,
        quiet,
        max_count,
        with_filename,
        line_number,
        printing,
        reading,
        compiling,
    } = arguments;
    let script = query.from_file.clone();
    let compiler = compiling.compiler()?.assume_valid(reading.assume_valid);
    let (program, files) = expression::compile_query(query, &reading, &compiling, &compiler)?;
    let has_columns = matches!(printing.output_format, Some(Form::Csv | Form::Tsv | Form::Table));
    if program.execution() == Execution::Mergeable {
        let refusal = Fatal::new("this query aggregates, so no record matches it");
        return Err(refusal.with_hint("`tapevm eval` prints its results"));
    } else if program.delays_results() {
        let refusal = Fatal::new("this query holds its results back, so they belong to no one record; use `eval`");
        return Err(refusal);
    } else if has_columns && (with_filename || line_number) {
        return Err(Fatal::new("-H and --line-number do not go with columns"));
    }
    let mut session = Session::new(&reading, Inputs::named(files)?, script.as_deref(), !count && !quiet)?;
    session.start()?;
    let prints = !count && !quiet;
    let is_rewritten = prints && (pretty || printing.output_format.is_some());
    let mut selected = Matches { prints, with_filename, line_number, has_columns, counts: Vec::new() };
    let batch = session.batch().invert(invert).hints(!quiet);
    let batch = batch.locate(with_filename || line_number || is_rewritten && reading.skip_prefix);
    let batch = max_count.or(quiet.then_some(1)).map_or(batch, |most| batch.max_matches(most));
    let printer = printing.printer(session.printer()).layout(if pretty { Layout::Pretty } else { Layout::Compact });
    let inputs = session.inputs(printing.output_format == Some(Form::Table));
    let host = |event: Event<'_>| {
        let outcome = match event {
            // Files that are being written get all that comes before the match.
            Event::Found(_) if quiet => std::process::exit(found_quietly(&mut session) as i32),
            Event::Found(found) => selected.found(&found, is_rewritten, &mut session),
            Event::Match(record) if prints => session.show(record, true).and_then(|()| session.print(&[b"\n"])),
            Event::Match(_) => Ok(()),
            Event::Output(text) => session.print(&[text]),
            Event::Entered(input, _) => session.observe(&event).map(|()| selected.count(input, 0, &session)),
            other => session.observe(&other),
        };
        session.go_on(outcome)
    };
    let summary = if is_rewritten {
        batch.print_matches(&program, inputs, printer, host)
    } else {
        batch.filter(&program, inputs, host)
    };
    let summary = summary.map_err(Fatal::output)?;
    let outcome = match (count && !quiet, with_filename) {
        (true, true) => selected.print_counts(&mut session),
        (true, false) => session.print(&[summary.matches.to_string().as_bytes(), b"\n"]),
        (false, _) => Ok(()),
    };
    Ok(match session.conclude(outcome, Some(summary)) {
        Status::Done if quiet => Status::RecordFailed,
        status => status,
    })
}

/// As in grep, a match outweighs any trouble before it.
fn found_quietly(session: &mut Session<'_>) -> Status {
    session.conclude(Ok(()), None);
    Status::Done
}

struct Matches {
    prints: bool,
    with_filename: bool,
    line_number: bool,
    has_columns: bool,
    /// For each file that has been entered or has had a match: its input, its name and its number of matches.
    counts: Vec<(usize, String, u64)>,
}

impl Matches {
    fn found(&mut self, found: &Found<'_>, is_rewritten: bool, session: &mut Session<'_>) -> Outcome<()> {
        if !self.prints {
            self.count(found.place.input, 1, session);
            return Ok(());
        }
        if self.with_filename {
            session.print(&[file_name(found.place.input, session).as_bytes(), b":"])?;
        }
        if self.line_number {
            session.print(&[found.place.line.to_string().as_bytes(), b":"])?;
        }
        if is_rewritten && !self.has_columns { session.show(found.prefix, false) } else { Ok(()) }
    }

    fn count(&mut self, input: usize, matches: u64, session: &Session<'_>) {
        if self.with_filename && !self.prints {
            let name = file_name(input, session);
            match self.counts.last_mut() {
                Some((last_input, last_name, count)) if *last_input == input && *last_name == name => *count += matches,
                _ => self.counts.push((input, name, matches)),
            }
        }
    }

    fn print_counts(&mut self, session: &mut Session<'_>) -> Outcome<()> {
        let is_counted = |input: &usize| self.counts.binary_search_by_key(input, |(input, ..)| *input).is_ok();
        let uncounted = Vec::from_iter((0..session.input_count()).filter(|input| !is_counted(input)));
        self.counts.extend(uncounted.into_iter().map(|input| (input, file_name(input, session), 0)));
        self.counts.sort_by_key(|(input, ..)| *input);
        self.counts.iter().try_for_each(|(_, name, count)| session.print(&[format!("{name}:{count}\n").as_bytes()]))
    }
}

fn file_name(input: usize, session: &Session<'_>) -> String {
    session.name(input).replacen("<stdin>", "(standard input)", 1)
}
