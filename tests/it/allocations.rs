//! A warm machine takes nothing from the heap for a record.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use tapevm::{Language, Program, RuleSet, Run, Vm};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: each call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: our caller promises what `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: our caller promises what `System` needs.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const RECORDS: [&str; 3] = [
    r#"{"code":"NXDOMAIN","rtt":0.5,"ip":"10.1.2.3","user":{"name":"Zoë\n"},"items":[{"n":3,"s":"c"},{"n":1,"s":"a"}]}"#,
    r#"{"rtt": 2, "code": "NOERROR", "ip": "10.9.0.1", "items": [], "user": {"name": "Bo"}}"#,
    r#"{"items":[{"n":2,"s":"b"}],"user":null}"#,
];

fn allocations_once_warm(mut take: impl FnMut(&str)) -> usize {
    let mut round = || {
        let before = ALLOCATIONS.get();
        RECORDS.into_iter().for_each(&mut take);
        ALLOCATIONS.get() - before
    };
    assert!(round() > 0, "the first round allocates, and must be seen to");
    round();
    round()
}

#[test]
fn predicates_and_projections_allocate_nothing() {
    for (language, source) in [
        (Language::Jmespath, "code == 'NXDOMAIN' && rtt > `0.1`"),
        (Language::Jmespath, "{name: user.name, big: items[?n > `1`].s, sorted: sort_by(items, &n)[*].s, all: @}"),
        (
            Language::Prepper,
            r#"/code in {"NXDOMAIN", "REFUSED"} or /user/name =~ "Z.*" or cidrContains(/ip, "10.0.0.0/8")"#,
        ),
        (Language::Zed, r#"where code=="NXDOMAIN""#),
        (Language::Zed, "where rtt>0 | cut code,user.name"),
        (Language::Carbon, "items.$tail().s"),
        (Language::Qest, "user.name, total=sum:items.n"),
    ] {
        let program = Program::compile(language, source).unwrap();
        let mut vm = Vm::new();
        let mut out = Vec::new();
        let allocations = allocations_once_warm(|record| {
            vm.matches(&program, record).unwrap();
            out.clear();
            vm.eval(&program, record).unwrap().write_json(&mut out, tapevm::Layout::Compact).unwrap();
        });
        assert_eq!(allocations, 0, "{source}");
    }
}

#[test]
fn known_groups_allocate_nothing() {
    for (language, source, slurp) in
        [(Language::Zed, "count(), avg(rtt) by code", false), (Language::Qest, "code, n=count:, avg:rtt", true)]
    {
        let mut run = Run::new(&tapevm::Compiler::new(language).slurp(slurp).compile(source).unwrap());
        assert_eq!(allocations_once_warm(|record| run.push(record, |_| {}).unwrap()), 0, "{source}");
    }
}

#[test]
fn matching_rules_allocates_nothing() {
    let mut builder = RuleSet::builder();
    let mut vm = Vm::new();
    let sources = [
        "/code == \"NOERROR\"",
        "/rtt > 1",
        "/code =~ \"NX.*\"",
        "cidrContains(/ip, \"10.1.0.0/16\")",
        "/user == null",
    ];
    sources.iter().for_each(|source| _ = builder.add(source, Language::Prepper, source).unwrap());
    let rules = builder.build();
    assert_eq!(
        allocations_once_warm(|record| assert!(!vm.matching_rules(&rules, record).unwrap().indices().is_empty())),
        0
    );
}
