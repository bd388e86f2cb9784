//! Notes on what was probably meant.

use super::shell::{Folder, numbered, pipe};

const EVENTS: &str = r#"{"ts":"2026-03-02T09:00:01Z","@timestamp":1,"host":"web-1","ms":12,"content-type":"a","path":"/a","id.port":5}
"#;

#[test]
fn a_likely_slip_gets_a_note() {
    for (arguments, status, note) in [
        ("eval .", 0, "`pass` prints every record"),
        ("eval .host", 0, "looks like jq"),
        ("filter host==web-1", 0, "text goes in quotes: \"web-1\""),
        ("filter 'ts>2026-03-02T09:00:00Z'", 0, "write `time(ts)`"),
        ("eval 'min(ts)'", 0, "write `time(ts)`"),
        ("eval 'sum(ms)/count()'", 0, "running result"),
        ("eval '[host,ms]|@csv'", 0, "-o csv"),
        ("eval -l jmespath '[host,ms]|@csv'", 2, "-o csv"),
        ("eval @timestamp", 0, "this[\"@timestamp\"]"),
        ("eval 'cut @timestamp'", 2, "this[\"@name\"]"),
        ("eval -l jmespath @timestamp", 2, "\"@timestamp\""),
        ("eval 'ms>99 | count()'", 0, "of no records gives no result"),
        ("filter -l jmespath 'host==\"web-1\"'", 0, "is written 'web-1'"),
        ("eval -l jmespath content-type", 1, "\"content-type\""),
        ("filter -l prepper '/path in {\"/a\", \"/b\"}'", 0, "\"\"\"/a\"\"\""),
        ("eval 'count() by hots'", 0, "no record has the field `hots`; did you mean `host`?"),
        ("filter -l prepper '/Host == \"a\"'", 0, "did you mean `/host`?"),
        ("eval 'sort -r mss | head 1'", 0, "did you mean `ms`?"),
        ("filter 'merge failed'", 0, "quote it: \"merge\""),
        ("eval 'top secret'", 0, "quote it: \"top\""),
        ("filter 'ms==\"12\"'", 0, "leave out the quotes"),
        ("filter --arg slow 10 'ms>$slow'", 0, "`--argjson`"),
        ("check --arg '$slow' 10 'ms>$slow'", 2, "without the `$`"),
        ("check --lateness 1s 'count()'", 2, "group by `every(1m)`"),
        ("eval --each Records pass", 2, "--each=Records"),
        ("filter 'id.port==5'", 0, "did you mean `this[\"id.port\"]`?"),
    ] {
        pipe(EVENTS, &format!("tapevm {arguments}")).says(status, note);
    }
}

#[test]
fn a_sound_query_gets_none() {
    for arguments in [
        "filter 'host==\"db\"'",
        "filter 'host==path or absent>1'",
        "filter 'ms==ms-1'",
        "filter 'time(ts)<2026-01-01T00:00:00Z'",
        "eval 'yield sum(ms)/count()'",
        "eval 'put hosts:=1 | yield hosts'",
        "eval @example.com",
        "filter -l jmespath 'host==path || ms==null'",
    ] {
        assert_eq!(pipe(EVENTS, &format!("tapevm {arguments}")).stderr, "", "{arguments}");
    }
    let late = Folder::new().with("in", numbered(5000).concat() + "{\"keys\":0}\n");
    late.run("tapevm filter 'keys==1' in").prints("");
}

#[test]
fn each_is_offered_only_where_it_fits() {
    let array = r#"[{"host":"a"},{"host":"b","tags":null}]"#;
    pipe(array, "tapevm eval 'count() by host'").says(0, "--each takes");
    pipe(format!(r#"{{"v":1,"Records":{array}}}"#), "tapevm filter 'host==\"a\"'").says(0, "--each=Records ");
    pipe(format!(r#"{{"Records":{array}}}"#), "tapevm filter --each 'host==\"a\"'").says(0, "--each=Records ");
    for fitting in
        ["eval -l jmespath \"[?contains(tags, 'x')]\"", "eval 'over this | host==\"c\"'", "eval 'yield len(this)'"]
    {
        assert!(!pipe(array, &format!("tapevm {fitting}")).stderr.contains("--each"), "{fitting}");
    }
    let ran = pipe("{}", "tapevm eval -l jmespath x-amz-1");
    assert!(!ran.says(2, "\"x-amz-1\"").stderr.contains("carbon"), "{ran:?}");
}
