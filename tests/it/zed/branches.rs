//! Branches give what each would give alone, however they nest.

use super::{compile, run};
use fastrand::Rng;
use tapevm::{Compiler, Execution, Language, Limit, Limits, Partial, Record, RuleSet, Run};

const LEAVES: [&str; 10] = [
    "pass",
    "a>2",
    "put b:=a%2",
    "yield this, {a:7}",
    "sort -r a, b | head 3",
    "a:=sum(a) by b",
    "sort a, b | uniq",
    "top 2 a, b",
    "a:=count()",
    "over [a, 1] => (yield {a:this})",
];

/// A query, and its results for some records, in any order. No leaf depends on the order of its input.
fn random(rng: &mut Rng, depth: usize, records: &[String]) -> (String, Vec<String>) {
    let only = |test: &str| run(&compile(test), records).unwrap();
    let inner = |rng: &mut Rng, records: &[String]| random(rng, depth - 1, records);
    match if depth == 0 { 0 } else { rng.u8(..5) } {
        0 => rng.choice(LEAVES).map(|leaf| (leaf.to_owned(), only(leaf))).unwrap(),
        1 => {
            let (first, between) = inner(rng, records);
            let (second, results) = inner(rng, &between);
            (format!("{first} | {second}"), results)
        }
        2 => {
            let [left, right] = [(); 2].map(|()| inner(rng, records));
            (format!("fork (=> {} => {})", left.0, right.0), [left.1, right.1].concat())
        }
        form => {
            let [left, right] = ["a%2==1", "a%2==0"].map(|test| inner(rng, &only(test)));
            let head = if form == 3 { "(case a%2==1" } else { "a%2 (case 1" };
            (format!("switch {head} => {} default => {})", left.0, right.0), [left.1, right.1].concat())
        }
    }
}

fn sorted(mut results: Vec<String>) -> Vec<String> {
    results.sort();
    results
}

#[test]
fn nested_branches_give_what_their_parts_give() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let records =
            Vec::from_iter((0..rng.usize(..9)).map(|_| format!(r#"{{"a":{},"b":{}}}"#, rng.u8(..6), rng.u8(..3))));
        let (query, wanted) = random(&mut rng, 3, &records);
        let results = run(&compile(&query), &records).unwrap();
        let inside = run(&compile(&format!("over this => ({query})")), &[format!("[{}]", records.join(","))]).unwrap();
        assert_eq!(inside, results, "{query}");
        assert_eq!(sorted(results), sorted(wanted), "{query}");
    }
}

#[test]
fn the_edges_are_sensible() {
    for (query, input, wanted) in [
        (
            r#"switch this (case 0 => yield "zero" case "" => yield "text" case null => yield "null")"#,
            r#"null "" 0(uint8) 0."#,
            r#""null" "text" "zero""#,
        ),
        ("switch this (case 1 => yield 'a' case 1 => yield 'b')", "1", r#""a""#),
        ("switch (case 1/this>0 => yield 'a' default => yield 'b')", "0", r#""b""#),
        ("switch (case true => yield case, default default => head case false => sort)", "{case:1,default:2}", "1 2"),
        ("fork (=> over this => (sum(this)) => over this => count())", "[1,2]", "3 1 2 1(uint64)"),
        ("fork (=> error => sort => uniq => 1)", r#""error""#, r#""error" "error" "error""#),
        ("over this => (fuse)", "[{a:1},{b:2}]", "{a:1,b:null(int64)} {a:null(int64),b:2}"),
        ("fuse", "null", "null"),
        ("over this => (top 1 this)", "[1,3,2] [5]", "3 5"),
        ("explode this by int64", "{a:1(=id),b:|{2:[3,null]}|}", "{value:1} {value:2} {value:3}"),
        ("type id=int64 explode this by id as n", "{a:1(=id),b:2}", "{n:1(=id)}"),
        ("sort -r k | join(count() by k) on k count", "{k:1} {k:2}", "{k:2,count:1(uint64)} {k:1,count:1(uint64)}"),
        ("join (pass) on k k | yield k_3", "{k:1,k_2:0}", "1"),
        ("join (pass) on (k+1)=k next:=k", "{k:1} {k:2.}", "{k:1,next:2.}"),
        ("op both(): (fork (=> pass => pass)) both() | merge this", "1 2", "1 1 2 2"),
        ("join(this, '-')", r#"["a","b"]"#, r#""a-b""#),
        ("combine", r#""combine" "other""#, r#""combine""#),
    ] {
        let results = run(&compile(query), &Vec::from_iter(input.split(' '))).unwrap();
        assert_eq!(results.join(" "), wanted, "{query}");
    }
}

#[test]
fn a_join_gives_what_two_loops_do() {
    let mut rng = Rng::with_seed(2);
    // One value is so common that its runs are long.
    let left = Vec::from_iter((0..3000).map(|_| (rng.u8(..4), rng.u16(..1000) / 999)));
    let right = [(1, 'a'), (2, 'b'), (2, 'c'), (7, 'd')];
    let records = left.iter().map(|(key, n)| format!("{{l:{key},n:{n}}}"));
    let records = Vec::from_iter(records.chain(right.map(|(key, v)| format!("{{r:{key},v:\"{v}\"}}"))));
    let mut in_order = left.clone();
    in_order.sort_by_key(|(key, _)| *key);
    for kind in ["inner", "left", "anti"] {
        let wanted = in_order.iter().flat_map(|(key, n)| {
            let matches =
                Vec::from_iter(right.iter().filter(|each| each.0 == *key).map(|(_, v)| format!(",v:\"{v}\"")));
            let added = match (kind, matches.is_empty()) {
                ("left" | "anti", true) => vec![String::new()],
                ("anti", false) => Vec::new(),
                _ => matches,
            };
            added.into_iter().map(move |added| format!("{{l:{key},n:{n}{added}}}"))
        });
        let program = compile(&format!("fork (=> pass => pass) | {kind} join on l=r v"));
        assert!(run(&program, &records).unwrap() == Vec::from_iter(wanted), "{kind}");
    }
}

#[test]
fn demand_reaches_through_branches() {
    for (query, wanted) in [
        ("switch k (case 1 => yield a default => cut b)", ".a .b .k"),
        ("fork (=> count() by a => sum(b))", ".a .b"),
        ("fork (=> sort a => tail 1) | cut b", ".a .b"),
        ("fork (=> has(l) => has(r)) | join on l=r v | count() by v, w", ".l .r .v .w"),
    ] {
        let mut paths = Vec::from_iter(compile(query).paths().iter().map(ToString::to_string));
        paths.sort();
        assert_eq!(paths.join(" "), wanted, "{query}");
    }
}

#[test]
fn a_stateless_switch_is_a_jump_table_and_may_be_a_rule() {
    let query = "switch k (case 'a' => n>1 case 'b' => pass)";
    assert_eq!(compile(query).execution(), Execution::Stateless);
    assert!(compile(query).explain().contains("Select"));
    let mut builder = RuleSet::builder();
    builder.add("rule", Language::Zed, query).unwrap();
    assert!(builder.add("other", Language::Zed, "fork (=> pass => count())").is_err());
    let rules = builder.build();
    let matches = |record: &str| rules.matching(record).unwrap().len();
    assert_eq!([r#"{"k":"a","n":2}"#, r#"{"k":"a","n":1}"#, r#"{"k":"b"}"#, "{}"].map(matches), [1, 0, 1, 0]);
}

#[test]
fn a_fork_of_aggregates_merges() {
    let program = compile("fork (=> count() by k:=this%2 => sum(this) by k:=this%2) | sort this");
    let records = ["1", "2", "3"];
    let mut whole = Run::new(&program);
    for record in records {
        let mut part = Run::new(&program);
        part.push(record, |_| {}).unwrap();
        whole.merge(&Partial::from_bytes(part.take_partial().unwrap().into_bytes()).unwrap()).unwrap();
    }
    let mut results = Vec::new();
    whole.finish(|result| results.push(super::zson(result, tapevm::Layout::Compact))).unwrap();
    assert_eq!(results, run(&program, &records).unwrap());
}

#[test]
fn merged_branches_flow_before_the_end_and_heads_end_the_run() {
    let mut run = Run::new(&compile("fork (=> head 2 => head 3) | merge this"));
    let mut given = 0;
    for record in ["1", "2", "3"] {
        assert!(!run.is_done());
        run.push(record, |_| given += 1).unwrap();
    }
    assert!(given == 3 && run.is_done());
}

#[test]
fn what_branches_hold_counts_together() {
    let mut limits = Limits::default();
    limits.state_memory = 100_000;
    let records = Vec::from_iter((0..400).map(|number| format!("{{k:{number},text:\"{}\"}}", "x".repeat(100))));
    let outcome = |query, records| run(&Compiler::default().limits(limits).compile(query).unwrap(), records);
    assert!(outcome("sort k", &records[..]).is_ok());
    for query in [
        "fork (=> sort k => sort text)",
        "join (pass) on k",
        "yield this, {text} | fuse",
        "fork (=> pass => pass => false) | merge k",
    ] {
        assert_eq!(outcome(query, &records).unwrap_err().limit(), Some(Limit::StateMemory), "{query}");
    }
}

#[test]
fn runaway_branches_meet_a_limit() {
    let mut limits = Limits::default();
    limits.steps = 100_000;
    let compiler = Compiler::default().limits(limits);
    let many = format!("[{}]", ["1"; 1000].join(","));
    for query in
        ["over this => (join (pass) on this | count())".to_owned(), "fork (=> pass => pass) | ".repeat(60) + "pass"]
    {
        assert_eq!(
            run(&compiler.compile(&query).unwrap(), &[&many]).unwrap_err().limit(),
            Some(Limit::Steps),
            "{query}"
        );
    }
    let wide_and_long = format!("fork ({} => {} head)", "=> pass ".repeat(1000), "head | ".repeat(1000));
    assert_eq!(compiler.compile(&wide_and_long).unwrap_err().limit(), Some(Limit::ExpressionBytes));
    let doubling = format!("{}a{}", "join (pass) on (over a | ".repeat(30), ")".repeat(30));
    assert_eq!(compiler.compile(&doubling).unwrap_err().limit(), Some(Limit::ExpressionBytes));
    let many_cases = format!("switch ({} default => yield 7)", "case a => pass ".repeat(10_000));
    assert_eq!(run(&compile(&many_cases), &["1"]).unwrap(), ["7"]);
    let deep = "fork (=> ".repeat(10_000);
    assert_eq!(compiler.compile(&deep).unwrap_err().limit(), Some(Limit::ExpressionDepth));
}

#[test]
fn a_host_supplies_the_sources() {
    let compiler = Compiler::default().sources(|name| name.len() == 1);
    for (query, reads_input, wanted) in [
        ("file a", false, "1 2"),
        ("from (file b file a => yield -this file b)", false, "3 3 -1 -2"),
        ("from (pass => count() file 'a' format json order this => sum(this))", true, "1 3"),
        ("sort this | head | join (file a | yield this+2) on this", true, "4"),
        ("sort this | tail | file b", true, "3"),
    ] {
        let program = compiler.compile(query).unwrap();
        let mut run = Run::new(&program);
        let mut results = Vec::new();
        for name in program.sources() {
            for record in if name == "a" { &["1", "2"][..] } else { &["3"] } {
                run.push(Record::from(*record).with_source(name), |result| results.push(result.to_string())).unwrap();
            }
        }
        run.push("4", |result| results.push(result.to_string())).unwrap();
        assert!(run.push(Record::from("5").with_source("z"), |_| {}).is_err());
        run.finish(|result| results.push(result.to_string())).unwrap();
        assert_eq!((program.reads_input(), &*results.join(" ")), (reads_input, wanted), "{query}");
    }
    for (query, wanted) in [("file /etc/passwd", "no source named"), ("over a => (file a)", "inside `over`")] {
        assert!(compiler.compile(query).unwrap_err().message().contains(wanted), "{query}");
    }
    assert!(tapevm::RuleSetBuilder::new(compiler).add("rule", Language::Zed, "file a").is_err());
}
