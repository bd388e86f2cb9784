//! Criterion's statistics for compiling, for evaluating on a ready tape, and for going from bytes to an answer.

mod support;

use criterion::{Criterion, Throughput};
use support::baseline::Baseline;
use support::compile;
use support::workloads::{ONE_LINERS, Predicate, QUERIES};
use tapevm::{Language, Vm};

fn compiling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    for (language, source) in ONE_LINERS {
        group.bench_function(language.name(), |bencher| bencher.iter(|| compile(language, source)));
        if language == Language::Jmespath {
            group.bench_function("jmespath.rs", |bencher| bencher.iter(|| jmespath::compile(source).unwrap()));
        }
    }
}

fn evaluating(criterion: &mut Criterion) {
    for (dataset, name, source) in QUERIES {
        let records = dataset.load().split_at(1000).0.to_vec();
        let mut copies = Vec::from_iter(records.iter().map(|record| record.clone().into_bytes()));
        let tapes = support::tapes(&mut copies);
        let values = Vec::from_iter(records.iter().map(|record| support::peer_value(record)));
        let program = compile(Language::Jmespath, source);
        let search = support::peer_search(source);
        let mut vm = Vm::new();
        let mut group = criterion.benchmark_group(format!("evaluate/{}/{name}", dataset.name()));
        group.throughput(Throughput::Elements(records.len() as u64));
        group.bench_function("tapevm", |bencher| {
            bencher.iter(|| tapes.iter().filter(|tape| vm.eval(&program, *tape).unwrap().is_null()).count())
        });
        group.bench_function("jmespath.rs", |bencher| {
            bencher.iter(|| values.iter().filter(|value| search(value).is_null()).count())
        });
    }
}

fn bytes_to_answer(criterion: &mut Criterion) {
    for predicate in Predicate::all() {
        let records = predicate.dataset.load();
        let source = predicate.jmespath();
        let program = compile(Language::Jmespath, &source);
        let mut vm = Vm::new();
        let mut baseline = Baseline::default();
        let search = support::peer_search(&source);
        let mut group =
            criterion.benchmark_group(format!("bytes/{}/{}", predicate.dataset.name(), predicate.tests.len()));
        group.throughput(Throughput::Bytes(records.iter().map(|record| record.len() as u64).sum())).sample_size(10);
        let mut side = |name, matches: &mut dyn FnMut(&str) -> bool| {
            group.bench_function(name, |bencher| {
                bencher.iter(|| records.iter().filter(|record| matches(record)).count())
            });
        };
        side("tapevm", &mut |record| vm.matches(&program, record).unwrap());
        side("baseline", &mut |record| baseline.with_tape(record, |tape| predicate.by_hand(tape)));
        side("jmespath.rs", &mut |record| search(&support::peer_value(record)).is_truthy());
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    compiling(&mut criterion);
    evaluating(&mut criterion);
    bytes_to_answer(&mut criterion);
    criterion.final_summary();
}
