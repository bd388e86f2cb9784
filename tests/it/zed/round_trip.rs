//! Whatever is written as ZSON reads back as the same value, of the same type.

use super::{compile, run, zson};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use tapevm::{Layout, Record, Vm};

#[rustfmt::skip]
const PRIMITIVES: &[(&str, &[&str])] = &[
    ("uint8", &["0", "255"]), ("uint16", &["1", "65535"]), ("uint32", &["7"]),
    ("uint64", &["1", "18446744073709551615"]),
    ("int8", &["-128", "1"]), ("int16", &["300"]), ("int32", &["-1"]), ("int64", &["1", "20", "-9223372036854775808"]),
    ("float16", &["0.1", "65504."]), ("float32", &["0.1", "1e-30", "-Inf"]),
    ("float64", &["1.", "0.1", "1e21", "-1234567.125", "5e-324", "0.00001", "NaN", "+Inf"]),
    ("duration", &["0s", "1d", "-1h0.5s", "1.000001ms", "-292y171d23h47m16.854775808s"]),
    ("time", &["1970-01-01T00:00:00Z", "2262-04-11T23:47:16.854775807Z", "1700-01-01T01:00:00.5+01:00"]),
    ("bool", &["true", "false"]), ("bytes", &["0x", "0x00ff"]), ("string", &[r#""""#, r#""a\n\"é""#, r#""missing""#]),
    ("ip", &["1.2.3.4", "::", "1::", "fe80::1", "::ffff:1.2.3.4"]), ("net", &["10.0.0.0/8", "::/0", "2001:db8::/32"]),
    ("type", &["<int64>", "<t=[u=ip]>", "<{a:u=bool,b:u}>"]), ("null", &["null"]),
];

const NAMES: [&str; 5] = ["t", "u", r#""a b""#, "é", r#""int64""#];

/// The text of a type, and of some values of it, in which every part is decorated.
#[derive(Clone, Debug)]
struct Sample {
    ty: String,
    values: Vec<String>,
}

impl Sample {
    fn new(ty: String, values: [String; 3]) -> Self {
        let values = values.iter().map(String::as_str).chain(["null"]).map(|value| format!("{value}({ty})")).collect();
        Self { ty, values }
    }
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Record,
    Array,
    Set,
    Map,
    Error,
    Named,
    Union,
}

fn samples() -> impl Strategy<Value = Sample> {
    use Shape::{Array, Error, Map, Named, Record, Set, Union};
    let primitives = (select(PRIMITIVES), any::<[Index; 3]>())
        .prop_map(|((ty, texts), picks)| Sample::new(ty.to_owned(), picks.map(|pick| (*pick.get(texts)).to_owned())));
    primitives.prop_recursive(4, 256, 2, |parts| {
        let shapes = select(&[Record, Array, Set, Map, Error, Named, Union][..]);
        (shapes, select(&NAMES[..]), [parts.clone(), parts], any::<[[Index; 5]; 3]>()).prop_map(
            |(shape, name, parts, picks)| {
                Sample::new(type_of(shape, name, &parts), picks.map(|picks| value_of(shape, name, &parts, picks)))
            },
        )
    })
}

fn type_of(shape: Shape, name: &str, parts: &[Sample; 2]) -> String {
    let [first, second] = parts.each_ref().map(|part| &part.ty);
    match shape {
        Shape::Record => format!("{{a:{first},{name}:{second}}}"),
        Shape::Array => format!("[{first}]"),
        Shape::Set => format!("|[{first}]|"),
        Shape::Map => format!("|{{{first}:{second}}}|"),
        Shape::Error => format!("error({first})"),
        Shape::Named => format!("{name}={first}"),
        Shape::Union => format!("({first},{second},enum(x,y))"),
    }
}

fn value_of(shape: Shape, name: &str, parts: &[Sample; 2], picks: [Index; 5]) -> String {
    let [one, other, third, fourth] = [0, 1, 2, 3].map(|at| picks[at].get(&parts[at % 2].values).as_str());
    let choice = picks[4].index(3);
    match shape {
        Shape::Record => format!("{{a:{one},{name}:{other}}}"),
        Shape::Array => format!("[{}]", [one, third][..choice].join(",")),
        Shape::Set => format!("|[{}]|", [one, third][..choice].join(",")),
        Shape::Map => {
            let entries = [format!("{one}: {other}"), format!("{third}: {fourth}")];
            format!("|{{{}}}|", entries[..choice].join(","))
        }
        Shape::Error => format!("error({one})"),
        Shape::Named => one.to_owned(),
        Shape::Union => [one, other, "%x(enum(x,y))"][choice].to_owned(),
    }
}

#[test]
fn a_value_reads_back_the_same() {
    let pass = compile("pass");
    let distinct = compile("uniq | count()");
    let has_type = compile("yield typeof(v)==t");
    let config =
        ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() };
    proptest!(config, |(sample in samples())| {
        let layouts = [Layout::Compact, Layout::Compact, Layout::Pretty, Layout::Compact];
        for (value, layout) in sample.values.iter().zip(layouts) {
            let original = format!("{{v:{value},t:<{}>}}", sample.ty);
            let written = zson(Vm::new().eval(&pass, Record::zson(&original))?, layout);
            let both = [&original, &written];
            prop_assert_eq!(run(&distinct, &both)?, ["1(uint64)"], "{:#?}", both);
            prop_assert_eq!(run(&has_type, &both)?, ["true"; 2], "{:#?}", both);
        }
    });
}

#[test]
fn pretty_text_has_a_line_for_each_item() {
    let pass = compile("pass");
    let mut vm = Vm::new();
    let value = vm.eval(&pass, Record::zson("{a:[1(uint8)],b:{}}(=r)")).unwrap();
    assert_eq!(zson(value, Layout::Pretty), "{\n    a: [\n        1 (uint8)\n    ],\n    b: {}\n} (=r)");
}
