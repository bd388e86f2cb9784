//! Saving and restoring changes nothing, in this release and in every later one.

use super::windows::{events, windowed};
use super::{finish, push_all, run_all};
use fastrand::Rng;
use tapevm::{Compiler, Language, Partial, Program, Run};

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

/// Sets the checksum right again.
fn resealed(mut state: Vec<u8>) -> Vec<u8> {
    state.truncate(state.len() - 8);
    let fnv =
        state.iter().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3));
    let fold = |hash: u64| hash ^ hash >> 33;
    let mixed =
        [0xff51_afd7_ed55_8ccd, 0xc4ce_b9fe_1a85_ec53].into_iter().fold(fnv, |hash, by| fold(hash).wrapping_mul(by));
    [state, fold(mixed).to_le_bytes().into()].concat()
}

#[test]
fn a_forged_state_that_nests_without_end_is_refused() {
    let program = Program::compile(Language::Zed, "yield any(error(this))").unwrap();
    let mut run = Run::new(&program);
    push_all(&mut run, &["true".to_owned()]);
    let state = run.save();
    // It ends with the error's tag, that of `true`, and the checksum.
    let (start, end) = state.split_at(state.len() - 10);
    let nested = |levels: usize| resealed([start, &vec![end[0]; levels], end].concat());
    assert!(Run::restore(&program, &nested(10)).is_ok());
    assert!(Run::restore(&program, &nested(2_000_000)).is_err());
}

#[test]
fn a_damaged_partial_state_is_refused() {
    let mut run = Run::new(&Program::compile(Language::Zed, "count(), sum(ms) by host").unwrap());
    push_all(&mut run, &events(7, 5));
    let bytes = run.take_partial().unwrap().into_bytes();
    assert!(Partial::from_bytes(&*bytes).is_ok());
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert!(Partial::from_bytes(damaged).is_err() && Partial::from_bytes(&bytes[..at]).is_err());
    }
}

const LATER: [&str; 2] = [
    r#"{"ts": "2024-01-01T00:01:31Z", "host": "web-1", "status": 200, "ms": 399, "user": {"admin": false}}"#,
    r#"{"ts": "2024-01-01T00:02:40Z", "host": "web-9", "status": 404, "ms": 7}"#,
];

/// A line of a fixture has a source, a state in hex, and what that gives after `LATER`. No line may
/// change.
#[test]
fn states_of_format_1_open() {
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

/// Its lines are as those of format 1, but the last has a partial state. Those that have windows have a lateness.
#[test]
fn states_of_format_2_and_partial_states_of_format_1_open() {
    let pinned = include_str!("../../fixtures/states-2.jsonl").lines();
    for (source, state, wanted) in
        pinned.map(|line| serde_json::from_str::<(String, String, Vec<String>)>(line).unwrap())
    {
        let program = if source.contains("every") {
            windowed(&source)
        } else {
            Program::compile(Language::Zed, &source).unwrap()
        };
        let state = hex::decode(state).unwrap();
        let mut run = Run::new(&program);
        match Partial::from_bytes(&*state) {
            Ok(partial) => run.merge(&partial).unwrap(),
            Err(_) => run = Run::restore(&program, &state).unwrap(),
        }
        assert_eq!([push_all(&mut run, &LATER.map(str::to_owned)), finish(run)].concat(), wanted, "{source}");
    }
}
