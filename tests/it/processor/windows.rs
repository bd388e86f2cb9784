//! Groups that close as the records' time goes by.

use super::{START, event, finish, push_all, run_all, time, zson};
use fastrand::Rng;
use std::time::{Duration, SystemTime};
use tapevm::{Compiler, ErrorKind, Language, Limits, Program, Run};

pub fn windowed(source: &str) -> Program {
    Compiler::new(Language::Zed).lateness(Duration::from_secs(10)).compile(source).unwrap()
}

/// Up to nine seconds out of order.
pub fn events(seed: u64, count: i64) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let mut at = |seconds: i64| {
        let delay = rng.i64(..).rem_euclid(10);
        event(&mut rng, seconds - delay).to_string()
    };
    Vec::from_iter((0..count).map(|number| at(number * 3)))
}

fn at(seconds: &[i64]) -> Vec<String> {
    seconds.iter().map(|seconds| format!(r#"{{"ts": "{}"}}"#, time(*seconds))).collect()
}

const COUNT: &str = "ts:=time(ts) | count() by every(1m) | yield int64(count)";

#[test]
fn windows_equal_the_batch_when_nothing_is_late() {
    for source in [
        "ts:=time(ts) | count(), median(ms) by every(1m), host",
        "union(status), dcount(this['ip']) by host, start:=bucket(time(ts), 15s) | where dcount>1",
        "over items with t=ts => (put ts:=t) | sum(price) by sku, t:=bucket(time(ts), 2m)",
        "ts:=time(ts) | fork (=> count() by every(1m) => max(ms) by every(30s), host)",
        "ts:=time(ts) | count() by every(20s), host | max(count) by every(1m)",
    ] {
        let records = events(5, 600);
        let mut run = Run::new(&windowed(source));
        let early = push_all(&mut run, &records);
        let last = finish(run);
        assert!(early.len() > 4 * last.len(), "{source}");
        let mut results = [early, last].concat();
        let mut wanted = run_all(&Program::compile(Language::Zed, source).unwrap(), &records);
        results.sort();
        wanted.sort();
        assert_eq!(results, wanted, "{source}");
    }
}

#[test]
fn a_late_record_is_reported_and_the_run_goes_on() {
    let mut run = Run::new(&windowed(COUNT));
    assert!(push_all(&mut run, &at(&[0, 1, 69, 59])).is_empty());
    assert_eq!(push_all(&mut run, &at(&[70])), ["3"]);
    assert_eq!(run.push(&at(&[59])[0], |_| panic!()).unwrap_err().kind(), ErrorKind::Late);
    assert_eq!(finish(run), ["2"]);
}

#[test]
fn one_wild_time_closes_nothing_but_a_real_gap_does() {
    const YEAR: i64 = 365 * 86_400;
    for seconds in [[YEAR, 0, 1, 2, 3], [0, YEAR, 1, 2, 3], [0, 1, YEAR, 2, 3]] {
        let mut run = Run::new(&windowed(COUNT));
        assert!(push_all(&mut run, &at(&seconds)).is_empty());
        assert_eq!(push_all(&mut run, &at(&[70])), ["4"]);
        assert_eq!(push_all(&mut run, &at(&[YEAR / 2, YEAR / 2 + 1])), ["1"]);
        assert_eq!(finish(run), ["2", "1"]);
    }
}

#[test]
fn the_rows_of_one_wild_record_do_not_confirm_each_other() {
    for grouping in ["count() by every(1m)", "fork (=> count() by every(1m) => count() by every(2m))"] {
        let mut run = Run::new(&windowed(&format!("ts:=time(ts) | yield this, this | {grouping}")));
        assert!(push_all(&mut run, &at(&[0, 1, 365 * 86_400, 2, 3])).is_empty(), "{grouping}");
    }
}

#[test]
fn the_host_looks_at_open_windows_and_advances_time() {
    let mut run = Run::new(&windowed(COUNT));
    push_all(&mut run, &at(&[0, 1, 60]));
    let mut seen = Vec::new();
    run.peek(|open| seen.push(zson(open))).unwrap();
    assert_eq!(seen, ["2", "1"]);
    for (seconds, wanted) in [(69, 0), (70, 1), (0, 0), (130, 1)] {
        let mut given = 0;
        run.advance(SystemTime::UNIX_EPOCH + Duration::from_secs(START as u64 + seconds), |_| given += 1).unwrap();
        assert_eq!(given, wanted);
    }
    assert!(finish(run).is_empty());
}

#[test]
fn closed_windows_are_freed() {
    let mut limits = Limits::default();
    limits.state_memory = 20_000;
    let compiler = Compiler::new(Language::Zed).limits(limits).lateness(Duration::ZERO);
    let seconds = Vec::from_iter((0..5000).map(|minute| minute * 60));
    assert_eq!(run_all(&compiler.compile(COUNT).unwrap(), &at(&seconds)).len(), 5000);
}

#[test]
fn a_lateness_needs_windows() {
    let error = Compiler::new(Language::Zed).lateness(Duration::ZERO).compile("count() by host").unwrap_err();
    assert!(error.to_string().contains("every"), "{error}");
}
