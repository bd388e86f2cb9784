//! Runs that each take some of the records, and then merge, give what one run gives.

use super::{compile, run, zson};
use tapevm::{Execution, Layout, Partial, Record, Run};

fn merged(query: &str, records: &[String], chunk: usize) -> Vec<String> {
    let program = compile(query);
    let mut whole = Run::new(&program);
    let mut results = Vec::new();
    for records in records.chunks(chunk) {
        let mut part = Run::new(&program);
        records.iter().for_each(|record| part.push(Record::zson(record), |_| {}).unwrap());
        whole.merge(&Partial::from_bytes(part.take_partial().unwrap().into_bytes()).unwrap()).unwrap();
    }
    whole.finish(|result| results.push(zson(result, Layout::Compact))).unwrap();
    results
}

#[test]
fn a_count_of_many_distinct_values_is_close_and_merges() {
    for distinct in [2048, 2049, 10_000, 50_000] {
        let records: Vec<_> = (0..distinct + 500).map(|number| (number % distinct).to_string()).collect();
        let alone = run(&compile("dcount(this) | int64(this)"), &records).unwrap();
        let error = alone[0].parse::<f64>().unwrap() / f64::from(distinct) - 1.0;
        assert!(error.abs() <= if distinct == 2048 { 0.0 } else { 0.025 }, "{alone:?} for {distinct}");
        for chunk in [1000, 4000] {
            assert_eq!(merged("dcount(this) | int64(this)", &records, chunk), alone);
        }
    }
}

#[test]
fn a_query_says_how_its_work_divides() {
    for (query, wanted) in [
        ("a==1 | cut b", Execution::Stateless),
        ("over a => (sort this | head 2 | sum(this))", Execution::Stateless),
        ("a==1 | count() by b | sort", Execution::Mergeable),
        ("head 5 | count()", Execution::Ordered),
        ("yield count()", Execution::Ordered),
        ("is(<port>)", Execution::Ordered),
    ] {
        assert_eq!(compile(query).execution(), wanted, "{query}");
    }
}
