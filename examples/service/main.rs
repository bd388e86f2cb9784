//! An event processor on tokio: `cargo run --example service FOLDER`.
//!
//! It prints a loopback address, and takes NDJSON there. Each line is answered with the rules of `FOLDER/rules.toml`
//! that it matches, and that file may change at any time. Events are counted by minute and host, and each minute is
//! printed when it closes. A line is answered only once it is in `FOLDER/state`, so a kill loses no answered event,
//! though a minute may then be printed twice.
//!
//! Each connection is a partition of the stream. A minute closes when the slowest partition has passed it, but one that
//! has been idle for a while holds nothing up.

use serde_json::json;
use std::collections::HashMap;
use std::io::{ErrorKind, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};
use std::{fs, io};
use tapevm::{Compiler, Parser, RuleSet, RulesFile, Run, Vm};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, oneshot, watch};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
/// A partition, a line of it, and where the answer goes.
type Request = (SocketAddr, Vec<u8>, oneshot::Sender<String>);

const COUNTS: &str = "count() by minute:=bucket(time(ts), 1m), host";
const LATENESS: Duration = Duration::from_secs(10);
const IDLE: Duration = Duration::from_secs(30);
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
                Ok((socket, peer)) => _ = tokio::spawn(serve(socket, peer, requests.clone())),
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

async fn serve(socket: TcpStream, peer: SocketAddr, requests: mpsc::Sender<Request>) -> Outcome {
    let mut socket = BufReader::new(socket);
    loop {
        let mut line = Vec::new();
        (&mut socket).take(LONGEST_LINE).read_until(b'\n', &mut line).await?;
        if !line.ends_with(b"\n") {
            return Ok(());
        }
        let (reply, answer) = oneshot::channel();
        requests.send((peer, line, reply)).await?;
        socket.write_all(answer.await?.as_bytes()).await?;
    }
}

/// Takes all the lines that wait, and saves once for them.
fn process(mut queue: mpsc::Receiver<Request>, rules: &watch::Receiver<RuleSet>, state: &Path) -> Outcome {
    let counts = Compiler::default().lateness(LATENESS).manual_time(true).compile(COUNTS)?;
    let nanoseconds = Compiler::default().compile("yield int64(time(ts))")?;
    let mut run = match fs::read(state) {
        Err(error) if error.kind() == ErrorKind::NotFound => Run::new(&counts),
        saved => Run::restore(&counts, &saved?)?,
    };
    let mut parser = Parser::new();
    let mut vm = Vm::new();
    let mut partitions = Partitions::default();
    let mut waiting = Vec::new();
    while queue.blocking_recv_many(&mut waiting, MOST_WAITING) > 0 {
        let rules = rules.borrow().clone();
        let mut take = |peer: SocketAddr, line: &[u8]| {
            let event = parser.parse(line)?;
            run.push(event, |minute| println!("{minute}"))?;
            if let Some(time) = vm.eval(&nanoseconds, event)?.as_u64() {
                partitions.note(peer, SystemTime::UNIX_EPOCH + Duration::from_nanos(time));
            }
            rules.matching(event)
        };
        let answers = Vec::from_iter(waiting.iter().map(|(peer, line, _)| match take(*peer, line) {
            Ok(names) => json!({ "rules": names }),
            Err(error) => json!({ "error": error.to_string() }),
        }));
        if let Some(time) = partitions.slowest() {
            run.advance(time, |minute| println!("{minute}"))?;
        }
        replace_file(state, &run.save())?;
        for ((.., reply), answer) in waiting.drain(..).zip(answers) {
            // The client may have gone.
            _ = reply.send(format!("{answer}\n"));
        }
    }
    Ok(())
}

/// The latest event time of each partition, and when it was last heard from.
#[derive(Default)]
struct Partitions(HashMap<SocketAddr, (SystemTime, Instant)>);

impl Partitions {
    fn note(&mut self, partition: SocketAddr, time: SystemTime) {
        // No event is from the future, whatever its sender's clock says.
        let time = time.min(SystemTime::now());
        let latest = self.0.get(&partition).map_or(time, |(latest, _)| time.max(*latest));
        self.0.insert(partition, (latest, Instant::now()));
    }

    fn slowest(&mut self) -> Option<SystemTime> {
        self.0.retain(|_, (_, heard)| heard.elapsed() < IDLE);
        self.0.values().map(|(latest, _)| *latest).min()
    }
}

/// Whenever it is killed, the file is whole: the old or the new.
fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = fs::File::create(&draft)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    fs::rename(draft, path)
}
