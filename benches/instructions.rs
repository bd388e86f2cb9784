//! Instruction counts under callgrind, for 1,000 made-up records. Unlike times, they repeat on a noisy machine.

#![allow(missing_docs, reason = "the harness's macros make public items")]

mod support;

use iai_callgrind::{library_benchmark, library_benchmark_group, main};
use support::baseline::Baseline;
use support::data::Dataset;
use support::workloads::{
    FIXED_PATHS, ONE_LINERS, PREPPER_FILTER, Predicate, QUERIES, WHOLE_RECORD, ZED_AGGREGATE, ZED_FILTER,
};
use support::{compile, rules};
use tapevm::{Language, Program, RuleSet, Run, Vm, simd_json};

const RECORDS: usize = 1000;

/// Inputs are leaked, so that freeing them is not counted.
type Job = &'static (Program, Vec<String>);

fn job(dataset: Dataset, (language, source): (Language, &str)) -> Job {
    Box::leak(Box::new((compile(language, source), dataset.made_up(RECORDS))))
}

fn predicate(dataset: Dataset, fields: usize) -> Job {
    job(dataset, (Language::Jmespath, &Predicate::of(dataset, fields).jmespath()))
}

fn parsed((program, records): Job) -> (&'static Program, &'static [simd_json::Tape<'static>]) {
    (
        program,
        records
            .iter()
            .map(|record| simd_json::to_tape(record.clone().into_bytes().leak()).unwrap())
            .collect::<Vec<_>>()
            .leak(),
    )
}

fn query(which: usize) -> Job {
    job(QUERIES[which].0, (Language::Jmespath, QUERIES[which].2))
}

fn rule_set(size: usize) -> &'static (RuleSet, Vec<String>) {
    let records = Dataset::Dns.made_up(RECORDS);
    Box::leak(Box::new((rules::rule_set(&rules::equalities(&rules::names(&records, size))), records)))
}

#[library_benchmark]
#[benches::language(0, 1, 2, 3, 4)]
fn compiling(which: usize) -> Program {
    compile(ONE_LINERS[which].0, ONE_LINERS[which].1)
}

#[library_benchmark]
#[bench::dns_one_field(predicate(Dataset::Dns, 1))]
#[bench::dns_three_fields(predicate(Dataset::Dns, 3))]
#[bench::ssl_one_field(predicate(Dataset::Ssl, 1))]
#[bench::mongo_three_fields(predicate(Dataset::Mongo, 3))]
#[bench::apm_one_field(predicate(Dataset::Apm, 1))]
#[bench::escapes_one_field(predicate(Dataset::Escapes, 1))]
#[bench::prose_one_field(predicate(Dataset::Prose, 1))]
#[bench::mongo_search(job(Dataset::Mongo, (Language::Zed, "dealers")))]
#[bench::dns_whole_record(job(Dataset::Dns, (Language::Jmespath, WHOLE_RECORD)))]
#[bench::dns_zed(job(Dataset::Dns, (Language::Zed, ZED_FILTER)))]
#[bench::dns_prepper(job(Dataset::Dns, (Language::Prepper, PREPPER_FILTER)))]
fn filtering((program, records): Job) -> usize {
    let mut vm = Vm::new();
    records.iter().filter(|record| vm.matches(program, *record).unwrap()).count()
}

#[library_benchmark]
#[bench::dns_one_field(predicate(Dataset::Dns, 1))]
fn baseline((_, records): Job) -> usize {
    let mut baseline = Baseline::default();
    let predicate = Predicate::of(Dataset::Dns, 1);
    records.iter().filter(|record| baseline.with_tape(record, |tape| predicate.by_hand(tape))).count()
}

#[library_benchmark]
#[bench::dns_one_field(predicate(Dataset::Dns, 1))]
fn jmespath_rs((program, records): Job) -> usize {
    let search = support::peer_search(program.source());
    records.iter().filter(|record| search(&support::peer_value(record)).is_truthy()).count()
}

#[library_benchmark]
#[bench::predicate(parsed(query(4)))]
#[bench::filter_projection(parsed(query(5)))]
#[bench::multi_select(parsed(query(6)))]
#[bench::sort_by(parsed(query(7)))]
#[bench::path_zed(parsed(job(Dataset::Apm, FIXED_PATHS[0])))]
#[bench::path_jmespath(parsed(job(Dataset::Apm, FIXED_PATHS[1])))]
#[bench::path_prepper(parsed(job(Dataset::Apm, FIXED_PATHS[2])))]
#[bench::path_carbon(parsed(job(Dataset::Apm, FIXED_PATHS[3])))]
#[bench::path_qest(parsed(job(Dataset::Apm, FIXED_PATHS[4])))]
fn evaluating((program, tapes): (&Program, &[simd_json::Tape<'_>])) -> usize {
    let mut vm = Vm::new();
    tapes.iter().filter(|tape| vm.eval(program, *tape).unwrap().is_null()).count()
}

#[library_benchmark]
#[bench::count_and_average(job(Dataset::Dns, (Language::Zed, ZED_AGGREGATE)))]
fn aggregating((program, records): Job) -> usize {
    let mut run = Run::new(program);
    let mut groups = 0;
    records.iter().for_each(|record| run.push(record, |_| {}).unwrap());
    run.finish(|_| groups += 1).unwrap();
    groups
}

#[library_benchmark]
#[bench::ten(rule_set(10))]
#[bench::ten_thousand(rule_set(10_000))]
fn routing((set, records): &(RuleSet, Vec<String>)) -> usize {
    let mut vm = Vm::new();
    records.iter().map(|record| vm.matching_rules(set, record).unwrap().indices().len()).sum()
}

library_benchmark_group!(name = all; benchmarks = compiling, filtering, baseline, jmespath_rs, evaluating, aggregating, routing);
main!(library_benchmark_groups = all);
