//! The pruned tape against simd-json's whole one, on valid and on damaged JSON, with each kind of comparison.

use super::Scanner;
use super::block::Portable;
use crate::json::{Plan, Selection, diagnose, parse};
use crate::value::Value;
use crate::value::codec::to_bytes;
use bumpalo::Bump;
use fastrand::Rng;

const KEYS: [&str; 9] = [
    "a",
    "b",
    "c",
    r"\u0061",
    "",
    "é",
    r#"q\"}"#,
    "a key that is far too long for one block",
    "a key that is far too long for one blocK",
];
const SCALARS: [&str; 28] = [
    "0",
    "-0",
    "-0.0",
    "7",
    "-12",
    "1.5",
    "0.25e-3",
    "1E+2",
    "0e0",
    "9223372036854775807",
    "-9223372036854775808",
    "-9223372036854775809",
    "18446744073709551615",
    "18446744073709551616",
    "123456789012345678901234567890123456789",
    "0.00086998939514160161234567890123456789",
    "0.0008699893951416016",
    "9007199254740993.0",
    "1e308",
    "true",
    "false",
    "null",
    r#""""#,
    r#""plain text that runs on past the end of a block""#,
    r#""é{😀""#,
    r#""\\\"\/\b\n\u00e9\ud83d\ude00}\\""#,
    r#""\ud800 \udc00\ud800\u0041""#,
    r#""\u0000""#,
];
const DAMAGE: &[u8] = b"\"\\{}[],:0-.eE+ \n\t\x0c\0\x1f\x7f\x80\xc3\xffutfn";

fn write_value(random: &mut Rng, depth: usize, out: &mut String) {
    let blank = |random: &mut Rng| ["", "", "", "", " ", " \r\n\t"][random.usize(..6)];
    out.push_str(blank(random));
    match random.usize(..4 + depth) {
        kind @ 0..3 if depth < 4 => {
            out.push(if kind == 0 { '[' } else { '{' });
            for at in 0..random.usize(..5) {
                out.push_str(if at > 0 { "," } else { "" });
                if kind > 0 {
                    out.extend([blank(random), "\"", KEYS[random.usize(..KEYS.len())], "\"", blank(random), ":"]);
                }
                write_value(random, depth + 1, out);
            }
            out.extend([blank(random), if kind == 0 { "]" } else { "}" }]);
        }
        _ => out.push_str(SCALARS[random.usize(..SCALARS.len())]),
    }
    out.push_str(blank(random));
}

fn selection(random: &mut Rng) -> Selection {
    let mut selection = Selection::default();
    for _ in 0..random.usize(..5) {
        let mut part = Selection::ROOT;
        for _ in 0..random.usize(1..4) {
            let key = ["a", "b", "", "é", "q\"}", KEYS[7]].get(random.usize(..8)).copied();
            part = key.map(|key| selection.member(part, key)).unwrap_or_else(|| selection.elements(part));
        }
        match random.usize(..4) {
            0 => {}
            1 => selection.need_whole_if_array(part),
            _ => selection.need_whole(part),
        }
    }
    selection
}

/// What the selection keeps of a whole value, worked out the plain way.
fn pruned<'a>(value: Value<'a>, selection: &Selection, part: usize, arena: &'a Bump) -> Value<'a> {
    let needs = &selection.parts[part];
    match (value.as_object(), value.as_array()) {
        (Some(object), _) if !needs.whole => {
            let members = object
                .iter()
                .filter_map(|(key, value)| Some((key, pruned(value, selection, needs.members.get(key)?.0, arena))));
            Value::object(arena.alloc_slice_copy(&members.collect::<Vec<_>>()))
        }
        (_, Some(array)) if !needs.whole && !needs.whole_if_array => Value::array_from(
            array.iter().filter_map(|item| Some(pruned(item, selection, needs.elements?.0, arena))),
            arena,
        ),
        _ => value,
    }
}

#[test]
fn the_pruned_and_the_whole_tape_agree() {
    let (mut random, mut scanner, mut valid) = (Rng::with_seed(5), Scanner::default(), 0);
    for round in 0..300 {
        let plan = Plan::new(selection(&mut random), round % 4 == 0);
        for _ in 0..40 {
            let mut text = String::new();
            write_value(&mut random, 0, &mut text);
            // The whole text comes first, so that the damaged ones meet its predictions.
            for damages in [0, 0, 1, 1, 1, 2] {
                let mut json = text.clone().into_bytes();
                for _ in 0..damages {
                    let at = random.usize(..=json.len());
                    let end = if random.usize(..10) == 0 { json.len() } else { json.len().min(at + random.usize(..2)) };
                    json.splice(at..end, random.bool().then(|| DAMAGE[random.usize(..DAMAGE.len())]));
                }
                // An allocation of just this size lets valgrind see a read outside it.
                let (json, arena, max_depth) = (json.into_boxed_slice(), Bump::new(), random.usize(3..40));
                let whole = parse(&json, max_depth, &arena)
                    .ok()
                    .map(|value| to_bytes(pruned(value, &plan.selection, 0, &arena)));
                assert_eq!(whole.is_some(), diagnose(&json, max_depth).is_none(), "{}", json.escape_ascii());
                valid += usize::from(whole.is_some());
                for nodes in [
                    scanner.scan(&json, &plan, max_depth, &arena),
                    scanner.scan_with(Portable, &json, &plan, max_depth, &arena),
                ] {
                    if whole.is_some() || !plan.assume_valid {
                        assert_eq!(
                            nodes.map(|nodes| to_bytes(Value::from_tape(nodes))),
                            whole,
                            "{}",
                            json.escape_ascii()
                        );
                    }
                }
            }
        }
    }
    assert!(valid > 20_000);
}

#[test]
fn a_stream_of_new_keys_is_read_in_bounded_memory() {
    let (mut scanner, mut selection) = (Scanner::default(), Selection::default());
    selection.member(Selection::ROOT, "a");
    let plan = Plan::new(selection, false);
    for record in 0..5000 {
        let (json, arena) = (format!(r#"{{"x{record}":[{{"a":0}}],"a":{record},"y{record}":2}}"#), Bump::new());
        let value = Value::from_tape(scanner.scan(json.as_bytes(), &plan, 8, &arena).unwrap());
        assert!(value.field("a").json_equals(Value::Int(record)));
    }
    assert!(scanner.shapes.keys.len() <= 8192);
}
