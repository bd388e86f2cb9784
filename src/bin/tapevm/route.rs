//! The `route` command.

use crate::arguments::Route;
use crate::files::OutputFile;
use crate::message::Fatal;
use crate::out_dir::OutDir;
use crate::session::Session;
use crate::{Outcome, rules_file};
use tapevm::{Event, Format, OwnedValue};

pub fn run(arguments: Route) -> Outcome {
    let Route { rules: path, files, count, first, out_dir, unmatched, overwrite, reading, compiling } = arguments;
    let prints_records = !count && out_dir.is_none();
    if reading.input_format == Format::Zson && (prints_records || out_dir.is_some()) {
        return Err(Fatal::new("`route` writes JSON, so it takes ZSON only with -c")
            .with_hint("`tapevm eval -i zson pass` turns ZSON into JSON"));
    }
    let rules = rules_file::load(&path, compiling.compiler().assume_valid(reading.assume_valid), compiling.language)?;
    let mut session = Session::new(&reading, files, Some(&path), prints_records)?;
    session.rules = Some(&rules);
    unmatched.iter().try_for_each(|path| session.claims.check(path, overwrite))?;
    let mut router = Router {
        names: rules.names().map(|name| OwnedValue::from(name).as_ref().to_string()).collect(),
        counts: vec![0; rules.len()],
        prints_records,
        out_dir: out_dir.map(|folder| OutDir::create(&folder, &rules, overwrite, &mut session.claims)).transpose()?,
        unmatched: unmatched.map(|path| session.claims.create(&path, overwrite)).transpose()?,
        line: Vec::new(),
    };
    let summary = session.batch().first_rule(first).route(&rules, session.inputs(), |event| {
        let outcome = match event {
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
    session.suggest_each(&summary);
    session.conclude(outcome, Some(summary))
}

struct Router {
    /// As JSON strings.
    names: Vec<String>,
    counts: Vec<u64>,
    prints_records: bool,
    out_dir: Option<OutDir>,
    unmatched: Option<OutputFile>,
    line: Vec<u8>,
}

impl Router {
    fn route(&mut self, record: &[u8], matched: &[usize], session: &mut Session<'_>) -> Outcome<()> {
        matched.iter().for_each(|rule| self.counts[*rule] += 1);
        match (matched, &mut self.unmatched, &mut self.out_dir) {
            ([], Some(file), _) => file.write(one_line(record, &mut self.line)).and_then(|()| file.write(b"\n")),
            ([_, ..], _, Some(out_dir)) => out_dir.write(matched, one_line(record, &mut self.line)),
            ([first, others @ ..], ..) if self.prints_records => {
                session.print(&[b"{\"rules\":[", self.names[*first].as_bytes()])?;
                others.iter().try_for_each(|rule| session.print(&[b",", self.names[*rule].as_bytes()]))?;
                session.print(&[b"],\"event\":", one_line(record, &mut self.line), b"}\n"])
            }
            _ => Ok(()),
        }
    }

    fn flush(&mut self, is_last: bool) -> Outcome<()> {
        self.unmatched.as_mut().map_or(Ok(()), OutputFile::flush)?;
        self.out_dir.as_mut().filter(|_| is_last).map_or(Ok(()), OutDir::flush)
    }

    fn print_counts(&self, session: &mut Session<'_>) -> Outcome<()> {
        let members: Vec<_> =
            self.names.iter().zip(&self.counts).map(|(name, count)| format!("{name}:{count}")).collect();
        session.print(&[b"{", members.join(",").as_bytes(), b"}\n"])
    }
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
