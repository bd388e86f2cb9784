//! The example service reloads its rules, and is killed and resumed.

use super::time;
use std::io::{BufRead, BufReader, Lines, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

struct Service {
    process: Child,
    printed: Lines<BufReader<ChildStdout>>,
    socket: BufReader<TcpStream>,
}

impl Service {
    fn start(folder: &Path) -> Self {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["run", "--quiet", "--example", "service"]).arg(folder);
        // Build scripts watch some of what cargo sets for a test, and would run again.
        for (name, _) in
            std::env::vars().filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            cargo.env_remove(name);
        }
        let mut process = cargo.stdout(Stdio::piped()).spawn().unwrap();
        let mut printed = BufReader::new(process.stdout.take().unwrap()).lines();
        let socket = TcpStream::connect(printed.next().unwrap().unwrap()).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Self { process, printed, socket: BufReader::new(socket) }
    }

    fn send(&mut self, seconds: i64, host: &str) -> String {
        let line = format!("{{\"ts\": \"{}\", \"host\": \"{host}\"}}\n", time(seconds));
        self.socket.get_mut().write_all(line.as_bytes()).unwrap();
        (&mut self.socket).lines().next().unwrap().unwrap()
    }

    /// What it has printed.
    fn kill(mut self) -> Vec<String> {
        self.process.kill().unwrap();
        (&mut self.printed).map(Result::unwrap).collect()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

#[test]
fn a_killed_service_goes_on_counting() {
    let folder = tempfile::tempdir().unwrap();
    let name_the_rule = |name: &str| {
        std::fs::write(folder.path().join("rules.toml"), format!("[[rule]]\nname = '{name}'\nexpr = 'has(host)'"))
            .unwrap();
    };
    name_the_rule("old");
    let mut service = Service::start(folder.path());
    assert_eq!([service.send(0, "a"), service.send(1, "a")], [r#"{"rules":["old"]}"#; 2]);
    assert!(service.kill().is_empty());

    let mut service = Service::start(folder.path());
    service.send(2, "a");
    service.send(70, "a");
    assert!(service.send(3, "a").contains("late"));
    name_the_rule("new");
    let is_reloaded = |_| {
        std::thread::sleep(Duration::from_millis(50));
        service.send(71, "b") == r#"{"rules":["new"]}"#
    };
    assert!((0..1000).any(is_reloaded));
    assert_eq!(service.kill(), [r#"{"minute":"2024-01-01T00:00:00Z","host":"a","count":3}"#]);
}
