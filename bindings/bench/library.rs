//! `library FILE JMESPATH PASSES` prints the count of matches and the seconds of the fastest pass.

use std::time::Instant;
use tapevm::{Language, Program, Vm};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().collect();
    let text = std::fs::read_to_string(&arguments[1])?;
    let records: Vec<_> = text.lines().collect();
    let program = Program::compile(Language::Jmespath, &arguments[2])?;
    let mut vm = Vm::new();
    let mut count = 0;
    let mut best = f64::MAX;
    for _ in 0..arguments[3].parse()? {
        let start = Instant::now();
        count = records.iter().map(|record| vm.matches(&program, *record).map(usize::from)).sum::<Result<_, _>>()?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    println!("{count} {best}");
    Ok(())
}
