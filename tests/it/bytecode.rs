//! What small programs compile to, so that a lost optimisation fails a test. `TAPEVM_BLESS=1` rewrites the snapshot.

use tapevm::Language::{self, Carbon, Jmespath, Prepper, Qest, Zed};
use tapevm::Program;

fn explain(language: Language, source: &str) -> String {
    Program::compile(language, source).unwrap().explain()
}

#[test]
fn listings_equal_their_snapshot() {
    let programs = [
        (Prepper, r#"/status >= 500 and /method == "GET" or /retries > 2 * 3"#),
        (Prepper, r#"/a != null and /a + 1 > 2"#),
        (Jmespath, "people[?age > `30`].{name: name}"),
        (Jmespath, "let $user = user in [$user.id, $user.id, `true` ? 'yes' : abs(@)]"),
        (Jmespath, "a ? (b ? c : d) : e"),
        (Zed, r#"where code=="NXDOMAIN" and rtt>1 | cut query"#),
        (Zed, "func twice(x): (x*2) sum(twice(n)) by k | sort -r sum | head 3"),
        (Qest, "sum:items.price"),
    ];
    let listings =
        programs.map(|(language, source)| format!("# {language}: {source}\n{}\n", explain(language, source))).concat();
    let snapshot = "tests/snapshots/bytecode.txt";
    if std::env::var_os("TAPEVM_BLESS").is_some() {
        std::fs::write(snapshot, &listings).unwrap();
    }
    assert_eq!(listings, std::fs::read_to_string(snapshot).unwrap());
}

#[test]
fn a_fixed_path_is_one_load_in_every_language() {
    for (language, source) in [(Zed, "yield a.b"), (Jmespath, "a.b"), (Prepper, "/a/b"), (Carbon, "a.b"), (Qest, "a.b")]
    {
        let listing = explain(language, source).replace("LoadOrNull", "Load      ");
        assert!(listing.contains("eval is stateless and reads .a.b\n    0  Load       .a.b\n"), "{listing}");
        assert!(!listing.contains("Step") && !listing.contains("Call") && !listing.contains("Jump"), "{listing}");
    }
}

#[test]
fn pruning_reaches_through_projections_and_pipelines() {
    for (language, source, expected) in [
        (Jmespath, "entities.hashtags[*].text", ".entities.hashtags[*].text"),
        (Jmespath, "a[?x > `1`].b[].c | [0]", ".a[*].x .a[*].b.c .a[*].b[*].c"),
        (Zed, "where a>1 | put c:=b+1 | sort d | head 5 | cut c,e", ".a .b .d .c .e"),
        (Zed, "count() by a.b", ".a.b"),
        (Prepper, "toJsonString()", "."),
    ] {
        let mut found: Vec<_> =
            Program::compile(language, source).unwrap().paths().iter().map(ToString::to_string).collect();
        let mut expected: Vec<_> = expected.split(' ').collect();
        found.sort();
        expected.sort_unstable();
        assert_eq!(found, expected, "{source}");
    }
}
