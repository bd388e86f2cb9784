//! An event processor on tokio: `cargo run --example service FOLDER`.
//!
//! It prints a loopback address, and takes NDJSON there. Each line is answered with the rules of `FOLDER/rules.toml`
//! that it matches, and that file may change at any time. Events are counted by minute and host, and each minute is
//! printed when it closes. A line is answered only once it is in `FOLDER/state`, so a kill loses no answered event,
//! though a minute may then be printed twice.

use serde_json::json;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};
use tapevm::{Compiler, Parser, RuleSet, RulesFile, Run};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, oneshot, watch};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
/// A line, and where its answer goes.
type Request = (Vec<u8>, oneshot::Sender<String>);

const COUNTS: &str = "count() by minute:=bucket(time(ts), 1m), host";
const LATENESS: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(100);
const LONGEST_LINE: u64 = 1 << 20;
const MOST_WAITING: usize = 1000;

#[tokio::main]
async fn main() -> Outcome {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give a folder that has rules.toml")?);
    let rules = watch_rules(folder.join("rules.toml"))?;
    let (requests, queue) = mpsc::channel(MOST_WAITING);
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    tokio::spawn(async move {
        loop {
            match listener.accept().await {
                Ok((socket, _)) => _ = tokio::spawn(serve(socket, requests.clone())),
                // This passes, as when too many files are open.
                Err(error) => {
                    eprintln!("{error}");
                    tokio::time::sleep(PAUSE).await;
                }
            }
        }
    });
    tokio::task::spawn_blocking(move || process(queue, &rules, &folder.join("state"))).await?
}

/// Compiles the file again whenever it changes. A mistake leaves the old rules in force.
fn watch_rules(path: PathBuf) -> Outcome<watch::Receiver<RuleSet>> {
    let compile = |text: &str| RulesFile::from_toml(text, &Compiler::default()).map(|file| file.rules);
    let mut known = fs::read_to_string(&path)?;
    let (current, rules) = watch::channel(compile(&known)?);
    std::thread::spawn(move || {
        let mut seen = None;
        while !current.is_closed() {
            std::thread::sleep(PAUSE);
            let earlier = std::mem::replace(&mut seen, fs::read_to_string(&path).ok());
            // A file that differs from a moment ago may be half written.
            let Some(text) = earlier.filter(|text| Some(text) == seen.as_ref() && *text != known) else { continue };
            match compile(&text) {
                Ok(rules) => _ = current.send(rules),
                Err(error) => eprintln!("{error}"),
            }
            known = text;
        }
    });
    Ok(rules)
}

async fn serve(socket: TcpStream, requests: mpsc::Sender<Request>) -> Outcome {
    let mut socket = BufReader::new(socket);
    loop {
        let mut line = Vec::new();
        (&mut socket).take(LONGEST_LINE).read_until(b'\n', &mut line).await?;
        if !line.ends_with(b"\n") {
            return Ok(());
        }
        let (reply, answer) = oneshot::channel();
        requests.send((line, reply)).await?;
        socket.write_all(answer.await?.as_bytes()).await?;
    }
}

/// Takes all the lines that wait, and saves once for them.
fn process(mut queue: mpsc::Receiver<Request>, rules: &watch::Receiver<RuleSet>, state: &Path) -> Outcome {
    let counts = Compiler::default().lateness(LATENESS).compile(COUNTS)?;
    let mut run = match fs::read(state) {
        Err(error) if error.kind() == ErrorKind::NotFound => Run::new(&counts),
        saved => Run::restore(&counts, &saved?)?,
    };
    let mut parser = Parser::new();
    let mut waiting = Vec::new();
    while queue.blocking_recv_many(&mut waiting, MOST_WAITING) > 0 {
        let rules = rules.borrow().clone();
        let mut take = |line: &[u8]| {
            let event = parser.parse(line)?;
            run.push(event, |minute| println!("{minute}"))?;
            rules.matching(event)
        };
        let answers = Vec::from_iter(waiting.iter().map(|(line, _)| match take(line) {
            Ok(names) => json!({ "rules": names }),
            Err(error) => json!({ "error": error.to_string() }),
        }));
        replace_file(state, &run.save())?;
        for ((_, reply), answer) in waiting.drain(..).zip(answers) {
            // The client may have gone.
            _ = reply.send(format!("{answer}\n"));
        }
    }
    Ok(())
}

/// Whenever it is killed, the file is whole: the old or the new.
fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = fs::File::create(&draft)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    fs::rename(draft, path)
}
