//! Saving and restoring changes nothing, in this release and in every later one.

use super::windows::{events, windowed};
use super::{finish, push_all, run_all};
use fastrand::Rng;
use tapevm::{Compiler, Language, Program, Run};

/// Between them, they have every operator, aggregate and function that keeps state.
fn programs() -> Vec<Program> {
    let aggregates = "count(), dcount(ms), sum(ms), min(ms), max(time(ts)), avg(ms), and(user.admin), or(user.admin), \
        any(user), collect(ms), union(status), collect_map(|{host:ms}|), fuse(this), median(ms), percentile(ms, 90)";
    let sources = [
        &format!("{aggregates} by host"),
        "sort -r ms, host | head 7 | cut ms, host",
        "sort status | cut status, ms",
        "head 25 | tail 3 | cut ts",
        "cut status | uniq -c",
        "fork (=> count() by host => sum(ms))",
        "fork (=> head 40 | cut ms => sort ms | cut ms) | merge ms",
        "left join (count() by host) on host count | cut ms, count | fuse",
        "yield {n:count(), total:sum(ms)}",
        "yield cast(ms, 'port') | yield typename('port'), is(<port>)",
    ];
    let mut programs = Vec::from(sources.map(|source| Program::compile(Language::Zed, source).unwrap()));
    programs.push(windowed("ts:=time(ts) | count() by every(20s), host | max(count) by every(1m)"));
    programs.push(Compiler::new(Language::Jmespath).slurp(true).compile("[*].ms").unwrap());
    programs
}

#[test]
fn saving_and_restoring_at_any_point_changes_nothing() {
    let records = events(6, 80);
    let mut rng = Rng::with_seed(6);
    for program in programs() {
        for most in [1, 30] {
            let mut run = Run::new(&program);
            let mut results = Vec::new();
            let mut rest = &records[..];
            while !rest.is_empty() {
                let next = rest.split_off(..rng.usize(..=most).min(rest.len())).unwrap();
                results.extend(push_all(&mut run, next));
                run = Run::restore(&program, &run.save()).unwrap();
            }
            results.extend(finish(run));
            assert_eq!(results, run_all(&program, &records), "{program:?}");
        }
    }
}

#[test]
fn a_damaged_state_or_that_of_another_program_is_refused() {
    let compile =
        |limit: i64| Compiler::new(Language::Zed).constant("n", limit).compile("sum(ms) where ms>$n").unwrap();
    let mut run = Run::new(&compile(1));
    push_all(&mut run, &events(7, 5));
    let saved = run.save();
    assert!(Run::restore(&compile(2), &saved).unwrap_err().to_string().contains("another expression"));
    let program = compile(1);
    for at in 0..saved.len() {
        let mut damaged = saved.clone();
        damaged[at] ^= 4;
        assert!(Run::restore(&program, &damaged).is_err() && Run::restore(&program, &saved[..at]).is_err());
    }
}

/// A line of the fixture has a source, a state of format 1 in hex, and what that gives after `LATER`. No line may
/// change.
#[test]
fn states_of_format_1_open() {
    const LATER: [&str; 2] = [
        r#"{"ts": "2024-01-01T00:01:31Z", "host": "web-1", "status": 200, "ms": 399, "user": {"admin": false}}"#,
        r#"{"ts": "2024-01-01T00:02:40Z", "host": "web-9", "status": 404, "ms": 7}"#,
    ];
    let resumed = |program: &Program, state: &[u8]| {
        let mut run = Run::restore(program, state).unwrap();
        [push_all(&mut run, &LATER.map(str::to_owned)), finish(run)].concat()
    };
    let pinned = include_str!("../../fixtures/states-1.jsonl").lines();
    let pinned = pinned.map(|line| serde_json::from_str::<(String, String, Vec<String>)>(line).unwrap());
    let pinned = Vec::from_iter(pinned);
    for program in programs() {
        let (_, state, wanted) = pinned.iter().find(|(source, ..)| source == program.source()).unwrap();
        assert_eq!(resumed(&program, &hex::decode(state).unwrap()), *wanted, "{program:?}");
    }
}
