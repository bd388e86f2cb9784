//! What a long-running event processor relies on. Each property is tried on seeded, made-up events.

mod changing_rules;
mod event_time;
mod parameters;
mod records;
mod restarts;
#[cfg(all(feature = "toml", unix))]
mod service;
mod windows;

use fastrand::Rng;
use serde_json::{Value, json};
use tapevm::{Layout, Program, Run, ValueRef};

/// 2024-01-01, in seconds.
const START: i64 = 1_704_067_200;

fn time(seconds: i64) -> String {
    jiff::Timestamp::from_second(START + seconds).unwrap().to_string()
}

/// An event at so many seconds, from which any other field may be absent.
fn event(rng: &mut Rng, seconds: i64) -> Value {
    let item = |rng: &mut Rng| json!({"sku": format!("x{}", rng.u8(..4)), "price": f64::from(rng.u8(..40)) / 4.0});
    let mut event = json!({
        "ts": time(seconds),
        "host": format!("web-{}", rng.u8(..5)),
        "status": rng.choice([json!(200), json!(404), json!(503), json!(503.0), json!("503"), json!(null)]),
        "ms": rng.i64(-5..400),
        "ip": format!("10.{}.0.{}", rng.u8(..3), rng.u8(..)),
        "user": {"name": rng.choice(["ada", "Root", "\"quoted\"", "é😀"]), "admin": rng.bool()},
        "items": Vec::from_iter((0..rng.usize(..4)).map(|_| item(rng))),
    });
    event.as_object_mut().unwrap().retain(|key, _| key == "ts" || rng.u8(..8) != 0);
    event
}

fn zson(value: ValueRef<'_>) -> String {
    let mut text = Vec::new();
    value.write_zson(&mut text, Layout::Compact);
    String::from_utf8(text).unwrap()
}

/// Pushes the records, and gives the results that are ready.
fn push_all(run: &mut Run, records: &[String]) -> Vec<String> {
    let mut results = Vec::new();
    records.iter().for_each(|record| run.push(record, |result| results.push(zson(result))).unwrap());
    results
}

fn finish(run: Run) -> Vec<String> {
    let mut results = Vec::new();
    run.finish(|result| results.push(zson(result))).unwrap();
    results
}

fn run_all(program: &Program, records: &[String]) -> Vec<String> {
    let mut run = Run::new(program);
    [push_all(&mut run, records), finish(run)].concat()
}
