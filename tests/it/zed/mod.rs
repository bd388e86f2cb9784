//! What the Zed cases cannot show: properties, limits and the division of work.

mod branches;
mod limits;
mod merging;
mod quantiles;
mod round_trip;

use tapevm::{Compiler, Error, Language, Layout, Program, Record, RuleSet, Run, ValueRef, Vm};

fn compile(query: &str) -> Program {
    Program::compile(Language::Zed, query).unwrap()
}

fn zson(value: ValueRef<'_>, layout: Layout) -> String {
    let mut text = Vec::new();
    value.write_zson(&mut text, layout);
    String::from_utf8(text).unwrap()
}

/// The results for records of ZSON.
fn run(program: &Program, records: &[impl AsRef<str>]) -> Result<Vec<String>, Error> {
    let mut run = Run::new(program);
    let mut results = Vec::new();
    let mut keep = |result: ValueRef<'_>| results.push(zson(result, Layout::Compact));
    records.iter().try_for_each(|record| run.push(Record::zson(record.as_ref()), &mut keep))?;
    run.finish(keep).map(|()| results)
}

#[test]
fn only_what_a_query_uses_is_read() {
    for (query, wanted) in [
        ("where a.b==1 | yield c", ".a.b .c"),
        ("count(), avg(rtt) by query", ".query .rtt"),
        ("put x:=a+1 | where b>1 | sort c | cut d", ".a .b .c .d"),
        ("yield items[0].sku", ".items[*].sku"),
    ] {
        let mut paths: Vec<_> = compile(query).paths().iter().map(ToString::to_string).collect();
        paths.sort();
        assert_eq!(paths.join(" "), wanted, "{query}");
    }
}

#[test]
fn a_lone_expression_matches_when_it_is_true() {
    for (query, wanted) in [
        ("a==1", true),
        ("yield a==2", false),
        ("a+1", false),
        ("const k=1 1/(a-k)>0", false),
        ("cut a", true),
        ("a==1 | a>0", true),
        ("a==1 | lower(s)=='x'", false),
        ("pass | lower(s)=='x'", false),
        ("const k=1 a==k | 1/(a-k)>0 | pass", false),
    ] {
        assert_eq!(Vm::new().matches(&compile(query), r#"{"a":1}"#).unwrap(), wanted, "{query}");
    }
}

#[test]
fn a_mistake_is_named_with_its_remedy() {
    for (query, wanted) in [
        ("where a=1", "compare with `==`"),
        ("where a && b", "write `and`"),
        ("yield 1e3", "write `1.e3`"),
        ("yield lowr(a)", "did you mean `lower`?"),
        ("join on a=b", "needs exactly two branches"),
        ("join (pass) on a==b", "one `=` between them"),
        ("fork (pass)", "expected `=>`"),
        ("switch a (case b => pass)", "constant"),
        ("switch (case a pass)", "`=>`"),
        ("top 3", "expected an expression"),
        ("top a+1", "expected a field"),
        ("file a.json", "the host has named no sources"),
        ("from logs", "no Zed lake"),
        ("from (get http://a)", "makes no requests"),
        ("file a.csv format csv", "JSON or ZSON"),
        ("yield 1+", "expected an expression"),
        ("search a or", "expected a term to search for"),
        ("yield <{a:}>", "expected a type"),
        ("yield <{a:t,a:ip}>", "the type has `a` twice"),
        ("yield <int64=ip>", "the name of a primitive type"),
        ("yield '${a'", "expected an operator or `}`"),
        ("sort -nulls a", "expected `first` or `last`"),
        ("cut * | head", "expected an expression"),
        ("a <> 1", "write `!=`"),
        ("a, b", "put `yield` before it"),
        ("sum(a)/count() by k", "expected a call of an aggregate"),
    ] {
        let message = Program::compile(Language::Zed, query).unwrap_err().to_string();
        assert!(message.contains(wanted), "{query}: {message}");
    }
}

#[test]
fn a_host_function_is_called_like_any_other() {
    let compiler = Compiler::new(Language::Zed)
        .function("shout", 1..=1, |texts| Ok(format!("{}!", texts[0].as_str().unwrap()).into()));
    let program = compiler.compile("yield map(this, shout)").unwrap();
    assert_eq!(run(&program, &[r#"["a"]"#]).unwrap(), [r#"["a!"]"#]);
    assert!(compiler.compile(r#"const k=shout("a") yield k"#).is_err());
}

/// The index of a rule set trusts what each built-in says of its arguments.
#[test]
fn a_rule_matches_as_its_query_does() {
    let queries = [
        "a in ['x','y']",
        "a in |[1,2.5]|",
        "!(a in [1])",
        "a=='é' or b>1",
        "where a and b",
        "where a ? b : true",
        "a ~ /^x/",
        "cidr_match(10.0.0.0/8, ip(a))",
        "a[0].k==1",
        "a==1ns",
        "has(a)",
        "a=='x' | pass | lower(b)=='x'",
    ];
    let mut builder = RuleSet::builder();
    for query in queries {
        builder.add(query, Language::Zed, query).unwrap();
    }
    let rules = builder.build();
    let programs = queries.map(compile);
    let mut vm = Vm::new();
    let values = [
        r#""x""#,
        r#"["x","y"]"#,
        r#""e\u0301""#,
        r#""10.1.1.1""#,
        r#"[{"k":1}]"#,
        "1.0",
        "2.5",
        "true",
        "false",
        "null",
    ];
    for (a, b) in values.iter().flat_map(|a| values.map(|b| (a, b))) {
        let record = format!(r#"{{"a":{a},"b":{b}}}"#);
        let wanted: Vec<_> = (0..queries.len()).filter(|at| vm.matches(&programs[*at], &record).unwrap()).collect();
        assert_eq!(vm.matching_rules(&rules, &record).unwrap().indices(), wanted, "{record}");
    }
}
