//! Zed's `file`, and branches on many threads.

use super::shell::{Folder, numbered};

#[test]
fn a_stream_is_joined_with_a_file() {
    let folder = Folder::new()
        .with("in", "{\"id\":2}\n{\"id\":1,\"name\":\"x\"}\n{\"id\":3}\n")
        .with("users", "{id:1,name:\"ada\"} {id:2,name:\"bo\"}");
    let joined = "{\"id\":1,\"name\":\"x\",\"name_2\":\"ada\"}\n{\"id\":2,\"name\":\"bo\"}\n";
    folder.run("tapevm eval 'join (file users) on id name' in").prints(joined);
    folder.run("mkdir all; gzip < users > all/1.gz; tapevm eval 'join (file all) on id name' < in").prints(joined);
    folder.run("tapevm eval 'from (file in file users) | join on id name'").prints(joined);
    folder.run("tapevm eval -n 'yield {id:2} | join (file users) on id name | yield name'").prints("\"bo\"\n");
    folder.run("tapevm eval 'file users' in").says(2, "reads only its own files");
    assert_eq!(folder.run("tapevm eval 'anti join (file absent) on id' in").says(2, "cannot read absent").stdout, "");
    folder.run("echo '{' > bad; tapevm eval 'join (file bad) on id' in").says(1, "bad:");
    folder.run("tapevm eval --reject users 'join (file users) on id' in").says(2, "users");
    assert!(folder.read("users").contains("ada"));
    folder.run("tapevm filter 'file users' in").says(2, "no file can be read here");
}

#[test]
fn any_number_of_threads_gives_one_order() {
    let folder = Folder::new()
        .with("in", numbered(20_000).concat())
        .with("keys", r#"{"key":"k3","label":"a"} {"key":"k1","label":"b"}"#);
    for query in [
        "switch key (case 'k1' => cut n case 'k2' => put m:=1)",
        "fork (=> count() by key => top 3 n => sort key | cut n) | tail 20005",
        "fork (=> n%1000==0 => count() => head 2)",
        "left join (file keys) on key label",
        "join (file keys) on key label | count() by label",
        "switch (case n%2==0 => pass default => drop key) | merge n | fuse",
    ] {
        let [one, three] = [1, 3].map(|threads| folder.run(&format!("tapevm eval -j {threads} \"{query}\" in")));
        assert!(one.status == 0 && !one.stdout.is_empty() && one.stdout == three.stdout, "{query}: {}", one.stderr);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn state_that_outgrows_its_limit_after_the_input_ends_the_run() {
    let squaring = "join (pass) on (1) | ".repeat(20);
    for query in [format!("head 2 | {squaring} count()"), format!("tail 2 | {squaring} count()")] {
        let folder = Folder::new().with("in", numbered(2).concat()).with("query", &query);
        for threads in [1, 2] {
            let ran = folder
                .run(&format!("timeout -s KILL 100 tapevm eval -j {threads} --max-state-memory 300K -f query in"));
            assert_eq!(ran.says(1, "--max-state-memory").stdout, "", "{query}");
        }
    }
}
