//! Measures the library against each of its speed targets, and prints a Markdown table for each group.
//!
//! The two sides of a ratio take turns, and each is credited with its best round, so a noisy machine slows both alike.
//! Arguments choose groups by name.

mod support;

use simd_json::Tape;
use std::hint::black_box;
use std::time::{Duration, Instant};
use support::baseline::Baseline;
use support::data::Dataset;
use support::workloads::{ONE_LINERS, PREDICATES, PREPPER_FILTER, QUERIES, WHOLE_RECORD, ZED_AGGREGATE, ZED_FILTER};
use support::{compile, rules};
use tapevm::{Compiler, Language, RuleSet, Run, Vm};

const GROUPS: [(&str, fn()); 6] = [
    // First, while there is no freed memory for a rule set to reuse unseen.
    ("rules", rule_sets),
    ("bytes", bytes_to_answer),
    ("whole", whole_record),
    ("evaluation", evaluation),
    ("zed", zed),
    ("compile", compiling),
];

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, measure) in GROUPS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|each| each == name))
    {
        println!("\n## {name}\n");
        measure();
    }
}

/// One round's work. It gives a count that the sides of a race must agree on.
type Side<'s> = &'s mut dyn FnMut() -> usize;

/// The best time of each side in nanoseconds an item, and its count.
fn time<const N: usize>(items: usize, mut sides: [Side<'_>; N]) -> [(f64, usize); N] {
    let mut best = [(f64::INFINITY, 0); N];
    let started = Instant::now();
    for round in 0.. {
        if round >= 5 && started.elapsed() > Duration::from_secs(1) {
            break;
        }
        for (side, best) in sides.iter_mut().zip(&mut best) {
            let start = Instant::now();
            let count = black_box(side());
            *best = (best.0.min(start.elapsed().as_nanos() as f64 / items as f64), count);
        }
    }
    best
}

fn race<const N: usize>(items: usize, sides: [Side<'_>; N]) -> [f64; N] {
    let results = time(items, sides);
    assert!(results.iter().all(|result| result.1 == results[0].1), "the answers differ: {results:?}");
    results.map(|result| result.0)
}

fn count<T>(items: &[T], mut holds: impl FnMut(&T) -> bool) -> usize {
    items.iter().filter(|item| holds(item)).count()
}

fn header(columns: &str) {
    println!("| {columns} |\n{}|", "|---".repeat(columns.split('|').count()));
}

fn bytes_to_answer() {
    header("data | predicate | baseline, ns | tapevm, ns | times as fast | with `assume_valid`, ns");
    for predicate in PREDICATES {
        let records = predicate.dataset.load();
        let program = compile(Language::Jmespath, predicate.source);
        let trusting = Compiler::new(Language::Jmespath).assume_valid(true).compile(predicate.source).unwrap();
        let mut baseline = Baseline::default();
        let mut vm = Vm::new();
        let mut other_vm = Vm::new();
        let [theirs, ours, unchecked] = race(
            records.len(),
            [
                &mut || count(&records, |record| baseline.with_tape(record, predicate.by_hand)),
                &mut || count(&records, |record| vm.matches(&program, record).unwrap()),
                &mut || count(&records, |record| other_vm.matches(&trusting, record).unwrap()),
            ],
        );
        let data = predicate.dataset.name();
        let name = predicate.name;
        println!("| {data} | {name} | {theirs:.0} | {ours:.0} | {:.2} | {unchecked:.0} |", theirs / ours);
    }
}

fn whole_record() {
    header(
        "data | baseline's parse, ns | the same, then tapevm on its tape, ns | tapevm from bytes, ns | share of the first | of the second",
    );
    for dataset in [Dataset::Dns, Dataset::Tweets] {
        let records = dataset.load();
        let program = compile(Language::Jmespath, WHOLE_RECORD);
        let [mut first, mut second] = [(); 2].map(|()| Baseline::default());
        let [mut vm, mut other_vm] = [(); 2].map(|()| Vm::new());
        let [parse, on_tape, ours] = race(
            records.len(),
            [
                &mut || {
                    count(&records, |record| {
                        first.with_tape(record, |tape| matches!(tape.0[0], simd_json::Node::Object { .. }))
                    })
                },
                &mut || count(&records, |record| second.with_tape(record, |tape| vm.matches(&program, tape).unwrap())),
                &mut || count(&records, |record| other_vm.matches(&program, record).unwrap()),
            ],
        );
        println!(
            "| {} | {parse:.0} | {on_tape:.0} | {ours:.0} | {:.2} | {:.2} |",
            dataset.name(),
            ours / parse,
            ours / on_tape
        );
    }
}

fn tapes(copies: &mut [Vec<u8>]) -> Vec<Tape<'_>> {
    copies.iter_mut().map(|copy| simd_json::to_tape(copy).unwrap()).collect()
}

fn evaluation() {
    header("data | query | jmespath.rs, ns | tapevm, ns | times as fast");
    for queries in QUERIES.chunk_by(|left, right| left.0 == right.0) {
        // Few enough to stay in the cache, as a record that was just parsed does.
        let records: Vec<_> = queries[0].0.load().into_iter().take(100).collect();
        let mut copies: Vec<_> = records.iter().map(|record| record.clone().into_bytes()).collect();
        let values: Vec<_> = records.iter().map(|record| support::peer_value(record)).collect();
        let tapes = tapes(&mut copies);
        let mut vm = Vm::new();
        let mut product = 1.0;
        for (dataset, name, source) in queries {
            let program = compile(Language::Jmespath, source);
            let search = support::peer_search(source);
            for (tape, value) in tapes.iter().zip(&values) {
                let expected = tapevm::OwnedValue::from_json(search(value).to_string()).unwrap();
                assert_eq!(vm.eval(&program, tape).unwrap(), expected.as_ref());
            }
            let [theirs, ours] = race(
                records.len(),
                [&mut || count(&values, |value| search(value).is_null()), &mut || {
                    count(&tapes, |tape| vm.eval(&program, tape).unwrap().is_null())
                }],
            );
            product *= theirs / ours;
            println!("| {} | {name} | {theirs:.0} | {ours:.0} | {:.2} |", dataset.name(), theirs / ours);
        }
        println!("| {} | geometric mean | | | {:.2} |", queries[0].0.name(), product.powf(1.0 / queries.len() as f64));
    }
}

fn zed() {
    header("zeek-dns | compared with | theirs, ns | Zed, ns | share");
    let records = Dataset::Dns.load();
    let mut baseline = Baseline::default();
    let mut vm = Vm::new();
    let mut other_vm = Vm::new();
    let filter = compile(Language::Zed, ZED_FILTER);
    let prepper = compile(Language::Prepper, PREPPER_FILTER);
    let [theirs, ours] = race(
        records.len(),
        [&mut || count(&records, |record| vm.matches(&prepper, record).unwrap()), &mut || {
            count(&records, |record| other_vm.matches(&filter, record).unwrap())
        }],
    );
    println!("| `{ZED_FILTER}` | the same in prepper | {theirs:.0} | {ours:.0} | {:.2} |", ours / theirs);

    let aggregate = compile(Language::Zed, ZED_AGGREGATE);
    let [(theirs, _), (ours, _)] = time(
        records.len(),
        [&mut || count(&records, |record| baseline.with_tape(record, PREDICATES[0].by_hand)), &mut || {
            let mut run = Run::new(&aggregate);
            let mut groups = 0;
            records.iter().for_each(|record| run.push(record, |_| {}).unwrap());
            run.finish(|_| groups += 1).unwrap();
            groups
        }],
    );
    println!(
        "| `{ZED_AGGREGATE}` | the baseline's one-field filter | {theirs:.0} | {ours:.0} | {:.2} |",
        ours / theirs
    );
}

fn compiling() {
    header("language | expression | µs");
    for (language, source) in ONE_LINERS {
        let [nanoseconds] = race(100, [&mut || count(&[(); 100], |()| compile(language, source).source() == source)]);
        println!("| {language} | `{}` | {:.1} |", source.replace('|', "\\|"), nanoseconds / 1000.0);
    }
}

fn matches_of(set: &RuleSet, records: &[String], vm: &mut Vm) -> usize {
    records.iter().map(|record| vm.matching_rules(set, record).unwrap().indices().len()).sum()
}

/// In megabytes, on Linux.
fn resident_memory() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.trim().strip_suffix(" kB")?;
    Some(kilobytes.parse::<usize>().ok()? / 1000)
}

fn rule_sets() {
    let records = Dataset::Dns.load();
    let mut vm = Vm::new();
    let mut other_vm = Vm::new();
    let names = rules::names(&records, 100_000);
    header("equality rules | compiling, s | memory, MB");
    // Each set is kept, so that the next cannot reuse its memory.
    let kept = [10_000, 100_000].map(|size| {
        let sources = rules::equalities(&names[..size]);
        let before = resident_memory();
        let start = Instant::now();
        let set = rules::rule_set(&sources);
        let memory = resident_memory()
            .zip(before)
            .map_or("?".to_owned(), |(after, before)| after.saturating_sub(before).to_string());
        println!("| {size} | {:.2} | {memory} |", start.elapsed().as_secs_f64());
        set
    });

    let few = rules::rule_set(&rules::equalities(&names[..10]));
    let many = &kept[0];
    let mut quamina = quamina::QuaminaBuilder::<usize>::new().with_arena_byte_budget(1 << 32).build().unwrap();
    for (at, name) in names[..10_000].iter().enumerate() {
        quamina.add_pattern(at, &serde_json::json!({ "query": [name], "qtype_name": ["A"] }).to_string()).unwrap();
    }
    let [(ten, _), (ours, our_matches), (theirs, their_matches)] = time(
        records.len(),
        [&mut || matches_of(&few, &records, &mut vm), &mut || matches_of(many, &records, &mut other_vm), &mut || {
            records.iter().map(|record| quamina.matches_for_event(record.as_bytes()).unwrap().len()).sum()
        }],
    );
    assert_eq!(our_matches, their_matches);
    println!();
    header("10,000 rules | compared with | theirs, ns | ours, ns | ratio");
    println!("| equalities | 10 such rules | {ten:.0} | {ours:.0} | {:.2} of the time |", ours / ten);
    println!("| equalities | quamina | {theirs:.0} | {ours:.0} | {:.2} times as fast |", theirs / ours);

    let sources = rules::mixed(&names[..10_000]);
    let set = rules::rule_set(&sources);
    let mut baseline = Baseline::default();
    let programs: Vec<_> = sources.iter().map(|(language, source)| compile(*language, source)).collect();
    let sample: Vec<_> = records.iter().step_by(records.len() / 200).cloned().collect();
    let [theirs, ours] = race(
        sample.len(),
        [
            &mut || {
                let mut one_by_one =
                    |tape: &Tape<'_>| count(&programs, |program| vm.matches(program, tape).unwrap_or(false));
                sample.iter().map(|record| baseline.with_tape(record, &mut one_by_one)).sum()
            },
            &mut || matches_of(&set, &sample, &mut other_vm),
        ],
    );
    println!("| mixed | each in turn on one tape | {theirs:.0} | {ours:.0} | {:.0} times as fast |", theirs / ours);
}
