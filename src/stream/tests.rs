//! Seeded properties of the framing, with chunks so small that cuts fall everywhere.

use super::{Batch, Event, Format, Input};
use crate::{Compiler, Language, Layout, Program};
use fastrand::Rng;
use serde_json::{Value, json};
use std::io::{self, Read};
use std::num::NonZeroUsize;
use tempfile::NamedTempFile;

#[derive(Debug, Default, PartialEq)]
struct Found {
    records: Vec<String>,
    /// The line and the bytes.
    failures: Vec<(u64, String)>,
}

/// A pipe whose reads end anywhere.
struct Trickle<'a>(&'a [u8], Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.1.usize(1..=buffer.len());
        self.0.read(&mut buffer[..most])
    }
}

fn file_of(text: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    file
}

fn everything() -> Program {
    Program::compile(Language::Jmespath, "`true`").unwrap()
}

fn read(mut batch: Batch, program: &Program, text: &[u8], random: &mut Rng) -> Found {
    batch = batch.threads(NonZeroUsize::new(random.usize(1..4)).unwrap());
    batch.chunk_bytes = random.choice([1, 7, 60, 500, 1 << 16]);
    let file = file_of(text);
    let input = match random.usize(..3) {
        0 => Input::reader(text),
        1 => Input::reader(Trickle(text, random.fork())),
        _ => Input::file(file.path()),
    };
    let (mut found, text) = (Found::default(), |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned());
    let summary = batch.filter(program, [input], |event| {
        match event {
            Event::Match(record) => found.records.push(text(record)),
            Event::Failure(failure) => found.failures.push((failure.place.unwrap().line, text(failure.record))),
            Event::Overflow(bytes) => found.failures.last_mut().unwrap().1.push_str(&text(bytes)),
            _ => {}
        }
        Ok(())
    });
    assert_eq!(summary.unwrap().failures, found.failures.len() as u64);
    found
}

fn value(random: &mut Rng, depth: usize) -> Value {
    match random.usize(..if depth == 0 { 3 } else { 5 }) {
        0 => json!(random.i16(..)),
        1 => json!(random.choice([None, Some(true), Some(false)])),
        2 => json!(random.choice(["", "needle", "}\n{", "\\", "\"]", "é,", "// `"])),
        3 => (0..random.usize(..4)).map(|_| value(random, depth - 1)).collect(),
        _ => object(random, depth),
    }
}

fn object(random: &mut Rng, depth: usize) -> Value {
    ["a", "b", "{c"][..random.usize(..4)].iter().map(|key| (*key, value(random, depth - 1))).collect()
}

fn laid_out(value: &Value, random: &mut Rng) -> String {
    match random.usize(..6) {
        0 => format!("{value:#}"),
        1 => format!("{value:#}").replace("  ", "").replace('\n', "\r\n"),
        _ => value.to_string(),
    }
}

/// Valid values in every layout, and the stream of them.
fn valid_stream(random: &mut Rng, separators: &[&str]) -> (Vec<String>, String) {
    let records: Vec<_> = (0..random.usize(..20)).map(|_| laid_out(&value(random, 3), random)).collect();
    let mut text = String::new();
    for record in &records {
        let separator = random.choice(separators).unwrap();
        let is_needed = !record.ends_with(['}', ']']) && matches!(*separator, "" | "\u{feff}");
        text.extend([record.as_str(), if is_needed { " " } else { "" }, separator]);
    }
    (records, text)
}

const SEPARATORS: [&str; 10] = ["\n", "\n", "\n", "\r\n", "\r", "", " ", "\n\n\t", "\n\x1e", "\u{feff}"];

#[test]
fn valid_values_are_found_in_any_layout() {
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let (records, text) = valid_stream(random, &SEPARATORS);
        let found = read(Batch::new(), &everything(), text.as_bytes(), random);
        assert_eq!(found, Found { records, failures: Vec::new() }, "seed {seed}: {text:?}");
    }
}

#[test]
fn zson_framing_finds_json_values_too() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (records, text) = valid_stream(random, &["\n", "\r\n", " ", " // {\"\n", " /* ] */ "]);
        let found = read(Batch::new().format(Format::Zson), &everything(), text.as_bytes(), random);
        assert_eq!(found, Found { records, failures: Vec::new() }, "seed {seed}: {text:?}");
    }
}

#[test]
fn assuming_validity_changes_no_answer() {
    let compiler = Compiler::new(Language::Jmespath);
    let checking = compiler.compile("a == 'needle'").unwrap();
    let assuming = compiler.assume_valid(true).compile("a == 'needle'").unwrap();
    assert!(assuming.needle().is_some());
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let (batch, (_, text)) = (Batch::new().invert(random.bool()), valid_stream(random, &SEPARATORS));
        let [checked, assumed] = [&checking, &assuming].map(|program| read(batch, program, text.as_bytes(), random));
        assert_eq!(assumed, checked, "seed {seed}: {text:?}");
    }
}

#[test]
fn the_elements_of_arrays_are_found_in_any_layout() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let elements: Vec<_> = (0..random.usize(..20)).map(|_| value(random, 3)).collect();
        let (first, second) = elements.split_at(random.usize(..=elements.len()));
        let text = [first, second].map(|array| laid_out(&array.into(), random)).join("\n");
        let found = read(Batch::new().each(true), &everything(), text.as_bytes(), random);
        let parsed: Vec<Value> = found.records.iter().map(|record| record.parse().unwrap()).collect();
        assert_eq!((parsed, found.failures), (elements, Vec::new()), "seed {seed}: {text:?}");
    }
}

#[test]
fn a_bad_line_costs_that_line_alone() {
    const JUNK: [&str; 6] = ["404 not found", "[INFO] it's \"on", "```json", "{'a': None}", "{\"a\":1},", "# {"];
    for seed in 0..1000 {
        let random = &mut Rng::with_seed(seed);
        let (mut text, mut wanted) = ("\n".to_owned(), Found::default());
        for number in 2..random.u64(2..30) {
            let (mut line, line_end) = (object(random, 3).to_string(), random.choice(["\n", "\r\n"]).unwrap());
            let kind = random.usize(..6);
            match kind {
                0 | 1 => line.truncate(line.ceil_char_boundary(random.usize(1..line.len()))),
                2 => line = random.choice(JUNK).unwrap().to_owned(),
                _ => wanted.records.push(line.clone()),
            }
            line += line_end;
            wanted.failures.extend((kind < 3).then(|| (number, line.clone())));
            text += &line;
        }
        let found = read(Batch::new(), &everything(), text.as_bytes(), random);
        assert_eq!(found, wanted, "seed {seed}: {text:?}");
    }
}

#[test]
fn a_record_past_the_limit_is_passed_on_whole_and_costs_no_other() {
    let limits = crate::Limits { record_bytes: 40, ..Default::default() };
    let program = Compiler::new(Language::Jmespath).limits(limits).compile("`true`").unwrap();
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let records: Vec<_> = (0..20).map(|_| object(random, 3).to_string().replace('é', "e")).collect();
        let each = random.bool();
        let text = if each { format!("[{}]", records.join(",")) } else { records.join("\n") };
        let found = read(Batch::new().each(each), &program, text.as_bytes(), random);
        let (short, long): (Vec<_>, Vec<_>) = records.into_iter().partition(|record| record.len() <= 40);
        let refused: Vec<_> = found.failures.iter().map(|(_, record)| record.trim_end().to_owned()).collect();
        assert_eq!((found.records, refused), (short, long), "seed {seed}: {text:?}");
    }
}

#[test]
fn no_byte_of_any_soup_is_lost_or_seen_twice() {
    const PIECES: [&str; 20] =
        ["{", "}", "[", "]", "\"", "\\", ",", ":", "\n", "\n", "\r", " ", "1", "a", "\x1e", "{}", "(", ")", "/", "*"];
    let weigh = |text: &str| text.bytes().filter(|byte| !b" \r\n\x1e".contains(byte)).count();
    for seed in 0..1000 {
        let random = &mut Rng::with_seed(seed);
        let text: String = (0..random.usize(..60)).filter_map(|_| random.choice(PIECES)).collect();
        let Found { records, failures } = read(Batch::new(), &everything(), text.as_bytes(), random);
        let kept: usize = records.iter().chain(failures.iter().map(|(_, text)| text)).map(|text| weigh(text)).sum();
        assert_eq!(kept, weigh(&text), "seed {seed}: {text:?}");
        for batch in [Batch::new().each(true), Batch::new().format(Format::Zson)] {
            let found = read(batch, &everything(), text.as_bytes(), random);
            assert!(found.failures.is_sorted_by_key(|(line, _)| *line), "seed {seed}: {text:?}");
        }
    }
}

#[test]
fn a_panic_of_the_host_reaches_it_from_any_thread() {
    let (text, mut batch) = ("{}\n".repeat(1000), Batch::new().threads(NonZeroUsize::new(3).unwrap()));
    batch.chunk_bytes = Some(10);
    let outcome = std::panic::catch_unwind(|| {
        batch.filter(&everything(), [Input::reader(text.as_bytes())], |event| match event {
            Event::Progress(summary) if summary.records > 500 => panic!("the host gives up"),
            _ => Ok(()),
        })
    });
    assert!(outcome.is_err());
}

#[test]
fn an_aggregate_that_reads_a_file_in_parts_gives_what_one_thread_does() {
    let (mut random, program) =
        (Rng::with_seed(9), Program::compile(Language::Zed, "count(), collect(n) by k").unwrap());
    for _ in 0..20 {
        let line = |n| match random.usize(..30) {
            0 => "{\"k\": oops}\n".to_owned(),
            1 => format!("{:#}\n", json!({"k": "long".repeat(random.usize(..200)), "n": n})),
            _ => format!("{}\n", json!({"k": random.usize(..20), "n": n})),
        };
        let file = file_of((0..2000).map(line).collect::<String>().as_bytes());
        let [alone, shared] = [1, 3].map(|threads| {
            let (mut batch, mut events) = (Batch::new().threads(NonZeroUsize::new(threads).unwrap()), Vec::new());
            batch.chunk_bytes = random.choice([30, 100, 700]);
            let summary = batch.eval(
                &program,
                [Input::file(file.path())],
                |result, out| result.write_json(out, Layout::Compact),
                |event| {
                    events.extend(matches!(event, Event::Output(_) | Event::Failure(_)).then(|| format!("{event:?}")));
                    Ok(())
                },
            );
            (summary.unwrap(), events)
        });
        assert!(alone.0.failures > 0 && alone.0.records == 2000);
        assert_eq!(alone, shared);
    }
}
