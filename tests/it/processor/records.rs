//! Every form of a record gives the same answer.

use super::{event, zson};
use fastrand::Rng;
use serde::{Deserialize, Serialize, Serializer};
use std::collections::{BTreeMap, HashMap};
use tapevm::Language::{Carbon, Jmespath, Prepper, Qest, Zed};
use tapevm::{Compiler, ErrorKind, Language, OwnedValue, Parser, Program, Record, RuleSet, Vm, simd_json};

const SOURCES: [(Language, &str); 18] = [
    (Zed, "status==503 and ms>100"),
    (Zed, r#"lower(user.name)=="root""#),
    (Zed, "quoted"),
    (Zed, "cidr_match(10.1.0.0/16, ip(this['ip']))"),
    (Zed, r#"over items | where sku=="x1" | head"#),
    (Zed, "drop user | put n:=len(items)"),
    (Jmespath, "items[?price > `5`].sku"),
    (Jmespath, "host == 'web-1' && user.admin"),
    (Jmespath, "[keys(@), user, items[-1]]"),
    (Jmespath, "starts_with(user.name, 'é')"),
    (Jmespath, "abs(status)"),
    (Jmespath, "@"),
    (Prepper, "/status >= 500"),
    (Prepper, r#"/host =~ "web-[12]" or /items/0/sku == "x2""#),
    (Carbon, "items.1.price"),
    (Carbon, "user.admin"),
    (Qest, "user.name"),
    (Qest, "items"),
];

fn in_every_form(rng: &mut Rng, mut check: impl FnMut(&str, Record<'_>)) {
    let mut value = event(rng, 0);
    // A long record is read in other ways.
    value["text"] = "x".repeat(rng.usize(..300)).into();
    let text = value.to_string();
    let mut copy = text.clone().into_bytes();
    let tape = simd_json::to_tape(&mut copy).unwrap();
    let owned = OwnedValue::from_serde(&value).unwrap();
    check(&text, Record::serde(&value));
    check(&text, (&tape).into());
    check(&text, owned.as_ref().into());
    check(&text, Record::zson(&text));
    check(&text, Parser::new().parse(&text).unwrap());
    check(&text, Parser::new().parse(Record::zson(&text)).unwrap());
}

#[test]
fn a_program_answers_every_form_alike() {
    let programs = SOURCES.map(|(language, source)| Program::compile(language, source).unwrap());
    let mut vm = Vm::new();
    let mut answers = |program: &Program, record: Record<'_>| {
        (vm.matches(program, record).map_err(|error| error.kind()), vm.eval(program, record).ok().map(zson))
    };
    let mut rng = Rng::with_seed(1);
    for _ in 0..100 {
        in_every_form(&mut rng, |text, record| {
            for program in &programs {
                assert_eq!(answers(program, record), answers(program, text.into()), "{program:?} {record:?} {text}");
            }
        });
    }
}

#[test]
fn a_rule_set_uses_its_index_for_every_form() {
    let mut builder = RuleSet::builder();
    for (language, source) in SOURCES.into_iter().filter(|(_, source)| !source.ends_with("head")) {
        builder.add(&format!("{language} {source}"), language, source).unwrap();
    }
    // It fails if it runs.
    builder.add("ruled out", Jmespath, "abs('') && host == 'db'").unwrap();
    let rules = builder.build();
    let mut vm = Vm::new();
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        in_every_form(&mut rng, |text, record| {
            let matches = vm.matching_rules(&rules, record).unwrap();
            assert_eq!(Vec::from_iter(matches.names()), rules.matching(text).unwrap(), "{record:?} {text}");
            assert!(matches.failures().iter().all(|(rule, _)| rules.name(*rule) != Some("ruled out")), "{record:?}");
        });
    }
}

#[test]
fn the_index_knows_the_types_of_zson() {
    let sources =
        ["a==1", "a>=1", "a==10.0.0.1", "a==1s", "a=='x'", "x", "cidr_match(10.0.0.0/8, a)", "1 in a", "a.b==1"];
    let mut builder = RuleSet::builder();
    sources.iter().for_each(|source| _ = builder.add(source, Zed, source).unwrap());
    let rules = builder.build();
    let values = "1(uint8) 1.(float32) 1ns 1s 1970-01-01T00:00:00.000000001Z 10.0.0.1 10.0.0.0/16 \"x\"(=name) \
        \"x\"((int64,string)) |[1]| |{\"b\":1}| error(\"x\") {b:1(port=uint16)} null(int64) 0x78 <x=int64>";
    for record in values.split_whitespace().map(|value| format!("{{a:{value}}}")) {
        let holds = |source: &&str| Program::compile(Zed, source).unwrap().matches(Record::zson(&record)).unwrap();
        let wanted = Vec::from_iter(sources.into_iter().filter(holds));
        assert_eq!(rules.matching(Record::zson(&record)).unwrap(), wanted, "{record}");
    }
}

#[test]
fn a_value_of_the_hosts_is_what_serde_json_writes() {
    #[derive(Serialize)]
    enum Shape {
        Unit,
        New(u8),
        Tuple(i8, char),
        Named { side: f32 },
    }
    #[derive(Serialize)]
    struct Event {
        shapes: [Shape; 4],
        #[serde(flatten)]
        ports: BTreeMap<u16, Option<()>>,
        numbers: (u64, i128, f64),
    }
    let event = Event {
        shapes: [Shape::Unit, Shape::New(1), Shape::Tuple(-1, 'é'), Shape::Named { side: 0.1 }],
        ports: [(80, None), (443, Some(()))].into(),
        numbers: (u64::MAX, -7, f64::NAN),
    };
    let text = serde_json::to_string(&event).unwrap();
    for source in ["@", "shapes[*].Named.side", "shapes[2].Tuple", "\"443\"", "numbers"] {
        let program = Program::compile(Jmespath, source).unwrap();
        assert_eq!(program.eval(Record::serde(&event)).unwrap(), program.eval(&text).unwrap(), "{source}");
    }
}

#[test]
fn only_what_is_read_is_converted() {
    struct Endless;
    impl Serialize for Endless {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            [Endless].serialize(serializer)
        }
    }
    #[derive(Serialize)]
    struct Event {
        body: Endless,
        ok: bool,
    }
    let event = Event { body: Endless, ok: true };
    let matches = |source| Program::compile(Jmespath, source).unwrap().matches(Record::serde(&event));
    assert!(matches("ok").unwrap());
    assert_eq!(matches("length(to_string(body))").unwrap_err().limit(), Some(tapevm::Limit::JsonDepth));
}

#[test]
fn keys_deserialize_as_serde_jsons_do() {
    let program = Program::compile(Jmespath, "@").unwrap();
    let mut vm = Vm::new();
    let result = vm.eval(&program, r#"{"80": "http"}"#).unwrap();
    assert_eq!(HashMap::<u16, &str>::deserialize(result).unwrap(), [(80, "http")].into());
    assert_eq!(HashMap::<&str, &str>::deserialize(result).unwrap(), [("80", "http")].into());
    assert!(HashMap::<bool, &str>::deserialize(result).is_err());
}

#[test]
fn the_last_of_a_repeated_key_wins_in_a_parsed_record_and_in_a_flattened_struct() {
    #[derive(Serialize)]
    struct Event {
        a: u8,
        b: BTreeMap<&'static str, u8>,
        #[serde(flatten)]
        more: serde_json::Value,
    }
    let more = serde_json::json!({"a": 2, "b": {"d": 4}, "text": "x".repeat(300)});
    let event = Event { a: 1, b: [("c", 3)].into(), more };
    let text = serde_json::to_string_pretty(&event).unwrap();
    let mut parser = Parser::new();
    for record in [Record::serde(&event), parser.parse(&text).unwrap()] {
        let sources = ["a == `1`", "a == `2`", "b.c == `3`", "b.d == `4`", "a.b == `2`", "b", "absent"];
        let matches = sources.map(|source| Program::compile(Jmespath, source).unwrap().matches(record).unwrap());
        assert_eq!(matches, [false, true, false, true, false, true, false]);
    }
}

#[test]
fn a_parsed_record_is_valid_or_refused() {
    assert_eq!(Parser::new().parse(r#"{"a": 1, "b": tru}"#).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn a_host_function_may_make_a_one_call_itself() {
    let inner = Program::compile(Jmespath, "b").unwrap();
    let compiler = Compiler::new(Jmespath).function("b_of", 1..=1, move |values| inner.eval(values[0]));
    assert_eq!(compiler.compile("b_of(a)").unwrap().eval(r#"{"a": {"b": 7}}"#).unwrap(), 7.into());
}
