//! Measures what an event processor uses, and prints a Markdown table for each group. Arguments choose groups by name.

mod support;

use std::fmt::Write;
use std::time::{Duration, Instant};
use support::data::Dataset;
use support::measure::{chosen, count, header, race, resident_memory};
use support::rules::{self, matches_of};
use support::{compile, peer_search, peer_value};
use tapevm::{Compiler, Language, Parameters, Parser, Record, RuleSet, Run, Vm};

const TWO_FIELDS: &str = "c == 'COMMAND' && attr.durationMillis > `50`";

fn main() {
    // Memory comes first, while none has been freed.
    chosen(&[("windows", windows), ("records", records), ("changes", changes)]);
}

fn row(work: &str, other: &str, [theirs, ours]: [f64; 2]) {
    println!("| {work} | {other} | {theirs:.0} | {ours:.0} | {:.2} |", theirs / ours);
}

fn records() {
    header("mongodb-log | compared with | theirs, ns | ours, ns | times as fast");
    let records = Dataset::Mongo.load();
    row("two fields of a `serde_json::Value`", "jmespath.rs on its own parsed value", host_values(&records));
    row("ten programs on one parsed record", "each from bytes", parsed_once(&records));
    row("a parameter", "a constant", parameter(&records));
}

fn host_values(records: &[String]) -> [f64; 2] {
    let values =
        Vec::from_iter(records.iter().map(|record| serde_json::from_str::<serde_json::Value>(record).unwrap()));
    let peer_values = Vec::from_iter(records.iter().map(|record| peer_value(record)));
    let search = peer_search(TWO_FIELDS);
    let program = compile(Language::Jmespath, TWO_FIELDS);
    let mut vm = Vm::new();
    let theirs = &mut || count(&peer_values, |value| search(value).is_truthy());
    let ours = &mut || count(&values, |value| vm.matches(&program, Record::serde(value)).unwrap());
    race(records.len(), [theirs, ours])
}

fn parsed_once(records: &[String]) -> [f64; 2] {
    let programs = [
        TWO_FIELDS,
        "s == 'W'",
        "id == `51803`",
        "starts_with(ctx, 'conn')",
        "msg == 'Slow query'",
        "attr.planSummary == 'COLLSCAN'",
        "attr.docsExamined > `100`",
        "attr.type == 'command'",
        "attr.remote",
        "c == 'NETWORK'",
    ]
    .map(|source| compile(Language::Jmespath, source));
    let ask = |vm: &mut Vm, record: Record<'_>| count(&programs, |program| vm.matches(program, record).unwrap());
    let [mut vm, mut other_vm] = [(); 2].map(|()| Vm::new());
    let mut parser = Parser::new();
    let from_bytes = &mut || records.iter().map(|record| ask(&mut vm, record.into())).sum();
    let parsed = &mut || records.iter().map(|record| ask(&mut other_vm, parser.parse(record).unwrap())).sum();
    race(records.len(), [from_bytes, parsed])
}

fn parameter(records: &[String]) -> [f64; 2] {
    let fixed = compile(Language::Jmespath, TWO_FIELDS);
    let open =
        Compiler::new(Language::Jmespath).parameter("limit").compile(&TWO_FIELDS.replace("`50`", "$limit")).unwrap();
    let mut parameters = Parameters::new();
    parameters.set("limit", 50);
    let [mut vm, mut other_vm] = [(); 2].map(|()| Vm::new());
    let constant = &mut || count(records, |record| vm.matches(&fixed, record).unwrap());
    let bound = &mut || {
        count(records, |record| other_vm.matches(&open, Record::from(record).with_parameters(&parameters)).unwrap())
    };
    race(records.len(), [constant, bound])
}

fn changes() {
    const RULES: usize = 100_000;
    const CHANGES: usize = 10_000;
    header(
        "100,000 rules | full build, ms | one change, mean, ms | share | slowest change, ms | matching after 10,000, against a fresh set",
    );
    let records = Dataset::Dns.load();
    let names = rules::names(&records, RULES);
    for (kind, write) in [("equalities", rules::equalities as fn(&[String]) -> _), ("mixed", rules::mixed)] {
        let mut sources = write(&names);
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut set, build) = timed(|| rules::rule_set(&sources));
        let mut times = Vec::new();
        for _ in 0..CHANGES {
            let place = rng.usize(..RULES);
            sources[place] = sources[rng.usize(..RULES)].clone();
            let (changed, time) = timed(|| replaced(&set, place, &sources[place]));
            set = changed;
            times.push(time);
        }
        let mean = times.iter().sum::<f64>() / CHANGES as f64;
        let slowest = times.into_iter().fold(0.0, f64::max);
        let fresh = rules::rule_set(&sources);
        let [mut vm, mut other_vm] = [(); 2].map(|()| Vm::new());
        let [fresh, changed] = race(
            records.len(),
            [&mut || matches_of(&fresh, &records, &mut vm), &mut || matches_of(&set, &records, &mut other_vm)],
        );
        println!(
            "| {kind} | {build:.0} | {mean:.2} | {:.2}% | {slowest:.0} | {:.2} |",
            100.0 * mean / build,
            changed / fresh
        );
    }
}

fn replaced(set: &RuleSet, place: usize, (language, source): &(Language, String)) -> RuleSet {
    let mut builder = set.to_builder();
    builder.replace(set.name(place).unwrap(), *language, source).unwrap();
    builder.build()
}

/// In milliseconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1000.0)
}

/// A thousand events a second, from hosts that are all new each minute.
fn windows() {
    header("events, millions | groups given | memory, MB");
    let source = "count(), max(ms) by t:=bucket(time(ms*1000000), 1m), host";
    let mut run = Run::new(&Compiler::default().lateness(Duration::from_secs(10)).compile(source).unwrap());
    let mut groups = 0;
    let mut event = String::new();
    for ms in 1..=50_000_000 {
        event.clear();
        write!(event, r#"{{"ms":{ms},"host":"web-{}-{}"}}"#, ms / 60_000, ms % 5000).unwrap();
        run.push(&event, |_| groups += 1).unwrap();
        if [1, 10, 50].map(|millions| millions * 1_000_000).contains(&ms) {
            let memory = resident_memory().map_or("?".to_owned(), |memory| memory.to_string());
            println!("| {} | {groups} | {memory} |", ms / 1_000_000);
        }
    }
}
