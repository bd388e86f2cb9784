//! Input as other programs write it, well and badly.

use super::shell::{Folder, numbered, pipe};

const CLEAN: &str = "{\"a\":\"é😀\"}\n{\"a\":2}\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::Read::read_to_end(&mut flate2::read::GzEncoder::new(bytes, Default::default()), &mut packed).unwrap();
    packed
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn ordinary_files_give_the_same_result_as_clean_ones() {
    let (first, second) = CLEAN.split_at(CLEAN.find('\n').unwrap() + 1);
    let marked = format!("\u{feff}{CLEAN}");
    let forms = [
        ("mark", marked.clone().into_bytes()),
        ("marks of joined files", format!("\u{feff}{}\u{feff}{second}", first.trim()).into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(CLEAN, u16::to_le_bytes)),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("blank lines", format!("\n \n{first}\r\n\t\n{second}\n").into()),
        ("no final newline", CLEAN.trim().into()),
        ("pretty", CLEAN.replace('{', "{\n  ").replace('}', "\n}").into()),
        ("back to back", CLEAN.replace('\n', "").into()),
        ("RFC 7464", CLEAN.replace('{', "\x1e{").into()),
        ("gzip members", [gzip(first.as_bytes()), gzip(second.as_bytes())].concat()),
        ("zstd frames", [zstd(first.as_bytes()), zstd(second.as_bytes())].concat()),
        ("gzip of UTF-16", gzip(&utf16(&marked, u16::to_le_bytes))),
    ];
    for (form, bytes) in forms {
        let ran =
            Folder::new().with("in", bytes).run("tapevm eval -l jmespath @ in && cat in | tapevm eval -l jmespath @");
        assert_eq!((ran.stdout, ran.stderr), (CLEAN.repeat(2), String::new()), "{form}");
    }
}

#[test]
fn lone_surrogates_and_huge_integers_are_read() {
    pipe(r#""\ud83d" 18446744073709551616"#, "tapevm eval -l jmespath '[type(@), @ == `\"\\ufffd\"`]'")
        .prints("[\"string\",true]\n[\"number\",false]\n");
}

#[test]
fn a_bad_line_is_named_with_its_place_and_cause() {
    let cases: [(&[u8], &str); 11] = [
        (b"{\"a\":\"cut", "10: the record is cut off inside a string"),
        (b"{\"a\":[1,", "9: the record is cut off inside an array"),
        (b"{\"a\":1,}", "7: JSON does not allow a trailing comma"),
        (b"// note", "1: JSON does not allow a comment"),
        (b"{'a':1}", "2: JSON strings take double quotes"),
        ("{\"é\":NaN}".as_bytes(), "6: `NaN` is not JSON"),
        (b"{\"a\":None}", "6: `None` is not JSON"),
        (b"{\"a\":1e400}", "6: the number is out of range"),
        (b"{\"a\":\"caf\xe9\"}", "10: the bytes are not UTF-8"),
        (b"2024 report", "1: plain text, such as a title"),
        (b"```json", "1: a Markdown code fence"),
    ];
    // The default language is the one that could mistake these for ZSON.
    for (line, cause) in cases {
        let ran = pipe([line, b"\n", CLEAN.as_bytes(), line].concat(), "tapevm filter a");
        ran.says(1, &format!("<stdin>:1:{cause}")).says(1, &format!("<stdin>:4:{cause}"));
        assert_eq!(ran.stderr.lines().count(), 2, "{ran:?}");
        assert_eq!(pipe([line, b"\n", CLEAN.as_bytes()].concat(), "tapevm filter -l jmespath a").stdout, CLEAN);
    }
}

#[test]
fn a_bad_record_in_other_layouts_costs_only_itself() {
    let layouts = [
        ("{\n  \"a\": 1\n}\n{\n  \"a\": None,\n  \"b\": [\n    {\"a\": 9}\n  ]\n}\n{\n  \"a\": 2\n}\n", ":5:8: `None`"),
        ("{\n  \"a\": 1\n}\n{\n  \"a\": [\n{\n  \"a\": 2\n}\n", ":5:9: the record is cut off"),
        ("{\"a\":1}{\"a\":NaN}{\"a\":2}", ":1:13: `NaN`"),
        ("\x1e{\"a\":1}\n\x1e{\"a\":\x1e{\"a\":2}\n", ":2:7: the record is cut off"),
        ("{\"a\":1}\r{\"a\":\"x\r{\"a\":2}\r", ":2:8: the record is cut off"),
        ("{\"a\":1}\n{\"a\":\"x\n  {\"a\":2}\n", ":2:8: the record is cut off"),
    ];
    for (input, cause) in layouts {
        let ran = pipe(input, "tapevm eval -l jmespath a");
        assert_eq!((&*ran.says(1, cause).stdout, ran.stderr.lines().count()), ("1\n2\n", 1), "{ran:?}");
    }
}

#[test]
fn failures_are_numbered_counted_and_kept_with_any_threads() {
    let mut lines = numbered(10_000);
    let bad: Vec<usize> = (0..10_000).step_by(400).collect();
    bad.iter().for_each(|at| lines[*at] = format!(" {}\r\n", &lines[*at][..at / 400 + 1]));
    let folder = Folder::new().with("in", lines.concat());
    for threads in [1, 4] {
        let ran = folder.run(&format!("tapevm filter -c -j {threads} -l jmespath --reject bad key in"));
        let messages: Vec<_> = ran.says(1, "25 failures in all, 5 not shown\n").stderr.lines().collect();
        assert_eq!((&*ran.stdout, messages.len()), ("9975\n", 21));
        assert!(bad.iter().zip(&messages[..20]).all(|(at, message)| message.contains(&format!("in:{}:", at + 1))));
        assert_eq!(folder.read("bad"), bad.iter().map(|at| &*lines[*at]).collect::<String>());
    }
}

#[test]
fn a_record_that_the_expression_fails_on_is_reported_and_kept() {
    let folder = Folder::new().with("in", "-1\n\"x\"\n-2\n");
    assert_eq!(folder.run("tapevm eval -l jmespath --reject bad 'abs(@)' in").says(1, "in:2:1: ").stdout, "1\n2\n");
    assert_eq!(folder.read("bad"), "\"x\"\n");
}

#[test]
fn a_cut_off_archive_gives_what_it_has_and_says_so() {
    let lines = numbered(5000).concat();
    for (packed, words) in
        [(gzip(lines.as_bytes()), "gzip archive is cut off"), (zstd(lines.as_bytes()), "zstd archive is cut off")]
    {
        let ran = pipe(&packed[..packed.len() / 2], "tapevm filter -l jmespath key");
        assert!(ran.says(2, words).stdout.len() > 100_000 && lines.starts_with(&ran.stdout));
    }
    pipe(b"\xFD7zXZ\0rest", "tapevm eval -l jmespath @").says(2, "xz -dc");
}

#[test]
fn each_takes_the_elements_of_arrays() {
    pipe("[1, [2], {\"a\": \"],\"}]\n[]\n[\n  3\n] {\"b\":4}\n5 6", "tapevm eval --each -l jmespath @")
        .prints("1\n[2]\n{\"a\":\"],\"}\n3\n{\"b\":4}\n5\n6\n");
    let damaged = [
        ("[1, NaN, 2]", ":1:5: `NaN`"),
        ("[1, 2,]", "trailing comma"),
        ("[1 2]", "a comma is missing"),
        ("[1, 2, ", "cut off inside an array"),
        ("[1, 2, {\"a\":", "cut off inside an object"),
        ("[\n  1,\n  {\"a\": \"x\n  {},\n  2\n]", ":3:11: the record is cut off"),
        ("Some title\n[1, 2]", ":1:1: plain text"),
    ];
    for (input, cause) in damaged {
        let ran = pipe(input, "tapevm eval --each -l jmespath @");
        assert_eq!(
            (&*ran.says(1, cause).stdout.replace("{}\n", ""), ran.stderr.lines().count()),
            ("1\n2\n", 1),
            "{ran:?}"
        );
    }
}

#[test]
fn zson_is_detected_and_its_named_types_last_through_the_stream() {
    let later = "{\n  p: 2 (port) // a comment with a }\n}\n".repeat(20_000);
    let folder =
        Folder::new().with("in", format!("{{\"p\":0}} {{p:1(port=uint16)}}\n{later}")).with("other", "{p:3(port)}");
    folder.run("tapevm eval -j 3 'count() by typeof(p)' in | cut -d, -f2").prints("\"count\":1}\n\"count\":20001}\n");
    pipe("1\n".repeat(10) + "{p:1}", "tapevm filter p").says(1, "`-i zson` reads it");
    folder.run("tapevm filter -c -i zson p in other").says(1, "other:1:");
    folder.run("tapevm filter -c -i json p in").says(1, "key must be in double quotes");
    folder.run("tapevm filter -c -l jmespath p in").says(1, "key must be in double quotes");
}

#[test]
fn many_archives_are_read_in_order_and_damage_keeps_its_place() {
    let lines = numbered(24_000);
    let folder = lines.chunks(800).enumerate().fold(Folder::new(), |folder, (number, lines)| {
        let archive = gzip(lines.concat().as_bytes());
        folder.with(&format!("{number:02}.gz"), &archive[..archive.len() / if number == 20 { 2 } else { 1 }])
    });
    let alone = folder.run("tapevm eval -j 1 'yield n' *.gz 2>&1");
    assert!(alone.status == 2 && alone.stdout.contains("20.gz") && alone.stdout.ends_with("23999\n"));
    assert_eq!(folder.run("tapevm eval -j 4 'yield n' *.gz 2>&1"), alone);
}
