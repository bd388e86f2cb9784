//! Generated tests that the fast paths give the answers of the plain ones, in all five languages.
//!
//! `generate` makes the records and expressions. `batches` tests copying and threads, `merging` aggregates,
//! `growth` that work stays linear, and this file all else.

mod batches;
mod generate;
mod growth;
mod merging;

use crate::testing::{Dice, check};
use crate::{Compiler, Language, OwnedValue, Program, QestExpression, Record, RuleSetBuilder, Run, Vm};

fn compile(compiler: &Compiler, source: &str) -> Program {
    compiler.compile(source).unwrap_or_else(|error| panic!("{error}"))
}

/// simd-json refuses the lone surrogate that our reader mends.
fn with_tape<T>(record: &str, work: impl FnOnce(&simd_json::Tape<'_>) -> T) -> T {
    work(&simd_json::to_tape(&mut record.replace("\\ud800", "\\ufffd").into_bytes()).unwrap())
}

/// The result and whether the record matches, each unless it fails.
fn answers<'a>(vm: &'a mut Vm, program: &'a Program, record: impl Into<Record<'a>>) -> (Option<bool>, Option<String>) {
    let record = record.into();
    (vm.matches(program, record).ok(), vm.eval(program, record).ok().map(|result| format!("{result:?}")))
}

#[test]
fn optimising_pruning_and_trusting_change_no_answer() {
    let mut vm = Vm::new();
    check(2500, 300, |dice| {
        let language = dice.pick(Language::ALL);
        let source = dice.expression(language);
        let compiler = Compiler::new(language).community(dice.bool());
        let mut literal = compiler.clone();
        literal.0.is_unoptimised = true;
        let [literal, optimised, trusting] =
            [literal, compiler.clone(), compiler.assume_valid(true)].map(|each| compile(&each, &source));
        for record in dice.several(24, Dice::record) {
            let expected = with_tape(&record, |tape| answers(&mut vm, &literal, tape));
            for program in [&optimised, &trusting] {
                assert_eq!(answers(&mut vm, program, &record), expected, "{language}: {source} on {record}");
            }
        }
    });
}

#[test]
fn a_rule_set_answers_as_its_rules_do_alone() {
    let mut vm = Vm::new();
    let mut matches = 0;
    check(80, 2500, |dice| {
        let mut builder = RuleSetBuilder::new(Compiler::default().assume_valid(dice.bool()));
        let mut programs = Vec::new();
        for name in 0..dice.below(60) {
            let language = dice.pick(Language::ALL);
            let source = dice.expression(language);
            if builder.add(&name.to_string(), language, &source).is_ok() {
                programs.push(compile(&Compiler::new(language), &source));
            }
        }
        let rules = builder.build();
        for record in dice.several(100, Dice::record) {
            let expected: Vec<_> =
                (0..programs.len()).filter(|rule| vm.matches(&programs[*rule], &record).unwrap_or(false)).collect();
            let found = vm.matching_rules(&rules, &record).unwrap().indices().to_vec();
            let lost = expected.iter().find(|rule| !found.contains(rule));
            let lost = lost.map(|rule| (&programs[*rule], rules.explain(*rule)));
            assert_eq!(found, expected, "{lost:?} on {record}");
            assert_eq!(vm.first_matching_rule(&rules, &record).unwrap().indices().first(), expected.first());
            matches += found.len();
        }
    });
    assert!(matches > 10_000, "{matches}");
}

#[test]
fn each_path_that_carbon_reports_selects_its_value() {
    let mut vm = Vm::new();
    let mut checked = 0;
    let compiler = Compiler::new(Language::Carbon);
    check(1500, 100, |dice| {
        let source = dice.expression(Language::Carbon);
        let record = dice.record();
        let result = vm.eval(&compile(&compiler, &source), &record).unwrap().into_owned();
        for report in result.as_ref().elements().filter(|_| source.contains('$')).into_iter().flatten() {
            let path = report.get("path").unwrap().as_str().unwrap();
            assert_eq!(vm.eval(&compile(&compiler, path), &record).ok(), report.get("value"), "{source} on {record}");
            checked += 1;
        }
    });
    assert!(checked > 500, "{checked}");
}

#[test]
fn a_qest_expression_printed_and_parsed_is_unchanged() {
    const NAMES: &[&str] = &["a", "$", "$x", "_1"];
    const KEYS: &[&str] = &["a", "$", "$id", "", "1", "it's", "a\\", "é", "a.b", "x, y", "\n"];
    check(2000, 20, |dice| {
        let mut words = |choices: &[&str], bound| dice.several(bound, |dice| dice.pick(choices).to_owned());
        let expression = QestExpression { name: words(NAMES, 2).pop(), pipe: words(NAMES, 3), path: words(KEYS, 4) };
        assert_eq!(expression.to_string().parse(), Ok(expression));
    });
}

#[test]
fn a_slurped_stream_in_parts_answers_as_one_array_does() {
    let mut vm = Vm::new();
    check(1500, 100, |dice| {
        let source = dice.expression(Language::Qest);
        let records = dice.several(5, Dice::record);
        let on_array = compile(&Compiler::new(Language::Qest), &source);
        let expected = vm.eval(&on_array, &format!("[{}]", records.join(","))).ok().map(OwnedValue::from);

        let program = compile(&Compiler::new(Language::Qest).slurp(true), &source);
        let mut whole = Run::new(&program);
        let mut part = Run::new(&program);
        let pushed = records.iter().try_for_each(|record| {
            part.push(record, |_| {})?;
            match part.take_partial() {
                Some(partial) => whole.merge(&partial),
                None => whole.push(record, |_| {}),
            }
        });
        let mut found = None;
        let outcome = pushed.and_then(|()| whole.finish(|result| found = Some(result.into_owned())));
        assert_eq!(outcome.ok().and(found), expected, "{source} on {records:?}");
    });
}

#[test]
fn a_damaged_expression_gives_an_error_or_an_answer() {
    let mut vm = Vm::new();
    let mut refused = 0;
    check(5000, 100, |dice| {
        let [language, other] = [(); 2].map(|()| dice.pick(Language::ALL));
        let [mut source, other] = [language, other].map(|language| Vec::from_iter(dice.expression(language).chars()));
        let at = dice.below(source.len());
        let borrowed = other[dice.below(other.len())..].iter().copied().take(dice.below(4));
        let patch = borrowed.chain(dice.pick(&[None, None, Some('\\'), Some('é'), Some('\u{1b}')]));
        source.splice(at..source.len().min(at + dice.below(3)), patch);
        match Program::compile(language, &String::from_iter(source)) {
            Ok(program) => drop(answers(&mut vm, &program, &dice.record())),
            Err(error) => {
                assert!(!error.to_string().contains('\u{1b}') && !error.message().contains("internal"), "{error}");
                refused += 1;
            }
        }
    });
    assert!((1000..5000).contains(&refused), "{refused}");
}
