//! The `route` command.

use crate::Outcome;
use crate::arguments::Route;
use crate::files::OutputFile;
use crate::inputs::Inputs;
use crate::message::Fatal;
use crate::out_dir::OutDir;
use crate::rules_file::RulesText;
use crate::session::Session;
use tapevm::{Event, Format, OwnedValue};

pub fn run(arguments: Route) -> Outcome {
    let Route { rules: path, pipeline, files, count, first, out_dir, unmatched, overwrite, reading, compiling } =
        arguments;
    let prints_records = !count && out_dir.is_none();
    if reading.input_format == Format::Zson && (prints_records || out_dir.is_some()) {
        return Err(Fatal::new("`route` writes JSON, so it takes ZSON only with -c")
            .with_hint("`tapevm eval -i zson pass` turns ZSON into JSON"));
    }
    let text = RulesText::read(&path, pipeline.as_deref())?;
    let is_pipeline = text.is_yaml;
    let rules = text.load(&compiling.compiler()?.assume_valid(reading.assume_valid))?;
    drop(text);
    let mut session = Session::new(&reading, Inputs::named(files)?, Some(&path), prints_records)?;
    session.rules = Some(&rules);
    session.writes_files |= out_dir.is_some() || unmatched.is_some();
    unmatched.iter().try_for_each(|path| session.claims.check(path, overwrite))?;
    let mut router = Router {
        names: rules.names().map(json_string).collect(),
        counts: vec![0; rules.len()],
        default: rules.names().position(|name| name == "_default").filter(|_| is_pipeline),
        prints_records,
        out_dir: out_dir.map(|folder| OutDir::reserve(&folder, &rules, overwrite, &mut session.claims)).transpose()?,
        unmatched: unmatched.map(|path| session.claims.reserve(&path, overwrite)).transpose()?,
        line: Vec::new(),
        found: None,
    };
    session.start()?;
    let batch = session.batch().first_rule(first).locate(prints_records && (reading.skip_prefix || reading.lenient));
    let summary = batch.route(&rules, session.inputs(false), |event| {
        let outcome = match event {
            Event::Found(found) => {
                let prefix = reading.skip_prefix.then(|| json_string(&String::from_utf8_lossy(found.prefix)));
                router.found = Some((prefix, found.text.to_vec()));
                Ok(())
            }
            Event::Routed(record, matched) => router.route(record, matched, &mut session),
            other => {
                let observed = session.observe(&other);
                let is_last = observed.is_err() || session.has_failed_fast();
                let flushed =
                    if is_last || matches!(other, Event::Progress(_)) { router.flush(is_last) } else { Ok(()) };
                flushed.and(observed)
            }
        };
        session.go_on(outcome)
    });
    let summary = summary.map_err(Fatal::output)?;
    let outcome = router.flush(true).and_then(|()| if count { router.print_counts(&mut session) } else { Ok(()) });
    Ok(session.conclude(outcome, Some(summary)))
}

struct Router {
    /// As JSON strings.
    names: Vec<String>,
    counts: Vec<u64>,
    /// The rule that takes what matches none of a pipeline's routes.
    default: Option<usize>,
    prints_records: bool,
    out_dir: Option<OutDir>,
    unmatched: Option<OutputFile>,
    line: Vec<u8>,
    /// Where a record's bytes may not be JSON: its prefix as a JSON string, and the text that was read.
    found: Option<(Option<String>, Vec<u8>)>,
}

impl Router {
    fn route(&mut self, record: &[u8], matched: &[usize], session: &mut Session<'_>) -> Outcome<()> {
        matched.iter().for_each(|rule| self.counts[*rule] += 1);
        if let Some(file) = self.unmatched.as_mut().filter(|_| matched.iter().all(|rule| Some(*rule) == self.default)) {
            file.write(one_line(record, &mut self.line)).and_then(|()| file.write(b"\n"))?;
        }
        match (matched, &mut self.out_dir) {
            ([_, ..], Some(out_dir)) => out_dir.write(matched, one_line(record, &mut self.line)),
            ([_, ..], None) if self.prints_records => self.print(record, matched, session),
            _ => Ok(()),
        }
    }

    fn print(&mut self, record: &[u8], matched: &[usize], session: &mut Session<'_>) -> Outcome<()> {
        for (at, rule) in matched.iter().enumerate() {
            session.print(&[if at == 0 { b"{\"rules\":[" } else { b"," }])?;
            session.show(self.names[*rule].as_bytes(), true)?;
        }
        session.print(&[b"]"])?;
        if let Some((Some(prefix), _)) = &self.found {
            session.print(&[b",\"prefix\":"]).and_then(|()| session.show(prefix.as_bytes(), true))?;
        }
        session.print(&[b",\"event\":"])?;
        session.show(one_line(self.found.as_ref().map_or(record, |(_, text)| text), &mut self.line), true)?;
        session.print(&[b"}\n"])
    }

    fn flush(&mut self, is_last: bool) -> Outcome<()> {
        self.unmatched.as_mut().map_or(Ok(()), OutputFile::flush)?;
        self.out_dir.as_mut().filter(|_| is_last).map_or(Ok(()), OutDir::flush)
    }

    fn print_counts(&self, session: &mut Session<'_>) -> Outcome<()> {
        let members: Vec<_> =
            self.names.iter().zip(&self.counts).map(|(name, count)| format!("{name}:{count}")).collect();
        session.show(format!("{{{}}}\n", members.join(",")).as_bytes(), true)
    }
}

fn json_string(text: &str) -> String {
    OwnedValue::from(text).to_string()
}

/// Joins the lines of a pretty-printed record. No JSON string holds a line end, so the value stays the same.
fn one_line<'a>(record: &'a [u8], joined: &'a mut Vec<u8>) -> &'a [u8] {
    if memchr::memchr2(b'\n', b'\r', record).is_none() {
        return record;
    }
    joined.clear();
    record.split(|byte| matches!(byte, b'\n' | b'\r')).for_each(|line| joined.extend(line.trim_ascii()));
    joined
}
