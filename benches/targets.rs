//! Measures the library against each of its speed targets, and prints a Markdown table for each group.
//! Arguments choose groups by name.

mod support;

use simd_json::Tape;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use support::baseline::Baseline;
use support::data::{Dataset, shuffled};
use support::measure::{chosen, count, header, race, resident_memory, time, time_for};
use support::rules::matches_of;
use support::workloads::{ONE_LINERS, PREPPER_FILTER, Predicate, QUERIES, WHOLE_RECORD, ZED_AGGREGATE, ZED_FILTER};
use support::{compile, rules};
use tapevm::{Language, Program, Run, Vm};

const GROUPS: [(&str, fn()); 7] = [
    // First, while there is no freed memory for a rule set to reuse unseen.
    ("rules", rule_sets),
    ("bytes", bytes_to_answer),
    ("programs", many_programs),
    ("whole", whole_record),
    ("evaluation", evaluation),
    ("zed", zed),
    ("compile", compiling),
];

fn main() {
    chosen(&GROUPS);
}

/// The peers that `benches/parsers/run` builds: each one's heading, which says if it validates, its file and its mode.
const PARSERS: [(&str, &str, &str); 4] = [
    ("simdjson DOM (validates)", "simdjson", "dom"),
    ("sonic-rs DOM (validates)", "sonic", "dom"),
    ("simdjson On-Demand (in part)", "simdjson", "on-demand"),
    ("sonic-rs `get` (in part)", "sonic", "get"),
];

/// The best pass of one run of a peer, in nanoseconds a record, and its count of matches.
fn time_parser(program: &Path, mode: &str, file: &Path, predicate: Predicate) -> (f64, usize) {
    let output = Command::new(program).arg(mode).arg(file).args(predicate.arguments()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let pass = |line: &str| line.split_once(' ').map(|(time, count)| (time.parse().unwrap(), count.parse().unwrap()));
    let passes = str::from_utf8(&output.stdout).unwrap().lines().filter_map(pass);
    passes.min_by(|left: &(f64, usize), right| left.0.total_cmp(&right.0)).unwrap()
}

/// Nanoseconds a record for tapevm, simd-json and, if they are in `folder`, the other parsers.
fn race_parsers(records: &[String], predicate: Predicate, folder: Option<&Path>) -> Vec<f64> {
    let text = records.join("\n") + "\n";
    let records = Vec::from_iter(text.lines());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    let program = compile(Language::Jmespath, &predicate.jmespath());
    let mut vm = Vm::new();
    let mut baseline = Baseline::default();
    let round = |_| {
        let ours = &mut || count(&records, |record| vm.matches(&program, *record).unwrap());
        let tape = &mut || count(&records, |record| baseline.with_tape(record, |tape| predicate.by_hand(tape)));
        let mut results = Vec::from(time_for(Duration::ZERO, records.len(), [ours, tape]));
        let peers = folder.iter().flat_map(|folder| PARSERS.map(|(_, name, mode)| (folder.join(name), mode)));
        results.extend(peers.map(|(program, mode)| time_parser(&program, mode, file.path(), predicate)));
        assert!(results.iter().all(|result| result.1 == results[0].1), "the answers differ: {results:?}");
        Vec::from_iter(results.into_iter().map(|result| result.0))
    };
    (0..6).map(round).reduce(|best, next| best.iter().zip(next).map(|(best, next)| best.min(next)).collect()).unwrap()
}

fn bytes_to_answer() {
    let folder = std::env::var_os("TAPEVM_PARSERS").map(PathBuf::from);
    let peers =
        String::from_iter(PARSERS.iter().filter(|_| folder.is_some()).map(|(heading, ..)| format!(" | {heading}")));
    header(&format!("data | fields | tapevm (validates) | simd-json (validates){peers}"));
    let mut ratios = Vec::new();
    for predicate in Predicate::all() {
        let records = predicate.dataset.load();
        let orders = [shuffled(&records), records].map(|records| race_parsers(&records, predicate, folder.as_deref()));
        let [shuffled, in_order] = &orders;
        let cells = Vec::from_iter(in_order.iter().zip(shuffled).map(|(one, other)| format!("{one:.0} / {other:.0}")));
        println!("| {} | {} | {} |", predicate.dataset.name(), predicate.tests.len(), cells.join(" | "));
        ratios.extend(orders.map(|times| Vec::from_iter(times.iter().map(|time| time / times[0]))));
    }
    let summary = |name: &str, combine: &dyn Fn(Vec<f64>) -> f64| {
        let column = |at: usize| format!("{:.2}", combine(ratios.iter().map(|row| row[at]).collect()));
        println!("| {name} | | | {} |", Vec::from_iter((1..ratios[0].len()).map(column)).join(" | "));
    };
    summary("times tapevm's, geometric mean", &|all| all.iter().product::<f64>().powf(1.0 / all.len() as f64));
    summary("times tapevm's, least", &|all| all.into_iter().fold(f64::INFINITY, f64::min));
}

/// Programs that differ in a constant and in one of their fields take turns on one machine.
fn many_programs() {
    header("data | one program, ns | 1,000 in turn, ns | ratio");
    for dataset in [Dataset::Dns, Dataset::Mongo] {
        let records = dataset.load();
        let common = Predicate::of(dataset, 1).jmespath();
        let program = |number| compile(Language::Jmespath, &format!("{common} || field{} == `{number}`", number % 50));
        let programs = Vec::from_iter((0..1000).map(program));
        let [mut one_vm, mut other_vm] = [(); 2].map(|()| Vm::new());
        let run = |vm: &mut Vm, programs: &[Program]| {
            records
                .iter()
                .zip(programs.iter().cycle())
                .filter(|(record, program)| vm.matches(program, *record).unwrap())
                .count()
        };
        let [one, many] =
            race(records.len(), [&mut || run(&mut one_vm, &programs[..1]), &mut || run(&mut other_vm, &programs)]);
        println!("| {} | {one:.0} | {many:.0} | {:.2} |", dataset.name(), many / one);
    }
}

fn whole_record() {
    header(
        "data | baseline's parse, ns | the same, then tapevm on its tape, ns | tapevm from bytes, ns | share of the first | of the second",
    );
    for dataset in [Dataset::Dns, Dataset::Mongo] {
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

fn evaluation() {
    header("data | query | jmespath.rs, ns | tapevm, ns | times as fast");
    for queries in QUERIES.chunk_by(|left, right| left.0 == right.0) {
        let records: Vec<_> = queries[0].0.load().into_iter().take(1000).collect();
        let mut copies: Vec<_> = records.iter().map(|record| record.clone().into_bytes()).collect();
        let values: Vec<_> = records.iter().map(|record| support::peer_value(record)).collect();
        let tapes = support::tapes(&mut copies);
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

    let predicate = Predicate::of(Dataset::Dns, 1);
    let aggregate = compile(Language::Zed, ZED_AGGREGATE);
    let [(theirs, _), (ours, _)] = time(
        records.len(),
        [&mut || count(&records, |record| baseline.with_tape(record, |tape| predicate.by_hand(tape))), &mut || {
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
    let sample: Vec<_> = records.iter().step_by(records.len() / 1000).cloned().collect();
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
