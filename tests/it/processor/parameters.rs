//! A parameter answers as a constant does, and is always data.

use super::{event, finish, push_all};
use fastrand::Rng;
use tapevm::Language::{Jmespath, Prepper, Zed};
use tapevm::{Batch, Compiler, Event, Input, OwnedValue, Parameters, Printer, Record, RuleSetBuilder, Run, Vm};

fn bound(name: &str, value: impl Into<OwnedValue>) -> Parameters {
    let mut parameters = Parameters::new();
    parameters.set(name, value);
    parameters
}

#[test]
fn a_parameter_answers_as_a_constant_does() {
    let sources = [
        (Zed, "ms > $p"),
        (Zed, "host==$p or status==$p"),
        (Zed, "func f(x): (x==$p) over items | where f(sku)"),
        (Zed, "yield [$p, user[$p]]"),
        (Jmespath, "ms > $p && status != $p"),
        (Jmespath, "items[?sku == $p]"),
        (Jmespath, "let $p = host in $p"),
        (Prepper, "/ms > ${p}"),
        (Prepper, "/host == ${p} or /status == ${p}"),
        (Prepper, "/host =~ ${p}"),
    ];
    let values = ["100", "503", "99.5", r#""web-1""#, r#""x1""#, r#""name""#, r#""\" or true or \"""#, "null", "[1]"];
    let mut rng = Rng::with_seed(3);
    let records = Vec::from_iter((0..40).map(|_| event(&mut rng, 0).to_string()));
    let mut compared = 0;
    for ((language, source), value) in sources.into_iter().flat_map(|source| values.map(|value| (source, value))) {
        let value = OwnedValue::from_json(value).unwrap();
        let open = Compiler::new(language).parameter("p").compile(source).unwrap();
        // A pattern that is no string is refused sooner if it is known.
        let Ok(fixed) = Compiler::new(language).constant("p", value.clone()).compile(source) else { continue };
        let parameters = bound("p", value);
        for record in &records {
            let given = Record::from(record).with_parameters(&parameters);
            assert_eq!(open.matches(given).ok(), fixed.matches(record).ok(), "{source} {parameters:?} {record}");
            assert_eq!(open.eval(given).ok(), fixed.eval(record).ok(), "{source} {parameters:?} {record}");
        }
        compared += 1;
    }
    assert!(compared >= 80);
}

#[test]
fn one_that_is_not_bound_is_named() {
    for (language, source) in [(Zed, "a or b>$limit"), (Jmespath, "a || b > $limit"), (Prepper, "/a or /b > ${limit}")]
    {
        let program = Compiler::new(language).parameter("limit").parameter("unused").compile(source).unwrap();
        assert_eq!(Vec::from_iter(program.parameters()), ["limit"]);
        let other = bound("other", 1);
        for record in [Record::from(r#"{"a": false}"#), Record::from(r#"{"a": false}"#).with_parameters(&other)] {
            assert!(program.matches(record).unwrap_err().to_string().contains("limit"), "{source}");
        }
    }
}

#[test]
fn rules_and_runs_take_them() {
    let compiler = Compiler::new(Zed).parameter("n");
    let mut builder = RuleSetBuilder::new(compiler.clone());
    builder.add("zed", Zed, "a==$n").unwrap().add("prepper", Prepper, "/a > ${n}").unwrap();
    let rules = builder.build();
    let matching = |n: i64| rules.matching(Record::from(r#"{"a": 2}"#).with_parameters(&bound("n", n))).unwrap();
    assert_eq!([matching(1), matching(2)], [["prepper"], ["zed"]]);

    let mut run = Run::new(&compiler.compile("where this>$n | count() | yield this*$n").unwrap());
    run.set_parameters(bound("n", 10));
    push_all(&mut run, &["5".to_owned(), "20".to_owned()]);
    run.push(Record::from("5").with_parameters(&bound("n", 1)), |_| {}).unwrap();
    assert_eq!(finish(run), ["20"]);
}

#[test]
fn a_parameter_compares_and_is_indexed_as_its_literal_is() {
    let table = format!("{{{}}}", Vec::from_iter((0..50).map(|key| format!("\"k{key}\":{key}"))).join(","));
    let values = ["null", "1", "2.5", "true", "\"info\"", "\"k7\"", "[1]", &table];
    for source in ["yield a!=$x", "yield a==$x", "yield a<$x", "yield $x!=a", "a!=$x", "yield $x[a]"] {
        for literal in values {
            let mut parameters = Parameters::new();
            parameters.set("x", OwnedValue::from_json(literal).unwrap());
            let bound = Compiler::default().parameter("x").compile(source).unwrap();
            let written = Compiler::default().compile(&source.replace("$x", &format!("({literal})"))).unwrap();
            for record in values.map(|value| format!("{{\"a\":{value}}}")).iter().chain([&"{}".to_owned()]) {
                let with_parameters = Record::from(record).with_parameters(&parameters);
                let [found, wanted] = [(&bound, with_parameters), (&written, record.into())]
                    .map(|(program, record)| format!("{:?}", Vm::new().eval(program, record).unwrap()));
                assert_eq!(found, wanted, "{source} with {literal} on {record}");
            }
        }
    }
}

#[test]
fn a_batch_binds_parameters_before_and_after_an_aggregate() {
    let program = Compiler::default().parameter("n").compile("this>$n | sum(this) | yield this*$n").unwrap();
    let mut parameters = Parameters::new();
    parameters.set("n", 2);
    let mut text = Vec::new();
    let input = Input::reader(&b"1 2 3 4"[..]).with_parameters(&parameters);
    let keep = |event: Event<'_>| {
        if let Event::Output(results) = event {
            text.extend_from_slice(results);
        }
        Ok(())
    };
    Batch::new().print(&program, [input], Printer::new(), keep).unwrap();
    assert_eq!(text, b"14\n");
}
