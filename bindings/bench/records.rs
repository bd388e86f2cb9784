//! Prints the DNS records that the library's own benchmarks run on.

#[expect(dead_code, reason = "only one of its data sets is used")]
#[path = "../../benches/support/data/mod.rs"]
mod data;

fn main() {
    println!("{}", data::Dataset::Dns.load().join("\n"));
}
