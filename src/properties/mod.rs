//! Seeded tests that the fast ways give the answers of the plain ways, in all five languages.
//!
//! `TAPEVM_SEED` chooses other cases.

mod generate;
mod growth;

use crate::{Compiler, Language, OwnedValue, Program, QestExpression, Record, RuleSetBuilder, Run, Vm};
use generate::Generator;

fn generator() -> Generator {
    Generator(fastrand::Rng::with_seed(std::env::var("TAPEVM_SEED").map_or(1, |seed| seed.parse().unwrap())))
}

fn compile(compiler: &Compiler, source: &str) -> Program {
    compiler.compile(source).unwrap_or_else(|error| panic!("{error}"))
}

/// The result and whether the record matches, each unless it fails.
fn answers<'a>(vm: &'a mut Vm, program: &'a Program, record: impl Into<Record<'a>>) -> (Option<bool>, Option<String>) {
    let record = record.into();
    (vm.matches(program, record).ok(), vm.eval(program, record).ok().map(|result| format!("{result:?}")))
}

#[test]
fn optimising_pruning_and_trusting_change_no_answer() {
    let (mut random, mut vm) = (generator(), Vm::new());
    for language in Language::ALL.iter().copied().cycle().take(2500) {
        let (source, compiler) = (random.expression(language), Compiler::new(language).community(random.0.bool()));
        let mut literal = compiler.clone();
        literal.0.is_literal = true;
        let [literal, optimised, trusting] =
            [literal, compiler.clone(), compiler.assume_valid(true)].map(|each| compile(&each, &source));
        for record in (0..12).map(|_| random.record()) {
            let mut copy = record.clone().into_bytes();
            let expected = answers(&mut vm, &literal, &simd_json::to_tape(&mut copy).unwrap());
            for program in [&optimised, &trusting] {
                assert_eq!(answers(&mut vm, program, &record), expected, "{language}: {source} on {record}");
            }
        }
    }
}

#[test]
fn a_rule_set_answers_as_its_rules_do_alone() {
    let (mut random, mut vm, mut matches) = (generator(), Vm::new(), 0);
    for round in 0..60 {
        let (mut builder, mut programs) =
            (RuleSetBuilder::new(Compiler::default().assume_valid(round % 2 == 0)), Vec::new());
        for name in 0..=round {
            let language = random.pick(Language::ALL);
            let source = random.expression(language);
            programs.extend(
                builder
                    .add(&name.to_string(), language, &source)
                    .ok()
                    .map(|_| compile(&Compiler::new(language), &source)),
            );
        }
        let rules = builder.build();
        for record in (0..60).map(|_| random.record()) {
            let expected: Vec<_> =
                (0..programs.len()).filter(|rule| vm.matches(&programs[*rule], &record).unwrap_or(false)).collect();
            let found = vm.matching_rules(&rules, &record).unwrap().indices().to_vec();
            let lost =
                expected.iter().find(|rule| !found.contains(rule)).map(|rule| (&programs[*rule], rules.explain(*rule)));
            assert_eq!(found, expected, "{lost:?} on {record}");
            assert_eq!(vm.first_matching_rule(&rules, &record).unwrap().indices().first(), expected.first());
            matches += found.len();
        }
    }
    assert!(matches > 10_000);
}

#[test]
fn each_path_that_carbon_reports_selects_its_value() {
    let (mut random, mut vm, mut checked) = (generator(), Vm::new(), 0);
    let compiler = Compiler::new(Language::Carbon);
    for _ in 0..1500 {
        let (source, record) = (random.expression(Language::Carbon), random.record());
        let result = vm.eval(&compile(&compiler, &source), &record).unwrap().into_owned();
        for report in result.as_ref().elements().filter(|_| source.contains('$')).into_iter().flatten() {
            let path = report.get("path").unwrap().as_str().unwrap();
            assert_eq!(vm.eval(&compile(&compiler, path), &record).ok(), report.get("value"), "{source} on {record}");
            checked += 1;
        }
    }
    assert!(checked > 500);
}

#[test]
fn a_qest_expression_printed_and_parsed_is_unchanged() {
    let mut random = generator();
    for _ in 0..2000 {
        let mut words = |choices: &[&str], most| {
            (0..random.0.usize(..=most)).map(|_| random.pick(choices).to_owned()).collect::<Vec<_>>()
        };
        let names = ["a", "$", "$x", "_1"];
        let keys = ["a", "$", "$id", "", "1", "it's", "a\\", "é", "a.b", "x, y", "\n"];
        let expression = QestExpression { name: words(&names, 1).pop(), pipe: words(&names, 2), path: words(&keys, 3) };
        assert_eq!(expression.to_string().parse(), Ok(expression));
    }
}

#[test]
fn a_slurped_stream_in_parts_answers_as_one_array_does() {
    let (mut random, mut vm) = (generator(), Vm::new());
    for _ in 0..1500 {
        let (source, records): (_, Vec<_>) =
            (random.expression(Language::Qest), (0..random.0.usize(..5)).map(|_| random.record()).collect());
        let expected = vm
            .eval(&compile(&Compiler::new(Language::Qest), &source), &format!("[{}]", records.join(",")))
            .ok()
            .map(OwnedValue::from);
        let program = compile(&Compiler::new(Language::Qest).slurp(true), &source);
        let (mut whole, mut part, mut found) = (Run::new(&program), Run::new(&program), None);
        let outcome =
            records.iter().try_for_each(|record| match part.push(record, |_| {}).map(|()| part.take_partial())? {
                Some(partial) => whole.merge(&partial),
                None => whole.push(record, |_| {}),
            });
        let outcome = outcome.and_then(|()| whole.finish(|result| found = Some(result.into_owned())));
        assert_eq!(outcome.ok().and(found), expected, "{source} on {records:?}");
    }
}

#[test]
fn a_damaged_expression_gives_an_error_or_an_answer() {
    let (mut random, mut vm, mut refused) = (generator(), Vm::new(), 0);
    for language in Language::ALL.iter().copied().cycle().take(5000) {
        let other = random.pick(Language::ALL);
        let [mut source, other] =
            [language, other].map(|language| random.expression(language).chars().collect::<Vec<_>>());
        let (at, from) = (random.0.usize(..source.len()), random.0.usize(..other.len()));
        let patch = other[from..].iter().copied().take(random.0.usize(..4)).chain(random.pick(&[
            None,
            None,
            Some('\\'),
            Some('é'),
            Some('\u{1b}'),
        ]));
        source.splice(at..source.len().min(at + random.0.usize(..3)), patch);
        match Program::compile(language, &String::from_iter(source)) {
            Ok(program) => drop(answers(&mut vm, &program, &random.record())),
            Err(error) => {
                assert!(!error.to_string().contains('\u{1b}') && !error.message().contains("internal"), "{error}");
                refused += 1;
            }
        }
    }
    assert!((1000..5000).contains(&refused));
}
