//! Prints records that the library's own benchmarks run on: `records dns` or `records mongo`.

#[expect(dead_code, reason = "only two of its data sets are used")]
#[path = "../../benches/support/data/mod.rs"]
mod data;

fn main() {
    let dataset = match std::env::args().nth(1).as_deref() {
        Some("dns") => data::Dataset::Dns,
        Some("mongo") => data::Dataset::Mongo,
        _ => panic!("usage: records dns|mongo"),
    };
    println!("{}", dataset.load().join("\n"));
}
