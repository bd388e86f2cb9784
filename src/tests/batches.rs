//! A batch, which copies text and shares its work among threads, prints what one plain run gives.

use super::compile;
use crate::testing::{Dice, check};
use crate::{Batch, Compiler, Event, Input, Language, Printer, Program, Run, Vm};
use std::num::NonZeroUsize;

/// The text, the line of each failure, and the count of records.
type Printed = (String, Vec<Option<u64>>, u64);

fn printed(program: &Program, records: &[String], threads: usize, dice: &mut Dice) -> Printed {
    printed_in(dice.pick(&[20, 100, 1 << 16]), program, records, threads)
}

fn printed_in(chunk_bytes: usize, program: &Program, records: &[String], threads: usize) -> Printed {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), records.join("\n")).unwrap();
    let mut batch = Batch::new().threads(NonZeroUsize::new(threads).unwrap()).format(crate::Format::Json);
    batch.chunk_bytes = Some(chunk_bytes);
    let mut text = Vec::new();
    let mut failures = Vec::new();
    let summary = batch.print(program, [Input::file(file.path())], Printer::new().skip_missing(true), |event| {
        match event {
            Event::Output(results) => text.extend_from_slice(results),
            Event::Failure(failure) => failures.push(failure.place.map(|place| place.line)),
            _ => {}
        }
        Ok(())
    });
    (String::from_utf8(text).unwrap(), failures, summary.unwrap().records)
}

/// The results as JSON, from whole tapes and without any optimising.
fn plain_results(compiler: &Compiler, source: &str, records: &[String]) -> Vec<String> {
    let mut literal = compiler.clone();
    literal.0.is_unoptimised = true;
    let mut run = Run::new(&compile(&literal, source));
    let mut results = Vec::new();
    let mut keep = |result: crate::ValueRef<'_>| results.extend((!result.is_missing()).then(|| result.to_string()));
    for record in records {
        super::with_tape(record, |tape| _ = run.push(tape, &mut keep));
    }
    _ = run.finish(&mut keep);
    results
}

#[test]
fn copied_text_reads_back_as_the_results_and_is_the_same_on_any_threads() {
    let mut vm = Vm::new();
    let mut respelled = 0;
    check(2500, 800, |dice| {
        let language = if dice.bool() { Language::Zed } else { dice.pick(Language::ALL) };
        let source = dice.expression(language);
        let compiler = Compiler::new(language);
        let program = compile(&compiler, &source);
        let records = dice.several(14, Dice::record);
        let alone = printed(&program, &records, 1, dice);
        assert_eq!(printed(&program, &records, 3, dice), alone, "{source} on {records:#?}");

        let identity = match language {
            Language::Zed => compile(&compiler, "pass"),
            _ => compile(&Compiler::new(Language::Jmespath), "@"),
        };
        let mut read_back = |line: &str| format!("{:?}", vm.eval(&identity, line).unwrap());
        let expected = plain_results(&compiler, &source, &records);
        respelled += alone.0.lines().zip(&expected).filter(|(found, expected)| found != expected).count();
        let found = Vec::from_iter(alone.0.lines().map(&mut read_back));
        assert_eq!(found, Vec::from_iter(expected.iter().map(|line| read_back(line))), "{source} on {records:#?}");
        assert!(!alone.0.contains(" : ") && !alone.0.contains("\\ud800"), "{source} gives {}", alone.0);
        assert!(language != Language::Zed || !alone.0.contains(['\u{301}', '\u{212a}']), "{source} gives {}", alone.0);
    });
    assert!(respelled > 500, "{respelled}");
}

#[test]
fn what_no_one_looks_into_keeps_its_spelling() {
    let record = r#"{"id": 18446744073709551615, "a": 1, "p": {"x": 19.90, "y": [1E2]}, "\u0061": 2.50, "s": "\/"}"#;
    let cases = [
        (
            Language::Zed,
            "pass",
            r#"{"id":18446744073709551615,"a":1,"p":{"x":19.90,"y":[1E2]},"\u0061":2.50,"s":"\/"}"#,
        ),
        (Language::Zed, "drop a, p.y", r#"{"id":18446744073709551615,"p":{"x":19.90},"s":"\/"}"#),
        (Language::Zed, "drop id, s | put a:=a*2, z:=p.x", r#"{"a":5.0,"p":{"x":19.90,"y":[1E2]},"z":19.90}"#),
        (Language::Zed, "where a>2 | cut id, a | rename b:=a", r#"{"id":18446744073709551615,"b":2.50}"#),
        (Language::Zed, "yield {...p, n:p.x+0} | sort n", r#"{"x":19.90,"y":[1E2],"n":19.9}"#),
        (Language::Zed, "over p.y", "1E2"),
        (Language::Jmespath, "merge(p, {y: [a]})", r#"{"x":19.90,"y":[2.50]}"#),
        (Language::Prepper, "/p", r#"{"x":19.90,"y":[1E2]}"#),
        (Language::Carbon, "p.y.0", "1E2"),
        (Language::Qest, "id, p.x", r#"{"id":18446744073709551615,"p.x":19.90}"#),
    ];
    check(1, 9, |dice| {
        for (language, source, expected) in cases {
            let program = compile(&Compiler::new(language), source);
            assert_eq!(printed(&program, &[record.into()], 2, dice).0.trim_end(), expected, "{source}");
        }
    });
}

#[test]
fn sorting_many_rows_is_stable_and_by_whole_keys() {
    let program = compile(&Compiler::new(Language::Zed), "sort k | yield n");
    check(60, 1200, |dice| {
        let keys =
            dice.several(200, |dice| dice.several(4, |dice| dice.pick(&["a", "b", "a long common part"])).concat());
        let records = Vec::from_iter(keys.iter().enumerate().map(|(n, k)| format!(r#"{{"k":"{k}","n":{n}}}"#)));
        let mut expected = Vec::from_iter(0..keys.len());
        expected.sort_by_key(|n| &keys[*n]);
        let (text, ..) = printed(&program, &records, dice.within(1..6), dice);
        assert_eq!(Vec::from_iter(text.lines().map(|n| n.parse::<usize>().unwrap())), expected);
    });
}

#[test]
fn a_document_in_pieces_gives_what_it_does_whole() {
    let compiler = Compiler::new(Language::Zed);
    check(500, 1500, |dice| {
        let query = dice.expression(Language::Zed);
        let (source, before, after) = match dice.below(6) {
            0 => (format!("over this | {query}"), "[", "]"),
            1 => (format!("over a.b | {query}"), r#"{"b": [1], "a": {"x": "]", "b": [ "#, " ]}, \"c\": 1}"),
            2 => {
                (format!("over a | {query}"), r#"{"a":["#, dice.pick(&[r#"],"a":[true]}"#, ",]}", "]", "],}", " 1]}"]))
            }
            _ => (format!("over a | {query}"), r#"{"a":["#, "]}"),
        };
        let mut elements = dice.several(20, Dice::record);
        elements.extend(dice.pick(&[None, None, None, Some("null"), Some(r#"{"a":01}"#)]).map(String::from));
        let records = [format!("{before}{}{after}", elements.join(" ,"))];
        let program = compile(&compiler, &source);
        let whole = printed_in(1 << 16, &program, &records, 1);
        assert_eq!(printed_in(20, &program, &records, dice.within(1..4)), whole, "{source} on {}", records[0]);
    });
}
