//! A batch, which copies text and shares its work among threads, prints what one plain run gives.

use super::compile;
use crate::testing::{Dice, check};
use crate::{Batch, Compiler, Event, Form, Input, Language, Layout, Printer, Program, Run, Vm};
use std::num::NonZeroUsize;

/// The text, the line of each failure, and the count of records.
type Printed = (String, Vec<Option<u64>>, u64);

fn printed(program: &Program, records: &[String], threads: usize, dice: &mut Dice) -> Printed {
    printed_by(Printer::new(), program, records, threads, dice)
}

fn printed_by(printer: Printer, program: &Program, records: &[String], threads: usize, dice: &mut Dice) -> Printed {
    printed_in(dice.pick(&[20, 100, 1 << 16]), printer, program, records, threads)
}

fn printed_in(chunk_bytes: usize, printer: Printer, program: &Program, records: &[String], threads: usize) -> Printed {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), records.join("\n")).unwrap();
    let mut batch = Batch::new().threads(NonZeroUsize::new(threads).unwrap()).format(crate::Format::Json);
    batch.chunk_bytes = Some(chunk_bytes);
    let mut text = Vec::new();
    let mut failures = Vec::new();
    let summary = batch.print(program, [Input::file(file.path())], printer.skip_missing(true), |event| {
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
fn every_form_says_what_compact_json_does_on_any_threads() {
    let identity = compile(&Compiler::new(Language::Jmespath), "@");
    // A nested value may be copied in one, and written anew in the other.
    let cells = |text: &str| {
        let cell =
            |cell: &str| serde_json::from_str(&cell.replace("\\\\", "\\")).unwrap_or(serde_json::Value::from(cell));
        Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split('\t').map(cell))))
    };
    check(1200, 800, |dice| {
        let language = if dice.bool() { Language::Zed } else { dice.pick(Language::ALL) };
        let source = dice.expression(language);
        let program = compile(&Compiler::new(language), &source);
        let records = dice.several(14, Dice::record);
        let compact = printed(&program, &records, 1, dice).0;
        let lines = Vec::from_iter(compact.lines().map(String::from));
        let pretty = Printer::new().layout(Layout::Pretty);
        assert_eq!(printed_by(pretty, &program, &records, 2, dice).0, printed_by(pretty, &identity, &lines, 1, dice).0);

        let form = dice.pick(&[Form::Csv, Form::Tsv, Form::Tsv, Form::Table]);
        let printer = Printer::new().form(form).flatten(dice.bool());
        let alone = printed_by(printer, &program, &records, 1, dice).0;
        assert_eq!(printed_by(printer, &program, &records, 3, dice).0, alone, "{source} on {records:#?}");
        // In JSON, an error looks like an object, and a null has no type.
        if form == Form::Tsv && !compact.contains("\"error\":") && !source.contains("fuse") {
            let expected = printed_by(printer, &identity, &lines, 1, dice).0;
            assert_eq!(cells(&alone), cells(&expected), "{source} on {records:#?}");
        }
    });
}

#[test]
fn a_run_that_keeps_text_writes_what_a_batch_prints_and_holds_the_plain_results() {
    check(1500, 800, |dice| {
        let language = if dice.bool() { Language::Zed } else { dice.pick(Language::ALL) };
        let source = dice.expression(language);
        let compiler = Compiler::new(language);
        let records = dice.several(14, Dice::record);
        let [(_, plain), (json, kept)] = [false, true].map(|keeps_text| {
            let program = compile(&compiler.clone().keep_text(keeps_text), &source);
            let (mut json, mut zson) = (String::new(), Vec::new());
            let mut keep = |result: crate::ValueRef<'_>| {
                json.extend((!result.is_missing()).then(|| format!("{result}\n")));
                zson.push((format!("{result:?}"), serde_json::to_string(&result).ok()));
            };
            let mut run = Run::new(&program);
            records.iter().for_each(|record| _ = run.push(record, &mut keep));
            _ = Run::restore(&program, &run.save()).unwrap().finish(&mut keep);
            (json, zson)
        });
        assert_eq!(kept, plain, "{source} on {records:#?}");
        assert_eq!(json, printed(&compile(&compiler, &source), &records, 1, dice).0, "{source} on {records:#?}");
    });
}

#[test]
fn a_number_that_is_carried_along_keeps_its_digits_in_every_form() {
    const ID: &str = "12345678901234567891";
    let zed = "pass; drop c; fuse; sample; uniq; sort c; put d:=c+1; nest_dotted(this); flatten(this); yield l[0]; \
               yield l[0:1]; over this; any(id); collect(o); shape(<{c:string}>); yield [...l]; yield (over l | head 1); \
               cut o | fuse; yield quiet(id); fork (=> pass => count()) | sort c";
    let jmespath =
        "@; values(@); *; items(@); not_null(x, id); reverse(l); l[:1]; max_by([@], &c); map(&@, l); zip(l, l)";
    let others = [(Language::Carbon, "$any(); $any(recursive: true)"), (Language::Jmespath, jmespath)];
    let forms = [Form::Json, Form::Csv, Form::Table].map(|form| Printer::new().form(form));
    let printers = forms.map(|printer| [printer, printer.layout(Layout::Pretty).flatten(true)]).concat();
    check(1, 4000, |dice| {
        for (language, sources) in others.into_iter().chain([(Language::Zed, zed)]) {
            for (source, printer) in
                sources.split("; ").flat_map(|source| printers.iter().map(move |each| (source, each)))
            {
                // Only simd-json is sure of such an exponent.
                let other = dice.pick(&["1", "1e0001"]);
                let record = format!(r#"{{"id":{ID},"c":1,"o":{{"id":{ID}}},"l":[{ID}],"x.y":{other}}}"#);
                let (text, ..) = printed_by(*printer, &compile(&Compiler::new(language), source), &[record], 2, dice);
                assert!(text.contains(ID) && !text.contains("e19"), "{source} with {printer:?} gives {text}");
            }
        }
    });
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
        let whole = printed_in(1 << 16, Printer::new(), &program, &records, 1);
        assert_eq!(
            printed_in(20, Printer::new(), &program, &records, dice.within(1..4)),
            whole,
            "{source} on {}",
            records[0]
        );
    });
}
