//! sonic-rs's entries in the comparison: `sonic dom|get FILE TEST...`, in the form that `simdjson.cpp` gives.

use sonic_rs::{JsonValueTrait, Value};
use std::time::Instant;

struct Test<'t> {
    keys: Vec<&'t str>,
    text: &'t str,
    bound: Option<f64>,
}

impl<'t> Test<'t> {
    fn new(written: &'t str) -> Self {
        let (keys, text) = written.split_once(['=', '>']).unwrap();
        Self { keys: keys.split('/').collect(), text, bound: written.contains('>').then(|| text.parse().unwrap()) }
    }

    fn passes(&self, value: &impl JsonValueTrait) -> bool {
        self.bound.map_or_else(|| value.as_str() == Some(self.text), |bound| value.as_f64() > Some(bound))
    }
}

fn main() {
    let arguments = Vec::from_iter(std::env::args());
    let is_dom = arguments[1] == "dom";
    let text = std::fs::read_to_string(&arguments[2]).unwrap();
    let tests = Vec::from_iter(arguments[3..].iter().map(|written| Test::new(written)));
    let records = Vec::from_iter(text.lines());
    let matches = |record: &str| {
        if is_dom {
            let root: Value = sonic_rs::from_str(record).unwrap();
            return tests.iter().all(|test| root.pointer(&test.keys).is_some_and(|value| test.passes(value)));
        }
        tests.iter().all(|test| sonic_rs::get(record, &test.keys).is_ok_and(|value| test.passes(&value)))
    };
    for _ in 0..5 {
        let start = Instant::now();
        let found = records.iter().filter(|record| matches(record)).count();
        println!("{} {found}", start.elapsed().as_nanos() as f64 / records.len() as f64);
    }
}
