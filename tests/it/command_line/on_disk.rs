//! Logs as they lie on disk: with prefixes, holes and tears, in folders and archives, and in old encodings.

use super::shell::{Folder, numbered, pipe};

const TWO: &str = "{\"n\":1}\n{\"n\":2}\n";

#[test]
fn a_prefix_is_skipped_and_kept() {
    let prefixes = [
        "2026-03-02T09:00:01.1Z ",
        "2026-03-02T09:00:01Z stdout F ",
        "web-1  | ",
        "[main] {pod=\"a\"} app[7]: ",
        "[2026] ",
    ];
    for prefix in prefixes {
        let log = TWO.replace('{', &format!("{prefix}{{"));
        pipe(&log, "tapevm eval --skip-prefix 'count()'").prints("2\n");
        pipe(&log, "tapevm filter --skip-prefix 'n==2'").prints(&format!("{prefix}{{\"n\":2}}\n"));
        assert!(
            pipe(&log, "tapevm eval 'count()'").stderr.contains("--skip-prefix") || prefix == "[2026] ",
            "{prefix}"
        );
    }
    pipe("17 {\"n\":1}\n", "tapevm eval -l jmespath n").says(0, "--skip-prefix");
    let folder = Folder::new().with("rules", "[[rule]]\nname='r'\nexpr='n==1'").with("in", "\"a\" {\"n\":1}\nb {}\n");
    let routed = "{\"rules\":[\"r\"],\"prefix\":\"\\\"a\\\" \",\"event\":{\"n\":1}}\nb {}\n";
    folder.run("tapevm route --skip-prefix --unmatched rest rules in && cat rest").prints(routed);
}

#[test]
fn a_prefixed_line_without_a_whole_object_is_rejected() {
    let log = "a plain text\nb {\"n\":0,\"in\":{\"n\":7}\r\n\nc {\"n\":0,\"s\":\"cu{\"n\":1}\nd {x} {\"n\":NaN}\n";
    let ran =
        Folder::new().with("in", log).run("tapevm eval --skip-prefix --lenient --reject bad 'yield n' in; cat bad");
    assert_eq!(ran.stdout, "1\nnull\na plain text\nb {\"n\":0,\"in\":{\"n\":7}\r\nc {\"n\":0,\"s\":\"cu\n");
    ran.says(0, "in:1:1: the line does not end in a JSON object").says(0, "in:2:22: the record is cut off");
}

#[test]
fn a_code_fence_is_not_zson() {
    let ran = pipe(format!("```json\n{TWO}```\n"), "tapevm filter 'n>0'");
    assert!(ran.says(1, "code fence is not JSON\n").stdout == TWO, "{ran:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn nuls_between_records_are_skipped_in_constant_memory() {
    for log in ["\0\0\0\0\0{\"n\":1}\n{\"n\":2}", "{\"n\":1}\n\0\0{\"n\":2}\0\0", "{\"n\":1}\0{\"n\":2}\n\0\n"] {
        pipe(log, "tapevm eval pass").prints(TWO);
    }
    let hole = "(head -c 300M /dev/zero; echo '{}') | (ulimit -v 200000; tapevm eval -j1 'count()')";
    pipe("", hole).prints("1\n");
}

#[test]
fn a_whole_record_after_a_torn_one_is_read_unless_it_may_be_a_part_of_it() {
    let whole = r#"{"n":3,"in":{"s":"}\"{"}}"#;
    let torn = r#"{"n":2,"s":"é\"\u00e9{}","in":{"n":-1.5e3},"list":[{"n":true},[null]]}"#;
    for end in 1..torn.len() {
        let start = &torn.as_bytes()[..end];
        let awaits_value = start.ends_with(b"\":") || start.ends_with(b"[") || start.ends_with(b"true},");
        for gap in ["", "\0\0"] {
            let log =
                [b"{\"n\":1}\n", start, gap.as_bytes(), whole.as_bytes(), b"\n", start, b"\n{\"n\":4}\n"].concat();
            let ran = pipe(log, "tapevm eval 'yield n'");
            let wanted = if awaits_value && gap.is_empty() { "1\n4\n" } else { "1\n3\n4\n" };
            assert_eq!((ran.stdout.as_str(), ran.stderr.lines().count()), (wanted, 2), "{}", start.escape_ascii());
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn each_streams_the_array_at_a_path() {
    let document =
        r#"{"took": {"hits": [0]}, "hits": {"total": "]", "hits": [{"n":1}, {"n":2}], "max": 1}, "after": []}"#;
    pipe(document, "tapevm filter --each=hits.hits 'n>0'").prints(TWO);
    pipe(document.replace(", ", ",\n  ").repeat(2), "tapevm eval --each=hits.hits pass").prints(&TWO.repeat(2));
    pipe(r#"{"a.b": [1]} {"\u0061": {"b": [2]}} {"a.b": null}"#, "tapevm eval --each=a.b pass").prints("1\n2\n");
    pipe(document, "tapevm eval --each=took pass").says(1, "no array at the path");
    pipe(r#"{"x": nope, "a": [1]}"#, "tapevm eval --each=a pass").says(1, "1:7: ");
    let ran = pipe("{\"a\":[{\"n\":1},{\"n\":\"cut\n{\"a\":[{\"n\":2}]}\n{\"a\":[]", "tapevm eval --each=a pass");
    assert_eq!(ran.says(1, "inside a string").says(1, "inside an object").stdout, TWO);
    let endless = r#"(printf '{"a":['; yes '{"s":"................................................................"},' | head -n 2000000;
        echo '0]}') | (ulimit -v 200000; tapevm filter -j1 -c --each=a --max-record-bytes 1M 'where true')"#;
    pipe("", endless).prints("2000001\n");
}

#[test]
fn an_element_that_takes_others_along_says_so() {
    pipe(r#"[{"n":1},{"s":"5" wide"},{"n":3}]"#, "tapevm eval --each pass").says(1, "24 bytes were given up");
}

fn tree() -> Folder {
    let folder = Folder::new();
    let long = "x".repeat(120);
    let make = format!(
        "mkdir -p logs/b/{long}; echo '{{\"n\":1}}' > logs/a; echo '{{\"n\":2}}' | gzip > logs/b/{long}/z.gz; \
         printf '{{\"n\":3}}\\nbad\\n' > logs/c; : > logs/d"
    );
    folder.run(&make).prints("");
    folder
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_is_read_in_name_order_and_never_in_circles() {
    let ran = tree().run("mkfifo logs/pipe; ln -s .. logs/b/up; timeout 20 tapevm eval 'yield n' logs");
    assert_eq!(ran.says(1, "logs/c:2:1: ").stdout, "1\n2\n3\n");
    tree().run("tapevm eval pass logs > logs/out").says(2, "also an input");
    tree().run("tapevm filter -c --reject logs/e 'where true' logs").says(1, "logs/c:2:1: ");
}

#[test]
#[cfg(target_os = "linux")]
fn a_tar_archive_is_read_file_by_file() {
    for options in ["--format=gnu", "--format=pax -z"] {
        let folder = tree();
        folder.run(&format!("tar {options} --sort=name -cf all logs")).prints("");
        let ran = folder.run("tapevm filter -H 'n>0' all");
        let lines = Vec::from_iter(ran.says(1, "all/logs/c:2:1: ").stdout.lines());
        assert!(
            matches!(lines[..], ["all/logs/a:{\"n\":1}", long, _] if long.ends_with("x/z.gz:{\"n\":2}") && long.len() > 140)
        );
        assert_eq!(folder.run("tar -cf outer all; cat outer outer | tapevm eval 'sum(n)'").stdout, "12\n");
    }
    let folder = Folder::new().with("big", numbered(100).concat());
    let ran = folder.run("tar -c big | head -c 10000 | tapevm eval 'count()'");
    assert_eq!(ran.says(2, "the tar archive is cut off").stdout, "41\n");
}

#[test]
fn archives_may_have_padding_long_windows_and_skippable_frames() {
    Folder::new().with("in", TWO).run("(gzip < in; head -c 99999 /dev/zero) | tapevm eval pass").prints(TWO);
    Folder::new()
        .with("in", TWO)
        .run("(gzip < in; echo 'this is no second member') | tapevm eval pass")
        .says(2, "damaged");
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    std::io::Write::write_all(&mut encoder, TWO.as_bytes()).unwrap();
    let mut frame = encoder.finish().unwrap();
    // The descriptor of a window of 2^31 bytes.
    frame[5] = 21 << 3;
    for magic in 0x50..0x60 {
        pipe([&[magic, 0x2A, 0x4D, 0x18, 1, 0, 0, 0, 7], &frame[..]].concat(), "tapevm eval pass").prints(TWO);
    }
}

#[test]
fn lenient_reading_mends_numbers_and_bytes() {
    let log = b"{\"a\":[NaN,-Infinity,inf],\"s\":\"NaN \\\" caf\xe9\"}\n";
    pipe(log, "tapevm eval --lenient pass").prints("{\"a\":[null,null,null],\"s\":\"NaN \\\" caf\u{fffd}\"}\n");
    pipe(log, "tapevm filter --lenient 'len(a)==3' | grep -ac 'NaN,-Infinity'").prints("1\n");
    pipe("{\"a\":Infinity,\"b\":None}", "tapevm eval --lenient pass").says(1, "1:19: `None`");
    pipe("{\"a\":NaN}", "tapevm eval pass").says(1, "--lenient");
    pipe(b"{\"a\":\"\xe9\"}", "tapevm eval pass").says(1, "--encoding").says(1, "--lenient");
}

#[test]
fn a_legacy_encoding_is_converted() {
    pipe(b"\"caf\xe9\"", "tapevm eval --encoding latin-1 pass").prints("\"café\"\n");
    // The second byte of this character is a backslash.
    pipe(b"\"\x95\x5c\"", "gzip | tapevm eval --encoding cp932 pass").prints("\"表\"\n");
    pipe("\u{feff}\"é\"", "tapevm eval --encoding latin1 pass").prints("\"é\"\n");
    pipe("", "tapevm eval --encoding nope pass").says(2, "unknown encoding `nope`");
}
