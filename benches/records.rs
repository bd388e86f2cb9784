//! Prints the DNS log that the benchmarks use, for `benches/race`. It does nothing unless it is given `print`.

mod support;

fn main() {
    if std::env::args().any(|argument| argument == "print") {
        println!("{}", support::data::Dataset::Dns.load().join("\n"));
    }
}
