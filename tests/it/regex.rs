//! Regular expressions that backtrack, or that come from records, keep to the limits and give steady answers.

use serde_json::json;
use tapevm::Language::{self, Carbon, Prepper, Zed};
use tapevm::{Compiler, Limit, Limits, Program, Vm};

fn with_million_steps(language: Language, source: &str) -> Program {
    let mut limits = Limits::default();
    limits.steps = 1_000_000;
    Compiler::new(language).limits(limits).compile(source).unwrap()
}

fn matches(program: &Program, pattern: &str, text: &str) -> Result<bool, Option<Limit>> {
    Vm::new().matches(program, &json!({ "p": pattern, "m": text }).to_string()).map_err(|error| error.limit())
}

#[test]
fn backtracking_is_charged_for_what_it_does() {
    let program = with_million_steps(Prepper, "/m =~ /p");
    let long = "a".repeat(80_000);
    for (pattern, text, expected) in [
        ("(?:(?=.*z).)*", format!("{long}z"), Err(Some(Limit::Steps))),
        ("(?:(?<=^.*).)*", long.clone(), Err(Some(Limit::Steps))),
        (r"(a*)*\1b", "a".repeat(100), Err(Some(Limit::Steps))),
        (r"(?:.\B)*", format!("a{}", "\u{301}".repeat(40_000)), Err(Some(Limit::Steps))),
        ("^((?!debug).)*$", long.clone(), Ok(true)),
        ("^((?!debug).)*$", format!("{long}debug"), Ok(false)),
        ("(?=.*z)(?!.*y).*", format!("{long}z"), Ok(true)),
        // Each state is tried once, so these take neither exponential nor cubic time.
        ("(?=a)(a+)+b", "a".repeat(10_000), Ok(false)),
        ("(?=a)(a|a?)*b", "a".repeat(10_000), Ok(false)),
        ("(?=a)(?:a?){50}a{50}b", "a".repeat(100), Ok(false)),
        ("(?=a).*a.*a.*a.*b", "a".repeat(10_000), Ok(false)),
    ] {
        assert_eq!(matches(&program, pattern, &text), expected, "{pattern}");
    }
}

#[test]
fn backtracking_keeps_to_the_memory_of_a_record() {
    let mut limits = Limits::default();
    limits.record_memory = 1 << 20;
    let program = Compiler::new(Prepper).limits(limits).compile("/m =~ /p").unwrap();
    assert_eq!(matches(&program, "((?!b).)*", &"a".repeat(10_000)), Ok(true));
    assert_eq!(matches(&program, "((?!b).)*", &"a".repeat(100_000)), Err(Some(Limit::RecordMemory)));
}

#[test]
fn large_and_deep_patterns_match_or_are_refused() {
    let program = Program::compile(Prepper, "/m =~ /p").unwrap();
    let nested = |open: &str, close: &str, depth| format!("{}a{}", open.repeat(depth), close.repeat(depth));
    for (pattern, text, expected) in [
        ("(a{1000}){1000}".to_owned(), "a".repeat(1_000_000), Ok(true)),
        (r"\pL{3,2000000000}".to_owned(), "été".to_owned(), Ok(true)),
        ("(?:){2147483647}".to_owned(), String::new(), Ok(true)),
        ("((ab){9999}){9999}".to_owned(), String::new(), Err(Some(Limit::RegexBytes))),
        (format!("[{}]", r"\pL".repeat(100_000)), "a".to_owned(), Err(Some(Limit::RegexBytes))),
        (nested("(", ")+", 1500), "aa".to_owned(), Ok(true)),
        (nested("[", "]", 1500), "a".to_owned(), Ok(true)),
        (nested("(", ")", 100_000), "a".to_owned(), Ok(false)),
    ] {
        assert_eq!(matches(&program, &pattern, &text), expected, "{pattern:.40}");
    }
}

#[test]
fn what_java_refuses_is_taken_where_its_meaning_is_plain() {
    let program = Program::compile(Prepper, "/m =~ /p").unwrap();
    for (pattern, text) in [
        (r"\p{Greek}\p{InHan}\p{Letter}\p{IsEmoji}\p{scx=Latin}", "α日a😀a"),
        (r"(ab)+(?<=^(ab|c)*)", "abab"),
        (r"(?<1st>a)\k<1st>\k<1>", "aaa"),
        (r"(?x) [a#]+ # comment", "a#"),
        ("a{1,2,3}(b{2,1})?[^&&]", "a{1,2,3}c"),
    ] {
        assert_eq!(matches(&program, pattern, text), Ok(true), "{pattern}");
    }
}

#[test]
fn a_vm_answers_alike_whatever_it_ran_before() {
    let source = "yield regexp(re, s), regexp(other, s)";
    let mut small = Limits::default();
    small.regex_bytes = 1 << 16;
    let programs = [
        with_million_steps(Zed, source),
        Program::compile(Zed, source).unwrap(),
        Compiler::new(Zed).limits(small).compile(source).unwrap(),
    ];
    let records = [r#"{"re":"\\pL{30}b","other":"a","s":"aab"}"#, r#"{"re":"a","other":"\\pL{30}b","s":"aab"}"#];
    let mut used = Vm::new();
    let mut outcomes = Vec::new();
    for program in programs.iter().chain(&programs[..1]) {
        for record in records {
            outcomes.push(used.matches(program, record).err().and_then(|error| error.limit()));
        }
    }
    let few_steps = [None, Some(Limit::Steps)];
    assert_eq!(outcomes, [few_steps, [None; 2], [Some(Limit::RegexBytes); 2], few_steps].concat());
}

/// Carbon's syntax is that of `fancy_regex`, which is also the judge of what it means.
#[test]
fn carbon_patterns_mean_what_they_do_to_their_parser() {
    const PIECES: [&str; 36] = [
        "a",
        "a",
        "b",
        "é",
        ".",
        "[ab]",
        r"\w",
        "(?i:A)",
        "(a)",
        "(a|ab)",
        "(b?)",
        "(?:a|b)+",
        "a*",
        "b+?",
        "a{2}",
        "a*+",
        "(?>a|ab)",
        "|",
        "^",
        "$",
        "(?m:$)",
        r"\b",
        r"\B",
        r"\<",
        r"\Z",
        r"\R",
        r"\1",
        "(?=a)",
        "(?!b)",
        "(?<=a)",
        "(?<!b)",
        "(?=(b))",
        "(?(1)a|b)",
        r"\g<1>",
        "(?~ab)",
        r"\K",
    ];
    let mut random = fastrand::Rng::with_seed(5);
    let mut found = 0;
    for _ in 0..1000 {
        let pieces: String = (0..random.usize(1..6)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
        let pattern = format!("(?=){pieces}");
        let Ok(judge) = fancy_regex::Regex::new(&pattern) else { continue };
        let program = Program::compile(Carbon, &format!("$regex(pattern: {})", json!(pattern))).unwrap();
        for _ in 0..8 {
            let key: String =
                (0..random.usize(..6)).map(|_| ['a', 'a', 'b', 'é', ' ', '\n'][random.usize(..6)]).collect();
            let is_found =
                Vm::new().eval(&program, &json!({ &key: 1 }).to_string()).unwrap().to_string().contains(":1,");
            assert_eq!(is_found, judge.is_match(&key).unwrap(), "{pattern} in {key:?}");
            found += usize::from(is_found);
        }
    }
    assert!((1000..5000).contains(&found), "{found}");
}
