//! Below the limits large work succeeds, and past them comes an error that names the limit, all on a 2 MiB stack.

use tapevm::Language::{self, Carbon, Jmespath, Prepper, Qest, Zed};
use tapevm::{Compiler, Limit, Limits, Run, Vm};

/// The result as JSON, or the limit that was passed.
fn eval_within(limits: Limits, language: Language, source: String, record: String) -> Result<String, Option<Limit>> {
    let work = move || {
        let compiler = Compiler::new(language).limits(limits);
        let program = compiler
            .compile(&source)
            .inspect_err(|error| assert!(error.to_string().len() < 2000))
            .map_err(|error| error.limit())?;
        assert!(compiler.syntax_tree(&source).is_ok() && !program.explain().is_empty());
        Vm::new().eval(&program, &record).map(|result| result.to_string()).map_err(|error| error.limit())
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap()
}

fn eval(language: Language, source: impl Into<String>, record: impl Into<String>) -> Result<String, Option<Limit>> {
    eval_within(Limits::default(), language, source.into(), record.into())
}

fn joined(count: usize, glue: &str, term: impl Fn(usize) -> String) -> String {
    (0..count).map(term).collect::<Vec<_>>().join(glue)
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn long_chains_are_not_nesting() {
    let record = r#"{"a": 9999, "k9999": 1}"#;
    for (language, source, expected) in [
        (Jmespath, joined(10_000, " || ", |n| format!("a == `{n}`")), "true"),
        (Prepper, joined(10_000, " or ", |n| format!("/k{n} == 1")), "true"),
        (Zed, format!("yield {}", joined(10_000, " or ", |n| format!("a=={n}"))), "true"),
        (Prepper, joined(10_000, " + ", |_| "/k9999".into()), "10000"),
        (Prepper, format!("/a in {{{}}}", joined(100_000, ",", |n| n.to_string())), "true"),
        (Zed, format!("yield a in [{}]", joined(100_000, ",", |n| n.to_string())), "true"),
        (Jmespath, format!("a | {}", joined(10_000, " | ", |_| "abs(@)".into())), "9999"),
        (Zed, format!("yield a | {}", joined(10_000, " | ", |_| "yield this+1".into())), "19999"),
        (Jmespath, joined(50_000, ".", |_| "a".into()), "null"),
        (Qest, format!("{}a", "abs:".repeat(10_000)), "9999"),
        (Carbon, format!("a{}", ".$if(type: number)".repeat(10_000)), r#"[{"value":9999,"type":"number","path":"a"}]"#),
    ] {
        assert_eq!(eval(language, &source, record).as_deref(), Ok(expected), "{source:.50}");
    }
}

#[test]
fn an_object_of_100_000_keys_is_answered() {
    let members = |order: fn(usize) -> usize| joined(100_000, ",", |n| format!("\"k{}\":1", order(n)));
    let record = format!(r#"{{"x":{{{}}},"y":{{{},"k5":1}}}}"#, members(|n| n), members(|n| 99_999 - n));
    assert_eq!(
        eval(Jmespath, "[x == y, length(y), length(merge(x, y)), x.k99999]", &record).as_deref(),
        Ok("[true,100000,100000,1]")
    );
    assert_eq!(eval(Zed, "yield len({...x,...y})", &record).as_deref(), Ok("100000"));
}

#[test]
fn nesting_works_up_to_its_limit() {
    for (language, start, open, inside, close) in [
        (Jmespath, "", "[", "a", "]"),
        (Jmespath, "", "abs(", "a", ")"),
        (Prepper, "", "(", "/a", ")"),
        (Prepper, "", "not ", "/a", ""),
        (Zed, "yield ", "[", "a", "]"),
    ] {
        let at = |depth| eval(language, start.to_owned() + &nested(open, inside, close, depth), r#"{"a":1}"#).map(drop);
        assert_eq!([at(256), at(100_000)], [Ok(()), Err(Some(Limit::ExpressionDepth))], "{language} {open}");
    }
    for (language, source) in
        [(Jmespath, "@"), (Jmespath, "[@, a][0]"), (Zed, "yield this"), (Carbon, "$any(recursive: true)"), (Qest, "a")]
    {
        let at = |depth| eval(language, source, nested("[", "", "]", depth)).map(drop);
        assert_eq!([at(1024), at(1025)], [Ok(()), Err(Some(Limit::JsonDepth))], "{source}");
    }
}

#[test]
fn runaway_work_is_refused() {
    let mut small = Limits::default();
    small.steps = 1 << 20;
    small.record_memory = 1 << 20;
    small.regex_bytes = 1 << 16;
    small.expression_bytes = 1 << 16;
    small.record_bytes = 1 << 10;
    let numbers = format!("[{}]", joined(100, ",", |n| n.to_string()));
    for (limits, language, source, record, limit) in [
        (Limits::default(), Jmespath, format!("@{}", " | [@, @]".repeat(60)), "1", Limit::RecordMemory),
        (Limits::default(), Jmespath, format!("`1`{}", " | [@, @]".repeat(60)), "1", Limit::RecordMemory),
        (Limits::default(), Jmespath, "pad_left('', `1e15`)".into(), "1", Limit::RecordMemory),
        (Limits::default(), Jmespath, format!("@{}", " | [@]".repeat(3000)), "1", Limit::JsonDepth),
        (small, Jmespath, format!("'ab'{}", " | join('', [@, @])".repeat(60)), "1", Limit::RecordMemory),
        (small, Jmespath, nested("$[?", "`false`", "]", 8), &numbers, Limit::Steps),
        (small, Prepper, r#"/a =~ "(a{1000}){1000}""#.into(), "1", Limit::RegexBytes),
        (small, Prepper, "/a =~ /b".into(), r#"{"a": "", "b": "(a{1000}){1000}"}"#, Limit::RegexBytes),
        (small, Qest, "a".repeat(1 << 17), "1", Limit::ExpressionBytes),
        (small, Qest, "a".into(), &" ".repeat(2000), Limit::RecordBytes),
    ] {
        assert_eq!(eval_within(limits, language, source.clone(), record.into()), Err(Some(limit)), "{source:.50}");
    }
}

#[test]
fn long_strings_count_wherever_they_lie() {
    let long = "x".repeat(100_000);
    let mut limits = Limits::default();
    limits.steps = 1 << 22;
    let record = format!(
        r#"{{"a":["{long}"],"b":["{long}"],"n":[{}],"{}":0}}"#,
        joined(5000, ",", |_| "0".into()),
        "a".repeat(40)
    );
    for (language, source, limits, limit) in [
        (Jmespath, format!("a{}", " | [@, @]".repeat(20)), Limits::default(), Limit::RecordMemory),
        (Jmespath, "n[?$.a == $.b]".into(), limits, Limit::Steps),
        (Jmespath, "n[?$.a[0] == $.b[0]]".into(), limits, Limit::Steps),
        (Zed, format!("over n with a=[a,a,a,a] => (yield a{})", ",a".repeat(3)), Limits::default(), Limit::Steps),
        (Carbon, r#"$regex(pattern: "^(a|a?)+\\1c")"#.into(), limits, Limit::Steps),
    ] {
        assert_eq!(eval_within(limits, language, source.clone(), record.clone()), Err(Some(limit)), "{source:.50}");
    }
}

#[test]
fn held_text_counts_once() {
    let mut limits = Limits::default();
    limits.state_memory = 1_200_000;
    let record = format!(r#"{{"a":"{}"}}"#, "x".repeat(1000));
    for (source, slurp) in [("pass", true), ("collect(this)", false)] {
        let mut run = Run::new(&Compiler::new(Zed).limits(limits).slurp(slurp).compile(source).unwrap());
        let taken = (0..2000).take_while(|_| run.push(&record, |_| {}).is_ok()).count();
        assert!((1000..1200).contains(&taken), "{source} took {taken}");
    }
}

#[test]
fn state_stops_growing_at_its_limit() {
    let mut limits = Limits::default();
    limits.state_memory = 1 << 16;
    for (language, source, slurp, is_bounded) in [
        (Qest, "a, count:", true, false),
        (Jmespath, "@", true, false),
        (Zed, "count() by a", false, false),
        (Zed, "collect(a)", false, false),
        (Zed, "sort a", false, false),
        (Zed, "sort -r a | head 3", false, true),
        (Zed, "tail 3", false, true),
        (Zed, "dcount(a)", false, true),
    ] {
        let mut run = Run::new(&Compiler::new(language).limits(limits).slurp(slurp).compile(source).unwrap());
        let outcome = (0..20_000).try_for_each(|n| run.push(&format!(r#"{{"a":{n}}}"#), |_| {}));
        assert_eq!(
            outcome.err().map(|error| error.limit()),
            (!is_bounded).then_some(Some(Limit::StateMemory)),
            "{source}"
        );
    }
}
