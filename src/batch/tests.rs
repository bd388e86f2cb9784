//! Seeded properties of the framing, with chunks so small that cuts fall everywhere.

use super::{Batch, Event};
use crate::input::{Format, Input};
use crate::testing::{Dice, check};
use crate::{Compiler, Language, Layout, Program};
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
struct Trickle<'a> {
    text: &'a [u8],
    lengths: std::iter::Cycle<std::array::IntoIter<usize, 3>>,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.lengths.next().unwrap().min(buffer.len());
        self.text.read(&mut buffer[..most])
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

fn read(mut batch: Batch, program: &Program, text: &[u8], dice: &mut Dice) -> Found {
    batch = batch.threads(NonZeroUsize::new(dice.within(1..4)).unwrap());
    batch.chunk_bytes = Some(dice.pick(&[1, 7, 60, 500, 1 << 16]));
    let file = file_of(text);
    let input = match dice.below(3) {
        0 => Input::reader(text),
        1 => Input::reader(Trickle { text, lengths: [(); 3].map(|()| dice.within(1..40)).into_iter().cycle() }),
        _ => Input::file(file.path()),
    };
    let mut found = Found::default();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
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

fn value(dice: &mut Dice, depth: usize) -> Value {
    match dice.below(if depth == 0 { 3 } else { 5 }) {
        0 => json!(dice.below(2000) as i64 - 1000),
        1 => json!(dice.pick(&[None, Some(true), Some(false)])),
        2 => json!(dice.pick(&["", "needle", "}\n{", "\\", "\"]", "é,", "// `"])),
        3 => (0..dice.below(4)).map(|_| value(dice, depth - 1)).collect(),
        _ => object(dice, depth),
    }
}

fn object(dice: &mut Dice, depth: usize) -> Value {
    ["a", "b", "{c"][..dice.below(4)].iter().map(|key| (*key, value(dice, depth - 1))).collect()
}

fn laid_out(value: &Value, dice: &mut Dice) -> String {
    match dice.below(6) {
        0 => format!("{value:#}"),
        1 => format!("{value:#}").replace("  ", "").replace('\n', "\r\n"),
        _ => value.to_string(),
    }
}

/// Valid values in every layout, and the stream of them.
fn valid_stream(dice: &mut Dice, separators: &[&str]) -> (Vec<String>, String) {
    let records: Vec<_> = (0..dice.below(20)).map(|_| laid_out(&value(dice, 3), dice)).collect();
    let mut text = String::new();
    for record in &records {
        let separator = dice.pick(separators);
        let is_needed = !record.ends_with(['}', ']']) && matches!(separator, "" | "\u{feff}");
        text.extend([record.as_str(), if is_needed { " " } else { "" }, separator]);
    }
    (records, text)
}

const SEPARATORS: [&str; 10] = ["\n", "\n", "\n", "\r\n", "\r", "", " ", "\n\n\t", "\n\x1e", "\u{feff}"];

#[test]
fn valid_values_are_found_in_any_layout() {
    check(600, 400, |dice| {
        let (records, text) = valid_stream(dice, &SEPARATORS);
        let found = read(Batch::new(), &everything(), text.as_bytes(), dice);
        assert_eq!(found, Found { records, failures: Vec::new() }, "{text:?}");
    });
}

#[test]
fn zson_framing_finds_json_values_too() {
    check(200, 400, |dice| {
        let (records, text) = valid_stream(dice, &["\n", "\r\n", " ", " // {\"\n", " /* ] */ "]);
        let found = read(Batch::new().format(Format::Zson), &everything(), text.as_bytes(), dice);
        assert_eq!(found, Found { records, failures: Vec::new() }, "{text:?}");
    });
}

#[test]
fn assuming_validity_changes_no_answer() {
    let compiler = Compiler::new(Language::Jmespath);
    let checking = compiler.compile("a == 'needle'").unwrap();
    let assuming = compiler.assume_valid(true).compile("a == 'needle'").unwrap();
    assert!(assuming.0.needle.is_some());
    check(600, 400, |dice| {
        let batch = Batch::new().invert(dice.bool());
        let (_, text) = valid_stream(dice, &SEPARATORS);
        let [checked, assumed] = [&checking, &assuming].map(|program| read(batch, program, text.as_bytes(), dice));
        assert_eq!(assumed, checked, "{text:?}");
    });
}

#[test]
fn the_elements_of_arrays_are_found_in_any_layout() {
    check(300, 400, |dice| {
        let elements: Vec<_> = (0..dice.below(20)).map(|_| value(dice, 3)).collect();
        let (first, second) = elements.split_at(dice.below(elements.len() + 1));
        let text = [first, second].map(|array| laid_out(&array.into(), dice)).join("\n");
        let found = read(Batch::new().each(true), &everything(), text.as_bytes(), dice);
        let parsed: Vec<Value> = found.records.iter().map(|record| record.parse().unwrap()).collect();
        assert_eq!((parsed, found.failures), (elements, Vec::new()), "{text:?}");
    });
}

#[test]
fn a_bad_line_costs_that_line_alone() {
    const JUNK: [&str; 6] = ["404 not found", "[INFO] it's \"on", "```json", "{'a': None}", "{\"a\":1},", "# {"];
    check(1000, 400, |dice| {
        let mut text = "\n".to_owned();
        let mut wanted = Found::default();
        for number in 2..dice.within(2..30) as u64 {
            let mut line = object(dice, 3).to_string();
            let line_end = dice.pick(&["\n", "\r\n"]);
            let kind = dice.below(6);
            match kind {
                0 | 1 => line.truncate(line.ceil_char_boundary(dice.within(1..line.len()))),
                2 => line = dice.pick(&JUNK).to_owned(),
                _ => wanted.records.push(line.clone()),
            }
            line += line_end;
            wanted.failures.extend((kind < 3).then(|| (number, line.clone())));
            text += &line;
        }
        let found = read(Batch::new(), &everything(), text.as_bytes(), dice);
        assert_eq!(found, wanted, "{text:?}");
    });
}

#[test]
fn a_record_past_the_limit_is_passed_on_whole_and_costs_no_other() {
    let limits = crate::Limits { record_bytes: 40, ..Default::default() };
    let program = Compiler::new(Language::Jmespath).limits(limits).compile("`true`").unwrap();
    check(300, 400, |dice| {
        let records: Vec<_> = (0..20).map(|_| object(dice, 3).to_string().replace('é', "e")).collect();
        let each = dice.bool();
        let text = if each { format!("[{}]", records.join(",")) } else { records.join("\n") };
        let found = read(Batch::new().each(each), &program, text.as_bytes(), dice);
        let (short, long): (Vec<_>, Vec<_>) = records.into_iter().partition(|record| record.len() <= 40);
        let refused: Vec<_> = found.failures.iter().map(|(_, record)| record.trim_end().to_owned()).collect();
        assert_eq!((found.records, refused), (short, long), "{text:?}");
    });
}

#[test]
fn no_byte_of_any_soup_is_lost_or_seen_twice() {
    const PIECES: [&str; 20] =
        ["{", "}", "[", "]", "\"", "\\", ",", ":", "\n", "\n", "\r", " ", "1", "a", "\x1e", "{}", "(", ")", "/", "*"];
    let weigh = |text: &str| text.bytes().filter(|byte| !b" \r\n\x1e".contains(byte)).count();
    check(1000, 400, |dice| {
        let text: String = (0..dice.below(60)).map(|_| dice.pick(&PIECES)).collect();
        let Found { records, failures } = read(Batch::new(), &everything(), text.as_bytes(), dice);
        let kept: usize = records.iter().chain(failures.iter().map(|(_, text)| text)).map(|text| weigh(text)).sum();
        assert_eq!(kept, weigh(&text), "{text:?}");
        for batch in [Batch::new().each(true), Batch::new().format(Format::Zson)] {
            let found = read(batch, &everything(), text.as_bytes(), dice);
            assert!(found.failures.is_sorted_by_key(|(line, _)| *line), "{text:?}");
        }
    });
}

#[test]
fn damaged_text_is_framed_the_same_wherever_it_is_cut() {
    // A lone carriage return is left out. In damaged text, whether it ends a line depends on bytes that a cut may hide.
    const PIECES: [&str; 18] =
        ["{}", "\0", "\x1e", "\n", "{", "}", "[", "]", "\"", "\\", ",", ":", "\n", "\r\n", " ", "1", "a", "{\"a\":"];
    check(1500, 100, |dice| {
        let batch = Batch::new().each(dice.bool());
        // Before the first line end, an object is passed on as soon as it closes, whatever may follow.
        let text = "{}\n".to_owned() + &dice.several(40, |dice| dice.pick(&PIECES)).concat();
        let [one, other] = [(); 2].map(|()| {
            let mut found = read(batch, &everything(), text.as_bytes(), dice);
            // A line end that has not come yet is not waited for.
            found.failures.iter_mut().for_each(|(_, record)| *record = record.trim().to_owned());
            found
        });
        assert_eq!(one, other, "{batch:?} on {text:?}");
    });
}

#[test]
fn what_the_fuzzer_found_is_framed_the_same_wherever_it_is_cut() {
    const TWO_BAD_RECORDS: [&str; 5] = [
        // A line end in the first value, or in an earlier one than that at the cut.
        "{\"a\"\n2}[{\"k\"\n",
        "{\"a\":\n2}{x}y\n{z}\n",
        // A separator in a string.
        "{\"a\x1e{\"b\":\"}\n\":x\n",
        // Blanks that are an indent, and blanks that are none.
        "1\n\0  [x\n y\n",
        "1\n{}  [x\n y\n]\n{z}\n",
    ];
    check(1000, 100, |dice| {
        let text = dice.pick(&TWO_BAD_RECORDS);
        assert_eq!(read(Batch::new(), &everything(), text.as_bytes(), dice).failures.len(), 2, "{text:?}");
    });
}

#[test]
fn in_a_file_a_decorator_may_stand_on_a_later_line() {
    let file = file_of(b"1\n(uint8)\n2\n");
    for chunk_bytes in 1..12 {
        let mut batch = Batch::new().format(Format::Zson);
        batch.chunk_bytes = Some(chunk_bytes);
        let summary = batch.filter(&everything(), [Input::file(file.path())], |_| Ok(())).unwrap();
        assert_eq!((summary.records, summary.failures), (2, 0));
    }
}

#[test]
fn a_panic_of_the_host_reaches_it_from_any_thread() {
    let text = "{}\n".repeat(1000);
    let mut batch = Batch::new().threads(NonZeroUsize::new(3).unwrap());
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
fn an_aggregate_that_reads_a_file_in_parts_emits_what_one_thread_does() {
    let program = Program::compile(Language::Zed, "count(), collect(n) by k").unwrap();
    check(20, 4000, |dice| {
        let line = |n| match if n == 7 { 2 } else { dice.below(30) } {
            2 => "{\"k\": oops}\n".to_owned(),
            1 => format!("{:#}\n", json!({"k": "long".repeat(dice.below(200)), "n": n})),
            _ => format!("{}\n", json!({"k": dice.below(20), "n": n})),
        };
        let file = file_of((0..2000).map(line).collect::<String>().as_bytes());
        let [alone, shared] = [1, 3].map(|threads| {
            let mut batch = Batch::new().threads(NonZeroUsize::new(threads).unwrap());
            let mut events = String::new();
            batch.chunk_bytes = Some(dice.pick(&[30, 100, 700]));
            let summary = batch.eval(
                &program,
                [Input::file(file.path())],
                |result, out| result.write_json(out, Layout::Compact),
                |event| {
                    match event {
                        Event::Output(text) => events += str::from_utf8(text).unwrap(),
                        Event::Failure(failure) => events += &format!("{failure:?}"),
                        _ => {}
                    }
                    Ok(())
                },
            );
            (summary.unwrap(), events)
        });
        assert!(alone.0.failures > 0 && alone.0.records == 2000);
        assert_eq!(alone, shared);
    });
}
