//! Windows under what real streams do. Each is compared with a count of the records by minute.

use super::windows::windowed;
use super::{START, finish, push_all, run_all, time, zson};
use fastrand::Rng;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::time::{Duration, SystemTime};
use tapevm::{Compiler, ErrorKind, Language, Parameters, Partial, Program, Record, Run, ValueRef};

const COUNT: &str = "count() by every(1m)";
const DAY: i64 = 86_400;

fn record(seconds: i64) -> String {
    format!(r#"{{"ts":"{}","bad":{}}}"#, time(seconds), seconds < 5)
}

fn instant(seconds: i64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs((START + seconds) as u64)
}

/// The count of each window, none of which may come twice.
#[derive(Debug, Default, PartialEq)]
struct Counts(BTreeMap<String, u64>);

impl Counts {
    fn of(seconds: &[i64], span: i64) -> Self {
        let mut counts = Self::default();
        for seconds in seconds {
            *counts.0.entry(format!("\"{}\"", time(seconds - seconds.rem_euclid(span)))).or_default() += 1;
        }
        counts
    }

    fn take(&mut self, window: ValueRef<'_>) {
        let [start, count] = ["ts", "count"].map(|key| window.get(key).unwrap());
        assert_eq!(self.0.insert(start.to_string(), count.as_u64().unwrap()), None, "{window} came twice");
    }
}

/// Restarts now and then. Gives all windows, how many came before the end, and the records that were not late.
fn stream(program: &Program, seconds: &[i64], rng: &mut Rng) -> (Counts, usize, Vec<i64>) {
    let mut run = Run::new(program);
    let mut counts = Counts::default();
    let mut taken = Vec::new();
    for at in seconds {
        match run.push(&record(*at), |window| counts.take(window)) {
            Ok(()) => taken.push(*at),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Late),
        }
        if rng.u8(..40) == 0 {
            run = Run::restore(program, &run.save()).unwrap();
        }
    }
    assert_eq!(run.status().late_records as usize, seconds.len() - taken.len());
    let early = counts.0.len();
    run.finish(|window| counts.take(window)).unwrap();
    (counts, early, taken)
}

#[test]
fn wild_times_cost_no_good_record() {
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let mut seconds = Vec::new();
        for now in 0..1200 {
            seconds.push(now - rng.i64(0..10));
            match seed % 4 {
                0 if now % 300 == 100 => seconds.extend([now + DAY; 2]),
                1 if now % 300 == 100 => seconds.extend((0..50).map(|step| now + DAY + step)),
                2 if now % 300 == 100 => seconds.extend((0..50).map(|_| now + rng.i64(DAY..900 * DAY))),
                3 if now > 20 && rng.bool() => seconds.push(now + 300),
                _ => {}
            }
        }
        let (counts, early, taken) = stream(&windowed(COUNT), &seconds, &mut rng);
        assert_eq!((&counts, &taken), (&Counts::of(&seconds, 60), &seconds), "seed {seed}");
        assert!(early >= 19, "seed {seed}: {early}");
    }
}

#[test]
fn a_real_gap_closes_windows_and_a_wrong_leap_comes_back() {
    let rng = &mut Rng::with_seed(1);
    let gap = Vec::from_iter((0..120).chain(DAY..DAY + 100));
    assert_eq!(stream(&windowed(COUNT), &gap, rng), (Counts::of(&gap, 60), 3, gap));
    let sparse = Vec::from_iter((0..20).map(|hour| hour * 3600));
    assert_eq!(stream(&windowed(COUNT), &sparse, rng).1, 18);
    let back = Vec::from_iter((0..120).chain(DAY..DAY + 300).chain(120..1200));
    let (counts, early, taken) = stream(&windowed(COUNT), &back, rng);
    assert_eq!((counts, early, &taken), (Counts::of(&back, 60), 23, &back));
}

#[test]
fn every_record_is_counted_once_or_is_late_whatever_the_times() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut now = 0;
        let seconds = Vec::from_iter((0..600).map(|_| {
            let reach = rng.choice([3, 3, 3, 3, 3, 3, 100, 5000]).unwrap();
            now += rng.i64(-reach..=reach + 2);
            now
        }));
        let (counts, _, taken) = stream(&windowed(COUNT), &seconds, &mut rng);
        assert_eq!(counts, Counts::of(&taken, 60), "seed {seed}");
    }
}

#[test]
fn a_longer_lateness_opens_no_window_again() {
    let mut run = Run::new(&windowed(COUNT));
    assert_eq!(push_all(&mut run, &[0, 1, 80].map(record)).len(), 1);
    let patient = Compiler::default().lateness(Duration::from_secs(3600)).compile(COUNT).unwrap();
    let mut run = Run::restore(&patient, &run.save()).unwrap();
    assert_eq!(run.push(&record(2), |_| panic!()).unwrap_err().kind(), ErrorKind::Late);
}

#[test]
fn a_late_row_costs_only_its_own_aggregate() {
    let mut run = Run::new(&windowed("fork (=> where bad | yield 'alert' => count() by every(1m) | yield count)"));
    push_all(&mut run, &[10, 11, 80].map(record));
    let mut results = Vec::new();
    let error = run.push(&record(2), |result| results.push(zson(result))).unwrap_err();
    assert_eq!((error.kind(), results), (ErrorKind::Late, vec!["\"alert\"".to_owned()]));
}

#[test]
fn a_second_stage_takes_its_time_from_the_first() {
    for between in ["pass", "put ts:=ts-1h"] {
        let source = format!("n:=count() by every(2m) | {between} | count:=sum(n) by every(5m)");
        let records = Vec::from_iter((0..3600).step_by(7).map(record));
        let mut run = Run::new(&windowed(&source));
        let mut results = Vec::new();
        for (record, seconds) in records.iter().zip((0..).step_by(7)) {
            run.push(record, |window| results.push(zson(window))).unwrap();
            run.advance(instant(seconds), |window| results.push(zson(window))).unwrap();
        }
        assert!(results.len() >= 10, "{source}");
        results.extend(finish(run));
        assert_eq!(results, run_all(&Program::compile(Language::Zed, &source).unwrap(), &records));
    }
}

#[test]
fn records_that_a_filter_drops_move_time() {
    for source in [
        "where bad | count() by every(1m)",
        "put t:=time(ts) | where bad | cut when:=t | count() by ts:=bucket(when, 1m)",
        "fork (=> where bad | count() by every(1m) => where false)",
    ] {
        let mut run = Run::new(&windowed(source));
        let mut counts = Counts::default();
        (0..80).for_each(|seconds| run.push(&record(seconds), |window| counts.take(window)).unwrap());
        assert_eq!((counts, finish(run)), (Counts::of(&[0; 5], 60), vec![]), "{source}");
    }
}

#[test]
fn a_window_waits_for_a_parameter_that_is_not_bound() {
    let compiler = Compiler::default().lateness(Duration::ZERO).parameter("least");
    let mut run = Run::new(&compiler.compile("count() by every(1m) | count>=$least").unwrap());
    let mut parameters = Parameters::new();
    parameters.set("least", 1);
    run.push(Record::from(&record(0)).with_parameters(&parameters), |_| {}).unwrap();
    assert!(run.advance(instant(60), |_| panic!()).is_err());
    run.set_parameters(parameters);
    let mut counts = Counts::default();
    run.advance(instant(60), |window| counts.take(window)).unwrap();
    assert_eq!(counts, Counts::of(&[0], 60));
}

#[test]
fn far_windows_and_records_without_a_time_do_not_pile_up() {
    let mut run = Run::new(&windowed("count() by every(1m), id"));
    let mut emitted = 0;
    for n in 0..6000 {
        [record(n / 100), record(DAY + n * 60)].iter().for_each(|each| run.push(each, |_| emitted += 1).unwrap());
    }
    assert!(run.status().open_windows <= 4096 && emitted + run.status().open_windows == 6001);
    let untimed = (0..10_000).take_while(|id| run.push(&format!(r#"{{"id":"{id:01000}"}}"#), |_| {}).is_ok()).count();
    assert!(
        untimed < 5000 && run.status().untimed_records as usize == untimed + 1 && run.status().state_bytes > 4 << 20
    );
}

#[test]
fn runs_share_a_query_under_the_hosts_watermark() {
    let program = Compiler::default().lateness(Duration::ZERO).manual_time(true).compile(COUNT).unwrap();
    let [mut readers, mut mergers] = [(); 2].map(|()| [Run::new(&program), Run::new(&program)]);
    let mut counts = Counts::default();
    let mut all = Vec::new();
    for turn in 0..5 {
        // Each reads ten minutes of its partition in turn.
        for (reader, step) in readers.iter_mut().zip([7, 11]) {
            let seconds = Vec::from_iter((turn * 600..turn * 600 + 600).step_by(step));
            assert!(push_all(reader, &Vec::from_iter(seconds.iter().copied().map(record))).is_empty());
            all.extend(seconds);
            let parts = reader.take_windows().unwrap().split(NonZeroUsize::new(2).unwrap());
            for (merger, part) in mergers.iter_mut().zip(parts) {
                merger.merge(&Partial::from_bytes(part.into_bytes()).unwrap()).unwrap();
            }
        }
        for merger in &mut mergers {
            merger.advance(instant(turn * 600 + 600), |window| counts.take(window)).unwrap();
            assert_eq!((merger.status().watermark, merger.status().open_windows), (Some(instant(turn * 600 + 600)), 0));
        }
    }
    assert_eq!(counts, Counts::of(&all, 60));
}

#[test]
fn a_state_survives_blanks_comments_and_unused_constants() {
    let compile =
        |source, unused: i64| Compiler::default().constant("n", 1).constant("ms", unused).compile(source).unwrap();
    let mut run = Run::new(&compile("sum(ms+$n) by host", 1));
    push_all(&mut run, &[r#"{"ms":2,"host":"a"}"#.into()]);
    let resumed = Run::restore(&compile("sum( ms + $n ) // not $ms2\n  by host", 2), &run.save()).unwrap();
    assert_eq!(finish(resumed), [r#"{host:"a",sum:3}"#]);
    assert!(Run::restore(&compile("sum(ms-$n) by host", 1), &run.save()).is_err());
}
