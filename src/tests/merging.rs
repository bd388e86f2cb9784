//! Runs that each take some of the records, and then merge, give what one run returns.

use super::compile;
use crate::testing::{Dice, check};
use crate::{Compiler, Language, Partial, Program, Record, Run};

/// Of many types, with integers that overflow and floats that do. Their sums round alike in any order.
const JSON: &[&str] = &[
    "1",
    "-7",
    "null",
    "9223372036854775807",
    "-9223372036854775808",
    "18446744073709551615",
    "2.5",
    "0.0",
    "-0.0",
    "true",
    "false",
    r#""3""#,
    r#""n/a""#,
    r#"{"a":1}"#,
    r#"{"a":null,"b":["x"]}"#,
    "[1]",
    r#"[1,"x"]"#,
    "[]",
];
const ZSON: &[&str] = &[
    "200(uint8)",
    "18446744073709551615(uint64)",
    "null(int64)",
    "null(float64)",
    "1h",
    "2020-01-01T00:00:00Z",
    "NaN",
    "+Inf",
    "1.5(float32)",
    r#"|["x"]|"#,
    r#"|{1:"x"}|"#,
    "1((int64,ip))",
    "80(port=uint16)",
    r#"error("x")"#,
    "{a:1}(=r)",
    "[1](=l)",
];
const HUGE: &[&str] = &["8.98846567431158e307", "-8.98846567431158e307", "null"];

/// The results as ZSON, and how many records and results failed.
#[derive(Debug, Default)]
struct Answer {
    results: Vec<String>,
    failures: usize,
}

/// Runs each part on its own and merges them or, without `merges`, runs them all as one.
fn answer(program: &Program, parts: &[Vec<String>], merges: bool) -> Answer {
    let mut answer = Answer::default();
    let mut whole = Run::new(program);
    for records in parts {
        let mut part = Run::new(program);
        for record in records {
            let record = if program.language() == Language::Zed { Record::zson(record) } else { record.into() };
            let run = if merges { &mut part } else { &mut whole };
            answer.failures += usize::from(run.push(record, |_| {}).is_err());
        }
        let bytes = part.take_partial().unwrap().into_bytes();
        whole.merge(&Partial::from_bytes(bytes).unwrap()).unwrap();
    }
    let finished = whole.finish(|result| answer.results.push(format!("{result:?}")));
    answer.failures += usize::from(finished.is_err());
    answer
}

/// Whether two texts differ only in floats, by no more than adding up terms of this size can round.
fn same_to_rounding(left: &str, right: &str, size: f64) -> bool {
    let pieces = |text: &str| text.split([',', ':', '}']).map(str::to_owned).collect::<Vec<_>>();
    let float = |text: &str| text.parse::<f64>().ok().filter(|_| text.contains(['.', 'e']));
    let is_near = |left, right| float(left).zip(float(right)).is_some_and(|(a, b)| (a - b).abs() <= size * 1e-14);
    let [left, right] = [left, right].map(pieces);
    left.len() == right.len() && left.iter().zip(&right).all(|(left, right)| left == right || is_near(left, right))
}

fn check_merging(compiler: &Compiler, queries: &[String], values: &[&str]) {
    let programs: Vec<_> = queries.iter().map(|query| compile(compiler, query)).collect();
    check(600, 80, |dice| {
        // A few values at a time, or nearly every group would hold one that decides the result alone.
        let from = if dice.below(8) == 7 { HUGE } else { values };
        let values = [(); 4].map(|()| dice.pick(from));
        let record = |dice: &mut Dice| {
            let [v, w] = [(); 2].map(|()| dice.pick(&values));
            format!(r#"{{"k":{},"{}":{v},"w":{w}}}"#, dice.below(2), dice.pick(&["v", "v", "v", "other"]))
        };
        let parts = dice.several(6, |dice| dice.several(6, record));
        let is_large = values.iter().any(|value| value.len() > 18);
        for program in &programs {
            let [alone, merged] = [false, true].map(|merges| answer(program, &parts, merges));
            let rounds = is_large && ["sum", "avg"].iter().any(|name| program.source().contains(name));
            let size = if rounds { u64::MAX as f64 } else { 0.0 };
            let is_same = same_to_rounding(&alone.results.concat(), &merged.results.concat(), size);
            assert!(is_same && alone.failures == merged.failures, "{program:?} on {parts:?}: {alone:?}, {merged:?}");
        }
    });
}

#[test]
fn every_aggregate_of_zed_merges() {
    let names = ["and", "any", "avg", "collect", "count", "dcount", "fuse", "max", "min", "or", "sum", "union"];
    let mut queries = Vec::from(names.map(|name| format!("{name}(v) by k")));
    queries.extend(["collect_map(|{v:w}|) by k".into(), "count() where w==1 by v".into()]);
    check_merging(&Compiler::new(Language::Zed), &queries, &[JSON, ZSON].concat());
}

#[test]
fn every_aggregate_of_qest_merges() {
    let names = ["count", "min", "max", "sum", "avg", "sample"];
    let mut queries = Vec::from(names.map(|name| format!("k, n=count:, {name}:v")));
    queries.extend(["max:v".into(), "v, count:".into()]);
    check_merging(&Compiler::new(Language::Qest).slurp(true), &queries, JSON);
}

#[test]
fn integers_that_overflow_are_whole_again_when_a_float_comes() {
    let program = compile(&Compiler::new(Language::Zed), "sum(this)");
    let parts = [vec![i64::MAX.to_string(); 4], vec!["0.5".into()]];
    assert_eq!(answer(&program, &parts, true).results, ["3.6893488147419103e+19"]);
}
