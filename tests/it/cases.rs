//! Runs each case in `tests/cases` through the library, on the pruned tape and on the whole one.
//!
//! `TAPEVM_CASES` names another folder of case files, and `TAPEVM_ONLY` a prefix of the ids to run.

use serde_json::Value;
use std::path::PathBuf;
use tapevm::{Compiler, Language, Layout, Record, Run, ValueRef, simd_json};

#[derive(Clone, Copy, Debug)]
enum Reading {
    Pruned,
    AssumedValid,
    WholeTape,
}

pub struct Case(Value);

pub fn all() -> Vec<Case> {
    let folder = std::env::var_os("TAPEVM_CASES").map_or_else(|| "tests/cases".into(), PathBuf::from);
    let only = std::env::var("TAPEVM_ONLY").unwrap_or_default();
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "jsonl"));
    files.sort();
    let texts: Vec<_> = files.iter().map(|file| std::fs::read_to_string(file).unwrap()).collect();
    let cases = texts.iter().flat_map(|text| text.lines()).map(|line| Case(serde_json::from_str(line).unwrap()));
    cases.filter(|case| case.text("id").starts_with(&only)).collect()
}

impl Case {
    pub fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap_or_default()
    }

    pub fn flags(&self) -> impl Iterator<Item = &str> {
        self.0["args"].as_array().into_iter().flatten().filter_map(Value::as_str)
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags().any(|each| each == flag)
    }

    fn language(&self) -> Language {
        self.text("lang").parse().unwrap()
    }

    /// The texts of the records, if the input is JSON.
    pub fn json_records(&self) -> Option<Vec<&str>> {
        let input = if self.has("-n") { "null" } else { self.text("input") };
        let mut values = serde_json::Deserializer::from_str(input).into_iter::<serde::de::IgnoredAny>();
        let mut records = Vec::new();
        let mut start = 0;
        while let Some(value) = values.next() {
            value.ok().filter(|_| !self.has("zson"))?;
            records.push(input[start..values.byte_offset()].trim());
            start = values.byte_offset();
        }
        Some(records)
    }

    /// What the command would print, or the name of the way in which it would fail.
    fn run(&self, records: &[&str], reading: Reading) -> Result<String, &'static str> {
        let compiler = Compiler::new(self.language())
            .community(self.has("--community"))
            .right_to_left(self.has("--right-to-left"))
            .slurp(self.has("--slurp"))
            .assume_valid(matches!(reading, Reading::AssumedValid));
        if self.has("--ast") {
            return compiler.syntax_tree(self.text("expr")).map(|tree| tree + "\n").map_err(|_| "compile");
        }
        let mut run = Run::new(&compiler.compile(self.text("expr")).map_err(|_| "compile")?);
        let mut out = Vec::new();
        let mut is_printable = true;
        for text in records {
            let mut copy = text.as_bytes().to_vec();
            let tape = simd_json::to_tape(&mut copy).ok().filter(|_| matches!(reading, Reading::WholeTape));
            let record = tape.as_ref().map_or_else(|| Record::from(*text), Record::from);
            if self.text("command") != "filter" {
                run.push(record, |result| is_printable &= self.print(result, &mut out)).map_err(|_| "eval")?;
            } else if run.matches(record).map_err(|_| "eval")? {
                out.extend(text.bytes().chain(*b"\n"));
            }
        }
        run.finish(|result| is_printable &= self.print(result, &mut out)).map_err(|_| "eval")?;
        is_printable.then(|| String::from_utf8(out).unwrap()).ok_or("eval")
    }

    fn print(&self, result: ValueRef<'_>, out: &mut Vec<u8>) -> bool {
        let layout = if self.has("-p") { Layout::Pretty } else { Layout::Compact };
        match result.as_str() {
            _ if result.is_missing() && self.has("--skip-missing") => return true,
            _ if result.is_missing() && self.language() == Language::Carbon => out.extend(b"undef"),
            Some(text) if self.has("-r") => out.extend(text.bytes()),
            _ if self.has("-z") => result.write_zson(out, layout),
            _ if result.write_json(out, layout).is_err() => return false,
            _ => {}
        }
        out.push(b'\n');
        true
    }

    pub fn accepts(&self, outcome: &Result<String, &str>) -> bool {
        let printed = match outcome {
            Err(failure) => return [*failure, "any"].contains(&self.text("error")),
            Ok(printed) => printed,
        };
        let unordered = self.0["unordered"] == true;
        if let Some(wanted) = self.0["json"].as_array() {
            let found: Result<Vec<Value>, _> = printed.lines().map(serde_json::from_str).collect();
            found.is_ok_and(|found| same_lists(found, wanted, unordered, same))
        } else {
            let wanted: Vec<_> = self.text("text").lines().collect();
            self.0["text"].is_string() && same_lists(printed.lines().collect(), &wanted, unordered, |a, b| a == b)
        }
    }
}

fn same_lists<T>(mut found: Vec<T>, wanted: &[T], unordered: bool, same: fn(&T, &T) -> bool) -> bool {
    found.len() == wanted.len()
        && wanted.iter().all(|wanted| {
            let place = found.iter().position(|found| same(found, wanted)).filter(|place| unordered || *place == 0);
            place.map(|place| found.remove(place)).is_some()
        })
}

fn same(found: &Value, wanted: &Value) -> bool {
    match (found, wanted) {
        (Value::Array(found), Value::Array(wanted)) => same_lists(found.clone(), wanted, false, same),
        (Value::Object(found), Value::Object(wanted)) => {
            found.len() == wanted.len()
                && found.iter().all(|(key, found)| wanted.get(key).is_some_and(|wanted| same(found, wanted)))
        }
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            let a = a.as_f64().unwrap();
            let b = b.as_f64().unwrap();
            (a - b).abs() <= 1e-14 * a.abs().max(b.abs())
        }
        _ => found == wanted,
    }
}

#[test]
fn every_case_with_json_input_passes_however_it_is_read() {
    let mut ran = 0;
    let mut failures = Vec::new();
    for case in all().iter().filter(|case| !case.has("--each")) {
        let Some(records) = case.json_records() else { continue };
        ran += 1;
        let mut outcomes = [Reading::Pruned, Reading::AssumedValid, Reading::WholeTape]
            .into_iter()
            .map(|reading| (reading, case.run(&records, reading)));
        if let Some((reading, outcome)) = outcomes.find(|(_, outcome)| !case.accepts(outcome)) {
            failures.push(format!("{:.600}\n  {reading:?} gave {:.400}", case.0.to_string(), format!("{outcome:?}")));
        }
    }
    assert!(ran > 0);
    assert!(
        failures.is_empty(),
        "{} of {ran} cases failed:\n{}",
        failures.len(),
        failures[..failures.len().min(20)].join("\n")
    );
}
