//! Hostile and huge input, under a cap on memory and processor time.

#![cfg(target_os = "linux")]

use super::shell::{Folder, Ran, pipe};

/// The caps are far above what linear work needs, and far below what anything worse would.
fn capped(input: impl AsRef<[u8]>, line: &str) -> Ran {
    pipe(input, &format!("ulimit -d 100000 -t 60; {line}"))
}

#[test]
fn each_limit_is_refused_with_the_name_of_its_flag() {
    let doubling = vec!["[@, @]"; 60].join(" | ");
    let cases = [
        ("record-bytes 1K", "-l jmespath a", format!("\"{:2000}\"", ""), 1),
        ("json-depth 2", "-l jmespath a", "[[[1]]]".into(), 1),
        ("expression-bytes 3", "-l jmespath abcd", "1".into(), 2),
        ("expression-depth 3", "-l jmespath '[[[[[a]]]]]'", "1".into(), 2),
        ("regex-bytes 1K", "-l prepper '/a =~ \"(ab|c){500}\"'", "1".into(), 2),
        ("call-depth 50", "'func f(n): (f(n + 1)) yield f(this)'", "1".into(), 1),
        ("steps 1M", "'func f(n): (n == 0 ? 1 : f(n - 1) + f(n - 1)) yield f(this)'", "80".into(), 1),
        ("state-memory 10K", "-j 2 'count() by key:=this'", (0..50_000).map(|n| format!("{n}\n")).collect(), 1),
        ("steps 100", "-l jmespath '[*].[@]'", format!("[{}1]", "1,".repeat(500)), 1),
        ("record-memory 1M", &format!("-l jmespath 'to_string({doubling})'"), "1".into(), 1),
        ("state-memory 1K", "-l jmespath --slurp 'reverse(@)'", "[1]\n".repeat(5000), 1),
    ];
    for (setting, arguments, input, status) in cases {
        let ran = capped(input, &format!("tapevm eval --max-{setting} {arguments}"));
        ran.says(status, &format!("--max-{} raises", setting.split(' ').next().unwrap()));
        assert_eq!((&*ran.stdout, ran.stderr.matches("error").count()), ("", 1), "{ran:?}");
    }
}

#[test]
fn the_default_depth_is_1024() {
    let nested = |depth| format!("{}{}\n", "[".repeat(depth), "]".repeat(depth));
    let ran = capped(nested(1024) + &nested(1025) + &nested(100_000) + "[1]", "tapevm eval -l jmespath 'length(@)'");
    assert_eq!(ran.says(1, ":2:1025: the record is nested more than 1024 deep").says(1, ":3:1025:").stdout, "1\n1\n");
}

#[test]
fn a_record_larger_than_memory_is_refused_and_kept() {
    let folder = Folder::new();
    let input = r#"{ printf '{"a":1}\n{"a":"'; head -c 150000000 /dev/zero | tr '\0' x; printf '\n{"a":2}\nx'; }"#;
    let command = "tapevm eval -j 2 -l jmespath --max-record-bytes 1M --reject /dev/fd/3 a 3>&1 >out | wc -c";
    let ran = folder.run(&format!("ulimit -d 100000 -t 60; {input} | {command}"));
    ran.says(0, ":2:1: the record is longer than 1048576 bytes").says(0, ":4:1: ");
    assert_eq!((ran.stdout.trim(), &*folder.read("out")), ("150000009", "1\n2\n"));
}

#[test]
fn memory_that_cannot_be_had_costs_one_record() {
    // The first is too large to read, the second to parse, and the third to work on.
    let records = [
        r#"printf '["'; head -c 150000000 /dev/zero | tr '\0' x; echo '"]'"#,
        r"printf '['; yes 1, | head -n 5000000 | tr -d '\n'; echo '1]'",
        "echo '[90000000]'",
    ];
    for record in records {
        let line =
            format!("{{ echo '[1]'; {record}; echo '[2]'; }} | tapevm eval -j 1 -l jmespath \"pad_left('', max(@))\"");
        assert_eq!(capped("", &line).says(1, ":2:1: there is not enough memory").stdout, "\" \"\n\"  \"\n");
    }
}

#[test]
fn state_that_cannot_grow_ends_the_run() {
    let input = r#"yes "\"$(printf %05000d 0)\"" | head -n 30000"#;
    for query in ["--slurp 'len(this)'", "'sort this'", "'collect(this)'"] {
        capped("", &format!("{input} | tapevm eval -j 1 {query}")).says(1, "there is not enough memory");
    }
}

#[test]
fn an_array_larger_than_memory_is_read_with_each() {
    let input = r#"{ printf '['; yes "\"$(printf %05000d 0)\"," | head -n 30000; echo '1]'; }"#;
    capped("", &format!("{input} | tapevm filter -c -j 2 --each -l jmespath '`true`'")).prints("30001\n");
}

#[test]
fn framing_stays_linear() {
    const COUNT: usize = 50_000;
    let hostile = [
        "[1,\n".repeat(COUNT),
        "[\n".repeat(COUNT) + "?\n" + &"]\n".repeat(COUNT),
        "[1,\r".repeat(COUNT),
        "{\"a\":\x1e".repeat(COUNT),
        "{?}".repeat(COUNT),
        "1 ".repeat(COUNT) + "?",
        "[\n".to_owned() + &" \n".repeat(COUNT) + &",\n".repeat(COUNT),
        " ".repeat(COUNT) + &"{?} ".repeat(COUNT),
    ];
    for input in hostile {
        for options in ["-l jmespath", "-l jmespath --each", "-i zson"] {
            let ran = capped(&input, &format!("tapevm filter -c -j 2 {options} a"));
            assert_eq!(ran.status, 1, "{options} on {:?}", &input[..10]);
        }
    }
}
