//! Logs as people have them, in `tests/fixtures/logs`. None may end in a wrong answer without a word.

use super::shell::{Folder, Ran, bash, pipe, run};
use std::io::Write;

fn in_logs(arguments: &str) -> Ran {
    let logs = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/logs");
    run(bash(&format!("tapevm {arguments}")).current_dir(logs), b"")
}

#[test]
fn these_get_the_right_answer_and_no_word() {
    let berlin = r#"eval 'head 2 | yield strptime("%d.%m.%Y %H:%M:%S", ts, "Europe/Berlin")' dates.ndjson"#;
    for (arguments, wanted) in [
        ("eval --skip-prefix 'count()' prefix-cr.log", "3\n"),
        ("eval --skip-prefix 'yield n' prefix-nul.log", "1\n2\n"),
        ("eval -z 'median(duration(d))' go-durations.ndjson", "575us\n"),
        ("eval --each=resourceLogs.scopeLogs.logRecords 'count()' otel.ndjson", "4\n"),
        ("eval --each=Records 'join (file users.ndjson) on user name' wrapped.json", "{\"user\":7,\"name\":\"ann\"}\n"),
        (berlin, "\"2026-03-02T08:00:01Z\"\n\"2026-03-13T08:00:01Z\"\n"),
        (r#"eval -n -z 'strptime("%F %H:%M %z", "2026-07-01 12:00 +0200", "Asia/Tokyo")'"#, "2026-07-01T10:00:00Z\n"),
        (r#"eval -n -z 'strptime("%d/%m/%Y", "01/07/2026", "-05:00")'"#, "2026-07-01T05:00:00Z\n"),
        (r#"eval -n 'yield is_error(strptime("%F", "2026-07-01", "Mars/Olympus"))'"#, "true\n"),
        ("filter -c 'float64(status)>=500' nginx.ndjson", "1\n"),
        ("eval 'sort __REALTIME_TIMESTAMP | head 1 | yield PRIORITY' journal.ndjson", "\"6\"\n"),
        ("eval 'count() by bucket(time(time*1000000),1h) | yield count' pino.ndjson", "3\n"),
        ("eval 'join (file users.ndjson) on user name | count()' requests.ndjson", "3\n"),
        ("filter -c 'head 2 | uniq' pino.ndjson", "2\n"),
    ] {
        let ran = in_logs(arguments);
        assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (0, wanted, ""), "{arguments}");
    }
}

#[test]
fn these_get_a_hint_or_a_refusal_with_the_remedy() {
    for (arguments, status, words) in [
        ("filter 'status>=500' nginx.ndjson", 0, "`float64(status)`"),
        ("filter 'PRIORITY<=3' journal.ndjson", 0, "`float64(PRIORITY)`"),
        ("eval 'top 1 request_time' nginx.ndjson", 0, "sort as text"),
        ("eval 'max(ms)' mixed.ndjson", 0, "`float64(ms)`"),
        ("eval 'count() by every(1m)' zap.ndjson", 0, "*1000000000)"),
        ("eval --lateness 1s 'count() by every(1m)' zap.ndjson", 0, "*1000000000)"),
        ("eval 'count() by bucket(time(time),1m)' pino.ndjson", 0, "*1000000)"),
        ("eval 'count() by bucket(time(msec),1m)' nginx.ndjson", 0, "holds seconds"),
        ("filter 'ts < now()-1h' dates.ndjson", 0, "`time(ts)`"),
        ("eval 'yield time(ts)' dates.ndjson", 0, "may have the day first"),
        ("eval 'yield time(ts)' dates.ndjson", 0, "read as UTC"),
        ("eval 'avg(float64(upstream_response_time))' nginx.ndjson", 0, "2 records gave an error"),
        ("eval 'left join (file users.ndjson) on user name' requests.ndjson", 0, "1 record had no `user`"),
        ("eval 'left join (file users.json) on user name' requests.ndjson", 0, "over this"),
        ("eval 'join (file users-as-text.ndjson) on user name' requests.ndjson", 0, "never meet"),
        ("eval 'count() by id' <<<'{\"id\":9223372036854775809}'", 0, "reads as floats"),
        ("filter 'log.level==\"error\"' docker.ndjson", 0, "parse_zson(log)"),
        ("eval 'yield fromjson(log)' docker.ndjson", 2, "parse_zson"),
        ("eval -o csv 'cut name,loc.lat,loc.lon' sparse.ndjson", 0, "--flatten"),
        ("eval -o table -l jmespath '[].{n:name}' array.json", 0, "--flatten"),
        ("eval --each=Records pass comment.json", 1, "comment"),
        ("eval 'percentile(ms,50),percentile(ms,95)' mixed.ndjson", 2, "a name of its own"),
        ("filter 'uniq -c | where count==2' pino.ndjson", 2, "use `eval`"),
        ("filter -v 'sort level' pino.ndjson", 2, "use `eval`"),
        ("filter 'fork (=> pass => pass) | merge level' pino.ndjson", 2, "use `eval`"),
    ] {
        in_logs(arguments).says(status, words);
    }
    let times = in_logs("eval 'head 2 | yield is_error(time(ts))' dates.ndjson");
    assert_eq!(times.stdout, "true\ntrue\n");
}

#[test]
fn lines_that_a_container_runtime_split_are_joined() {
    let ran = in_logs("eval --skip-prefix 'yield msg' cri.log");
    assert_eq!(ran.says(1, "cri.log:6:").stdout, "\"ok\"\n\"long long long\"\n\"b\"\n");
    let endless = "2026-03-02T09:00:02Z stdout P aaaaaaaaaaaaaaaaaaaa\n".repeat(100) + "web {\"n\":1}\n";
    assert_eq!(
        pipe(endless, "tapevm eval --skip-prefix --max-record-bytes 200 'yield n'").says(1, "error").stdout,
        "1\n"
    );
}

/// Each of five records is counted, and a bad one between them is reported, whatever else is so.
#[test]
fn every_input_option_reads_every_layout() {
    let gzip = |text: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text).and_then(|()| encoder.finish()).unwrap()
    };
    let tar = |text: &[u8]| {
        let mut header = tar::Header::new_old();
        header.set_size(text.len() as u64);
        let mut archive = tar::Builder::new(Vec::new());
        archive.append_data(&mut header, "{0f8fad5b}.json", text).and_then(|()| archive.into_inner()).unwrap()
    };
    let padded_zstd = |text: &[u8]| [zstd::encode_all(text, 1).unwrap(), vec![0; 100]].concat();
    type Packing<'p> = &'p dyn Fn(&[u8]) -> Vec<u8>;
    let packings: [Packing<'_>; 4] = [&<[u8]>::to_vec, &gzip, &padded_zstd, &tar];
    let options = [
        ("", "{N}"),
        ("--lenient", "{N,\"x\":NaN}"),
        ("--encoding cp949", "{N}"),
        ("--each", "[{N}]"),
        ("--each=a.b", "{\"a\":[{\"b\":[{N}]},{}]}"),
        ("--skip-prefix", "w | {N}"),
        ("--skip-prefix --lenient --encoding cp936", "w {x} {N,\"x\":NaN}"),
        ("--skip-prefix", "{N}"),
    ];
    for (option, record) in options {
        for gap in ["\n", "\r\n", "\r", "\n\n", "\0\0\0", "\n\0\0", ""] {
            if gap.is_empty() && record.starts_with('w') {
                continue;
            }
            let records = Vec::from_iter((1..=5).map(|n| record.replacen('N', &format!("\"n\":{n}"), 1)));
            let text = [records[..2].join(gap), "oops".into(), records[2..].join(gap)].join("\n");
            for pack in packings {
                let ran = pipe(pack(text.as_bytes()), &format!("tapevm eval {option} 'yield n'"));
                let found = (ran.status, &*ran.stdout, ran.stderr.matches("error:").count());
                assert_eq!(found, (1, "1\n2\n3\n4\n5\n", 1), "{option} on {text:?}: {}", ran.stderr);
            }
        }
    }
}

#[test]
fn what_its_encoding_does_not_allow_makes_a_bad_record() {
    let text = b"{\"s\":\"a\x81\"}\n{\"s\":\"\x82\xa0\"}\n";
    assert_eq!(pipe(text, "tapevm eval --encoding shift_jis 'yield s'").says(1, ":1:").stdout, "\"\u{3042}\"\n");
    pipe(text, "tapevm eval --encoding shift_jis --lenient 'count()'").prints("2\n");
    let units = "{\"s\":\"".encode_utf16().chain([0xd800]).chain("\"}".encode_utf16());
    pipe(Vec::from_iter(units.flat_map(u16::to_le_bytes)), "tapevm eval pass").says(1, ":1:");
}

#[test]
#[cfg(unix)]
fn a_folder_gives_each_real_file_once() {
    let files = ["a.log", ".hidden", ".DS_Store", "._a.log", ".a.log.crc"];
    let folder =
        files.into_iter().zip(["1", "2", "x", "x", "x"]).fold(Folder::new(), |all, (name, text)| all.with(name, text));
    folder.run("ln -s a.log b.log; ln a.log c.log; ln -s . self; tapevm eval 'sum(this)' .").prints("3\n");
}

#[test]
fn an_input_that_cannot_be_read_costs_no_output_file() {
    let folder = Folder::new().with("kept", "keep").with("x.xz", b"\xFD7zXZ\0rest");
    folder.run("tapevm eval --reject kept pass x.xz").says(2, "xz -dc");
    assert_eq!(folder.read("kept"), "keep");
}

#[test]
fn a_newer_file_before_an_older_gets_a_hint() {
    let log =
        |hour| String::from_iter((0..3).map(|minute| format!("{{\"ts\":\"2026-03-02T{hour}:0{minute}:00Z\"}}\n")));
    let folder = Folder::new().with("app.log", log(12)).with("app.log.1", log(10));
    folder.run("tapevm eval --lateness 1s 'count() by every(1m)' app.log app.log.1").says(1, "the oldest first");
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_no_wrong_result() {
    let folder = Folder::new();
    let join = "echo '{\"a\":0}' | timeout 1 tapevm eval -j1 'anti join (file ids) on a'";
    let ran = folder.run(&format!("mkfifo ids; (echo '{{\"a\":1}}'; exec sleep 3) >ids 2>&- & {join}"));
    assert_eq!(ran.says(124, "read whole").stdout, "");
    let ran = folder.run("yes '[1234567890]' | head -3000000 >long; timeout 0.3 tapevm eval -j1 'count()' <long");
    assert_eq!(ran.stderr, "");
    let ignored = "trap '' INT; (sleep 1; echo 1) | tapevm eval pass & sleep 0.5; kill -INT $!; wait $!";
    folder.run(ignored).prints("1\n");
}

#[test]
fn a_pipeline_is_checked_for_what_it_means() {
    let check = |text: &str| Folder::new().with("p.yaml", text).run("tapevm check --rules p.yaml");
    let table = "p:\n  processor:\n    - translate:\n        map: {sent_when: \"last week\"}\n  sink:\n    - stdout:\n";
    assert_eq!(check(table).status, 0);
    check("p:\n  rout:\n    - a: 'true'\n").says(2, "`rout`");
    let doubled = String::from_iter((0..15).map(|n| format!("    - &a{} [*a{n}, *a{n}]\n", n + 1)));
    let ran = check(&format!("p:\n  processor:\n    - &a0 {{when: '/a =='}}\n{doubled}  sink: []\n"));
    assert_eq!(ran.says(2, "p.yaml:3").stderr.matches("p.yaml:3").count(), 1);
}
