//! Changes a rule set under running threads. Each event meets the old rules or the new, never a mix.

use std::sync::RwLock;
use std::thread;
use tapevm::{Error, Language, RuleSet, Vm};

/// Routes batches of events until one is routed by the rule `slow`.
fn work(current: &RwLock<RuleSet>) -> Result<usize, Error> {
    let mut vm = Vm::new();
    let mut batches = 0;
    let mut is_done = false;
    while !is_done {
        // A clone only counts a reference, so the lock is held for an instant, once a batch.
        let rules = current.read().expect("no holder of the lock panics").clone();
        for event in include_str!("events.ndjson").lines() {
            is_done |= vm.matching_rules(&rules, event)?.names().any(|name| name == "slow");
        }
        batches += 1;
    }
    Ok(batches)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = RuleSet::builder();
    builder.add("errors", Language::Prepper, "/status >= 500")?;
    let first = builder.build();
    // Compiled before the swap, so a mistake leaves the old rules in force.
    let mut builder = first.to_builder();
    builder.add("slow", Language::Jmespath, "ms > `300`")?;
    let next = builder.build();
    let current = RwLock::new(first);
    thread::scope(|scope| {
        let workers = [(); 2].map(|()| scope.spawn(|| work(&current)));
        *current.write().expect("no holder of the lock panics") = next;
        for worker in workers {
            println!("a worker met the new rules in batch {}", worker.join().expect("workers do not panic")?);
        }
        Ok(())
    })
}
