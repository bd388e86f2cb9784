//! Prints the data sets that its arguments name, for `benches/race`.

mod support;

use support::data::Dataset;

fn main() {
    for dataset in Dataset::ALL.into_iter().filter(|dataset| std::env::args().any(|name| name == dataset.name())) {
        println!("{}", dataset.load().join("\n"));
    }
}
