//! Random records, and random selections of their parts.

use crate::json::Selection;
use fastrand::Rng;

pub(super) const KEYS: [&str; 10] = [
    "a",
    "b",
    "c",
    r"\u0061",
    "",
    "é",
    r#"q\"}"#,
    "a key that is far too long for one block",
    "a key that is far too long for one blocK",
    "a key that is too long even for a window, which is two blocks wide",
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
pub(super) const DAMAGE: &[u8] = b"\"\\{}[],:0-.eE+ \n\t\x0c\0\x1f\x7f\x80\xc3\xffutfn";

/// The members that a selection may want of the record itself, in the order of their slots.
pub(super) const SLOTS: [&str; 6] = ["a", "b", "", "é", "q\"}", KEYS[7]];

pub(super) fn write_value(random: &mut Rng, depth: usize, out: &mut String) {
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
        // Of every length, so that a value ends at every place in a window.
        3 if random.bool() => out.extend(["\"", &"x".repeat(random.usize(..100)), "\""]),
        3 => out.extend([&"1".repeat(random.usize(1..40)), ["", ".5"][random.usize(..2)]]),
        _ => out.push_str(SCALARS[random.usize(..SCALARS.len())]),
    }
    out.push_str(blank(random));
}

pub(super) fn selection(random: &mut Rng) -> Selection {
    let mut selection = Selection::default();
    for _ in 0..random.usize(..5) {
        let mut part = Selection::ROOT;
        for _ in 0..random.usize(1..4) {
            let key = SLOTS.get(random.usize(..8)).copied();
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
