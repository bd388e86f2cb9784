//! Uses every public item as an outside crate would. What compiles here must compile with every later release.

use serde::Deserialize;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use tapevm::{
    Batch, CompileError, Compiler, Error, ErrorKind, Event, Execution, Format, Input, Language, Layout, Limit, Limits,
    Metadata, OwnedValue, Partial, Path, Position, Program, QestExpression, Record, RuleMatches, RuleSet,
    RuleSetBuilder, Run, Segment, Summary, UnknownLanguage, ValueRef, Vm, simd_json,
};

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[test]
fn types_cross_threads() {
    fn shared<T: Clone + Send + Sync + std::fmt::Debug + 'static>() {}
    fn moved<T: Send + std::fmt::Debug + 'static>() {}
    shared::<(Program, RuleSet, Compiler, OwnedValue, Metadata, Partial, Path, Limits, Batch, QestExpression)>();
    shared::<(Error, CompileError, UnknownLanguage, ValueRef<'static>, Record<'static>)>();
    moved::<(Vm, Run, RuleSetBuilder)>();
}

#[test]
fn compiling() -> Outcome {
    let limits = Limits::default();
    let compiler = Compiler::default().language("qest".parse()?).limits(limits).right_to_left(true).community(false);
    let compiler = compiler
        .slurp(false)
        .assume_valid(false)
        .function("twice", 1..2, |values| Ok(values[0].as_i64().map(|n| 2 * n).into()));
    let program: Program = compiler.compile("sum:twice:a")?;
    assert_eq!((program.language(), program.source(), program.limits()), (Language::Qest, "sum:twice:a", &limits));
    assert_eq!(
        (program.execution(), program.paths()[0].segments()),
        (Execution::Stateless, &[Segment::Key("a".into())][..])
    );
    assert!(program.explain().contains("twice"));
    assert_eq!(Vm::new().eval(&program, br#"{"a": [1, 2]}"#)?.as_i64(), Some(6));
    assert_eq!(compiler.syntax_tree("n=a")?, r#"{"name":"n","pipe":[],"path":["a"]}"#);
    assert_eq!("n=a".parse::<QestExpression>()?.path, ["a"]);

    let odd = Compiler::new(Language::Carbon)
        .selector("odd", |_| Ok(|at: Position<'_>| matches!(at, Position::Index { index, .. } if index % 2 == 1)));
    assert_eq!(
        Vm::new().eval(&odd.compile("$odd()")?, "[5, 6]")?.to_string(),
        r#"[{"value":6,"type":"number","path":"1"}]"#
    );
    assert_eq!(Language::ALL.iter().map(|language| language.name()).collect::<Vec<_>>()[..2], ["zed", "jmespath"]);
    Ok(())
}

#[test]
fn errors() -> Outcome {
    let error: CompileError = Program::compile(Language::Jmespath, "/a").unwrap_err();
    assert_eq!((error.span(), error.line(), error.column(), error.hint(), error.limit()), (0..1, 1, 1, None, None));
    assert_eq!(error.other_language(), Some(Language::Prepper));
    assert!(error.to_colored_string().contains(error.message()));

    let failing =
        Compiler::new(Language::Jmespath).function("fail", .., |_| Err(Error::new("no"))).compile("[fail()]")?;
    let error: Error = Vm::new().matches(&failing, "1").unwrap_err();
    assert_eq!(
        (error.kind(), error.message(), error.span(), error.offset(), error.limit()),
        (ErrorKind::Evaluation, "no", Some(1..5), None, None)
    );
    let mut limits = Limits::default();
    Limit::ALL.iter().for_each(|limit| limits.set(*limit, 7));
    assert_eq!((Limit::JsonDepth.name(), limits.json_depth), ("json_depth", 7));
    Ok(())
}

#[test]
fn records_and_values() -> Outcome {
    let program = Program::compile(
        Language::Prepper,
        r#"getMetadata("/k/0") == /a and getEventType() == "LOG" and hasTags("t")"#,
    )?;
    let mut vm = Vm::new();
    let metadata = Metadata::new().event_type("LOG").tag("t").attribute("k", OwnedValue::array([1.5]));
    let text = String::from(r#"{"a": 1.5}"#);
    let mut bytes = br#"{"a": 1.5}"#.to_vec();
    let copy = bytes.clone();
    let owned = OwnedValue::from_json(&text)?;
    let tape = simd_json::to_tape(&mut bytes)?;
    for record in [
        Record::from(&text),
        text.as_bytes().into(),
        (&copy).into(),
        (&tape).into(),
        owned.as_ref().into(),
        Record::zson("{a:1.5}"),
    ] {
        assert!(vm.matches(&program, record.with_metadata(&metadata))?);
    }

    let owned = OwnedValue::object([
        ("n", OwnedValue::from(7_u64)),
        ("s", "x".into()),
        ("t", true.into()),
        ("z", OwnedValue::NULL),
    ]);
    let value: ValueRef<'_> = owned.as_ref();
    let [n, s, t, z] = ["n", "s", "t", "z"].map(|key| value.get(key).unwrap());
    assert_eq!(
        (n.as_u64(), n.as_f64(), s.as_str(), t.as_bool(), z.is_null(), z.is_missing()),
        (Some(7), Some(7.0), Some("x"), Some(true), true, false)
    );
    assert_eq!(
        (value.members().map(Iterator::count), value.elements().is_none(), value.as_error()),
        (Some(4), true, None)
    );
    let mut out = Vec::new();
    value.write_json(&mut out, Layout::Compact)?;
    assert_eq!(out, serde_json::to_vec(&value.into_owned())?);
    s.write_zson(&mut out, Layout::Pretty);
    assert!(out.ends_with(br#"}"x""#));
    assert_eq!(BTreeMap::<String, serde_json::Value>::deserialize(value)?["n"], 7);
    Ok(())
}

#[test]
fn runs_and_partials() -> Outcome {
    let program = Compiler::new(Language::Qest).slurp(true).compile("k, n=count:")?;
    let mut part = Run::new(&program);
    let mut whole = Run::new(&program);
    let mut results = Vec::new();
    part.push(r#"{"k": 1}"#, |_| {})?;
    assert!(part.matches("1")? && !part.is_done() && !program.finishes_in_parts());
    let pieces = part.take_partial().unwrap().split(NonZeroUsize::new(3).unwrap());
    assert_eq!(pieces.iter().filter(|piece| piece.is_empty()).count(), 2);
    assert!(Run::new(&Compiler::new(Language::Qest).slurp(true).compile("count:")?).merge(&pieces[0]).is_err());
    pieces.into_iter().try_for_each(|piece| whole.merge(&Partial::from_bytes(piece.into_bytes())?))?;
    whole.finish(|result| results.push(result.to_string()))?;
    assert_eq!(results, [r#"[{"k":1,"n":1}]"#]);
    assert!(Partial::from_bytes(&b"tapevm partial 0.0.0\n12345678"[..]).is_err());
    Ok(())
}

#[test]
fn rule_sets_and_batches() -> Outcome {
    let mut builder = RuleSetBuilder::new(Compiler::default());
    builder.add("fails", Language::Jmespath, "abs(@)")?.add("one", Language::Prepper, "/a == 1")?.add(
        "any",
        Language::Carbon,
        "a",
    )?;
    assert!(
        builder.add("one", Language::Qest, "a").is_err() && builder.add("stateful", Language::Zed, "count()").is_err()
    );
    let (rules, mut vm): (RuleSet, _) = (builder.build(), Vm::new());
    assert_eq!(
        (rules.len(), rules.is_empty(), rules.name(1), rules.names().len(), rules.limits()),
        (3, false, Some("one"), 3, &Limits::default())
    );
    assert_eq!(rules.explain(1).as_deref(), Some("runs when .a equals 1"));
    let matches: RuleMatches<'_> = vm.matching_rules(&rules, r#"{"a": 1}"#)?;
    assert_eq!((matches.indices(), matches.failures()[0].0), (&[1, 2][..], 0));
    assert_eq!(vm.first_matching_rule(&rules, r#"{"a": 1}"#)?.names().collect::<Vec<_>>(), ["one"]);
    assert!(RuleSet::builder().build().is_empty());

    let batch = Batch::new().threads(NonZeroUsize::MIN).format(Format::Json).each(true).invert(false).first_rule(true);
    let program = Program::compile(Language::Carbon, "a")?;
    let input = || [Input::reader(&br#"[{"a": 1}, 2]"#[..])];
    let mut seen = Vec::new();
    let mut note = |event: Event<'_>| {
        seen.extend(match event {
            Event::Match(bytes) | Event::Output(bytes) => Some(bytes.len()),
            _ => None,
        });
        Ok(())
    };
    let summaries: [Summary; 3] = [
        batch.filter(&program, input(), &mut note)?,
        batch.eval(
            &program,
            input(),
            |result, out| if result.is_missing() { Ok(()) } else { result.write_json(out, Layout::Compact) },
            &mut note,
        )?,
        batch.route(&rules, input(), &mut note)?,
    ];
    assert_eq!((summaries.map(|summary| summary.records), seen), ([2; 3], vec![8, 1]));
    Ok(())
}

#[test]
fn warnings() -> Result<(), CompileError> {
    let source = "/a == 1 or \n/b == 1 or /b !~ \"[a\"";
    let warnings: Vec<tapevm::Warning> = Program::compile(Language::Prepper, source)?.warnings();
    let [warning] = &warnings[..] else { panic!("{warnings:?}") };
    assert_eq!((warning.line(), warning.column(), warning.span()), (2, 18, 29..33));
    assert!(warning.message().contains("never closed") && warning.hint().is_some());
    assert!(warning.to_string().starts_with("warning: bad") && warning.to_colored_string().contains('\u{1b}'));

    let mut builder = RuleSet::builder();
    builder.add("good", Language::Prepper, "/a =~ \"a\"")?.add("bad", Language::Prepper, "/a =~ \"(\"")?;
    assert!(matches!(builder.build().warnings(), [(1, _)]));
    Ok(())
}

#[test]
fn kernel() {
    assert!(["avx512", "avx2", "neon", "portable"].contains(&tapevm::kernel()));
}

#[test]
fn printing() -> Outcome {
    let printer = tapevm::Printer::new().layout(Layout::Compact).form(tapevm::Form::Json).raw(true).skip_missing(true);
    let program = Program::compile(Language::Zed, "yield a, b, c")?;
    let mut text = Vec::new();
    Batch::new().print(&program, [Input::reader(&br#"{"a": "x", "c": 1.50}"#[..])], printer, |event| {
        if let Event::Output(results) = event {
            text.extend_from_slice(results);
        }
        Ok(())
    })?;
    assert_eq!(text, b"x\n1.50\n");
    Ok(())
}

#[test]
fn logs_as_they_lie() -> Outcome {
    use tapevm::{Form, Found, Hint, Printer};
    let program = Program::compile(Language::Zed, "a==1")?;
    let batch = Batch::new().skip_prefix(true).lenient(true).locate(true).max_matches(1).hints(true);
    #[cfg(feature = "decode")]
    let batch = batch.encoding("latin1".parse::<tapevm::Encoding>()?);
    let stop = std::sync::atomic::AtomicBool::new(false);
    let metadata = Metadata::from_json("{}")?;
    let input = Input::reader(&b"web: {\"a\":1}\nweb: {\"a\":1}\n"[..]).until(&stop).with_metadata(&metadata);
    let mut seen = Vec::new();
    batch.filter(&program, [input], |event| {
        match event {
            Event::Found(Found { place, prefix, text, .. }) => seen.push((place.line, prefix.len(), text.len())),
            Event::Entered(_, _) | Event::Hint(Hint::Each(_) | Hint::SkipPrefix | Hint::Slip(_)) => panic!("{event:?}"),
            _ => {}
        }
        Ok(())
    })?;
    assert_eq!(seen, [(1, 5, 7)]);

    let printer = Printer::new().allow_formulas(true).terminal(false).color(false);
    let mut text = Vec::new();
    for form in [Form::Csv, Form::Tsv, Form::Table] {
        let input = Input::reader(&br#"{"all": [{"a": 1}, {"a": 2}]}"#[..]).each_at("all");
        Batch::new().print_matches(&program, [input], printer.form(form), |event| {
            if let Event::Output(results) = event {
                text.extend_from_slice(results);
            }
            Ok(())
        })?;
    }
    printer.show(b"{ }", &mut text);
    assert!(text.starts_with(b"a\n1\na\n1\na\n"));
    assert!(Input::list("examples").iter().any(|path| path.ends_with("events.ndjson")));
    Ok(())
}

/// The rest of what an event processor uses is in `processor`.
#[test]
fn event_processing() -> Outcome {
    use std::time::{Duration, SystemTime};
    use tapevm::{Parameters, Parser};
    let compiler = Compiler::default().parameter("a").constant("b", 2);
    let program = compiler.clone().lateness(Duration::ZERO).compile("sum($a+$b) by every(1s) | yield sum")?;
    assert!(program.parameters().eq(["a"]));
    let mut parameters = Parameters::new();
    parameters.set("a", OwnedValue::from_serde(&1)?);
    let mut parser = Parser::with_limits(Limits::default());
    let record = parser.parse(Record::zson("{ts:1970-01-01T00:00:00Z}"))?.with_parameters(&parameters);
    assert!(program.eval(record)? == 3.into() && !compiler.compile("$b>2")?.matches(Record::serde(&()))?);

    let mut run = Run::restore(&program, &Run::new(&program).save())?;
    run.set_parameters(parameters.clone());
    run.advance(SystemTime::now(), |_| {})?;
    run.peek(|_| panic!())?;
    assert_eq!(run.push(record, |_| {}).unwrap_err().kind(), ErrorKind::Late);

    let mut builder = RuleSet::builder().build().to_builder();
    assert!(builder.replace("a", Language::Zed, "true")?.remove("a"));
    assert!(builder.build().matching("{}")?.is_empty());
    Ok(())
}

#[test]
fn paths_of_matches() -> Outcome {
    let paths = Program::compile(Language::Zed, "a.b==1")?.matching_paths();
    let mut builder = RuleSet::builder();
    builder.add("rule", Language::Zed, "a.b==1")?;
    assert!(paths.len() == 1 && paths[0].to_string() == ".a.b" && builder.build().paths() == paths);
    Ok(())
}

#[test]
fn sources() -> Outcome {
    let program = Compiler::default().sources(|name| name == "a").compile("file a")?;
    assert!(program.sources().eq(["a"]) && !program.reads_input());
    assert_eq!(program.eval(Record::from("1").with_source("a"))?, 1.into());
    assert_eq!(Batch::new().filter(&program, [Input::reader(&b"1"[..]).with_source("a")], |_| Ok(()))?.matches, 1);
    Ok(())
}

#[test]
#[cfg(all(feature = "toml", feature = "yaml"))]
fn rules_files() -> Outcome {
    use tapevm::{Remark, RulesError, RulesFile};
    let compiler = Compiler::default();
    let pipeline = "web: {route: [all: 'true']}";
    let RulesFile { rules, remarks, .. } = RulesFile::from_pipeline(pipeline, Some("web"), &compiler)?;
    assert!(rules.len() == 1 && remarks.is_empty() && RulesFile::check_pipelines(pipeline, &compiler)?.is_empty());
    let RulesError { mistakes, .. } = RulesFile::from_toml("[[rule]]\nname = 'a'\nexpr = '('", &compiler).unwrap_err();
    let [Remark { line: 3, message, error: Some(_), warning: None, .. }] = &mistakes[..] else {
        panic!("{mistakes:?}")
    };
    assert!(mistakes[0].to_string().ends_with(message));
    Ok(())
}
