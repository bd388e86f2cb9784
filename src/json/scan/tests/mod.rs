//! The pruned tape against simd-json's whole one, on valid and on damaged JSON, with each kind of comparison.

mod generate;

use super::block::{Portable, Simd};
use super::pieces::MOST_PIECES;
use super::{Kept, Scanner};
use crate::json::{Part, Plan, Selection, Text, diagnose, parse};
use crate::limits::Limits;
use crate::value::Value;
use crate::value::codec::to_bytes;
use bumpalo::Bump;
use fastrand::Rng;
use generate::{DAMAGE, KEYS, SLOTS, selection, write_value};

/// What the selection keeps of a whole value, worked out the plain way.
fn pruned<'a>(value: Value<'a>, selection: &Selection, part: Part, arena: &'a Bump) -> Value<'a> {
    let needs = selection.needs(part);
    match (value.as_object(), value.as_array()) {
        (Some(object), _) if !needs.whole => {
            let members = object
                .iter()
                .filter_map(|(key, value)| Some((key, pruned(value, selection, needs.member(key)?, arena))));
            Value::object(arena.alloc_slice_copy(&members.collect::<Vec<_>>()))
        }
        (_, Some(array)) if !needs.whole && !needs.whole_if_array => Value::array_from(
            array.iter().filter_map(|item| Some(pruned(item, selection, needs.elements?, arena))),
            arena,
        ),
        _ => value,
    }
}

fn plan(selection: Selection, assume_valid: bool, json_depth: usize) -> Plan {
    Plan::new(selection, assume_valid, &Limits { json_depth, ..Limits::default() })
        .with_slots(|key| SLOTS.iter().position(|slot| *slot == key))
}

/// Checks both outputs of a scan against the whole tape, and says whether the record is valid.
fn check(scanner: &mut Scanner, simd: impl Simd, plan: &Plan, json: &[u8], after: &[u8]) -> bool {
    // An allocation of just this size lets valgrind see a read outside it.
    let (text, arena, shown) = ([json, after].concat().into_boxed_slice(), Bump::new(), json.escape_ascii());
    let text = Text::within(&text, 0..json.len());
    let whole = parse(json, plan.max_depth, |value| value.copy_into(&arena)).ok();
    let whole = whole.map(|value| pruned(value, &plan.selection, Selection::ROOT, &arena));
    assert_eq!(whole.is_some(), diagnose(json, plan.max_depth).is_none(), "{shown}");

    let (mut nodes, mut slots) = (&[][..], [Value::Missing; SLOTS.len()]);
    let on_tape = scanner.scan_with(simd, text, plan, &arena, &mut nodes).map(|_| Value::from_tape(nodes));
    let kept = scanner.scan_with(simd, text, plan, &arena, &mut slots[..]);
    if whole.is_some() || !plan.assume_valid {
        assert_eq!(on_tape.map(to_bytes), whole.map(to_bytes), "{shown}");
        let object = whole.filter(|whole| whole.as_object().is_some() && plan.has_slots());
        let members = object.map(|object| SLOTS.map(|key| to_bytes(object.field(key))));
        assert_eq!(kept.map(|_| slots.map(to_bytes)), members, "{shown}");
    }
    if kept == Some(Kept::Plain) {
        let is_plain = |slot: &Value<'_>| match slot {
            Value::Str(text) => text.is_ascii(),
            other => !matches!(other, Value::Uint(_) | Value::TapeArray(_) | Value::TapeObject(_)),
        };
        assert!(slots.iter().all(is_plain), "{shown}");
    }
    whole.is_some()
}

/// Checks with the portable comparisons or the processor's own, alone or followed by what a stream might hold.
fn check_somehow(scanner: &mut Scanner, random: &mut Rng, plan: &Plan, json: &[u8]) -> bool {
    let after = [&b""[..], b"\n", b"1", b"\"}", b"]}", b"\n{\"a\":1}"][random.usize(..6)].repeat(random.usize(1..40));
    // The scan gives up on a lone number that seems to go on, and no framing would cut one there.
    let after = if json.last().is_some_and(u8::is_ascii_digit) { &[] } else { &after[..] };
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = scanner.avx2.filter(|_| random.bool()) {
        return check(scanner, avx2, plan, json, after);
    }
    check(scanner, Portable, plan, json, after)
}

/// Shows the scanner a record until it has fused all that it can, and drawn its stencil.
fn rehearse(scanner: &mut Scanner, plan: &Plan, json: &[u8]) {
    for _ in 0..8 {
        scanner.tape(Text::alone(json), plan, &Bump::new());
        (0..scanner.pieces.all.len().div_ceil(16)).for_each(|_| scanner.pieces.review());
    }
    (0..2).for_each(|_| _ = fits_stencil(scanner, plan, json));
}

/// Reads a record into slots, and says whether that took no walk.
fn fits_stencil(scanner: &mut Scanner, plan: &Plan, json: &[u8]) -> bool {
    let kept = scanner.fields(Text::alone(json), plan, &Bump::new(), &mut [Value::Missing; SLOTS.len()]);
    kept.is_some() && !scanner.pieces.is_walked
}

fn fused_pieces(scanner: &Scanner) -> usize {
    scanner
        .pieces
        .all
        .iter()
        .enumerate()
        .filter(|(at, piece)| piece.first.index() == *at && piece.best != piece.first)
        .count()
}

#[test]
fn the_pruned_and_the_whole_tape_agree() {
    let (mut random, mut valid, mut fused) = (Rng::with_seed(5), 0, 0);
    for round in 0..300 {
        let (mut scanner, plan) =
            (Scanner::default(), plan(selection(&mut random), round % 4 == 0, random.usize(3..9)));
        for _ in 0..20 {
            let mut text = String::new();
            write_value(&mut random, 0, &mut text);
            // The whole text comes first, so that the damaged ones meet its predictions.
            for damages in [0, 0, 1, 1, 1, 2] {
                let mut json = text.clone().into_bytes();
                if damages > 0 && random.bool() {
                    rehearse(&mut scanner, &plan, &json);
                }
                for _ in 0..damages {
                    let at = random.usize(..=json.len());
                    let end = if random.usize(..10) == 0 { json.len() } else { json.len().min(at + random.usize(..2)) };
                    json.splice(at..end, random.bool().then(|| DAMAGE[random.usize(..DAMAGE.len())]));
                }
                valid += usize::from(check_somehow(&mut scanner, &mut random, &plan, &json));
            }
        }
        fused += fused_pieces(&scanner);
    }
    assert!(valid > 10_000 && fused > 1000, "{valid} {fused}");
}

#[test]
fn no_fused_piece_or_stencil_takes_a_byte_that_the_whole_tape_refuses() {
    let record = br#"{"s":"ab","n":10,"z":0,"f":12.5,"g":0.25,"w":[true,false,null,{}],"e":"","a":7,"l":[1,2]}"#;
    let (mut random, mut selection) = (Rng::with_seed(6), Selection::default());
    selection.member(Selection::ROOT, "a");
    let plan = plan(selection, false, 8);
    for (at, byte) in (0..record.len()).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
        let (mut scanner, mut json) = (Scanner::default(), *record);
        rehearse(&mut scanner, &plan, record);
        assert!(fused_pieces(&scanner) >= 5 && fits_stencil(&mut scanner, &plan, record));
        json[at] = byte;
        check_somehow(&mut scanner, &mut random, &plan, &json);
    }
}

#[test]
fn a_record_as_long_as_a_stencil_is_read_rightly_whatever_it_holds() {
    let (mut random, mut fitted) = (Rng::with_seed(8), 0);
    let patches = ["0", "7", "x", "~", " ", "é", "null", "1234", "[[]]", r#""\n""#, r#"1,"b":2"#, r#"","a":""#];
    for _ in 0..400 {
        let (mut scanner, plan) = (Scanner::default(), plan(selection(&mut random), false, random.usize(3..9)));
        let mut model = String::from("{");
        for at in 0..random.usize(1..24) {
            model.extend([if at > 0 { ",\"" } else { "\"" }, KEYS[random.usize(..KEYS.len())], "\":"]);
            write_value(&mut random, 3, &mut model);
        }
        model.extend(["}", ["", "\r\n"][random.usize(..2)]]);
        rehearse(&mut scanner, &plan, model.as_bytes());
        for _ in 0..40 {
            let mut json = model.clone().into_bytes();
            let damage = [DAMAGE[random.usize(..DAMAGE.len())]];
            let patch = patches.get(random.usize(..patches.len() + 4)).map_or(&damage[..], |patch| patch.as_bytes());
            let at = random.usize(..json.len());
            json[at..].iter_mut().zip(patch).for_each(|(byte, patch)| *byte = *patch);
            fits_stencil(&mut scanner, &plan, model.as_bytes());
            // The second time, it may meet a stencil of its own.
            (0..2).for_each(|_| _ = check_somehow(&mut scanner, &mut random, &plan, &json));
            fits_stencil(&mut scanner, &plan, model.as_bytes());
            fitted += usize::from(fits_stencil(&mut scanner, &plan, &json) && json != model.as_bytes());
        }
    }
    assert!(fitted > 500, "{fitted}");
}

#[test]
fn a_stencil_serves_only_its_own_plan() {
    let record = br#"{"a":"one value","b":"another","padding":"to make it long enough for a stencil"}"#;
    let (mut scanner, mut random) = (Scanner::default(), Rng::with_seed(9));
    for at in 0..600 {
        let mut selection = Selection::default();
        selection.member(Selection::ROOT, SLOTS[at % 2]);
        let plan = plan(selection, false, 8);
        assert!(check_somehow(&mut scanner, &mut random, &plan, record));
        assert!(fits_stencil(&mut scanner, &plan, record) || at == 0);
    }
}

#[test]
fn stencils_rest_while_layouts_do_not_repeat() {
    let (mut scanner, plan) = (Scanner::default(), plan(Selection::default(), false, 8));
    let mut fits = |[a, b]: [usize; 2]| {
        let json = format!(r#"{{"a":"{}","b":"{}"}}"#, "x".repeat(64 + a), "x".repeat(b));
        fits_stencil(&mut scanner, &plan, json.as_bytes())
    };
    assert!(!(0..200).any(|at| fits([at, 3 * at])));
    let wait = (0..10_000).position(|_| fits([0, 0]));
    assert!(wait.is_some_and(|wait| wait > 1000), "{wait:?}");
}

#[test]
fn a_stream_of_new_keys_is_read_rightly_in_bounded_memory() {
    let (mut scanner, mut random, mut selection) = (Scanner::default(), Rng::with_seed(7), Selection::default());
    let inner = selection.member(Selection::ROOT, "a");
    selection.member(inner, "b");
    let (plan, mut sizes) = (plan(selection, false, 8), Vec::new());
    for record in 0..30_000 {
        let json = format!(r#"{{"x{record}":[{{"a":0}}],"a":{{"y{record}":[[]],"b":{record}}},"z{record}":2}}"#);
        assert!(check_somehow(&mut scanner, &mut random, &plan, json.as_bytes()));
        sizes.push(scanner.pieces.all.len());
    }
    assert_eq!(sizes.iter().max(), Some(&MOST_PIECES));
    assert!(!sizes.is_sorted(), "a full table is forgotten in time");
}

#[test]
fn keys_that_never_repeat_are_left_to_the_whole_tape_until_the_stream_settles() {
    let (mut scanner, plan) = (Scanner::default(), plan(Selection::default(), false, 8));
    let mut scanned = |keys: &mut dyn Iterator<Item = usize>| {
        let records = keys.map(|key| format!(r#"{{"a{key}":1,"b{key}":2}}"#));
        records.filter(|json| scanner.tape(Text::alone(json.as_bytes()), &plan, &Bump::new()).is_some()).count()
    };
    assert!((1000..6000).contains(&scanned(&mut (0..30_000))));
    assert!(scanned(&mut std::iter::repeat_n(0, 3000)) > 2500);
}
