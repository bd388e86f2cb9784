//! Every kernel, against simd-json.

use super::validate::TapeParser;
use super::{Document, Extent, Part, PathSlot, Plan, Selection, Use, Validator};
use crate::limits::Limits;
use crate::simd::Kernel;
use crate::testing::{Dice, check};
use crate::value::Value;
use crate::value::codec::to_bytes;
use bumpalo::Bump;

const KEYS: [&str; 13] = [
    "a",
    "b",
    "c",
    r"\u0061",
    "",
    "é",
    r"\u00e9",
    "x/y",
    r"x\/y",
    r#"q\"}"#,
    "a key that is far too long for one block",
    "a key that is far too long for one blocK",
    "a key that is too long even for a window, which is one block wide",
];
const SCALARS: [&str; 30] = [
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
    "1.7976931348623157E308",
    r#""a""#,
    r#""\"a\":""#,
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

/// The keys that a selection may want.
const WANTED: [&str; 7] = ["a", "b", "", "é", "q\"}", "x/y", KEYS[12]];

fn write_value(dice: &mut Dice, blanks: &[&str], depth: usize, out: &mut String) {
    out.push_str(dice.pick(blanks));
    match if depth == 0 { 7 - dice.below(4) } else { dice.below(8).saturating_sub(depth / 2) } {
        kind @ 4.. => {
            out.push(if kind == 4 { '[' } else { '{' });
            for at in 0..dice.below(6) {
                out.push_str(if at > 0 { "," } else { "" });
                if kind > 4 {
                    out.extend([dice.pick(blanks), "\"", dice.pick(&KEYS), "\"", dice.pick(blanks), ":"]);
                }
                write_value(dice, blanks, depth + 1, out);
            }
            out.extend([dice.pick(blanks), if kind == 4 { "]" } else { "}" }]);
        }
        // Of every length, so that a value ends at every position in a block.
        3 if dice.bool() => out.extend(["\"", &"x".repeat(dice.below(100)), "\""]),
        3 => out.extend(["1".repeat(dice.within(1..60)).as_str(), dice.pick(&["", ".5"])]),
        _ => out.push_str(dice.pick(&SCALARS)),
    }
    out.push_str(dice.pick(blanks));
}

fn record(dice: &mut Dice) -> String {
    let blanks: &[_] = if dice.bool() { &["", "", "", " ", " \r\n\t"] } else { &[""] };
    let mut text = String::new();
    write_value(dice, blanks, 0, &mut text);
    text
}

fn selection(dice: &mut Dice) -> Selection {
    let mut selection = Selection::default();
    for _ in 0..dice.pick(&[1, 2, 3, 20]) {
        let mut part = Selection::ROOT;
        for _ in 0..dice.within(1..4) {
            part = match WANTED.get(dice.below(WANTED.len() + 2)) {
                Some(key) => selection.member(part, key),
                None => selection.elements(part, Extent::ALL),
            };
        }
        match dice.below(4) {
            0 => {}
            1 => selection.need(part, Use::WholeIfArray),
            _ => selection.need(part, Use::Whole),
        }
    }
    selection
}

fn everything() -> Plan {
    let mut selection = Selection::default();
    selection.need(Selection::ROOT, Use::Whole);
    Plan::new(selection)
}

fn parsers() -> Vec<Validator> {
    Kernel::available().map(Validator::with_kernel).collect()
}

/// Asserts that each kernel accepts the text only if simd-json does, and reads the same. Says whether they accepted it.
fn compare(parsers: &mut [Validator], text: &[u8], limits: &Limits) -> bool {
    let plan = everything();
    // On the heap and of its exact size, so that valgrind sees any read outside it.
    let text = Box::<[u8]>::from(text);
    let mut verdicts = parsers.iter_mut().map(|parser| {
        let Some(document) = parser.index(&text, limits).map(Document::Indexed) else { return false };
        let arena = Bump::new();
        let expected = TapeParser::default().parse(&text, limits.json_depth, &arena).map(Value::from_tape);
        assert_eq!(
            expected.map(to_bytes).ok(),
            Some(to_bytes(document.value(&plan).unwrap().0)),
            "{}",
            text.escape_ascii()
        );
        true
    });
    let first = verdicts.next().unwrap();
    assert!(verdicts.all(|other| other == first), "{}", text.escape_ascii());
    first
}

/// Asserts that `found` has all that the selection wants of `whole`.
fn assert_has(found: Value<'_>, whole: Value<'_>, selection: &Selection, part: Part) {
    let needs = selection.needs(part);
    match (whole.as_object(), whole.as_array()) {
        (Some(_), _) if !needs.is_whole() => {
            assert!(found.as_object().is_some());
            needs
                .members
                .iter()
                .for_each(|(key, part)| assert_has(found.field(key), whole.field(key), selection, *part));
        }
        (_, Some(elements)) if !needs.is_whole() && !needs.has(Use::WholeIfArray) => {
            let found = found.as_array().unwrap();
            if let Some(part) = needs.elements {
                assert_eq!(found.len(), elements.len());
                found.iter().zip(elements.iter()).for_each(|(found, whole)| assert_has(found, whole, selection, part));
            }
        }
        _ => assert_eq!(to_bytes(found), to_bytes(whole), "{found:?} for {whole:?}"),
    }
}

#[test]
fn a_valid_record_is_indexed() {
    let mut parsers = parsers();
    check(1500, 300, |dice| {
        let text = record(dice);
        assert!(compare(&mut parsers, text.as_bytes(), &Limits::default()), "{text}");
    });
}

#[test]
fn a_damaged_record_is_accepted_only_if_simd_json_accepts_it() {
    let mut parsers = parsers();
    let mut accepted = 0;
    check(1500, 300, |dice| {
        let record = record(dice);
        for _ in 0..8 {
            let mut text = record.clone().into_bytes();
            for _ in 0..dice.within(1..3) {
                let at = dice.below(text.len());
                text.splice(at..text.len().min(at + dice.below(3)), dice.several(3, |dice| dice.pick(DAMAGE)));
            }
            accepted += usize::from(compare(&mut parsers, &text, &Limits::default()));
        }
    });
    assert!((1000..9000).contains(&accepted), "{accepted}");
}

/// Tries every sequence of so many `pieces` between `before` and `after`, and returns how many are valid.
fn try_all(before: &str, pieces: &[&str], length: u32, after: &str) -> usize {
    let mut parsers = parsers();
    parsers.truncate(1);
    let valid = (0..pieces.len().pow(length)).filter(|number| {
        let middle = (0..length).map(|nth| pieces[number / pieces.len().pow(nth) % pieces.len()]);
        let text = String::from_iter([before].into_iter().chain(middle).chain([after]));
        compare(&mut parsers, text.as_bytes(), &Limits::default())
    });
    valid.count()
}

#[test]
fn no_short_sequence_of_tokens_is_wrongly_accepted_on_either_side_of_a_block() {
    let marks = ["{", "}", "[", "]", ",", "\"\":", "0", "\"\""];
    let scalars = ["0", "1", "-", ".", "e", "+", "true", " ", ","];
    // The second makes the sequence reach across the end of a block of tokens.
    for start in ["[".to_owned(), format!("[{}", "1,".repeat(28))] {
        assert!(try_all(&start, &marks, 5, "]") > 10);
        assert!(try_all(&start, &scalars, 4, "]") > 100);
    }
    assert!(try_all("{\"\":[{", &marks, 5, "}") > 3);
}

#[test]
fn only_the_wanted_parts_are_read_and_all_of_those() {
    let mut parsers = parsers();
    check(2500, 300, |dice| {
        let selection = selection(dice);
        let text = record(dice);
        let arena = Bump::new();
        let whole = Value::from_tape(TapeParser::default().parse(text.as_bytes(), 99, &arena).unwrap());
        let as_value = Plan::new(selection.clone());
        let slot_of = |parent, key: &str| {
            let index = WANTED.iter().position(|wanted| *wanted == key).filter(|_| parent == usize::MAX)?;
            Some(PathSlot { index, is_passed_through: false })
        };
        let to_slots =
            Plan::with_slots(selection.clone(), PathSlot { index: usize::MAX, is_passed_through: true }, &slot_of);
        for parser in &mut parsers {
            let Some(indexed) = parser.index(text.as_bytes(), &Limits::default()) else { continue };
            let found = Document::Indexed(indexed).value(&as_value).unwrap().0;
            assert_has(found, whole, &selection, Selection::ROOT);
            let wanted = &selection.needs(Selection::ROOT).members;
            assert!(found.as_object().is_none_or(|object| object.iter().all(|(key, _)| wanted.contains_key(key))));
            if indexed.fills_slots(&to_slots) {
                let mut slots = WANTED.map(|_| Value::Missing);
                indexed.fill(&to_slots, &mut slots).unwrap();
                assert_has(
                    Value::object(&Vec::from_iter(WANTED.into_iter().zip(slots))),
                    whole,
                    &selection,
                    Selection::ROOT,
                );
            }
        }
    });
}

#[test]
fn a_known_shape_lets_through_nothing_that_the_check_would_not() {
    let mut parsers = parsers();
    let limits = Limits::default();
    check(300, 400, |dice| {
        let record = record(dice).into_bytes();
        // The second time, its shape is kept.
        (0..3).for_each(|_| assert!(compare(&mut parsers, &record, &limits)));
        for at in (0..record.len()).filter(|at| record[*at].is_ascii_digit()).take(40) {
            let mut text = record.clone();
            text[at] = dice.pick(b"009/:.");
            compare(&mut parsers, &text, &limits);
        }
        compare(&mut parsers, &[&record, &b",0"[..]].concat(), &limits);
    });
    for start in (0..130).map(|length| format!("[{}", "0,".repeat(length / 2) + ["", "10,"][length % 2])) {
        (0..3).for_each(|_| assert!(compare(&mut parsers, format!("{start}12]").as_bytes(), &limits)));
        assert!(!compare(&mut parsers, format!("{start}02]").as_bytes(), &limits));
    }
}

#[test]
fn a_short_decimal_has_the_value_that_the_standard_library_gives() {
    check(5000, 20, |dice| {
        let digits = |dice: &mut Dice| String::from_iter((0..dice.within(1..10)).map(|_| dice.below(10).to_string()));
        let whole: u64 = digits(dice).parse().unwrap();
        let text = format!("{}{whole}.{}", dice.pick(&["", "-"]), digits(dice));
        assert_eq!(super::number(text.as_bytes()).map(to_bytes), Some(to_bytes(Value::Float(text.parse().unwrap()))));
    });
}

#[test]
fn nesting_is_accepted_only_within_the_limit() {
    let mut parsers = parsers();
    for (open, close) in [("[", "]"), ("{\"a\":", "}"), ("[[],", "]")] {
        for depth in 1..140 {
            let text = format!("{}1{}", open.repeat(depth), close.repeat(depth));
            for json_depth in [depth - 1, depth, 1024] {
                let is_indexed = compare(&mut parsers, text.as_bytes(), &Limits { json_depth, ..Limits::default() });
                assert!(is_indexed || json_depth < 1024 || depth > 50, "{text}");
            }
        }
    }
}

#[test]
fn a_number_of_any_length_at_any_position_is_in_range_if_it_is_accepted() {
    let mut parsers = parsers();
    for (digits, offset) in
        [1, 59, 60, 64, 124, 208, 211, 310].into_iter().flat_map(|digits| (0..61).map(move |at| (digits, at)))
    {
        for ending in ["", "e99", "e245", "E+250", "e-400", "e0001", ".5", ".5.5"] {
            let text = format!("[1{},{}{ending}]", "0".repeat(offset), "9".repeat(digits));
            compare(&mut parsers, text.as_bytes(), &Limits::default());
        }
    }
}
