//! Ratios in one run. The sides take turns, and each is credited with its best round, so a noisy machine slows all
//! alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Prints the groups that the arguments name, or all.
pub fn chosen(groups: &[(&str, fn())]) {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, measure) in groups.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|each| each == name))
    {
        println!("\n## {name}\n");
        measure();
    }
}

/// One round's work. It gives a count that the sides of a race must agree on.
pub type Side<'s> = &'s mut dyn FnMut() -> usize;

/// The best time of each side in nanoseconds an item, and its count.
pub fn time<const N: usize>(items: usize, sides: [Side<'_>; N]) -> [(f64, usize); N] {
    time_for(Duration::from_secs(1), items, sides)
}

/// The same over five rounds, or more if those take less than `least`.
pub fn time_for<const N: usize>(least: Duration, items: usize, mut sides: [Side<'_>; N]) -> [(f64, usize); N] {
    let mut best = [(f64::INFINITY, 0); N];
    let started = Instant::now();
    for round in 0.. {
        if round >= 5 && started.elapsed() >= least {
            break;
        }
        for (side, best) in sides.iter_mut().zip(&mut best) {
            let start = Instant::now();
            let count = black_box(side());
            *best = (best.0.min(start.elapsed().as_nanos() as f64 / items as f64), count);
        }
    }
    best
}

pub fn race<const N: usize>(items: usize, sides: [Side<'_>; N]) -> [f64; N] {
    let results = time(items, sides);
    assert!(results.iter().all(|result| result.1 == results[0].1), "the answers differ: {results:?}");
    results.map(|result| result.0)
}

pub fn count<T>(items: &[T], mut holds: impl FnMut(&T) -> bool) -> usize {
    items.iter().filter(|item| holds(item)).count()
}

pub fn header(columns: &str) {
    println!("| {columns} |\n{}|", "|---".repeat(columns.split('|').count()));
}

/// In megabytes, on Linux.
pub fn resident_memory() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.trim().strip_suffix(" kB")?;
    Some(kilobytes.parse::<usize>().ok()? / 1000)
}
