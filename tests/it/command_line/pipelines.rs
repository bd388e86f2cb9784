//! Data Prepper's pipeline files as rules.

use super::shell::Folder;

const PIPELINES: &str = r#"version: "2"
web:
  source: {http: }
  processor:
    - grok:
        match: {log: ["%{COMMONAPACHELOG}"]}
  route:
    - failed: '/status >= 500'
    # Twice, so either.
    - odd: "/kind == \"audit\""
    - odd: >-
        /status ==
        418
  sink:
    - opensearch: {routes: [failed, _default], index: "${/kind}-%{yyyy}"}
    - stdout:
archive:
  source: {pipeline: {name: web}}
  routes:
    - all: 'true'
  sink:
    - stdout:
"#;

fn folder(pipelines: &str) -> Folder {
    Folder::new().with("p.yaml", pipelines).with("in", "{\"status\":503,\"kind\":\"audit\"}\n{\"status\":418}\n{}\n")
}

fn rules_of(stdout: &str) -> Vec<&str> {
    stdout.lines().map(|line| line.split(['[', ']']).nth(1).unwrap()).collect()
}

#[test]
fn routes_mean_what_they_do_upstream() {
    let folder = folder(PIPELINES);
    let ran = folder.run("tapevm route --pipeline web p.yaml in");
    let routed = rules_of(&ran.says(0, "p.yaml:4: the pipeline's processors are not run").stdout);
    assert_eq!(routed, [r#""failed","odd""#, r#""odd""#, r#""_default""#]);
    let ran = folder.run("tapevm route --pipeline archive p.yaml in");
    assert_eq!((rules_of(&ran.stdout), &*ran.stderr), (vec![r#""all""#; 3], ""));
    folder.run("tapevm route p.yaml in").says(2, "name one: web, archive").says(2, "--pipeline NAME");
    folder.run("tapevm route --pipeline wbe p.yaml in").says(2, "no pipeline is named `wbe`");
    folder.run("tapevm check --rules p.yaml").prints("");
    assert!(folder.run("tapevm explain --pipeline web --rules p.yaml").stdout.starts_with("failed: runs when .status"));
}

#[test]
fn check_reports_each_mistake_with_its_line() {
    let pipelines = "web:
  processor:
    - drop_events: {drop_when: '/a =='}
    - add_entries:
        entries:
          - value_expression: 'lenght(/a)'
            add_when: '${{aws_secrets:id:key}}'
  routes:
    - yes: true
    - bad: '/a = 1'
    - {two: 'true', keys: 'true'}
  sink:
    - stdout: {routes: [bad, absent]}
";
    let ran = folder(pipelines).run("tapevm check --rules p.yaml");
    let lines = ran.stderr.lines().filter_map(|line| line.strip_prefix("error: p.yaml:")?.split(':').next());
    assert_eq!((ran.status, Vec::from_iter(lines)), (2, vec!["3", "6", "9", "10", "11", "13"]), "{}", ran.stderr);
    folder("web:\n  route: [\n").run("tapevm check --rules p.yaml").says(2, "not valid YAML");
}

#[test]
#[cfg(target_os = "linux")]
fn a_hostile_file_is_refused() {
    let laughs = (1..40).map(|level| format!("  a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1));
    for text in [
        format!("web:\n  a0: &a0 [x]\n{}", String::from_iter(laughs)),
        format!("web: {}", "[".repeat(100_000)),
        format!("web:\n  {}x", "- ".repeat(100_000)),
        format!("web: {}", "x".repeat(20 << 20)),
    ] {
        folder(&text).run("timeout 60 tapevm check --rules p.yaml").says(2, "p.yaml:");
    }
}
