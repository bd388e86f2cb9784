//! Whatever is written as ZSON reads back as the same value, of the same type.

use super::{compile, run, zson};
use fastrand::Rng;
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
fn sample(random: &mut Rng, depth: usize) -> (String, Vec<String>) {
    let mut inner = || sample(random, depth.saturating_sub(1));
    let [(first, firsts), (second, seconds)] = if depth == 0 { Default::default() } else { [inner(), inner()] };
    let (shape, name) = (if depth == 0 { 0 } else { random.usize(..10) }, NAMES[random.usize(..NAMES.len())]);
    let (primitive, texts) = PRIMITIVES[random.usize(..PRIMITIVES.len())];
    let mut value = || {
        let [one, other, third, fourth] =
            [&firsts, &seconds, &firsts, &seconds].map(|all| random.choice(all).cloned().unwrap_or_default());
        let mut some = |items: [String; 2]| items[..random.usize(..=2)].join(",");
        match shape {
            1 => format!("{{a:{one},{name}:{other}}}"),
            2 | 3 => format!("[{}]", some([one, third])),
            4 => format!("|[{}]|", some([one, third])),
            5 => format!("|{{{}}}|", some([format!("{one}: {other}"), format!("{third}: {fourth}")])),
            6 => format!("error({one})"),
            7 => one,
            8 => random.choice([one, other, "%x(enum(x,y))".to_owned()]).unwrap(),
            _ => (*random.choice(texts).unwrap()).to_owned(),
        }
    };
    let values = [value(), value(), value(), "null".to_owned()];
    let ty = match shape {
        1 => format!("{{a:{first},{name}:{second}}}"),
        2 | 3 => format!("[{first}]"),
        4 => format!("|[{first}]|"),
        5 => format!("|{{{first}:{second}}}|"),
        6 => format!("error({first})"),
        7 => format!("{name}={first}"),
        8 => format!("({first},{second},enum(x,y))"),
        _ => primitive.to_owned(),
    };
    let values = values.iter().map(|value| format!("{value}({ty})")).collect();
    (ty, values)
}

#[test]
fn a_value_reads_back_the_same() {
    let (pass, distinct, type_of) = (compile("pass"), compile("uniq | count()"), compile("yield typeof(v)==t"));
    let mut random = Rng::with_seed(3);
    for _ in 0..2000 {
        let (ty, values) = sample(&mut random, 4);
        for (value, layout) in values.iter().zip([Layout::Compact, Layout::Compact, Layout::Pretty, Layout::Compact]) {
            let original = format!("{{v:{value},t:<{ty}>}}");
            let written = zson(Vm::new().eval(&pass, Record::zson(&original)).expect(&original), layout);
            let both = [&original, &written];
            assert_eq!(run(&distinct, &both).expect(&written), ["1(uint64)"], "{original}\n{written}");
            assert_eq!(run(&type_of, &both).unwrap(), ["true"; 2], "{original}\n{written}");
        }
    }
}

#[test]
fn pretty_text_has_a_line_for_each_item() {
    let (pass, mut vm) = (compile("pass"), Vm::new());
    let value = vm.eval(&pass, Record::zson("{a:[1(uint8)],b:{}}(=r)")).unwrap();
    assert_eq!(zson(value, Layout::Pretty), "{\n    a: [\n        1 (uint8)\n    ],\n    b: {}\n} (=r)");
}
