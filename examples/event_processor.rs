//! An event processor on several threads. Workers share two programs: one picks out alerts, and the other keeps
//! statistics, which the workers merge at the end.

use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;
use tapevm::{Compiler, Error, Language, Partial, Program, Run, Vm};

const WORKERS: usize = 3;

fn work(events: Receiver<&str>, is_alert: &Program, statistics: &Program) -> Result<Option<Partial>, Error> {
    let mut vm = Vm::new();
    let mut run = Run::new(statistics);
    for event in events {
        if vm.matches(is_alert, event)? {
            println!("alert: {event}");
        }
        run.push(event, |_| {})?;
    }
    Ok(run.take_partial())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let is_alert = Compiler::new(Language::Prepper)
        .function("isCritical", 1..=1, |paths| Ok(paths[0].as_str().is_some_and(|path| path.ends_with("/pay")).into()))
        .compile("/status >= 500 and isCritical(/path)")?;
    let statistics = Program::compile(Language::Zed, "count(), avg(ms) by host | sort host")?;

    let mut total = Run::new(&statistics);
    thread::scope(|scope| {
        let start = |_| {
            let (queue, events) = sync_channel(1024);
            (queue, scope.spawn(|| work(events, &is_alert, &statistics)))
        };
        let (queues, workers): (Vec<_>, Vec<_>) = (0..WORKERS).map(start).unzip();
        for (event, queue) in include_str!("events.ndjson").lines().zip(queues.iter().cycle()) {
            // A worker that has stopped says why when it is joined.
            _ = queue.send(event);
        }
        drop(queues);
        workers.into_iter().try_for_each(|worker| {
            let partial = worker.join().expect("workers do not panic")?;
            partial.iter().try_for_each(|partial| total.merge(partial))
        })
    })?;
    Ok(total.finish(|row| println!("{row}"))?)
}
