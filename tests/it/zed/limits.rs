//! Queries and ZSON that run away are refused, and large ones that do not are answered.

use super::{compile, run};
use tapevm::{Compiler, ErrorKind, Language, Limit, Limits, Run};

fn compiler() -> Compiler {
    let mut limits = Limits::default();
    limits.steps = 5_000_000;
    limits.record_memory = 8 << 20;
    limits.state_memory = 1 << 20;
    Compiler::new(Language::Zed).limits(limits)
}

/// The limit that compiling or running passes.
fn limit(query: &str, record: &str) -> Option<Limit> {
    compiler().compile(query).map_or_else(|error| error.limit(), |program| run(&program, &[record]).err()?.limit())
}

fn numbered(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn nested(open: &str, close: &str, depth: usize) -> String {
    format!("{}pass{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn runaway_recursion_is_an_error() {
    assert_eq!(limit("func f(n): (f(n+1)) yield f(this)", "1"), Some(Limit::CallDepth));
    assert_eq!(limit("func f(n): (f(n+1)) const k=f(1) yield k", "1"), Some(Limit::CallDepth));
    assert_eq!(limit("func f(n): (n==0 ? 0 : f(n-1)+f(n-1)) yield f(this)", "60"), Some(Limit::Steps));
}

#[test]
fn runaway_doubling_is_an_error() {
    for step in [
        "yield this+this",
        "yield [this,this]",
        "yield {a:this,b:this}",
        r#"yield "${this}${this}""#,
        "yield replace(this,'',this)",
        "yield regexp_replace(this,/.+/,'$0$0')",
        "yield cast(null,typeof({a:this,b:this}))",
        "yield this,this",
        "over [this,this]",
    ] {
        for start in ["pass", "yield 'ab'"] {
            let found = limit(&format!("{start}{}", format!(" | {step}").repeat(64)), r#""ab""#);
            assert!(matches!(found, Some(Limit::RecordMemory | Limit::Steps)), "{start} | {step}: {found:?}");
        }
    }
}

#[test]
fn declarations_that_double_do_not_compile() {
    let chain =
        |first: &str, next: fn(usize, usize) -> String| format!("{first} {}", numbered(64, " ", |at| next(at + 1, at)));
    let constants = chain("const c0='a'", |new, old| format!("const c{new}=[c{old},c{old}]"));
    assert_eq!(limit(&format!("{constants} yield c64"), "1"), Some(Limit::RecordMemory));
    let types = chain("type t0=ip", |new, old| format!("type t{new}={{a:t{old},b:t{old}}}"));
    assert!(compiler().compile(&format!("{types} yield <t64>")).unwrap_err().message().contains("too large"));
    let ops = chain("op o0(): (pass)", |new, old| format!("op o{new}(): (o{old}() | o{old}())"));
    assert_eq!(limit(&format!("{ops} o64()"), "1"), Some(Limit::ExpressionBytes));
    let patterns = numbered(40, "\\n", |at| format!("P{} %{{P{at}}}%{{P{at}}}", at + 1));
    assert_eq!(limit(&format!("yield grok('%{{P40}}', this, 'P0 a\\n{patterns}')"), "1"), Some(Limit::RegexBytes));
}

#[test]
fn text_that_is_lowered_twice_cannot_keep_doubling() {
    let mut limits = Limits::default();
    limits.expression_bytes = 1 << 14;
    let compiler = Compiler::new(Language::Zed).limits(limits);
    for (open, close) in [("cut a[len(over x | ", ")]"), ("func f(): (len(over [1] | ", ")) const c=f() yield c")] {
        let limit = |depth| compiler.compile(&nested(open, close, depth)).err().map(|error| error.limit());
        assert_eq!([limit(3), limit(40)], [None, Some(Some(Limit::ExpressionBytes))], "{open}");
    }
}

#[test]
fn subqueries_nest_up_to_the_limit() {
    for (open, close) in [("len(over a | ", ")"), ("put x:=(over a | ", ")"), ("o([1][len(over [1] | ", ")*0])")] {
        let at = |depth| compiler().compile(&format!("op o(x): (yield 1) {}", nested(open, close, depth)));
        assert!(at(50).is_ok(), "{open}");
        assert_eq!(at(300).unwrap_err().limit(), Some(Limit::ExpressionDepth), "{open}");
    }
}

#[test]
fn deep_queries_do_not_compile() {
    for (open, close) in
        [("(", ")"), ("[", "]"), ("!", ""), ("not ", ""), ("- ", ""), ("'${", "}'"), ("(over a | ", ")"), ("len(", ")")]
    {
        for start in ["", "yield "] {
            let query = format!("{start}{}a{}", open.repeat(3000), close.repeat(3000));
            assert_eq!(limit(&query, "1"), Some(Limit::ExpressionDepth), "{start}{open}");
        }
    }
}

#[test]
fn runaway_zson_is_refused() {
    assert_eq!(limit("pass", &"[".repeat(100_000)), Some(Limit::JsonDepth));
    assert_eq!(limit("pass", &format!("1{}", "(=a)".repeat(100_000))), Some(Limit::JsonDepth));
    let types = numbered(64, ",", |at| format!("f{}:t{}={{a:t{at},b:t{at}}}", at + 1, at + 1));
    assert_eq!(run(&compile("pass"), &[format!("<{{f0:t0=ip,{types}}}>")]).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn long_queries_are_answered() {
    for (query, wanted) in [
        (numbered(10_000, " or ", |at| format!("a=={at}")), "{a:9999}"),
        (numbered(10_000, " or ", |at| format!("word{at}")) + " or 9999", "{a:9999}"),
        (format!("a in |[{}]|", numbered(100_000, ",", |at| at.to_string())), "{a:9999}"),
        (format!("yield {}", numbered(10_000, "+", |_| "a".to_owned())), "99990000"),
        (format!("{}a+1{}", "(over [this] | ".repeat(60), ")".repeat(60)), "10000"),
        (numbered(10_000, " | ", |_| "put a:=a+1".to_owned()), "{a:19999}"),
        (format!("put {} | len(this)", numbered(10_000, ",", |at| format!("r.f{at}:=a"))), "2"),
    ] {
        assert_eq!(run(&compile(&query), &["{a:9999}"]).unwrap(), [wanted], "{query:.40}");
    }
}

#[test]
fn sort_before_head_holds_few_values() {
    let records: Vec<_> = (0..50_000).map(|number| format!("{{n:{number}}}")).collect();
    let sorted = |query| run(&compiler().compile(query).unwrap(), &records).map_err(|error| error.limit());
    assert_eq!(sorted("sort -r | head 2").unwrap(), ["{n:49999}", "{n:49998}"]);
    assert_eq!(sorted("sort -r"), Err(Some(Limit::StateMemory)));
}

#[test]
fn head_ends_the_run() {
    let mut run = Run::new(&compile("a>1 | head 1"));
    for (record, is_done) in [(r#"{"a":1}"#, false), (r#"{"a":2}"#, true)] {
        run.push(record, |_| {}).unwrap();
        assert_eq!(run.is_done(), is_done);
    }
}
