//! Columns, terminals, and the options that come from grep.

use super::shell::{Folder, numbered, pipe};

#[test]
fn csv_and_tsv_have_a_column_for_each_field() {
    let log = r#"{"a":"x,\"y\"","b":{"c":[1.10]},"t":"1\t2\n"} {"t":null,"a":18446744073709551616} {}"#;
    let csv = "a,b,t\n\"x,\"\"y\"\"\",\"{\"\"c\"\":[1.10]}\",\"1\t2\n\"\n18446744073709551616,,\n,,\n";
    pipe(log, "tapevm eval -o csv pass").prints(csv);
    pipe(log, "tapevm filter -o csv 'where true'").prints(csv);
    pipe(log, "tapevm eval -o tsv 'head 1'").prints("a\tb\tt\nx,\"y\"\t{\"c\":[1.10]}\t1\\t2\\n\n");
    pipe(r#"{} {"a":1}"#, "tapevm eval -o csv 'cut a'").prints("a\n\"\"\n1\n");
    pipe(r#"[1,"a"] 2"#, "tapevm eval -o csv pass").prints("1,a\n2\n");
    pipe("1", "tapevm eval -o zson 'count()'").prints("1(uint64)\n");
}

#[test]
fn only_a_value_that_is_missing_is_an_empty_cell() {
    let log = r#"{"a":{"error":"missing"},"b":1}"#;
    pipe(log, "tapevm eval -l jmespath -o tsv @").prints("a\tb\n{\"error\":\"missing\"}\t1\n");
    pipe(log, "tapevm eval -o tsv 'cut c,b'").prints("c\tb\n\t1\n");
}

#[test]
fn flatten_makes_dotted_columns_and_rows_of_an_array() {
    let log = r#"{"n":1,"at":{"x":1.50,"in":{"y":[2]}}} {"n":2,"at":null} [{"n":3},{"at":{"x":4,"in":{}}}] []"#;
    pipe(log, "tapevm eval -o csv --flatten pass").prints("n,at.x,at.in.y\n1,1.50,[2]\n2,,\n3,,\n,4,\n");
    pipe(log, "tapevm eval -o table --flatten 'head 2'").prints("n  at.x  at.in.y\n1  1.50  [2]\n2\n");
    pipe(r#"{"n":1} {"at":{"x":1}}"#, "tapevm eval -o csv --flatten fuse").prints("n,at.x\n1,\n,1\n");
    pipe(r#"{"a.b":1,"a":{"b":2}}"#, "tapevm eval -o csv --flatten pass").says(1, "the same dotted name");
}

#[test]
#[cfg(target_os = "linux")]
fn rows_far_longer_than_their_records_go_out_in_pieces() {
    let wide = |count, value: &str| Vec::from_iter((0..count).map(|key| format!("\"k{key}\":\"{value}\""))).join(",");
    let table = format!("{{{}}}\n{}", wide(1000, &"x".repeat(100)), "{\"k999\":1}\n".repeat(2000));
    pipe(table, "ulimit -d 100000; tapevm eval -j2 -o table pass | wc -l").prints("2002\n");
    let csv = format!("{{{}}}\n{}", wide(10_000, ""), "{}\n".repeat(1500));
    pipe(csv, "ulimit -d 100000; tapevm eval -j2 -o csv pass | wc -l").prints("1502\n");
}

#[test]
fn a_later_field_is_reported_once_with_the_way_out() {
    let ran = pipe(r#"{"a":1} {"b":2,"a":3} {"b":4}"#, "tapevm eval -o csv pass");
    ran.says(1, "the field `b` is left out").says(1, "fuse");
    assert_eq!((ran.stdout.as_str(), ran.stderr.lines().count()), ("a\n1\n3\n\"\"\n", 1));
}

#[test]
fn a_formula_stays_text() {
    let log = r#"{"=h":"=1+1","b":" @x","c":-1,"d":"a=b"}"#;
    pipe(log, "tapevm eval -o csv pass").prints("'=h,b,c,d\n'=1+1,' @x,-1,a=b\n");
    pipe(log, "tapevm eval -o tsv --allow-formulas pass").prints("=h\tb\tc\td\n=1+1\t @x\t-1\ta=b\n");
    let log = r#"{"\ufeff=1":"-0.02","@timestamp":"-","c":"-1+A1","d":"@SUM(A1)"}"#;
    pipe(log, "tapevm eval -o csv pass").prints("'\u{feff}=1,@timestamp,c,d\n-0.02,-,'-1+A1,'@SUM(A1)\n");
}

#[test]
fn a_table_is_aligned_by_width_and_takes_new_fields() {
    let ran = pipe(
        "",
        r#"(echo '{"name":"日本語","n":1}'; echo '{"name":"é\u001b","more":[]}') | tapevm eval -o table pass"#,
    );
    ran.prints("name     n  more\n日本語   1\né\\u{1b}     []\n");
}

#[test]
fn columns_are_the_same_with_any_number_of_threads() {
    let folder = Folder::new().with("in", numbered(5000).concat());
    for form in ["csv", "table"] {
        let [one, many] =
            [1, 3].map(|threads| folder.run(&format!("tapevm eval -j{threads} -o {form} 'cut n,key' in")));
        assert_eq!((one.stdout.lines().count(), &one), (5001, &many));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_colours_and_nothing_from_a_record_that_it_would_act_on() {
    let folder = Folder::new().with("in", "{\"k\": \"\u{9b}\u{202e}\\u001b\"}\n");
    let on_terminal =
        |line: &str| folder.run(&format!("unset NO_COLOR; TERM=xterm script -qec '{line}' /dev/null")).stdout;
    let escaped = r#""\u009b\u202e\u001b""#;
    assert_eq!(on_terminal("tapevm filter k in"), format!("{{\x1b[1;34m\"k\"\x1b[0m: \x1b[32m{escaped}\x1b[0m}}\r\n"));
    assert_eq!(on_terminal("NO_COLOR=1 tapevm eval pass in"), format!("{{\"k\":{escaped}}}\r\n"));
    for options in ["-r", "-o csv"] {
        assert_eq!(on_terminal(&format!("tapevm eval {options} -l jmespath k in")), escaped.replace('"', "") + "\r\n");
    }
}

#[test]
fn filter_has_the_options_of_grep() {
    let folder =
        Folder::new().with("a", "{\"n\":1}\n\n{\n \"n\": 2.50, \"e\": [{}]\n}\n{\"n\":3}\n").with("b", "{\"n\":0}");
    folder
        .run("tapevm filter -H --line-number 'n!=2.5' a - < b")
        .prints("a:1:{\"n\":1}\na:6:{\"n\":3}\n(standard input):1:{\"n\":0}\n");
    folder.run("tapevm filter -np n==2.5 a").prints("3:{\n  \"n\": 2.50,\n  \"e\": [\n    {}\n  ]\n}\n");
    folder.run("tapevm filter -m1 'n>=0' a b").prints("{\"n\":1}\n{\"n\":0}\n");
    folder.run("tapevm filter -cH -m2 'n>0' b a").prints("b:0\na:2\n");
    folder.run("tapevm filter -m0 'where true' a").prints("");
    folder.run("tapevm filter -q n==3 a; echo $?; tapevm filter -q n==4 a; echo $?").prints("0\n1\n");
    folder.run("tapevm filter -q n==4 a nope").says(2, "nope");
}

#[test]
#[cfg(target_os = "linux")]
fn enough_matches_end_the_reading() {
    pipe("", "yes '{}' | timeout 20 tapevm filter -m2 'where true'").prints("{}\n{}\n");
    pipe("", "timeout 20 tapevm filter -q 'where true' < <(echo '{}'; exec sleep 30 2>&-)").prints("");
    let folder = Folder::new().with("in", numbered(9000).concat() + "bad");
    for threads in [1, 3] {
        let ran = folder.run(&format!("tapevm filter -j{threads} -n -m 400 --stats 'key==\"k3\"' in"));
        assert!(
            ran.says(0, "2797 records, 400 matches").stdout.lines().last().unwrap().starts_with("2797:{\"n\":2796,")
        );
    }
}
