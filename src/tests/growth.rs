//! Work on a large object grows with its keys, and not with their square. A long list of constants adds none.

use crate::value::TEXTS_COMPARED;
use crate::{Language, Program, Vm};

/// How many keys are compared, for two objects that have so many in opposite orders. One key is there twice.
fn keys_compared(program: &Program, keys: usize) -> usize {
    let mut members: Vec<_> = (0..keys).map(|number| format!(r#""k{number}":1"#)).collect();
    let forwards = members.join(",");
    members.reverse();
    let record = format!(r#"{{"x":{{{forwards}}},"y":{{{},"k5":1}}}}"#, members.join(","));
    TEXTS_COMPARED.set(0);
    Vm::new().eval(program, &record).unwrap();
    TEXTS_COMPARED.get()
}

#[test]
fn a_large_object_takes_linear_time() {
    for (language, source) in [
        (Language::Jmespath, "x == y"),
        (Language::Jmespath, "length(y)"),
        (Language::Jmespath, "length(merge(x, y))"),
        (Language::Zed, "yield len({...x,...y})"),
    ] {
        let program = Program::compile(language, source).unwrap();
        assert!(keys_compared(&program, 100) > 0, "{source}: a small object is searched, and must be seen to be");
        let [few, many] = [1000, 4000].map(|keys| keys_compared(&program, keys));
        assert!(many <= 5 * few, "{source}: {few} comparisons grew to {many}");
    }
}

#[test]
fn a_long_list_is_hashed_however_it_is_written() {
    for (language, [before, item, between, after]) in [
        (Language::Zed, ["", r#"a=="kN""#, " or ", ""]),
        (Language::Zed, ["", r#"a=="kN" or "kN"==b.c"#, " or ", ""]),
        (Language::Jmespath, ["", "a == 'kN'", " || ", ""]),
        (Language::Jmespath, ["contains([", "'kN'", ",", "], a)"]),
        (Language::Jmespath, ["contains(`[", r#""kN""#, ",", "]`, a)"]),
        (Language::Prepper, ["", r#"/a == "kN""#, " or ", ""]),
        (Language::Prepper, ["/a in {", r#""kN""#, ",", "}"]),
    ] {
        let items = Vec::from_iter((0..500).map(|number| item.replace('N', &number.to_string())));
        let program = Program::compile(language, &[before, &items.join(between), after].concat()).unwrap();
        for (record, matches) in [(r#"{"a":"k400"}"#, true), (r#"{"a":"k","b":{"c":"k"}}"#, false), ("{}", false)] {
            TEXTS_COMPARED.set(0);
            assert_eq!(Vm::new().matches(&program, record).unwrap(), matches, "{language} {item} on {record}");
            assert!(TEXTS_COMPARED.get() < 20, "{language} {before}{item}: {} comparisons", TEXTS_COMPARED.get());
        }
    }
}
