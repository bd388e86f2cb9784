//! Data Prepper's patterns and date formats against JDK 17.
//!
//! `patterns` and `dates` generate probes, and `Oracle.java` answers them. Plain `cargo test` checks a sample of its
//! answers that was recorded. The ignored test asks Java itself: `TAPEVM_JAVA` names the command, `TAPEVM_SEED` picks
//! other probes, and `TAPEVM_BLESS=1` records the sample afresh. About one probe in 100,000 meets a difference in
//! back-references that the manual lists.

mod dates;
mod patterns;

use base64::prelude::{BASE64_STANDARD, Engine};
use fastrand::Rng;
use serde_json::json;
use std::io::{Seek, Write};
use std::process::Command;
use tapevm::{Language, Program, Vm};

const SAMPLE: &str = "tests/fixtures/jdk-17.jsonl";
const PROBES: usize = 24_000;
const RECORDED: usize = 1200;

/// Words from Java's refusals of things whose meaning is plain, and which we take. The manual lists them.
const TOLERATED: [&str; 11] = [
    "Look-behind group does not have an obvious maximum length",
    "is already defined",
    "Illegal repetition range",
    "Bad class syntax",
    "capturing group name does not start with a Latin letter",
    "Pattern letter count must be 2: V",
    "Pattern letter count must be 1 or 4: O",
    "] without previous [",
    "Minimum width must be from 0 to 9",
    // Java trips over a padded number that another number follows, and over a year of more than ten digits.
    "out of bounds for length 11",
    "ClassCastException",
];

/// Its kind and its fields, as `Oracle.java` describes them.
type Probe = Vec<String>;

fn pick<'a>(random: &mut Rng, choices: &'a str) -> &'a str {
    let choices: Vec<_> = choices.split_ascii_whitespace().collect();
    choices[random.usize(..choices.len())]
}

/// What Java would print after its `=`, or `None` for a refusal.
fn our_answer(probe: &Probe, vm: &mut Vm, [is_match, is_no_match, format]: &[Program; 3]) -> Option<String> {
    if probe[0] == "matches" {
        let answer = |text| {
            let record = json!({ "pattern": probe[1], "text": text }).to_string();
            let mut holds = |program| vm.matches(program, &record).unwrap_or_else(|error| panic!("{record}: {error}"));
            if holds(is_match) { Some('t') } else { holds(is_no_match).then_some('f') }
        };
        return probe[2..].iter().map(answer).collect();
    }
    let time = if probe[0] == "milliseconds" { probe[1].parse().unwrap() } else { json!(probe[1]) };
    let record = json!({ "time": time, "pattern": probe[2], "to": probe[3], "from": probe[4] }).to_string();
    vm.eval(format, &record).ok().map(|text| text.as_str().unwrap().to_owned())
}

fn is_tolerated(probe: &Probe, refusal: &str) -> bool {
    let loses_bracket = refusal == "Unclosed character class" && probe[1].contains("(?x)") && probe[1].contains('#');
    let is_list = refusal == "Unclosed counted closure" && probe[1].matches(',').count() > 1;
    loses_bracket || is_list || TOLERATED.iter().any(|words| refusal.contains(words))
}

fn compare(answered: &[(Probe, String)]) {
    // A bare pointer may not stand for a pattern or a zone, but a call that gives its text may.
    let [pattern, to, from] = ["/pattern", "/to", "/from"].map(|pointer| format!("substringAfter({pointer}, \"\")"));
    let format = format!("formatDateTime(/time, {pattern}, {to}, {from})");
    let programs = ["/text =~ /pattern", "/text !~ /pattern", &format]
        .map(|source| Program::compile(Language::Prepper, source).unwrap());
    let mut vm = Vm::new();
    let mut differences = Vec::new();
    for (probe, java) in answered {
        let ours = our_answer(probe, &mut vm, &programs);
        if ours.as_deref() != java.strip_prefix('=') && !is_tolerated(probe, java) {
            differences.push(format!("{}\n    Java: {java}\n    ours: {ours:?}", json!(probe)));
        }
    }
    differences.sort_by_key(String::len);
    let shortest = &differences[..differences.len().min(40)];
    assert!(differences.is_empty(), "{} of {} differ:\n{}", differences.len(), answered.len(), shortest.join("\n"));

    // Probes that nearly all fail, or never match, would agree without showing anything.
    let share = |holds: fn(&Probe, &str) -> bool| {
        answered.iter().filter(|(probe, java)| holds(probe, java)).count() * 100 / answered.len()
    };
    assert!(share(|probe, java| probe[0] == "matches" && java.starts_with('=') && java.contains('t')) > 25);
    assert!(share(|probe, java| probe[0] != "matches" && java.starts_with('=')) > 10);
    assert!(share(|_, java| !java.starts_with('=')) > 5);
}

fn ask_java(probes: Vec<Probe>) -> Vec<(Probe, String)> {
    let mut input = tempfile::tempfile().unwrap();
    for probe in &probes {
        let fields: Vec<_> = probe.iter().map(|field| BASE64_STANDARD.encode(field)).collect();
        writeln!(input, "{}", fields.join(",")).unwrap();
    }
    input.rewind().unwrap();
    let java = std::env::var("TAPEVM_JAVA").unwrap_or_else(|_| "java".to_owned());
    let output = Command::new(java).arg("tests/it/jdk/Oracle.java").stdin(input).output().expect("cannot run Java");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let decode = |line| String::from_utf8(BASE64_STANDARD.decode(line).unwrap()).unwrap();
    let answers: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().map(decode).collect();
    assert_eq!(answers.len(), probes.len());
    probes.into_iter().zip(answers).collect()
}

#[test]
fn the_recorded_answers_are_ours() {
    let sample = std::fs::read_to_string(SAMPLE).unwrap();
    compare(&sample.lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs JDK 17"]
fn the_live_answers_are_ours() {
    let mut random = Rng::with_seed(std::env::var("TAPEVM_SEED").map_or(17, |seed| seed.parse().unwrap()));
    let generators =
        [patterns::nested, patterns::nested, patterns::class, patterns::jumble, dates::probe, dates::probe];
    let answered = ask_java((0..PROBES).map(|count| generators[count % generators.len()](&mut random)).collect());
    if std::env::var_os("TAPEVM_BLESS").is_some() {
        let lines: String = answered[..RECORDED].iter().map(|entry| format!("{}\n", json!(entry))).collect();
        std::fs::write(SAMPLE, lines).unwrap();
    }
    compare(&answered);
}
